from datetime import UTC, datetime, timedelta

import pytest

from musterd_schemas.events import Tick
from tests.markets import POLICIES, decide, engine, event, task, team, total, worker

START = datetime(2026, 1, 5, 9, tzinfo=UTC)


def at(minutes):
    return START + timedelta(minutes=minutes)


def ticks(*minutes):
    return [Tick(time=at(minute)) for minute in minutes]


def statuses(outputs):
    return [getattr(o, "code", None) or (o.task, o.status) for o in outputs]


SOLE = worker("w", "a", 10, capacity=1)


@pytest.mark.parametrize("staffing", POLICIES)
def test_durations_free_capacity_one_after_another_however_long_the_gap(staffing):
    tasks = [task(name, "a", duration="10m", time=START) for name in "wxyz"]
    outputs = decide(SOLE, tasks, ticks(25), staffing=staffing)
    assert [record.task for record in outputs if record.team] == ["w", "x", "y"]


def test_a_deadline_expires_unless_a_slot_frees_by_that_very_time():
    tasks = [
        task("x", "a", duration=600, time=START),
        task("y", "a", deadline=at(9)),
        task("z", "a", deadline=at(10)),
    ]
    outputs = decide(SOLE, tasks, ticks(60))
    assert statuses(outputs)[3:] == [("y", "expired"), ("z", "assigned")]
    assert outputs[3].reasons[0].code == "deadline"


def test_a_task_past_its_deadline_is_staffed_if_it_can_be_at_once():
    outputs = decide(SOLE, [task(name, "a", deadline=at(-5), time=START) for name in "xy"])
    assert statuses(outputs) == [("x", "assigned"), ("y", "waiting"), ("y", "expired")]


@pytest.mark.parametrize("steps", [[90], range(1, 91), [7, 7, 50, 90]])
def test_a_timed_salary_accrues_alike_however_the_ticks_fall(steps):
    people = [worker("w", "a", 10, salary=7, on_staff=True, time=START)]
    outputs = decide(people, task("t", "a"), ticks(*steps), salary_period="1h", staffing="always-outsource")
    assert round(total(outputs), 6) == 10.5
    assert outputs[1].cost.salary == 0
    assert {record.status for record in outputs[2:]} == {"roster"}


@pytest.mark.parametrize(("staffing", "hours"), [("tfo", 12), ("tfo-heuristic", 12), ("adaptive", 4.5)])
def test_a_quiet_stream_fires_on_time_and_then_pays_no_more(staffing, hours):
    people = [worker("w", "a", 10, 120, 10, on_staff=True, time=START)]
    outputs = decide(people, ticks(60 * 24 * 30), salary_period="1h", staffing=staffing)
    assert [(record.status, record.fired) for record in outputs[1:]] == [("roster", ["w"])]
    assert total(outputs) == pytest.approx(10 * hours)


@pytest.mark.parametrize("time", [None, at(-600), datetime(1970, 1, 1, tzinfo=UTC)])
def test_a_missing_late_or_unset_time_counts_as_now(time):
    events = [
        task("x", "a", duration=0, time=START),
        task("y", "a", duration="10m", time=time),
        task("z", "a"),
    ]
    assert statuses(decide(SOLE, events, ticks(9)))[-1] == ("z", "waiting")
    assert statuses(decide(SOLE, events, ticks(10)))[-1] == ("z", "assigned")


@pytest.mark.parametrize("time", [at(60 * 24 * 400), datetime(9999, 12, 31, tzinfo=UTC)])
def test_an_absurd_time_is_refused_and_moves_nothing(time):
    running = engine(salary_period="1h")
    running.apply([worker("w", "a", 10, on_staff=True, time=START)])
    before = running.snapshot()
    assert statuses(running.apply([task("t", "a", time=time)])) == ["time"]
    assert running.snapshot() == before


def test_a_long_pause_is_accepted_once_the_limit_is_raised():
    later = task("t", "a", time=at(60 * 24 * 400))
    raised = event("configure", settings={"max_time_jump": "500d"})
    outputs = decide(SOLE, task("x", "a", duration=1, time=START), later, raised, later)
    assert statuses(outputs)[1:] == ["time", ("t", "assigned")]


def test_times_are_not_read_while_nothing_depends_on_them():
    running = engine()
    outputs = running.apply([worker("w", "a"), task("t", "a", time=datetime(9999, 1, 1))])
    assert (statuses(outputs), running.clocks()) == ([("t", "assigned")], {})


def test_a_duration_begun_before_any_time_was_seen_counts_from_the_first():
    running = engine()
    running.apply([SOLE, task("x", "a", duration="10m"), task("y", "a")])
    assert running.clocks() == {"default": None}
    assert running.apply(ticks(0, 9)) == []
    assert statuses(running.apply(ticks(10))) == [("y", "assigned")]
    assert running.clocks() == {"default": at(10).timestamp() * 1000}


def test_recent_load_forgets_with_its_half_life():
    old = [worker("v", "a b"), worker("w", "a c"), *(task(f"b{n}", "b", time=START) for n in range(8))]

    def chosen(hours):
        recent = [task(f"c{number}", "c", time=at(60 * hours)) for number in range(3)]
        return team(decide(old, recent, task("t", "a"), load="recent", load_half_life="1h")[-1])

    assert (chosen(1), chosen(2)) == (["w"], ["v"])  # 4 against 3, then 2 against 3
