"""`replay` of a desk with offers, shifts, affinity and ageing, beside the same desk without them.

Three crews work eight hours each, where the plain desk has one crew around the clock. The tasks are the same.
An offer is accepted after two seconds, but for one in twenty, which lapses.
"""

import tempfile
from functools import partial
from heapq import heappop, heappush
from itertools import accumulate
from pathlib import Path
from random import Random

from msgspec.structs import replace

from bench._replayer import replay
from bench._timing import medians, write
from musterd.engine import Engine
from musterd_schemas.events import Configure, Event, Task, TaskAccepted, Tick
from musterd_schemas.settings import PoolSettings
from musterd_schemas.values import time_millis
from tests import desks

ROUNDS = 7
TASKS, CUSTOMERS = 30_000, 5_000
LAPSING, ANSWER_MILLIS = 0.05, 2_000
SHIFTS = ("06:00-14:00", "14:00-22:00", "22:00-06:00")
SETTINGS = {"accept_within": "10s", "decline_lapses": "1m", "priority_per_hour": 1}


def _tasks(occupancy: float) -> list[Task]:
    random, mean_gap = Random(0), desks.MEAN_SERVICE / desks.WORKERS / occupancy
    arrivals = accumulate(round(random.expovariate(1 / mean_gap)) for _ in range(TASKS))
    return [
        Task(
            id=f"t{number}",
            skills=[random.choice(desks.SKILLS)],
            time=desks.at(arrival),
            duration=round(random.expovariate(1_000 / desks.MEAN_SERVICE), 3),
        )
        for number, arrival in enumerate(arrivals)
    ]


def _with_answers(setup: list[Event], tasks: list[Task]) -> list[Event]:
    """An offer must be published before it is answered, so the ticks that make one are in the stream."""
    engine, random, events, start = Engine(PoolSettings()), Random(1), [], time_millis(desks.START)
    answers: list[tuple[int, int, TaskAccepted]] = []
    engine.apply(setup)

    def apply(event: Event) -> None:
        records = engine.apply([event])
        if type(event) is not Tick or any(record.status == "offered" for record in records):
            events.append(event)
        for record in records:
            if record.status == "offered" and random.random() >= LAPSING:
                due = time_millis(record.time) - start + ANSWER_MILLIS
                answer = TaskAccepted(id=record.task, worker=record.team[0].worker, time=desks.at(due))
                heappush(answers, (due, record.seq, answer))

    now = 0
    for task in tasks:
        while now < (arrival := time_millis(task.time) - start):
            now = min(now + ANSWER_MILLIS, arrival, answers[0][0] if answers else arrival)
            apply(Tick(time=desks.at(now)))
            while answers and answers[0][0] <= now:
                apply(heappop(answers)[2])
        apply(replace(task, affinity=f"customer-{random.randrange(CUSTOMERS)}"))
    return events


def _row(folder: Path, occupancy: float) -> tuple[str, str, float, str]:
    crew, tasks = desks.skilled_workers(), _tasks(occupancy)
    setup: list[Event] = [Configure(settings=SETTINGS, time=desks.START)]
    for number, shift in enumerate(SHIFTS):
        setup += [
            replace(one, id=f"{one.id}-{number}", shifts=[shift], timezone="Europe/Berlin") for one in crew
        ]
    events = _with_answers(setup, tasks)
    streams = (
        write(folder / f"all-{occupancy}", setup, events),
        write(folder / f"plain-{occupancy}", crew, tasks),
    )
    (ours, _), (plain, _) = medians(ROUNDS, *(partial(replay, "auto", stream) for stream in streams))
    return (
        f"`replay` with offers, shifts, affinity and ageing, at {occupancy:.0%} occupancy, rate",
        "the plain desk",
        len(events) / ours / (TASKS / plain),
        f"{len(events) / ours:,.0f} and {TASKS / plain:,.0f} events a second",
    )


def measure() -> list[tuple[str, str, float, str]]:
    with tempfile.TemporaryDirectory() as folder:
        return [_row(Path(folder), occupancy) for occupancy in (0.5, 0.7, 0.9)]
