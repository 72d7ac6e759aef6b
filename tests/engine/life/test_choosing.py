"""Favourites, steps, ageing and patience for staff."""

import pytest

from musterd_state.recent import Recent
from tests.engine.life.day import Day, at
from tests.engine.routing.situations import shapes


@shapes
@pytest.mark.parametrize("staffing", ["always-outsource", "adaptive", "tfo", "everyone"])
def test_a_favourite_goes_first_and_makes_nobody_wait(shape, staffing):
    day = Day(staffing=staffing).join("ann bob cyd", outsourcing_fee=5, on_staff=True, pinned=True)
    fields = shape | {"weight": 1, "prefer": ["nobody", "cyd"]}
    assert (day.ask(0, "t1", **fields), day.codes("t1")) == ("assigned cyd", ["prefer"])
    assert day.ask(0, "t2", **fields) == "assigned ann"


def test_a_favourite_needs_a_skill_and_a_seat_that_nobody_better_needs():
    day = Day().join("ann", "a").join("bob", "a b").join("cyd", "c")
    assert day.ask(0, "t1", "a b", prefer=["cyd", "ann"], max_team_size=1, duration=1) == "assigned bob"
    assert day.ask(1, "t2", "a b", prefer=["cyd", "ann"]) == "assigned ann bob"


def test_an_affinity_follows_whoever_last_served_it_but_not_to_an_agency():
    day, teams = Day().join("ann bob").join("agency", outsourcing_fee=9), []
    for minutes in range(3):
        teams.append(day.ask(minutes, f"t{minutes}", affinity="acme", duration=30))
    day.ask(5, "busy-1", duration=30), day.ask(5, "busy-2", duration=30)
    teams += [day.ask(minutes, f"t{minutes}", affinity="acme", duration=30) for minutes in (5, 6)]
    assert teams[:4] == ["assigned ann"] * 3 + ["assigned agency"]
    assert teams[4] != "assigned agency"


def test_the_memory_of_affinities_is_bounded_and_can_be_undone():
    recent = Recent(3)
    for name in "abcad":
        recent.put(name, name.upper())
    conclude = recent.save()
    recent.put("e", "E")
    assert [recent.get(name) for name in "abcde"] == ["A", None, None, "D", "E"]
    conclude(True)
    assert recent.dump(str) == [("c", 2, "C"), ("a", 1, "A"), ("d", 0, "D")]


@pytest.mark.parametrize("has_expert", [True, False])
def test_steps_ask_for_less_after_a_while(has_expert):
    day = Day().join("junior", levels={"s": 0.3}).join("helpline", "help")
    if has_expert:
        day.join("expert").ask(0, "busy", levels={"s": 0.9})
    for name in ("t1", "t2"):
        day.ask(0, name, levels={"s": 0.8}, steps=[{"after": "10m", "skills": ["help"]}, {"after": "2m"}])
    day.send(30, "tick")
    assert (day.of("t1"), day.last("t1").waited, day.codes("t1")) == ("assigned junior", 120, ["step"])
    assert (day.of("t2"), day.last("t2").waited) == ("assigned helpline", 600)


def test_a_step_that_fell_due_during_an_offer_is_taken_at_its_lapse():
    day = Day(accept_within="5m").join("ann bob").join("helpline", "help")
    day.ask(0, "t", steps=[{"after": "2m", "skills": ["help"]}]), day.send(6, "tick")
    assert day.of("t") == "offered helpline"


@pytest.mark.parametrize(("minutes", "first"), [(119, "urgent"), (121, "old")])
@pytest.mark.parametrize("is_set_late", [False, True])
def test_age_adds_to_priority(minutes, first, is_set_late):
    day = Day(priority_per_hour=0 if is_set_late else 0.5).join("ann")
    day.ask(0, "busy", duration="3h"), day.ask(0, "old"), day.ask(minutes, "urgent", priority=1)
    day.send(170, "configure", settings={"priority_per_hour": 0.5}), day.send(180, "tick")
    assert (day.of(first), day.codes(first)) == ("assigned ann", ["aged"])


def overflowing(**settings):
    day = Day(outsource_after="30m", **settings).join("ann").join("agency", "s rare", outsourcing_fee=500)
    day.ask(0, "busy", duration="10m")
    return day


def test_a_task_waits_for_staff_who_are_about_to_be_free():
    day = overflowing()
    assert (day.ask(0, "t"), day.codes("t")) == ("waiting", ["awaiting_staff"])
    day.send(60, "tick")
    assert (day.of("t"), day.totals.total_cost) == ("assigned ann", 0)


@pytest.mark.parametrize(("fields", "waited"), [({"outsource_after": "4m"}, 240), ({"deadline": at(3)}, 180)])
def test_it_waits_no_longer_than_that_or_its_deadline(fields, waited):
    day = overflowing()
    day.ask(0, "t", **fields), day.send(60, "tick")
    assert (day.of("t"), day.last("t").waited, day.codes("t")) == (
        "assigned agency",
        waited,
        ["outsource_after"],
    )


def test_it_does_not_wait_in_vain():
    assert overflowing().ask(0, "t", "rare") == "assigned agency"
    assert overflowing(max_waiting=0).ask(0, "t") == "assigned agency"
    (day := overflowing()).send(0, "fire", "ann")
    assert day.ask(0, "t") == "assigned agency"


def test_no_saving_is_shown_once_a_favourite_was_paid():
    day = Day(staffing="adaptive").join("cheap", outsourcing_fee=5, capacity=None)
    day.join("dear", outsourcing_fee=50, capacity=None).ask(0, "t1")
    assert day.totals.shadows
    day.ask(0, "t2", prefer=["dear"])
    assert not day.totals.shadows


def test_a_task_that_is_pushed_out_of_the_queue_is_outsourced_in_its_turn():
    day = overflowing(max_waiting=1)
    day.ask(0, "patient"), day.ask(1, "urgent", priority=1)
    assert (day.of("patient"), day.of("urgent")) == ("assigned agency", "waiting")
