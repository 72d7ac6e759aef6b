"""The best fixed roster, against trying every roster in the engine."""

import itertools
import os
from datetime import timedelta

import pytest
from msgspec.structs import replace

from musterd.engine import Engine
from musterd.planning.history import histories
from musterd.planning.roster.model import Model
from musterd.report.comparison import compare
from musterd.report.runs import Run
from musterd.report.tables import label
from musterd_schemas.events import Configure, Fire, Hire, Task, Tick, Worker
from musterd_schemas.settings import PoolSettings
from tests import desks
from tests.report.small_desks import desk, disorderly

NEVER_HIRE = PoolSettings(staffing="always-outsource")
HOURLY = Configure(settings={"salary_period": "1h"}, time=desks.START)


def summary_of(events):
    return compare(events, PoolSettings(), ["always-outsource"], ["size"]).summary


def unpinned(events):
    return [
        w.id
        for w in events
        if isinstance(w, Worker)
        and not (w.on_staff and not w.outsourcing_fee if w.pinned is None else w.pinned)
    ]


def run_with(events, roster):
    start = next(place for place, event in enumerate(events) if isinstance(event, Task))
    free = unpinned(events)
    moves = [Fire(id=name) for name in free if name not in roster] + [Hire(id=name) for name in roster]
    return Run(Engine(NEVER_HIRE), [*events[:start], *moves, *events[start:]], lambda _: None)


def every_roster(events):
    free = unpinned(events)
    return [each for count in range(len(free) + 1) for each in itertools.combinations(free, count)]


@pytest.mark.parametrize("seed", range(4))
def test_it_is_the_cheapest_of_all_rosters_and_costs_what_a_run_does(seed):
    events = desk(
        seed, 50, 6, capacities=(1, 2), period=["1h", "task"][seed % 2], fee_period=["task", "1h"][seed // 2]
    )
    best = summary_of(events).best_fixed_roster
    assert best.cost == run_with(events, best.roster).cost
    assert best.cost == min(run_with(events, roster).cost for roster in every_roster(events))


def test_whatever_happens_it_lies_between_the_bound_and_never_hiring():
    for seed in range(int(os.environ.get("MUSTERD_TEST_EXAMPLES", 10))):
        summary = compare(disorderly(seed), PoolSettings(), rules=["size"]).summary
        best, never = summary.best_fixed_roster, summary.policies["always-outsource"]
        assert summary.lower_bound <= min(result.cost for result in summary.results().values()), seed
        if "`max_staff`" not in summary.bounds_ignore:
            assert (best.undone, best.cost + best.waiting_cost) <= (
                never.undone,
                never.cost + never.waiting_cost,
            )


def test_each_pool_has_its_own_roster_and_the_costs_add_up():
    one, two = ([replace(event, pool=pool) for event in desk(seed, 40)] for seed, pool in enumerate("xy"))
    alone = [summary_of(events).best_fixed_roster for events in (one, two)]
    both = summary_of(one[:20] + two + one[20:]).best_fixed_roster
    assert both.by_pool == {"x": alone[0].roster, "y": alone[1].roster}
    assert both.roster == alone[0].roster + alone[1].roster
    assert both.cost == pytest.approx(alone[0].cost + alone[1].cost)


def test_existing_staff_are_let_go_unless_they_are_pinned():
    idle = Worker(id="idle", skills=["z"], outsourcing_fee=9, salary=50, on_staff=True)
    events = desk(0, people=0)
    events[1:1] = [idle, replace(idle, id="kept", pinned=True)]
    best = summary_of(events).best_fixed_roster
    assert (best.roster, best.fired) == (["kept"], {"default": ["idle"]})


def applicants_only(calls=300, drains=True, **settings):
    """One queue of three erlangs, with no agency."""
    workers, tasks = desks.one_queue(desks.poisson_calls(calls, erlangs=3), servers=8)
    end = [Tick(time=tasks[-2].time + timedelta(hours=1))] * drains
    applicants = [replace(worker, hiring_fee=20, salary=5) for worker in workers]
    return [replace(HOURLY, settings=HOURLY.settings | settings), *applicants, *tasks[:-1], *end]


def by_headcount(events):
    return [run_with(events, unpinned(events)[:count]) for count in range(9)]


def test_a_roster_is_not_best_for_leaving_work_undone():
    summary, runs = summary_of(events := applicants_only()), by_headcount(events)
    best = summary.best_fixed_roster
    assert (best.undone, best.teams, best.cost) == (0, 300, min(run.cost for run in runs if not run.undone))
    assert runs[1].cost < best.cost
    assert label("always-outsource", summary) == "always-outsource*"


def test_with_a_waiting_cost_the_sum_is_least():
    best = summary_of(events := applicants_only(waiting_cost=40)).best_fixed_roster
    assert best.cost + best.waiting_cost == min(r.cost + r.waiting_cost for r in by_headcount(events)[1:])
    assert len(best.roster) > len(summary_of(applicants_only()).best_fixed_roster.roster)


def test_a_burst_at_the_very_end_hires_nobody_where_waiting_has_a_price():
    events = applicants_only(drains=False, waiting_cost=40)
    burst = [replace(events[-1], id=f"burst{n}") for n in range(8)]
    best = summary_of(events + burst).best_fixed_roster
    assert (best.roster, best.undone) == (summary_of(events).best_fixed_roster.roster, 0)
    assert best.still_waiting


def test_it_obeys_max_staff_and_counts_the_employees():
    events = applicants_only(max_staff=3, waiting_cost=40)
    events.insert(1, Worker(id="boss", skills=["calls"], capacity=1, salary=9, on_staff=True))
    best = summary_of(events).best_fixed_roster
    assert (best.roster, best.staff) == (["boss", "w0", "w1"], 3)


@pytest.mark.parametrize("agency", [True, False])
def test_the_model_costs_a_queue_of_like_people_as_the_engine_does(agency):
    events = applicants_only(waiting_cost=40, fee_period="1h")
    events[9:9] = [Worker(id="agency", skills=["calls"], outsourcing_fee=40, pinned=True)] * agency
    model = Model(histories(events, NEVER_HIRE, [])["default"])
    for count, run in list(enumerate(by_headcount(events)))[4:]:
        assert model.score(frozenset(range(count))) == (0, pytest.approx(run.cost + run.waiting_cost))
