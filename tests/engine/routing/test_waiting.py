"""A task waits through declines, and while nobody is there for it."""

import pytest

from tests.engine.routing.situations import shapes, workforces
from tests.engine.routing.watched_desk import Desk, at
from tests.markets import team


@workforces
@shapes
def test_a_task_that_all_declined_waits_for_a_newcomer(settings, terms, shape):
    desk = Desk(**settings)
    desk.join("ann bob", "s", **terms)
    desk.join("other", "x", **terms)
    desk.ask("hot", "s", time=at(0), **shape)
    for _ in range(2):
        desk.decline("hot", *team(desk.latest["hot"]))
    desk.send("worker_away", "ann")
    desk.send("worker_back", "ann")
    desk.send("tick", time=at(600))
    assert desk.serve(2).total() == 2
    assert desk.state("hot") == "waiting"
    desk.join("cyd", "s", **terms)
    assert desk.state("hot") == "assigned cyd"


@workforces
def test_a_decline_lapses_on_the_minute(settings, terms):
    desk = Desk(**settings, decline_lapses="30m")
    desk.join("ann bob", "s", **terms)
    desk.ask("hot", "s", time=at(0))
    (first,) = team(desk.latest["hot"])
    desk.decline("hot", first, time=at(1))
    assert desk.decline("hot", *team(desk.latest["hot"]), time=at(5)) == "waiting"
    desk.send("tick", time=at(30))
    assert desk.state("hot") == "waiting"
    desk.send("tick", time=at(100))
    record = desk.latest["hot"]
    assert (team(record), record.time, record.waited) == ([first], at(31), 26 * 60)


def test_each_decline_lapses_anew_until_the_deadline():
    desk = Desk(decline_lapses="10m")
    desk.join("ann", "s")
    desk.ask("hot", "s", time=at(0), deadline=at(25))
    for minute, then in (0, "assigned ann"), (10, "assigned ann"), (20, "expired"):
        assert desk.decline("hot", "ann", time=at(minute)) == "waiting"
        desk.send("tick", time=at(minute + 10))
        assert desk.state("hot") == then


def test_a_lapse_neither_takes_a_task_back_nor_lifts_an_exclusion():
    desk = Desk(decline_lapses="10m")
    desk.join("ann cyd", "s")
    desk.ask("hot", "s", time=at(0), exclude=["cyd"])
    desk.decline("hot", "ann")
    desk.join("bob", "s")
    desk.send("tick", time=at(60))
    assert desk.state("hot") == "assigned bob"
    assert desk.decline("hot", "bob") == "assigned ann"
    assert desk.decline("hot", "ann") == "waiting"


@pytest.mark.parametrize(("lapses", "state"), [("off", "partial ann"), ("10m", "waiting ann")])
def test_the_only_holder_in_a_team_declines(lapses, state):
    desk = Desk(decline_lapses=lapses)
    desk.join("ann", "s")
    desk.join("xia", "x")
    desk.ask("pair", "s x", time=at(0))
    assert desk.decline("pair", "xia") == state
    desk.send("tick", time=at(10))
    assert desk.state("pair") == (state if lapses == "off" else "assigned ann xia")


def test_a_decline_lapses_after_the_time_that_it_had_left_when_the_clock_was_set():
    desk = Desk(decline_lapses="10m")
    desk.join("ann", "s")
    desk.ask("hot", "s", time=at(0))
    desk.decline("hot", "ann")
    desk.send("tick", time=at(4))
    desk.send("clock_set", time=at(-500))
    desk.send("tick", time=at(0))
    assert (desk.latest["hot"].time, desk.latest["hot"].waited) == (at(-494), 600)


def test_turning_lapses_on_frees_a_task_that_all_declined_before():
    desk = Desk()
    desk.join("ann", "s")
    desk.ask("hot", "s", time=at(0))
    desk.decline("hot", "ann", time=at(1))
    desk.send("configure", settings={"decline_lapses": "10m"}, time=at(2))
    desk.send("tick", time=at(60))
    assert desk.state("hot") == "assigned ann"


@workforces
@shapes
@pytest.mark.parametrize("successor", ["bob", "ann"])
def test_tasks_outlast_the_last_holder(settings, terms, shape, successor):
    desk = Desk(**settings)
    desk.join("ann", "s", shape.get("weight", 1), **terms)
    desk.join("other", "x", **terms)
    for name in ("t1", "t2", "t3"):
        desk.ask(name, "s", **shape)
    desk.send("worker_left", "ann")
    assert [desk.state(name) for name in ("t1", "t2", "t3")] == ["waiting"] * 3
    desk.join(successor, "s", shape.get("weight", 1), **terms)
    desk.ask("t4", "s", **shape)
    for name in ("t1", "t2", "t3", "t4"):
        assert desk.state(name) == f"assigned {successor}"
        desk.send("task_done", name)


@pytest.mark.parametrize("uncoverable", ["partial", "wait", "refuse"])
@pytest.mark.parametrize(("skills", "shape"), [("s x", {}), ("s x", {"headcount": {"s": 1}}), ("x", {})])
@pytest.mark.parametrize("change", [{"skills": ["y"]}, {"levels": {"x": 0.1}}, {"capacity": 0.5}, None])
def test_a_queued_task_keeps_a_skill_that_the_pool_loses(uncoverable, skills, shape, change):
    desk = Desk(uncoverable=uncoverable)
    desk.join("ann", "s")
    desk.join("xia", "x")
    desk.send("worker_away", "xia")
    desk.ask("queued", skills, levels={"x": 0.5}, **shape)
    if change:
        desk.send("worker", "xia", **{"skills": ["x"], "capacity": 1} | change)
        desk.send("worker_back", "xia")
    else:
        desk.send("worker_left", "xia")
    assert desk.state("queued") == "waiting"
    desk.join("yan", "x")
    assert desk.state("queued") == ("assigned yan" if skills == "x" else "assigned ann yan")


@pytest.mark.parametrize("setting", ["busy", "uncoverable"])
def test_a_stricter_setting_does_not_end_a_queued_task(setting):
    desk = Desk()
    desk.join("ann", "s")
    desk.send("worker_away", "ann")
    desk.ask("queued", "s")
    desk.send("configure", settings={setting: "refuse"})
    desk.send("worker_left", "ann")
    desk.join("bob", "s")
    assert desk.state("queued") == "assigned bob"


def test_a_revision_that_never_queued_may_be_refused():
    desk = Desk(busy="refuse", uncoverable="refuse")
    desk.join("ann", "s")
    desk.ask("t", "s")
    assert desk.decline("t", "ann") == "refused"


def test_a_full_queue_refuses_the_last_in_line():
    desk = Desk(max_waiting=2)
    desk.join("ann", "s", 0)
    for name, priority in ("t1", 0), ("t2", 0), ("urgent", 1):
        desk.ask(name, "s", priority=priority)
    assert [desk.state(name) for name in ("t1", "t2", "urgent")] == ["waiting", "refused", "waiting"]
    assert "queue_full" in [reason.code for reason in desk.latest["t2"].reasons]


@workforces
@shapes
def test_a_task_waits_for_a_capacity_of_zero_to_rise(settings, terms, shape):
    desk = Desk(**settings, uncoverable="refuse")
    desk.join("ann", "s", 0, **terms)
    desk.join("other", "x", **terms)
    assert desk.ask("t", "s", **shape) == "waiting"
    desk.join("ann", "s", 1, **terms)
    assert desk.state("t") == "assigned ann"


@pytest.mark.parametrize("shape", [{"headcount": {"s": 2}}, {"include": ["ann", "bob"]}])
def test_a_team_waits_for_a_member_with_a_capacity_of_zero(shape):
    desk = Desk()
    desk.join("ann", "s", 0)
    desk.join("bob", "s")
    assert desk.ask("pair", "s", **shape) == "waiting"
    assert desk.serve(1) == {"bob": 1}
    desk.join("ann", "s")
    assert desk.state("pair") == "assigned ann bob"


def test_a_short_handed_team_goes_on_once_a_member_learns_the_missing_skill():
    desk = Desk(uncoverable="wait")
    desk.join("ann", "s")
    desk.join("bob", "x")
    desk.ask("t", "s x")
    assert desk.decline("t", "bob") == "waiting ann"
    desk.join("ann", "s x")
    assert desk.state("t") == "assigned ann"
