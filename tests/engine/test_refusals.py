"""A refused event changes nothing, and is judged as the pool would stand at its time."""

import pytest
from msgspec.structs import replace

from musterd.engine import Engine, step
from musterd_schemas import limits
from musterd_schemas.outputs import Refusal
from tests.engine.busy_stream import busy_stream
from tests.engine.test_time import START, at, statuses
from tests.markets import POLICIES, as_bytes, engine, event, task, team, worker

NEXT_YEAR = at(60 * 24 * 365)
PROJECT = {"id": "p", "skills": ["a"], "profit": 9}


def desk(**settings):
    """`first` is open until minute 10. `second` waits, and would then be open until minute 20."""
    running = engine(salary_period="1d", **settings)
    running.apply(
        [
            worker("ann", "a", 40, salary=200, capacity=1, on_staff=True, pinned=True, time=START),
            task("first", "a", duration="10m"),
            task("second", "a", duration="10m", deadline=at(240)),
        ]
    )
    return running


def refusal_code(running, refused):
    before = running.snapshot()
    (refusal,) = running.apply([refused])
    assert running.snapshot() == before
    return refusal.code


WHATEVER_THE_TIME = [
    (task("first", "a"), "duplicate"),
    (task("new", "a", include=["nobody"]), "unknown_worker"),
    (worker("bob", list(map(str, range(limits.SKILLS_PER_WORKER + 1)))), "limit"),
    (event("task_done", "nothing"), "unknown_task"),
    (event("task_cancelled", "nothing"), "unknown_task"),
    (event("task_declined", "nothing", worker="ann"), "unknown_task"),
    *(
        (event(kind, "nobody"), "unknown_worker")
        for kind in ("worker_left", "worker_away", "worker_back", "hire", "fire", "pin")
    ),
    (event("link", a="ann", b="ann"), "invalid"),
    (event("configure", settings={"team": "none"}), "invalid"),
    (event("batch", "b", tasks=[PROJECT | {"duration": "soon"}]), "invalid"),
]


@pytest.mark.parametrize(("refused", "code"), WHATEVER_THE_TIME)
def test_a_refused_event_with_a_wrong_year_changes_nothing_and_rings_no_timer(refused, code, monkeypatch):
    running = desk()
    with monkeypatch.context() as patch:
        # Undoing a year of timers for each event would make a flood of them dear.
        patch.delattr(step, "ring_timers")
        assert refusal_code(running, replace(refused, time=NEXT_YEAR)) == code
    (record,) = running.apply([event("task_done", "first", time=at(5))])
    assert (record.task, record.status, record.cost.salary) == ("second", "assigned", 0.694444)


@pytest.mark.parametrize(
    ("refused", "code"),
    [
        (event("task_cancelled", "first", time=at(10)), "unknown_task"),
        (event("task_cancelled", "second", time=at(20)), "unknown_task"),
        (event("task_declined", "first", worker="ann", time=at(15)), "unknown_task"),
        (event("task_declined", "second", worker="ann", time=at(9)), "unknown_worker"),
        (event("task_done", "second", scores={"bob": 1}, time=at(15)), "unknown_worker"),
        (event("batch", "b", tasks=[PROJECT, PROJECT], time=at(25)), "invalid"),
    ],
)
def test_an_event_that_is_wrong_at_its_own_time_is_refused_and_the_timers_are_undone(refused, code):
    running = desk()
    assert refusal_code(running, refused) == code
    later = [event("tick", time=at(30))]
    assert running.apply(later) == desk().apply(later)


def test_an_event_that_only_the_timers_make_valid_is_accepted():
    outputs = desk().apply([event("task_declined", "second", worker="ann", time=at(15))])
    assert (outputs[0].task, team(outputs[0])) == ("second", ["ann"])
    assert outputs[1].reasons[0].code == "declined"
    outputs = desk().apply([event("task_done", "second", scores={"ann": 1}, time=at(15))])
    assert statuses(outputs) == [("second", "assigned")]


def test_an_id_past_the_duplicate_window_is_judged_by_whether_its_task_has_ended(monkeypatch):
    monkeypatch.setattr(limits, "DUPLICATE_WINDOW", 1)
    assert refusal_code(desk(), task("first", "a", time=at(9))) == "duplicate"
    assert refusal_code(desk(), event("task_done", "first", time=at(10))) == "unknown_task"
    assert statuses(desk().apply([task("first", "a", time=at(10))]))[-1] == ("first", "waiting")


@pytest.mark.parametrize(
    "refused",
    [
        event("configure", settings={"salary_period": "1h"}, time="2200-01-01T00:00:00Z"),
        task("t", "a", duration=5, include=["nobody"], time=START),
    ],
)
def test_a_refused_event_does_not_start_the_clock(refused):
    running = engine()
    running.apply([worker("ann", "a")])
    assert refusal_code(running, refused) in ("time", "unknown_worker")


def test_scores_past_the_limit_are_refused_together(monkeypatch):
    running = engine(keep_open=True)
    running.apply([worker("ann", "a"), worker("bob", "b"), task("t", "a b")])
    monkeypatch.setattr(limits, "WORKERS_PER_POOL", 1)
    assert refusal_code(running, event("task_done", "t", scores={"ann": 1, "bob": 2})) == "limit"


@pytest.mark.parametrize("staffing", POLICIES)
def test_a_stream_decides_the_same_with_refused_events_strewn_in(staffing):
    clean, strewn = engine(staffing=staffing), engine(staffing=staffing)
    refused = 0
    for number, one in enumerate(busy_stream(2, count=60)):
        assert as_bytes(strewn.apply([one])) == as_bytes(clean.apply([one]))
        if one.time:
            stray = event("task_declined", f"t{number % 60}", worker="nobody", time=NEXT_YEAR)
            for wrong in (stray, replace(stray, id=getattr(one, "id", "t0"))):
                assert [type(output) for output in strewn.apply([wrong])] == [Refusal]
                refused += 1
    assert refused > 100
    assert strewn.snapshot() == clean.snapshot() == Engine.restore(strewn.snapshot()).snapshot()
