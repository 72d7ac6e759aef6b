"""Updates, reassignments, pauses, reopenings and lost endings."""

import pytest

from musterd_schemas import limits
from tests.engine.life.day import Day, at


def test_an_update_moves_a_task_in_the_queue_and_keeps_its_age():
    day = Day().join("ann")
    for minutes, (name, priority) in enumerate([("busy", 0), ("old", 0), ("new", 5)]):
        day.ask(minutes, name, priority=priority)
    assert day.send(3, "task_updated", "old", priority=5) == []
    day.send(10, "task_done", "busy")
    assert (day.of("old"), day.last("old").waited) == ("assigned ann", 540)


def test_an_update_moves_or_removes_a_deadline():
    day = Day().join("ann")
    for name in ("busy", "sooner", "never"):
        day.ask(0, name, deadline=at(30))
    day.send(1, "task_updated", "sooner", deadline=at(5))
    day.send(1, "task_updated", "never", deadline=None)
    day.send(60, "tick")
    assert (day.last("sooner").time, day.of("sooner"), day.of("never")) == (at(5), "expired", "waiting")


def test_a_transfer_keeps_the_members_who_still_fit():
    day = Day().join("ann", "a").join("agency", "b", outsourcing_fee=10).join("cyd", "c")
    day.ask(0, "t", "a b", levels={"b": 0.5})
    day.send(1, "task_updated", "t", skills=["a", "c"])
    assert (day.of("t"), day.codes("t")) == ("assigned ann cyd", ["updated", "transferred"])
    assert day.totals.total_cost == 0
    assert day.send(2, "task_updated", "t", skills=["C", "a"]) == []


def test_a_greater_weight_passes_nobodys_capacity():
    day = Day().join("small")
    day.ask(0, "t")
    day.join("large", capacity=2).send(1, "task_updated", "t", weight=2)
    assert (day.of("t"), day.totals.max_load, day.totals.mean_load) == ("assigned large", 2, 1)


def test_loads_room_and_fees_follow_a_reassignment():
    day = Day().join("agency", outsourcing_fee=10).join("ann", "other")
    day.ask(0, "t", duration="10m"), day.ask(0, "next"), day.ask(0, "hers", "other", duration="1m")
    day.ask(2, "later", "other", duration="1m")
    day.send(4, "task_reassigned", "t", to="ann")
    assert (day.of("t"), day.of("next"), day.totals.total_cost) == ("assigned ann", "assigned agency", 10)
    day.ask(5, "last", "other"), day.send(20, "tick")
    assert day.last("last").time == at(10)


def test_only_force_passes_a_capacity():
    day = Day().join("ann bob")
    day.ask(0, "t1"), day.ask(0, "t2"), day.ask(0, "t3")
    for name in ("t1", "t3"):
        assert "`force`" in day.refused(1, "task_reassigned", name, to="bob").reason
        day.send(1, "task_reassigned", name, to="bob", force=True)
    assert day.of("t1") == day.of("t2") == "assigned bob"


def test_a_fee_by_time_is_split_at_a_handover():
    day = Day(fee_period="1h").join("first", outsourcing_fee=60).join("second", outsourcing_fee=120)
    day.ask(0, "t", duration="30m")
    day.send(10, "task_reassigned", "t", to="second", **{"from": "first"})
    day.send(60, "tick")
    assert day.totals.total_cost == 10 + 40


def test_a_pause_frees_the_room_and_stops_the_duration():
    day = Day().join("ann")
    day.ask(0, "t", duration="10m"), day.ask(0, "other", duration="5m")
    day.send(4, "task_paused", "t")
    assert (day.of("t"), day.of("other")) == ("paused", "assigned ann")
    day.send(60, "task_resumed", "t"), day.ask(61, "after"), day.send(90, "tick")
    assert day.last("after").time == at(66)


def test_the_same_people_resume_and_are_neither_paid_nor_loaded_twice():
    day = Day().join("ann").join("agency", outsourcing_fee=10)
    day.ask(0, "hers", duration="1m"), day.ask(0, "t")
    day.send(2, "task_paused", "t"), day.send(3, "task_resumed", "t")
    assert (day.of("t"), day.codes("t")) == ("assigned agency", ["resumed", "same_team"])
    assert (day.totals.total_cost, day.totals.max_load) == (10, 1)


def test_a_resumed_task_waits_in_its_old_place_and_past_its_deadline():
    day = Day().join("ann")
    day.ask(0, "t", deadline=at(5)), day.send(1, "task_paused", "t")
    day.ask(2, "busy"), day.ask(3, "newer"), day.send(10, "task_resumed", "t")
    day.send(11, "task_done", "busy")
    assert (day.of("t"), day.of("newer")) == ("assigned ann", "waiting")


@pytest.mark.parametrize("ending", ["task_done", "task_cancelled", "tick"])
def test_a_reopened_task_prefers_its_last_team(ending):
    day = Day().join("ann bob")
    day.ask(0, "t", duration="2m" if ending == "tick" else None, ref=7)
    day.send(5, ending, *["t"] * (ending != "tick"))
    revision = day.last("t").revision
    day.send(9, "task_reopened", "t", priority=3)
    assert (day.of("t"), day.last("t").revision, day.last("t").ref) == ("assigned ann", revision + 1, 7)


def test_the_last_ended_tasks_are_remembered_also_after_a_run():
    day = Day().join("ann")
    count = limits.ENDED_TASKS + 1
    day.engine.apply({"id": f"t{n}", "skills": ["s"], "time": at(n), "duration": 30} for n in range(count))
    assert "forgotten" in day.refused(count, "task_reopened", "t0").reason
    day.send(count, "task_reopened", "t1")
    assert day.of("t1") == "assigned ann"


def test_a_lost_ending_blocks_nobody_for_ever():
    day = Day(open_timeout="1h").join("ann bob")
    day.ask(0, "lost"), day.ask(0, "long", duration="3h"), day.ask(1, "next"), day.send(70, "tick")
    assert (day.of("lost"), day.codes("lost"), day.last("next").time) == ("expired", ["open_timeout"], at(60))
    assert (day.of("long"), day.send(71, "task_done", "lost")) == ("assigned bob", [])


@pytest.mark.parametrize(
    ("kind", "name", "fields", "state"),
    [
        ("task_accepted", "waiting", {"worker": "ann"}, "is waiting"),
        ("task_accepted", "open", {"worker": "ann"}, "is open"),
        ("task_resumed", "open", {}, "is open"),
        ("task_reopened", "waiting", {}, "is waiting"),
        ("task_paused", "paused", {}, "is paused"),
        ("task_reassigned", "paused", {"to": "ann"}, "is paused"),
        ("task_reassigned", "open", {"to": "ann"}, "is open"),
        ("task_updated", "ended", {"priority": 1}, "has ended"),
    ],
)
def test_an_event_out_of_place_is_rejected_with_the_state(kind, name, fields, state):
    day = Day().join("ann")
    day.ask(0, "ended", duration=1), day.ask(1, "paused"), day.send(1, "task_paused", "paused")
    day.ask(1, "open"), day.ask(1, "waiting")
    refusal = day.refused(2, kind, name, **fields)
    assert (refusal.code, state in refusal.reason) == ("state", True)


def test_events_that_are_delivered_again_undo_nothing_newer():
    day = Day().join("ann bob")
    day.ask(0, "t")
    story = [
        ("task_paused", {}),
        ("task_resumed", {}),
        ("task_updated", {"priority": 1}),
        ("task_updated", {"priority": 2}),
        ("task_reassigned", {"to": "bob"}),
        ("task_reassigned", {"to": "ann"}),
        ("task_done", {}),
        ("task_reopened", {}),
    ]
    for minutes, (kind, fields) in enumerate(story, 1):
        day.send(minutes, kind, "t", **fields)
    for minutes, (kind, fields) in enumerate(story, 1):
        assert day.refused(minutes, kind, "t", **fields).code == "state"


def test_a_hire_for_a_transfer_leaves_the_reasons_on_the_tasks_record():
    day = Day(staffing="adaptive").join("ann", "a", salary=1).join("applicant", "b", salary=1, on_staff=False)
    day.ask(0, "t", "a"), day.send(1, "task_updated", "t", skills=["b"])
    assert (day.of("t"), day.codes("t")) == ("assigned applicant", ["updated", "transferred"])
