"""Comparisons of streams that use a ticket's life, and working days."""

import os

import pytest

from musterd.planning.history import histories
from musterd.planning.roster.model import Model
from musterd.report.comparison import compare
from musterd_schemas.settings import PoolSettings
from tests.engine.life_stream import life_stream
from tests.markets import event, task, worker
from tests.report.small_desks import at
from tests.report.test_rosters import HOURLY, NEVER_HIRE, run_with, summary_of
from tests.staffing.shift_desks import with_shifts, within

ONE = [HOURLY, worker("w", "a", salary=6, capacity=1, on_staff=True)]


def counts(*events):
    """The skills undone, the highest load, and the mean wait in minutes."""
    summary = compare([*ONE, *events], PoolSettings(), ["always-outsource"], ["size"], bounds=False).summary
    result = summary.policies["always-outsource"]
    return result.undone, summary.rules["size"].load.max, result.mean_wait / 60


def test_an_offer_is_work_done_only_once_it_is_accepted():
    offer = task("t", "a", accept_within="5m")
    assert counts(offer) == (1, 0, 0)
    assert counts(offer, event("task_accepted", "t", worker="w", time=at(4))) == (0, 1, 0)
    notes = summary_of([*ONE, offer, event("task_accepted", "t", worker="w")]).notes
    assert any("`task_accepted` names" in note for note in notes)


def test_a_pause_or_a_timeout_takes_back_no_work_and_does_none():
    assert counts(task("t", "a"), event("task_paused", "t")) == (0, 1, 0)
    paused = [task("t", "a"), task("u", "a"), event("task_paused", "u", time=at(10))]
    assert counts(*paused, event("tick", time=at(99))) == (1, 1, 5)
    timeout = event("configure", settings={"open_timeout": "1h"})
    assert counts(timeout, task("t", "a"), event("tick", time=at(99))) == (0, 1, 0)


def test_a_reopened_task_counts_as_another():
    again = [
        task("t", "a", duration="5m"),
        task("u", "a", duration="30m", time=at(10)),
        event("task_reopened", "t"),
    ]
    assert counts(*again, event("tick", time=at(25))) == (1, 2, 5)
    assert counts(*again, event("tick", time=at(99))) == (0, 3, 10)


@pytest.mark.parametrize(("period", "salary"), [("1h", 6 * 16), ("1d", 6 * 2)])
def test_the_bound_has_an_employees_salary_as_it_is_paid(period, salary):
    employee = worker("w", "a", salary=6, on_staff=True, shifts=["09:00-17:00"])
    events = [HOURLY, event("configure", settings={"salary_period": period}), employee, task("t", "a")]
    summary = summary_of([*events, event("tick", time=at(48 * 60))])
    assert summary.lower_bound == pytest.approx(salary) == summary.policies["always-outsource"].cost


@pytest.mark.parametrize("terms", [{}, {"wrap_up": "10m"}, {"agency": False, "waiting_cost": 30}])
def test_the_best_fixed_roster_has_the_best_crew_for_each_shift(terms):
    events = with_shifts(
        0, 2, 100, within(8, 20, quiet=0.4), ["20:00-08:00", "08:00-20:00"], hiring_hours=5, **terms
    )
    best = summary_of(events).best_fixed_roster

    def cost(nights, days):
        run = run_with(events, [*(f"w0-{n}" for n in range(nights)), *(f"w1-{n}" for n in range(days))])
        return run.cost + run.waiting_cost

    nights = sum(name.startswith("w0") for name in best.roster)
    days = len(best.roster) - nights
    assert 0 < nights < days
    around = [cost(nights + more, days + others) for more, others in ((1, 0), (-1, 0), (0, 1), (0, -1))]
    assert best.cost + best.waiting_cost <= min(around)
    model = Model(histories(events, NEVER_HIRE, [])["default"])
    roster = frozenset(person.number for person in model.people if person.id in best.roster)
    assert model.score(roster) == (0, pytest.approx(best.cost + best.waiting_cost, rel=0.03))


def test_no_run_of_a_stream_with_every_kind_of_event_beats_the_bounds():
    for seed in range(int(os.environ.get("MUSTERD_TEST_EXAMPLES", 4))):
        summary = compare(life_stream(seed, 60)[0], PoolSettings(), ["adaptive", "tfo"], ["size"]).summary
        assert summary.lower_bound <= min(result.cost for result in summary.results().values()), seed
        assert summary.load_bound <= summary.rules["size"].load.max, seed
