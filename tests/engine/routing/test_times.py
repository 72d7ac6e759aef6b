"""Records tell the time, and how long a task waited."""

import pytest

from tests.engine.routing.watched_desk import Desk, at
from tests.markets import decide, event, worker


def told(record):
    return record.status, record.time, record.waited


def test_records_tell_when_a_timer_decided():
    desk = Desk()
    desk.join("ann", "s")
    desk.ask("t1", "s", time=at(0), duration="10m")
    desk.ask("t2", "s", time=at(1), duration="10m")
    desk.ask("t3", "s", time=at(2), deadline=at(15))
    desk.send("tick", time=at(90))
    assert [told(record) for record in desk.records] == [
        ("assigned", at(0), None),
        ("waiting", at(1), None),
        ("waiting", at(2), None),
        ("assigned", at(10), 9 * 60),
        ("expired", at(15), 13 * 60),
    ]


@pytest.mark.parametrize("has_clock", [True, False])
@pytest.mark.parametrize(
    ("status", "kind", "name", "fields"),
    [
        ("assigned", "task_done", "long", {}),
        ("assigned", "worker", "bob", {"skills": ["s"]}),
        ("cancelled", "task_cancelled", "t", {}),
        ("refused", "task", "urgent", {"skills": ["s"], "priority": 1}),
    ],
)
def test_every_end_of_a_wait_tells_its_length(has_clock, status, kind, name, fields):
    desk = Desk(max_waiting=1, load="recent" if has_clock else "total")
    desk.join("ann", "s")
    desk.ask("long", "s", time=at(0))
    desk.ask("t", "s", time=at(2))
    desk.send(kind, name, time=at(7), **fields)
    assert told(desk.latest["t"]) == (status, at(7) if has_clock else None, 300)


@pytest.mark.parametrize(("began", "ended"), [(None, None), (at(0), None), (None, at(5))])
def test_a_wait_is_not_told_without_both_times(began, ended):
    desk = Desk()
    desk.join("ann", "s", 0)
    desk.ask("t", "s", time=began)
    desk.join("ann", "s", time=ended)
    assert told(desk.latest["t"]) == ("assigned", None, None)


@pytest.mark.parametrize("load", ["total", "recent"])
def test_a_wait_is_never_negative(load):
    desk = Desk(load=load)
    desk.join("ann", "s", 0)
    desk.ask("t", "s", time=at(9))
    desk.join("ann", "s", time=at(5))
    assert desk.latest["t"].waited in (0, None)


def test_a_wait_that_began_before_the_clock_came_into_use_is_told_whole():
    desk = Desk()
    desk.join("ann", "s", 0)
    desk.ask("t", "s", time=at(0))
    desk.ask("dated", "s", time=at(4), deadline=at(60))
    desk.join("ann", "s", time=at(10))
    assert told(desk.latest["t"]) == ("assigned", at(10), 600)


@pytest.mark.parametrize("step", [-500, 500])
def test_setting_the_clock_adds_no_wait(step):
    desk = Desk(load="recent")
    desk.join("ann", "s", 0)
    desk.ask("t", "s", time=at(0))
    desk.send("tick", time=at(3))
    desk.send("clock_set", time=at(step))
    desk.join("ann", "s", time=at(step + 4))
    assert told(desk.latest["t"]) == ("assigned", at(step + 4), 7 * 60)


@pytest.mark.parametrize("given", ["09:00:00.250Z", "09:00:00.250999Z", "11:00:00.250+02:00", "09:00:00.250"])
def test_a_record_has_the_clocks_time_in_utc_and_in_whole_milliseconds(given):
    first, refusal, late = decide(
        worker("ann", ["s"]),
        event("task", "t1", skills=["s"], duration=60, time=f"2026-01-05T{given}"),
        event("task", "t1", skills=["s"], time="2026-01-05T10:00:00Z"),
        event("task", "t2", skills=["s"], time="2026-01-05T08:00:00Z"),
    )
    assert refusal.code == "duplicate"
    assert first.time.isoformat() == late.time.isoformat() == "2026-01-05T09:00:00.250000+00:00"
