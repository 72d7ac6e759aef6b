"""The best fixed roster of each pool, with a real run to say what they cost."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from musterd.engine import Engine
from musterd.planning.history import History
from musterd.planning.progress import part_of
from musterd.planning.roster import CHEAPEST, Choice, Goal, Score, best_roster, with_rosters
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


def by_size(
    pools: Mapping[str, History], progress: Callable[[float], object]
) -> Iterator[tuple[str, float, Callable[[float], object]]]:
    """Pools share nothing, so each is searched alone, with its share of the effort and of the progress."""
    done, total = 0.0, sum(len(history.events) for history in pools.values())
    for pool, history in pools.items():
        share = len(history.events) / total
        yield pool, share, part_of(progress, done, share)
        done += share


def cheapest_roster(
    history: History,
    settings: PoolSettings,
    hints: Iterable[Iterable[str]],
    effort: float,
    progress: Callable[[float], object],
    goal: Goal = CHEAPEST,
) -> Choice:
    """The `settings` are to leave the roster alone."""

    def judge(choice: Choice, told: Callable[[float], object]) -> Score:
        events = with_rosters(history.events, [(history, choice)])
        run = Run(Engine(settings), events, told, points=1 + len(history.events) // 500)
        return Score(run.undone, run.cost + run.waiting_cost)

    return best_roster(history, judge, hints, effort, progress, goal)


def best_fixed_roster(
    events: Sequence[Event],
    pools: dict[str, History],
    settings: PoolSettings,
    hints: Sequence[Mapping[str, set[str]]],
    progress: Callable[[float], object],
) -> FixedRoster:
    """`hints` are rosters to start from, by pool."""
    settings = replace(settings, staffing="always-outsource")
    choices = {
        pool: cheapest_roster(pools[pool], settings, [hint.get(pool, ()) for hint in hints], effort, told)
        for pool, effort, told in by_size(pools, part_of(progress, 0, _SEARCHING))
    }
    moved = with_rosters(dict(enumerate(events)), [(pools[pool], choice) for pool, choice in choices.items()])
    return FixedRoster(
        {pool: choice.staff for pool, choice in choices.items()},
        {pool: choice.fired for pool, choice in choices.items()},
        Run(Engine(settings), moved, part_of(progress, _SEARCHING, 1 - _SEARCHING)),
        all(choice.settled for choice in choices.values()),
    )
