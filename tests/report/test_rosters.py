"""The best fixed roster, against trying every roster in the engine."""

import itertools

import pytest
from msgspec.structs import replace

from musterd.engine import Engine
from musterd.planning.history import histories
from musterd.planning.roster.model import Model
from musterd.report.comparison import compare
from musterd.report.runs import Run
from musterd_schemas.events import Configure, Fire, Hire, Task, Worker
from musterd_schemas.settings import PoolSettings
from tests import desks
from tests.report.small_desks import desk, disorderly

NEVER_HIRE = PoolSettings(staffing="always-outsource")
HOURLY = Configure(settings={"salary_period": "1h"}, time=desks.START)


def summary_of(events):
    return compare(events, PoolSettings(), ["always-outsource"], ["size"]).summary


def run_with(events, roster):
    start = next(place for place, event in enumerate(events) if isinstance(event, Task))
    free = [event.id for event in events if isinstance(event, Worker) and not event.pinned]
    moves = [Fire(id=name) for name in free if name not in roster] + [Hire(id=name) for name in roster]
    return Run(Engine(NEVER_HIRE), [*events[:start], *moves, *events[start:]], lambda _: None)


def every_roster(events):
    free = [event.id for event in events if isinstance(event, Worker) and not event.pinned]
    return [each for count in range(len(free) + 1) for each in itertools.combinations(free, count)]


@pytest.mark.parametrize("seed", range(4))
def test_it_is_the_cheapest_of_all_rosters_and_costs_what_a_run_does(seed):
    events = desk(seed, 50, 6, capacities=(1, 2), period=["1h", "task"][seed % 2])
    best = summary_of(events).best_fixed_roster
    assert best.cost == run_with(events, best.roster).cost
    assert best.cost == min(run_with(events, roster).cost for roster in every_roster(events))


def test_whatever_happens_it_lies_between_the_bound_and_never_hiring():
    for seed in range(15):
        summary = summary_of(disorderly(seed))
        best, never = summary.best_fixed_roster, summary.policies["always-outsource"]
        assert summary.lower_bound <= best.cost, seed
        assert (best.undone, best.cost + best.waiting_cost) <= (never.undone, never.cost + never.waiting_cost)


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


@pytest.mark.parametrize("agency", [True, False])
def test_the_model_costs_a_queue_of_like_people_as_the_engine_does(agency):
    workers, tasks = desks.one_queue(desks.poisson_calls(200, erlangs=3), servers=4)
    workers = [replace(worker, outsourcing_fee=30, hiring_fee=20, salary=5) for worker in workers]
    workers += [Worker(id="agency", skills=["calls"], outsourcing_fee=40, pinned=True)] * agency
    model = Model(histories(events := [HOURLY, *workers, *tasks], NEVER_HIRE, [])["default"])
    for count in range(5):
        run = run_with(events, [worker.id for worker in workers[:count]])
        assert model.value(frozenset(range(count))) == pytest.approx(run.cost + run.waiting_cost)
