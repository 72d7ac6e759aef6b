"""People are held only for a waiting task that can use them."""

import pytest

from tests.engine.routing.situations import workforces
from tests.engine.routing.watched_desk import Desk, at


@pytest.mark.parametrize("absence", ["away", "busy"])
@pytest.mark.parametrize("cap", [{"max_team_size": 1}, {}])
@workforces
def test_nobody_is_held_for_a_task_that_another_will_do_alone(settings, terms, cap, absence):
    desk = Desk(**settings)
    desk.join("both", "s x", **terms)
    desk.join("ann", "s", **terms)
    desk.send("worker_away", "both") if absence == "away" else desk.ask("long", "x")
    assert desk.ask("first", "s x", **cap) == "waiting"
    assert desk.ask("later", "s") == "assigned ann"
    desk.send("worker_back", "both") if absence == "away" else desk.send("task_done", "long")
    assert desk.state("first") == "assigned both"


@pytest.mark.parametrize("shape", [{"exclude": ["ann"]}, {"levels": {"s": 0.9}}, {"weight": 2}])
def test_nobody_is_held_for_a_task_that_they_may_not_do(shape):
    desk = Desk()
    desk.join("ann", "s", levels={"s": 0.5})
    desk.join("bob", "s", 2)
    desk.ask("long", "s", include=["bob"], weight=2)
    assert desk.ask("first", "s", **shape) == "waiting"
    assert desk.ask("later", "s") == "assigned ann"


@workforces
def test_work_goes_on_while_a_task_waits_for_somebody_absent(settings, terms):
    desk = Desk(**settings)
    desk.join("xia", "x", **terms)
    desk.join("ann", "s", **terms)
    desk.send("worker_away", "xia")
    assert desk.ask("pair", "s x", time=at(0)) == "waiting"
    for number in range(3):
        desk.ask(f"t{number}", "s", time=at(number + 1), deadline=at(60), duration="5m")
    desk.send("tick", time=at(600))
    assert [desk.state(f"t{number}") for number in range(3)] == ["assigned ann"] * 3
    desk.send("worker_back", "xia")
    assert desk.state("pair") == "assigned ann xia"


@pytest.mark.parametrize(
    ("skills", "shape"),
    [
        ("s x", {}),
        ("s x", {"max_team_size": 2}),
        ("s x", {"min_coverage": 1.0}),
        ("s x", {"levels": {"x": 0.5}}),
        ("s x", {"include": ["xia", "ann"]}),
        ("s x", {"priority": 9}),
    ],
)
@pytest.mark.parametrize("absence", ["away", "no capacity", "small capacity", "left", "untrained"])
def test_a_hold_ends_when_the_awaited_colleague_goes(skills, shape, absence):
    desk = Desk()
    desk.join("ann", "s")
    desk.join("xia", "x")
    desk.ask("long", "x")
    assert desk.ask("pair", skills, **shape) == "waiting"
    assert desk.ask("later", "s") == "waiting"
    if absence in ("away", "left"):
        desk.send(f"worker_{absence}", "xia")
    else:
        capacity = {"no capacity": 0, "small capacity": 0.5}.get(absence, 1)
        desk.join("xia", "y" if absence == "untrained" else "x", capacity)
    assert (desk.state("pair"), desk.state("later")) == ("waiting", "assigned ann")


def test_nobody_is_held_for_a_headcount_that_those_present_cannot_reach():
    desk = Desk()
    desk.join("ann bob cyd", "s")
    desk.send("worker_away", "cyd")
    assert desk.ask("trio", "s", headcount={"s": 3}) == "waiting"
    assert desk.serve(4) == {"ann": 2, "bob": 2}


def test_nobody_is_held_for_a_skill_that_an_awaited_headcount_brings():
    desk = Desk()
    desk.join("ann", "s x")
    desk.join("bob", "s")
    desk.ask("long", "s x")
    desk.join("xia", "x")
    assert desk.ask("first", "s x", headcount={"s": 2}) == "waiting"
    assert desk.ask("later", "x") == "assigned xia"


def test_no_partial_room_is_held_for_a_skill_that_the_awaited_colleague_brings():
    desk = Desk()
    desk.join("both", "s x")
    desk.join("ann", "s")
    desk.ask("long", "x")
    desk.ask("half", "s", weight=0.5)
    assert desk.ask("first", "s x") == "waiting"
    assert desk.ask("later", "s", weight=0.5) == "assigned ann"


def test_a_task_that_waits_for_a_newcomers_skill_holds_them():
    """The skill had no holder when the task queued. The task may go without it, but not lose its turn."""
    desk = Desk()
    desk.join("ann", "s")
    desk.ask("long", "s")
    assert desk.ask("first", "s x") == "waiting"
    desk.join("xia", "x")
    desk.ask("later", "x")
    desk.send("task_done", "long")
    assert desk.state("first") in ("assigned ann xia", "partial ann")


@pytest.mark.parametrize("known", [6, 7, 15, 200])
def test_the_first_task_after_many_new_skills_is_staffed(known):
    """Scratch arrays must grow with the skills. `NUMBA_BOUNDSCHECK=1` shows a write past their end."""
    desk = Desk()
    desk.join("wide", " ".join(f"k{number}" for number in range(known)))
    desk.join("ann", "s")
    desk.join("xia", "x")
    assert desk.ask("pair", "s x") == "assigned ann xia"


def test_a_spare_holder_is_not_held_against_a_task_that_includes_only_them():
    desk = Desk()
    desk.join("xia", "x")
    desk.join("ann", "s")
    desk.join("bob", "s y")
    desk.ask("long", "x")
    assert desk.ask("first", "s x y") == "waiting"
    assert desk.ask("later", "s", include=["ann"]) == "assigned ann"


def test_only_the_last_free_holder_is_held():
    desk = Desk()
    desk.join("ann bob cyd", "s")
    desk.join("xia", "x")
    desk.ask("long", "x")
    desk.ask("pair", "s x")
    assert [desk.ask(f"t{n}", "s").split()[0] for n in range(3)] == ["assigned", "assigned", "waiting"]
    desk.send("task_done", "long")
    assert desk.latest["pair"].status == "assigned"


@pytest.mark.parametrize("ending", ["cancelled", "expired"])
def test_a_hold_ends_with_its_task(ending):
    desk = Desk()
    desk.join("ann", "s")
    desk.join("xia", "x")
    desk.ask("long", "x", time=at(0))
    desk.ask("pair", "s x", deadline=at(10))
    assert desk.ask("later", "s") == "waiting"
    desk.send("task_cancelled", "pair") if ending == "cancelled" else desk.send("tick", time=at(11))
    assert (desk.state("pair"), desk.state("later")) == (ending, "assigned ann")


def test_an_urgent_task_takes_somebody_who_is_held():
    desk = Desk()
    desk.join("ann", "s")
    desk.join("xia", "x")
    desk.ask("long", "x")
    desk.ask("pair", "s x")
    assert desk.ask("urgent", "s", priority=1) == "assigned ann"


@pytest.mark.parametrize("stuck", [0, 15, 16, 40])
def test_a_team_gathers_behind_tasks_that_wait_for_somebody_absent(stuck):
    """Both members are never free at once unless one of them is held."""
    desk = Desk()
    desk.join("absent", " ".join(f"k{number}" for number in range(stuck)))
    desk.send("worker_away", "absent")
    for number in range(stuck):
        desk.ask(f"stuck{number}", f"k{number}")
    desk.join("ann", "s")
    desk.join("xia", "x")
    desk.ask("s0", "s")
    desk.ask("x0", "x")
    desk.ask("pair", "s x")
    for skill in "sx":
        desk.ask(f"{skill}1", skill)
        desk.send("task_done", f"{skill}0")
    assert desk.state("pair") == "assigned ann xia"
