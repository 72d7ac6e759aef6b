"""A desk that was stored in the middle of its work goes on with it."""

from datetime import timedelta
from pathlib import Path

import pytest

from musterd.engine import Engine
from tests.engine.routing.watched_desk import at
from tests.made_up_desks import with_agency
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


def test_colleagues_of_an_older_format_stay_staff_when_an_agency_joins():
    desk = Engine.restore((GOLDEN / "v1-desk.snapshot").read_bytes())
    (record,) = desk.apply([event("worker", "agency", skills=["film"], outsourcing_fee=9)])
    assert (record.hired, record.cost.hiring) == (list(PEOPLE), 0)


def test_a_desk_of_the_first_release_keeps_its_roster_and_ledger_and_learns_again():
    """The golden file is the first release's snapshot after all but the last 500 of these events."""
    events = with_agency(1, erlangs=3, hours=300, margin=4)
    desk = Engine.restore((GOLDEN / "v1-by-the-hour.snapshot").read_bytes())
    totals = desk.totals("default")
    assert (totals.total_cost, totals.staff, totals.hires, totals.shadows) == (23_455.583333, 5, 6, {})
    codes = {
        reason.code
        for record in desk.apply([*events[-500:], ticks(events, 999)])
        for reason in record.reasons or ()
    }
    assert "idle" in codes
    assert desk.totals("default").staff == 0


def ticks(events, hours):
    return event("tick", time=events[-1].time + timedelta(hours=hours))


ADVISED = [
    event("configure", settings={"roster_changes": "advise", "fee_period": "1h", "waiting_cost": 9}),
    *with_agency(1, erlangs=2, hours=100, margin=4),
    event("worker", "employee", skills=["other"], salary=1, capacity=1, on_staff=True, severance=5),
    event("worker_away", "w9"),
    event("task", "open", skills=["s0"]),
]


def test_advice_a_diary_and_a_running_fee_of_format_4_carry_on():
    """The golden file is the snapshot after `ADVISED`."""
    stored = (GOLDEN / "v4-advised.snapshot").read_bytes()
    desk = Engine.restore(stored)
    advised = [reason.worker for reason in desk.advice("default")]
    assert (stored[8], advised) == (4, ["w0", "w1", "w2"])
    done = event("task_done", "open", time=ADVISED[-4].time + timedelta(hours=2))
    assert desk.apply([done])[-1].cost.outsourcing == 2 * 80
    later = desk.apply([ticks(ADVISED[:-3], 999), event("fire", "employee")])
    withdrawn = [r.worker for record in later for r in record.reasons or () if r.action == "withdraw"]
    assert (sorted(withdrawn), later[-1].cost.hiring) == (sorted(advised), 5)
