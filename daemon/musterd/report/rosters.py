"""The best fixed roster of each pool, with a real run to say what they cost."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from msgspec.structs import replace

from musterd.engine import Engine
from musterd.planning.history import History
from musterd.planning.progress import part_of
from musterd.planning.roster import Choice, Score, best_roster, with_rosters
from musterd.report.runs import Run
from musterd_schemas.events import Event
from musterd_schemas.settings import PoolSettings

_SEARCHING = 0.97
"""Its share of the progress."""


class FixedRoster(NamedTuple):
    """By pool: all who are on staff from the start or from joining, and the existing staff who are let go."""

    staff: dict[str, list[str]]
    fired: dict[str, list[str]]
    run: Run
    settled: bool


def best_fixed_roster(
    events: Sequence[Event],
    pools: dict[str, History],
    settings: PoolSettings,
    hints: Sequence[Mapping[str, set[str]]],
    progress: Callable[[float], object],
) -> FixedRoster:
    """Pools share nothing, so each is searched alone. `hints` are rosters to start from, by pool."""
    settings = replace(settings, staffing="always-outsource")

    def judge(history: History, choice: Choice, told: Callable[[float], object]) -> Score:
        run = Run(
            Engine(settings),
            with_rosters(history.events, [(history, choice)]),
            told,
            points=1 + len(history.events) // 500,
        )
        return Score(run.undone, run.cost + run.waiting_cost)

    choices, done, total = {}, 0.0, sum(len(history.events) for history in pools.values())
    for pool, history in pools.items():
        share, own = len(history.events) / total, [sorted(hint.get(pool, ())) for hint in hints]
        told = part_of(progress, _SEARCHING * done, _SEARCHING * share)
        choices[pool], done = best_roster(history, partial(judge, history), own, share, told), done + share
    moved = with_rosters(dict(enumerate(events)), [(pools[pool], choice) for pool, choice in choices.items()])
    return FixedRoster(
        {pool: choice.staff for pool, choice in choices.items()},
        {pool: choice.fired for pool, choice in choices.items()},
        Run(Engine(settings), moved, part_of(progress, _SEARCHING, 1 - _SEARCHING)),
        all(choice.settled for choice in choices.values()),
    )
