"""Preventing a wrong time by `max_time_ahead`, and undoing one by `clock_set`."""

import pytest

import musterd
from musterd.engine import Engine
from musterd.files import read_all
from musterd_schemas.config import changed, differences, load_settings
from musterd_schemas.errors import BadEvent
from musterd_schemas.outputs import Assignment
from musterd_schemas.settings import PoolSettings
from musterd_schemas.values import time_millis
from tests.engine.test_refusals import NEXT_YEAR, desk, refusal_code
from tests.engine.test_time import SOLE, START, at, statuses, ticks
from tests.markets import engine, event, task, total, worker

NOW = time_millis(START)


def clock_set(time, **fields):
    return event("clock_set", time=time, **fields)


def configure(value, **fields):
    return event("configure", settings={"max_time_ahead": value}, **fields)


@pytest.mark.parametrize("minute", [-60 * 24 * 900, 0, 4, 200])
def test_an_open_task_keeps_the_time_it_has_left(minute):
    running = desk()
    running.apply(ticks(4))
    assert running.apply([clock_set(at(minute))]) == []
    running = Engine.restore(running.snapshot())
    assert running.clocks() == {"default": time_millis(at(minute))}
    assert statuses(running.apply(ticks(minute + 5.99))) == [(None, "roster")]
    assert statuses(running.apply(ticks(minute + 6))) == [("second", "assigned")]


def test_a_step_forwards_expires_deadlines_and_pays_nothing_however_long_it_is():
    running = desk()
    outputs = running.apply([clock_set(at(60 * 24 * 900))])
    assert (statuses(outputs), total(outputs)) == ([("second", "expired")], 0)
    assert running.apply([clock_set(START)]) == []
    assert (running.totals("default").waiting, running.totals("default").open) == (0, 1)


def test_a_step_back_keeps_published_salary_and_drops_what_the_undone_span_accrued():
    running = engine(salary_period="1h")
    running.apply([worker("w", "a", 10, salary=60, on_staff=True, pinned=True, time=START), *ticks(10)])
    running.apply([event("pin", "w", time=NEXT_YEAR), clock_set(at(15))])
    assert total(running.apply(ticks(20))) == 10, "from minute 10 to minute 20"
    running.apply([*ticks(80), clock_set(at(20))])
    assert total(running.apply(ticks(21))) == 1
    assert running.totals("default").cost.salary == 81


@pytest.mark.parametrize("time", [at(600), at(-600), "1971-01-01T00:00:00Z"])
def test_recent_loads_do_not_fade_for_the_step(time):
    running = engine(load="recent", load_half_life="1h")
    running.apply([worker("w", "a"), task("t", "a", time=START), moved := clock_set(time)])
    for hours, load in enumerate([1, 0.5]):
        running.apply([event("tick", time=moved.time + (at(60 * hours) - START))])
        assert running._pools["default"].workers.rows["load"][0] == load


def test_the_first_time_of_a_pool_may_come_from_clock_set():
    running = engine()
    running.apply([SOLE, task("x", "a", duration="10m"), task("y", "a"), clock_set(START)])
    assert running.apply(ticks(9)) == []
    assert statuses(running.apply(ticks(10))) == [("y", "assigned")]


def test_it_has_no_effect_where_the_clock_is_not_in_use():
    running = engine()
    running.apply([SOLE])
    before = running.snapshot()
    assert running.apply([clock_set(START), clock_set(START, pool="typo")]) == []
    assert running.snapshot() == before


@pytest.mark.parametrize("time", ["1970-12-31T23:59:59Z", "2200-01-01T00:00:00Z"])
def test_an_absurd_time_is_refused(time):
    assert refusal_code(desk(), clock_set(time)) == refusal_code(engine(), clock_set(time)) == "time"


def test_it_needs_a_time_and_works_from_the_library_and_from_a_table(tmp_path):
    (refusal,) = musterd.Engine().apply([{"type": "clock_set"}])
    assert (refusal.code, "`time` is missing" in refusal.reason) == ("invalid", True)
    (table := tmp_path / "events.csv").write_text("type,time\nclock_set,25.01.2026 14:30\n")
    library = musterd.Engine.restore(desk().snapshot())
    assert statuses(library.apply(read_all(table))) == [("second", "expired")]


def test_a_tick_from_a_clock_that_was_since_set_back_is_ignored():
    running = desk(max_time_ahead="1h")
    running.apply([event("tick", time=NEXT_YEAR), clock_set(START)])
    before, stale = running.snapshot(), event("tick", time=NEXT_YEAR, from_clock=NEXT_YEAR)
    assert running.apply([stale]) == running.apply([stale], [NOW]) == []
    assert running.snapshot() == before
    assert statuses(running.apply([event("tick", time=at(1), from_clock=START)])) == [(None, "roster")]


def rebuilt(running, events, timestamps=None):
    snapshot = running.snapshot()
    published = [output for output in running.apply(events, timestamps) if isinstance(output, Assignment)]
    return Engine.rebuild(snapshot, events, published, timestamps)


@pytest.mark.parametrize(
    "events",
    [
        [*ticks(4), clock_set(at(-100))],
        [*ticks(4), clock_set(at(100))],
        [event("tick", time=NEXT_YEAR), clock_set(at(5))],
        [task("third", "a", duration="10m", time=at(21)), event("tick", time=NEXT_YEAR), clock_set(at(22))],
        [clock_set(at(-100)), *ticks(-89), clock_set(at(7))],
    ],
)
def test_a_rebuilt_pool_has_the_same_timers(events):
    running = desk()
    again = rebuilt(running, events)
    assert again.clocks() == running.clocks()
    ends = [
        {name: t.opened for name, t in e._pools["default"].tickets.live.items()} for e in (again, running)
    ]
    assert ends[0] == ends[1]


def test_a_rebuild_leaves_out_what_was_refused_for_its_time():
    running = desk(max_time_ahead="1h")
    events = [
        event("task_done", "first", time=NEXT_YEAR),
        task("third", "a", priority=1, time=NEXT_YEAR),
        task("third", "a", time=at(1)),
    ]
    again = rebuilt(running, events, [NOW] * 3)
    assert again.totals("default").open == running.totals("default").open == 1
    assert again.queue("default", 9) == running.queue("default", 9)


@pytest.mark.parametrize(
    ("early", "cure"),
    [
        (task("t", "a", time=at(61)), "correct the time"),
        (task("t", "a", time=at(61), pool="new"), "correct the time"),
        (clock_set(at(61)), "correct the time"),
        (configure("off", time=at(61)), "correct the time"),
        (event("tick", time=at(61)), "`clock_set`"),
    ],
)
@pytest.mark.parametrize("salary_period", ["task", "1h"])
def test_an_event_too_far_past_its_timestamp_is_refused(early, cure, salary_period):
    running = engine(max_time_ahead="1h", salary_period=salary_period)
    running.apply([worker("w", "a")])
    before = running.snapshot()
    (refusal,) = running.apply([early], [NOW])
    assert (refusal.code, running.snapshot()) == ("time", before)
    assert all(words in refusal.reason for words in ("T10:01:00", "T09:00:00", cure))


def test_the_limit_is_that_of_the_events_pool_at_its_place_in_the_batch():
    def late(name, **fields):
        return task(name, "a", time=at(61), **fields)

    events = [
        *(worker("w", "a"), late("off"), configure("1h", scope="defaults"), late("on")),
        *(task("exact", "a", time=at(60)), task("timeless", "a"), late("unknown")),
        *(configure("off"), late("off again"), late("other", pool="other")),
    ]
    timestamps = [-1 if getattr(one, "id", "") == "unknown" else NOW for one in events]
    outputs = engine().apply(events, timestamps)
    seen = [output.task if isinstance(output, Assignment) else output.index for output in outputs]
    assert seen == ["off", 3, "exact", "timeless", "unknown", "off again", 9]
    assert "time" not in statuses(engine().apply(events))


def test_the_setting_can_be_turned_off_and_then_changes_no_fingerprint(tmp_path):
    (file := tmp_path / "musterd.toml").write_text('max_time_ahead = "1h"')
    on, off = (load_settings(file, pairs=pairs, environ={}).pool for pairs in ([], ["max_time_ahead=off"]))
    assert (on.max_time_ahead, off) == ("1h", PoolSettings())
    assert changed(on, differences(on, off)) == off
    assert differences(PoolSettings(), off) == {}
    with pytest.raises(BadEvent, match="or `off`"):
        changed(on, {"max_time_ahead": 0})
