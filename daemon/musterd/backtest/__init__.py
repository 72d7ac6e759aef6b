"""Replays a desk's log through the engine and through a plain queue, beside what really happened."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from msgspec import Struct

from musterd.backtest import costs
from musterd.backtest.assumptions import assumptions
from musterd.backtest.baseline import Baseline
from musterd.backtest.desk import Desk, Outcome, Start
from musterd.backtest.figures import Figures, Measures, Numbers, Told
from musterd.backtest.inference import Inference, infer
from musterd.backtest.log import Log
from musterd.backtest.replay import Musterd, replay
from musterd.backtest.spans import hour_of_week
from musterd_schemas.events import Event, Worker
from musterd_schemas.settings import PoolSettings
from musterd_schemas.values import skill_key

_TARGETS = 20, 60, 300, 900, 3_600, 4 * 3_600, 86_400, 7 * 86_400
"""The usual ones for a wait, in seconds."""


class Part(Struct, kw_only=True):
    """The figures of some tasks: as they were, in the plain queue, and under musterd."""

    tasks: int
    actual: Figures
    baseline: Figures
    replayed: Figures


class Summary(Part, kw_only=True):
    """The service level is the share that started `within` so many seconds. Hour 0 begins Monday."""

    workers: int
    within: float
    left_out: dict[str, int]
    assumptions: list[str]
    by_skill: dict[str, Part]
    by_hour: dict[int, Part]


class Backtest(NamedTuple):
    """`measures` are in the order of a part's figures. `events` are those that the engine was given."""

    summary: Summary
    desk: Desk
    measures: list[Measures]
    events: Sequence[Event]
    offset: int


def backtest(
    log: Log,
    roster: Sequence[Worker],
    settings: PoolSettings,
    within: float | None = None,
    handling: int | None = None,
    progress: Callable[[str, float], object] = lambda *_: None,
) -> Backtest:
    """`within` is in seconds, and `handling` in milliseconds. Without them, the log tells."""
    progress("working out the desk", 0)
    found = infer(log, roster, settings, handling)
    desk, outcomes = found.desk, _outcomes(log, found, progress)
    if within is None:
        waits = [entry.start - entry.arrival for entry in log.entries if entry.start]
        median = np.median(waits or [found.typical_handling]) / 1000
        within = next((target for target in _TARGETS if median <= target), _TARGETS[-1])
    desks = replace(desk, crew={worker.id for worker in found.real_workers} & set(desk.crew)), desk, desk
    measures = [
        Measures(own, outcome, told, within, log.offset)
        for own, outcome, told in zip(desks, outcomes, _told(log, found), strict=True)
    ]

    def part(tasks: Numbers, skill: str | None = None, hour: int | None = None) -> Part:
        actual, baseline, replayed = (each.figures(tasks, skill, hour) for each in measures)
        return Part(tasks=len(tasks), actual=actual, baseline=baseline, replayed=replayed)

    whole = part(np.arange(len(desk.tasks)))
    hours = np.array([hour_of_week(entry.arrival + log.offset) for entry in log.entries])
    summary = Summary(
        tasks=whole.tasks,
        actual=whole.actual,
        baseline=whole.baseline,
        replayed=whole.replayed,
        workers=len(desk.workers),
        within=within,
        left_out=dict(log.left_out.most_common()),
        assumptions=assumptions(log, found, *outcomes[1:]),
        by_skill={skill: part(tasks, skill=skill) for skill, tasks in _by_skill(desk).items()},
        by_hour={int(hour): part(np.flatnonzero(hours == hour), hour=hour) for hour in np.unique(hours)},
    )
    return Backtest(summary, desk, measures, outcomes[-1].events, log.offset)


def _outcomes(log: Log, found: Inference, progress: Callable[[str, float], object]) -> list[Outcome]:
    desk = found.desk
    starts = zip(log.entries, found.handling.spans, found.teams, strict=True)
    actual = Outcome([Start(span[0], team, entry.fees) for entry, span, team in starts])
    hired = {name for entry in log.entries for name in entry.team}
    baseline = replay(
        desk, Baseline(desk, hired), lambda done: progress("replaying a plain queue", 0.1 + 0.3 * done)
    )
    router = Musterd(desk)
    replayed = replay(desk, router, lambda done: progress("replaying musterd", 0.4 + 0.6 * done))
    if not costs.has_money(desk):
        return [actual, baseline, replayed]
    if found.people == "events" and log.known:
        actual = actual._replace(cost=log.known.cost)
    elif log.names_people and hired <= {worker.id for worker in desk.workers}:
        actual = costs.priced(replace(desk, workers=found.real_workers), actual)
    return [actual, costs.priced(desk, baseline), replayed._replace(cost=router.cost)]


def _told(log: Log, found: Inference) -> list[Told]:
    """All three are judged on the same tasks' waits, where the log has any."""
    timed = np.array([entry.start is not None for entry in log.entries])
    replays = (timed | (not timed.any())) & found.tells_waits
    loads, occupancy = found.people != "seats", found.handling_is_known
    actual = Told(timed, log.names_people, occupancy and (log.names_people or not loads))
    return [actual, Told(replays, loads, occupancy), Told(replays, loads, occupancy)]


def _by_skill(desk: Desk) -> dict[str, Numbers]:
    """The commonest first."""
    numbers: dict[str, list[int]] = defaultdict(list)
    spellings: dict[str, str] = {}
    for number, task in enumerate(desk.tasks):
        for skill in {spellings.setdefault(skill_key(skill), skill): None for skill in task.skills}:
            numbers[skill].append(number)
    return {skill: np.array(numbers[skill]) for skill in sorted(numbers, key=lambda s: -len(numbers[s]))}
