"""An older word about presence never undoes a newer one."""

from itertools import permutations

import pytest

from tests.engine.routing.watched_desk import Desk, at


@pytest.mark.parametrize("settings", [{}, {"load": "recent"}], ids=["no-clock", "clock"])
@pytest.mark.parametrize("kinds", ["away back", "back away", "away back away", "back away back"])
def test_the_newest_word_holds_in_every_order_of_arrival(settings, kinds):
    for words in permutations(enumerate(kinds.split(), 1)):
        desk = Desk(**settings)
        desk.join("ann", "s")
        for minute, kind in words:
            desk.send(f"worker_{kind}", "ann", time=at(minute))
        state = desk.ask("t", "s", time=at(10), deadline=at(60))
        assert state == ("assigned ann" if kinds.endswith("back") else "waiting"), words


@pytest.mark.parametrize("settings", [{}, {"load": "recent"}], ids=["no-clock", "clock"])
@pytest.mark.parametrize(
    ("words", "state"),
    [
        ([("worker", 9), ("worker_away", 5)], "assigned ann"),
        ([("worker", 9), ("worker_left", 5)], "assigned ann"),
        ([("worker", 1), ("worker_back", 9), ("worker_left", 5)], "assigned ann"),
        ([("worker", 1), ("worker_away", 9), ("worker_left", 5)], "unassignable"),
        ([("worker", 9), ("worker_away", 10), ("worker_left", 5)], "waiting"),
        ([("worker", 1), ("worker_left", 9), ("worker", 5)], "unassignable"),
        ([("worker", 1), ("worker_left", 5), ("worker", 9), ("worker_away", 3)], "assigned ann"),
        ([("worker", 1), ("worker_left", 9), ("worker", None)], "assigned ann"),
        ([("worker", 1), ("worker_back", 9), ("worker_away", None)], "waiting"),
        ([("worker", 1), ("worker_back", 9), ("worker_back", None), ("worker_away", 5)], "assigned ann"),
        ([("worker", 1), ("worker_back", 5), ("worker_away", 5)], "waiting"),
        ([("worker", 1), ("worker", 9), ("worker_away", 5)], "waiting"),
    ],
)
def test_joining_and_leaving_are_words_too(settings, words, state):
    desk = Desk(**settings)
    for kind, minute in words:
        fields = {"skills": ["s"], "capacity": 1} if kind == "worker" else {}
        desk.send(kind, "ann", time=minute and at(minute), **fields)
    assert desk.ask("t", "s") == state


def test_one_workers_word_does_not_outdate_anothers():
    desk = Desk(load="recent")
    desk.join("ann bob", "s", time=at(0))
    desk.send("worker_away", "ann", time=at(9))
    desk.send("worker_away", "bob", time=at(5))
    assert desk.ask("t", "s") == "waiting"


@pytest.mark.parametrize("settings", [{}, {"load": "recent"}], ids=["no-clock", "clock"])
@pytest.mark.parametrize("kind", ["worker_away", "worker_left"])
def test_setting_the_clock_undoes_a_word_from_the_future(settings, kind):
    desk = Desk(**settings)
    desk.join("ann", "s", time=at(0))
    desk.send(kind, "ann", time=at(100_000))
    desk.send("clock_set", time=at(5))
    desk.join("ann", "s", time=at(6))
    desk.send("worker_back", "ann", time=at(6))
    assert desk.ask("t", "s") == "assigned ann"


def test_an_older_description_does_not_undo_a_newer_capacity():
    """A capacity of 0 counts as away, so it is a word about presence."""
    desk = Desk()
    desk.join("ann", "s", time=at(0))
    desk.join("ann", "s", 1, time=at(9))
    desk.join("ann", "s", 0, time=at(5))
    assert desk.ask("t", "s") == "assigned ann"
