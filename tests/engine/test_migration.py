"""A desk that was stored in the middle of its work goes on with it."""

from pathlib import Path

import pytest

from musterd.engine import Engine
from tests.engine.routing.watched_desk import at
from tests.markets import engine, event, team

GOLDEN = Path(__file__).parent / "golden"


def ask(minute, name, skills, **fields):
    return event("task", name, skills=skills.split(), time=at(minute), **fields)


PEOPLE = {"ann": "sql", "bob": "art", "cyd": "art", "dee": "law", "eve": "tax"}
MORNING = [
    *(event("worker", name, skills=[skill], capacity=1, time=at(0)) for name, skill in PEOPLE.items()),
    ask(0, "timed", "sql", duration="30m"),
    ask(1, "pair", "art law"),
    ask(2, "untimed", "art", duration="20m"),
    event("task_declined", "pair", worker="bob", time=at(3)),
    event("worker_away", "eve", time=at(4)),
    ask(5, "patient", "sql unheard-of", duration="5m"),
    ask(6, "urgent", "sql", priority=3, duration="10m"),
    ask(7, "hopeless", "sql", deadline=at(35)),
    ask(8, "for-eve", "tax"),
    event("tick", time=at(10)),
]
"""Each golden file is the snapshot after these events, by a release that wrote its format."""
LATER = [event("tick", time=at(50)), event("worker_back", "eve", time=at(60))]


@pytest.mark.parametrize("version", [1, 3])
def test_the_queue_the_open_tasks_and_their_timers_carry_on(version):
    stored = (GOLDEN / f"v{version}-desk.snapshot").read_bytes()
    desk = Engine.restore(stored)
    assert stored[8] == version
    assert [task.id for task in desk.queue("default", 9)] == [
        "urgent",
        "pair",
        "patient",
        "hopeless",
        "for-eve",
    ]
    assert desk.totals("default").open == 3
    records = desk.apply(LATER)
    assert [(one.time, one.task, one.status, sorted(team(one))) for one in records] == [
        (at(22), "pair", "assigned", ["cyd", "dee"]),
        (at(30), "urgent", "assigned", ["ann"]),
        (at(35), "hopeless", "expired", []),
        (at(40), "patient", "partial", ["ann"]),
        (at(60), "for-eve", "assigned", ["eve"]),
    ]
    # Format 1 does not tell when `pair` lost its member, so that wait counts from the snapshot.
    assert [one.waited / 60 for one in records] == [12 if version == 1 else 19, 24, 28, 35, 52]
    assert desk.workforce("default").open.tolist() == [0, 0, 1, 1, 1]


def test_a_migrated_desk_publishes_what_one_that_never_stopped_does():
    unbroken, migrated = engine(), Engine.restore((GOLDEN / "v1-desk.snapshot").read_bytes())
    unbroken.apply(MORNING)
    assert migrated.apply(LATER)[1:] == unbroken.apply(LATER)[1:]
    assert migrated.totals("default") == unbroken.totals("default")
