"""Who goes first of people with equal loads."""

from collections import Counter

import pytest

from tests.engine.routing.situations import (
    AGENCY,
    BALANCING,
    ORDERS,
    TRIO,
    shapes,
    workforces,
)
from tests.engine.routing.watched_desk import Desk, at


@workforces
@shapes
def test_alike_people_take_turns(settings, terms, shape):
    desk = Desk(**settings)
    desk.join("ann bob cyd", "s", 3, **terms)
    desk.join("other", "x", **terms)
    assert desk.serve(12, **shape) == dict.fromkeys(TRIO, 4)


@pytest.mark.parametrize("rule", BALANCING)
@pytest.mark.parametrize(("skills", "shape", "each"), [("s x", {}, 4), ("s", {"headcount": {"s": 2}}, 8)])
def test_turns_are_taken_on_larger_tasks(rule, skills, shape, each):
    desk = Desk(team=rule, load="open")
    desk.join("ann bob cyd", "s x", 3)
    assert desk.serve(12, skills, **shape) == dict.fromkeys(TRIO, each)


@workforces
def test_both_halves_of_a_team_take_turns(settings, terms):
    desk = Desk(**settings)
    desk.join("ann bob cyd", "s", **terms)
    desk.join("xia yan", "x", **terms)
    assert desk.serve(12, "s x") == dict.fromkeys(TRIO, 4) | {"xia": 6, "yan": 6}


@pytest.mark.parametrize("order", ORDERS)
def test_turns_outlast_restarts(order):
    desk = Desk(load="open")
    desk.join(order, "s", 3)
    turns = [name for _ in range(6) for name in desk.serve(1)]
    assert sorted(turns[:3]) == TRIO
    assert turns[3:] == turns[:3]


def test_turns_are_taken_when_durations_end_the_tasks():
    desk = Desk(load="open")
    desk.join("ann bob cyd", "s", None)
    states = Counter(desk.ask(f"t{n}", "s", time=at(10 * n), duration="5m") for n in range(9))
    assert states == {f"assigned {name}": 3 for name in TRIO}


def test_a_cheaper_agency_is_not_passed_over_for_a_turn():
    desk = Desk(staffing="always-outsource", load="open")
    desk.join("dear", "s", outsourcing_fee=21)
    desk.join("ann bob", "s", **AGENCY)
    assert desk.serve(8) == {"ann": 4, "bob": 4}


@workforces
@shapes
@pytest.mark.parametrize("is_first", [True, False])
def test_the_only_holder_of_a_skill_is_spared(settings, terms, shape, is_first):
    desk = Desk(**settings)
    people = [("expert", "s tax"), ("ann", "s"), ("other", "x")]
    for name, skills in people if is_first else reversed(people):
        desk.join(name, skills, **terms)
    assert desk.ask("easy", "s", **shape) == "assigned ann"
    assert desk.ask("hard", "tax") == "assigned expert"


@pytest.mark.parametrize("rule", BALANCING)
def test_an_expert_is_spared_by_a_headcount_and_by_a_team(rule):
    for skills, shape, others in ("s", {"headcount": {"s": 2}}, "s"), ("s x", {}, "x"):
        desk = Desk(team=rule)
        desk.join("expert", "s tax")
        desk.join("ann", "s")
        desk.join("bob", others)
        assert desk.ask("easy", skills, **shape) == "assigned ann bob"


@pytest.mark.parametrize("absence", ["away", "busy", "no capacity"])
def test_scarcity_counts_only_free_holders(absence):
    desk = Desk()
    desk.join("expert", "s tax")
    desk.join("ann", "s law")
    desk.join("l1 l2 l3 l4 l5", "law")
    desk.join("t1 t2 t3 t4 t5", "tax", 0 if absence == "no capacity" else 1)
    for name in ("t1", "t2", "t3", "t4", "t5"):
        if absence == "away":
            desk.send("worker_away", name)
        elif absence == "busy":
            desk.ask(f"for-{name}", "tax", include=[name])
    assert desk.ask("easy", "s") == "assigned ann"


def test_a_lower_load_counts_before_a_scarce_skill():
    desk = Desk()
    desk.join("expert", "s tax")
    desk.join("ann", "s")
    assert desk.serve(10) == {"ann": 5, "expert": 5}
