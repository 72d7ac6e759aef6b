"""Whoever joins, returns or learns a skill gets a fair share."""

from collections import Counter

import pytest

from tests.engine.routing.situations import (
    AGENCY,
    BALANCING,
    EMPLOYEE,
    ORDERS,
    TRIO,
    workforces,
)
from tests.engine.routing.watched_desk import Desk, spread


@workforces
@pytest.mark.parametrize("order", ORDERS)
def test_a_return_from_leave_is_level_whoever_logs_in_first(settings, terms, order):
    desk = Desk(**settings)
    desk.join("ann bob cyd", "s", 3, **terms)
    desk.tell("worker_away", "ann bob cyd")
    for _ in range(2):
        desk.tell("worker_back", "ann bob")
        desk.serve(20)
        desk.tell("worker_away", "ann bob")
    desk.tell("worker_back", order)
    assert spread(desk.serve(30), TRIO) <= 2


@pytest.mark.parametrize("order", ORDERS)
def test_several_return_from_leaves_of_different_lengths(order):
    desk = Desk()
    desk.join("ann bob cyd", "s")
    for name in TRIO:
        desk.serve(18)
        desk.send("worker_away", name)
    desk.tell("worker_back", order)
    assert spread(desk.serve(30), TRIO) <= 2


@workforces
@pytest.mark.parametrize("how", ["joins", "rejoins", "regains capacity", "joins at night"])
def test_a_newcomer_is_not_flooded(settings, terms, how):
    desk = Desk(**settings)
    desk.join("ann bob", "s", **terms)
    if how == "rejoins":
        desk.join("cyd", "s", **terms)
        desk.send("worker_left", "cyd")
    elif how == "regains capacity":
        desk.join("cyd", "s", 0, **terms)
    desk.serve(40)
    if how == "joins at night":
        desk.tell("worker_away", "ann bob")
    desk.join("cyd", "s", **terms)
    desk.tell("worker_back", "ann bob")
    assert spread(desk.serve(30), TRIO) <= 2


@pytest.mark.parametrize("rule", BALANCING)
def test_a_hire_is_not_flooded(rule):
    desk = Desk(staffing="always-outsource", team=rule)
    desk.join("ann bob", "s", **EMPLOYEE)
    desk.join("cyd", "s", **AGENCY)
    desk.serve(40)
    desk.send("hire", "cyd")
    assert spread(desk.serve(30), TRIO) <= 2


def test_an_idle_agency_is_no_peer_of_a_returning_employee():
    desk = Desk(staffing="always-outsource")
    desk.join("agency", "s", None, **AGENCY)
    desk.join("ann bob cyd", "s", **EMPLOYEE)
    desk.send("worker_away", "cyd")
    desk.serve(40)
    desk.send("worker_back", "cyd")
    assert spread(desk.serve(30), TRIO) <= 2


def test_an_idle_dear_agency_is_no_peer_of_a_returning_cheap_one():
    desk = Desk(staffing="always-outsource")
    desk.join("dear", "s", outsourcing_fee=90)
    desk.join("ann bob cyd", "s", **AGENCY)
    desk.send("worker_away", "cyd")
    desk.serve(40)
    desk.send("worker_back", "cyd")
    assert spread(desk.serve(30), TRIO) <= 2


def test_an_idle_trainee_is_no_peer_of_a_returning_expert():
    desk = Desk()
    desk.join("trainee", "s", levels={"s": 0.2})
    desk.join("ann bob cyd", "s")
    desk.send("worker_away", "cyd")
    desk.serve(40, levels={"s": 0.8})
    desk.send("worker_back", "cyd")
    assert spread(desk.serve(30, levels={"s": 0.8}), TRIO) <= 2


def test_a_quiet_second_skill_does_not_hide_a_returners_peers():
    desk = Desk()
    desk.join("idle", "x")
    desk.join("ann bob", "s")
    desk.join("cyd", "s x")
    desk.send("worker_away", "cyd")
    desk.serve(40)
    desk.send("worker_back", "cyd")
    assert spread(desk.serve(30), TRIO) <= 2


@workforces
@pytest.mark.parametrize(("before", "after"), [("x", "s x"), ("x", "s"), ("", "s")])
@pytest.mark.parametrize("away", ["", "cyd", "ann bob", "ann bob cyd"])
def test_a_learner_is_not_flooded(settings, terms, before, after, away):
    desk = Desk(**settings)
    desk.join("ann bob", "s", 3, **terms)
    desk.join("cyd", before, 3, **terms)
    desk.join("x1 x2 x3 x4 x5", "x", **terms)
    desk.serve(30)
    desk.tell("worker_away", away)
    desk.join("cyd", after, 3, **terms)
    desk.tell("worker_back", away)
    assert spread(desk.serve(18), TRIO) <= 2


def test_an_expert_who_is_never_too_busy_is_not_spared():
    desk = Desk(load="open")
    desk.join("ann bob", "s", 3)
    desk.join("cyd", "s x", None)
    assert desk.serve(30) == dict.fromkeys(TRIO, 10)


@pytest.mark.parametrize("how", ["returns", "returns with the twin", "joins", "learns"])
def test_a_twin_on_long_leave_does_not_hide_the_peers_at_work(how):
    desk = Desk()
    desk.join("ann bob", "s")
    desk.join("twin", "s x")
    desk.send("worker_away", "twin")
    if how != "joins":
        desk.join("cyd", "x" if how == "learns" else "s x")
    if how.startswith("returns"):
        desk.send("worker_away", "cyd")
    desk.serve(40)
    if how.startswith("returns"):
        desk.tell("worker_back", "cyd" if how == "returns" else "cyd twin")
    else:
        desk.join("cyd", "s x")
    assert spread(desk.serve(30), TRIO) <= 2


@pytest.mark.parametrize("order", ORDERS)
def test_a_return_is_level_where_no_two_have_the_same_skills(order):
    desk = Desk()
    for name in TRIO:
        desk.join(name, f"s {name}")
    desk.send("worker_away", "cyd")
    desk.serve(40)
    desk.tell("worker_away", "ann bob")
    desk.tell("worker_back", order)
    assert spread(desk.serve(30), TRIO) <= 2


@workforces
def test_a_mover_from_a_busy_team_is_not_left_idle(settings, terms):
    desk = Desk(**settings)
    desk.join("ann bob", "s", **terms)
    desk.join("cyd", "x", **terms)
    desk.serve(30, "x")
    desk.join("cyd", "s", **terms)
    assert spread(desk.serve(18), TRIO) <= 2


def test_a_promotion_to_a_higher_level_is_not_flooded():
    desk = Desk()
    desk.join("ann bob", "s")
    desk.join("cyd", "s", levels={"s": 0.2})
    desk.serve(40, levels={"s": 0.8})
    desk.join("cyd", "s")
    assert spread(desk.serve(30, levels={"s": 0.8}), TRIO) <= 2


def test_an_agency_that_matches_the_others_fee_is_not_flooded():
    desk = Desk(staffing="always-outsource")
    desk.join("ann bob", "s", **AGENCY)
    desk.join("cyd", "s", outsourcing_fee=90)
    desk.serve(40)
    desk.join("cyd", "s", **AGENCY)
    assert spread(desk.serve(30), TRIO) <= 2


@pytest.mark.parametrize("word", ["described again", "short break"])
def test_words_that_change_little_do_not_change_a_share(word):
    desk, shares = Desk(), Counter()
    desk.join("ann bob cyd", "s")
    for _ in range(15):
        if word == "short break":
            desk.send("worker_away", "cyd")
            desk.send("worker_back", "cyd")
        else:
            desk.join("cyd", "s")
        shares += desk.serve(1)
    assert spread(shares, TRIO) <= 1
