"""The roster for a service level, against Erlang C and against trying every roster in the engine."""

import pytest
from msgspec.structs import replace

from musterd.planning.roster import ServiceLevel
from musterd.report.headcount import plan_staff
from musterd_schemas.events import Task, Worker
from musterd_schemas.settings import PoolSettings
from tests.report.staffing_cases import (
    KINDS,
    erlang_c_staff,
    fewest_servers,
    least_cost,
    offered_load,
    replayed,
    small_case,
    steady_queue,
)

LEVEL = ServiceLevel(20, 0.8)


def planned(events, level=LEVEL, **told):
    return plan_staff(events, PoolSettings(), level, **told).plan


@pytest.mark.parametrize(("erlangs", "tasks"), [(2, 2_000), (20, 10_000), (100, 30_000)])
def test_a_steady_queue_needs_what_erlang_c_says(erlangs, tasks):
    events = steady_queue(erlangs, tasks)
    roster = planned(events).roster
    assert abs(len(roster) - erlang_c_staff(offered_load(events), LEVEL)) <= 1
    assert len(roster) == fewest_servers(events, LEVEL)
    cheapest_first = sorted((w for w in events if isinstance(w, Worker)), key=lambda worker: worker.salary)
    assert set(roster) == {worker.id for worker in cheapest_first[: len(roster)]}


@pytest.mark.parametrize("seed", range(len(KINDS)), ids=KINDS)
def test_a_small_desk_costs_what_the_best_of_all_rosters_does(seed):
    events, level = small_case(seed, people=5, tasks=80)
    plan, least = planned(events, level), least_cost(events, level)
    assert plan.met == (least is not None)
    if plan.met:
        assert least <= (plan.cost or len(plan.roster)) + 1e-6 <= 1.02 * least


def test_the_figures_of_the_roster_and_its_neighbours_are_those_of_runs():
    events = steady_queue(2, 400)
    pool = planned(events).pools["default"]
    own = set(pool.roster)
    rosters = own - {pool.one_fewer.worker}, own, own | {pool.one_more.worker}
    for figures, roster in zip((pool.one_fewer, pool, pool.one_more), rosters, strict=True):
        assert (figures.cost, figures.service_level) == pytest.approx(replayed(events, roster, LEVEL.within))
    assert pool.one_fewer.service_level < LEVEL.share <= pool.service_level


def test_each_pool_has_a_plan_of_its_own():
    small, large = ([replace(e, pool=str(erlangs)) for e in steady_queue(erlangs, 300)] for erlangs in (1, 4))
    both, alone = planned(small + large), [planned(small), planned(large)]
    assert both.roster == alone[0].roster + alone[1].roster
    assert both.cost == pytest.approx(alone[0].cost + alone[1].cost)


def test_progress_only_rises():
    told = []
    planned(steady_queue(2, 400), progress=lambda _, done: told.append(done))
    assert len(told) > 5
    assert told == sorted(told)
    assert told[-1] <= 1


def test_people_without_a_capacity_take_one_task_at_a_time():
    events = steady_queue(2, 400)
    plan = planned([replace(e, capacity=None) if isinstance(e, Worker) else e for e in events])
    assert plan.roster == planned(events).roster
    assert "one task at a time" in plan.notes[0]


def test_tasks_without_times_are_a_backlog():
    workers = [Worker(id=f"w{n}", skills=["a"], capacity=1) for n in range(9)]
    plan = planned(
        [*workers, *(Task(id=str(n), skills=["a"], duration=60) for n in range(12))], ServiceLevel(120, 1)
    )
    assert (len(plan.roster), "all come at one moment" in " ".join(plan.notes)) == (4, True)


def test_tickets_that_never_end_take_the_usual_time():
    events = steady_queue(2, 400)
    cut = [replace(e, duration=None) if isinstance(e, Task) and e.id.endswith("00") else e for e in events]
    plan = planned(cut)
    assert plan.roster == planned(events).roster
    assert plan.notes[0].startswith("Nothing ends 3 tasks, so the median duration")


def test_the_bottleneck_is_the_skill_that_misses_the_target_and_not_the_commonest():
    events = steady_queue(4, 1_000)
    tasks = [event for event in events if isinstance(event, Task)]
    rare = [replace(task, id=f"r{task.id}", skills=["rare"], duration=1_500) for task in tasks[::30]]
    expert = Worker(id="expert", skills=["rare"], capacity=1, salary=1, on_staff=True, pinned=True)
    stream = [*events[: -len(tasks)], expert, *sorted(tasks + rare, key=lambda task: task.time)]
    pool = planned(stream).pools["default"]
    late = {name: (1 - each.service_level) * each.tasks for name, each in pool.skills.items()}
    assert late["calls"] > late["rare"]
    assert (pool.bottleneck.skill, list(pool.skills)) == ("rare", ["rare", "calls"])
