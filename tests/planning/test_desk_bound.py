"""The bound on desks, against exact optima and against schedules that the engine carries out.

`MUSTERD_TEST_EXAMPLES` raises the number of seeds.
"""

import csv
import math
import os
from random import Random

import highspy
import pytest
from msgspec.structs import replace

from musterd.engine import Engine
from musterd.files import read_all
from musterd.planning.hindsight import pool_bound, relaxed
from musterd.planning.history import histories
from musterd.report.runs import Run
from musterd_schemas.events import Fire, Hire, Task, TaskDone, Tick, Worker
from musterd_schemas.outputs import Assignment, Refusal
from musterd_schemas.settings import PoolSettings
from tests.desks import START
from tests.report.small_desks import at, desk, disorderly, lively
from tests.streams import DESKS

SEEDS = int(os.environ.get("MUSTERD_TEST_EXAMPLES", 0))
NEVER_HIRE = PoolSettings(staffing="always-outsource")


def history_of(events):
    refusals = [record for record in Engine(NEVER_HIRE).apply(events) if isinstance(record, Refusal)]
    return histories(events, NEVER_HIRE, refusals)["default"]


def all_work(events):
    return {(event.id, 1): event.skills for event in events if isinstance(event, Task)}


def bound(events):
    return pool_bound(history_of(events), all_work(events), 1.0, lambda _: None).value


def optimum(events, whole=True):
    """A variable for each worker and task, and for each stretch between two starts or ends."""
    settings, tasks = events[0].settings, [event for event in events if isinstance(event, Task)]
    starts = [(task.time - START).total_seconds() for task in tasks]
    ends = [start + task.duration for start, task in zip(starts, tasks, strict=True)]
    # At one time, a task ends before any later one starts.
    moments = sorted(
        [(time, n, 0) for n, time in enumerate(starts)] + [(time, n, 1) for n, time in enumerate(ends)]
    )
    times = [min(time, starts[-1]) for time, _, _ in moments] + [starts[-1]]
    open_in = [
        range(moments.index((starts[n], n, 0)), moments.index((ends[n], n, 1))) for n in range(len(tasks))
    ]
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("threads", 1)
    solver.setOptionValue("mip_rel_gap", 0.0)
    kind = highspy.HighsVarType.kInteger if whole else highspy.HighsVarType.kContinuous
    fees = [1 if settings["fee_period"] == "task" else task.duration / 3600 for task in tasks]
    members, before_the_first = [[] for _ in tasks], 0.0
    for worker in (event for event in events if isinstance(event, Worker)):
        salary, on, before = worker.salary or 0, [], int(worker.on_staff)
        is_employee = worker.on_staff and worker.outsourcing_fee is None
        is_fixed = is_employee if worker.pinned is None else worker.pinned
        if is_fixed and worker.on_staff and settings["salary_period"] != "task":
            before_the_first += salary * starts[0] / 3600
        for place, (_, _, is_end) in enumerate(moments):
            hours = (times[place + 1] - times[place]) / 3600
            pay = salary * (not is_end if settings["salary_period"] == "task" else hours)
            on.append(solver.addVariable(*((int(worker.on_staff),) * 2 if is_fixed else (0, 1)), pay, kind))
            hired = solver.addVariable(0, 1, worker.hiring_fee or 0)
            fired = solver.addVariable(0, 1, worker.severance or 0)
            solver.addConstr(on[-1] - before - hired + fired == 0)
            before = on[-1]
        fee = worker.outsourcing_fee or 0
        staffed = [solver.addVariable(0, 1, 0, kind) for _ in tasks]
        outsourced = [solver.addVariable(0, int(bool(fee)), fee * paid, kind) for paid in fees]
        for n in range(len(tasks)):
            members[n].append((worker, staffed[n] + outsourced[n]))
            solver.addConstr(outsourced[n] + on[open_in[n][0]] <= 1)
            for place in open_in[n]:
                solver.addConstr(staffed[n] <= on[place])
        for place in range(len(moments)) if worker.capacity else ():
            if busy := [n for n in range(len(tasks)) if place in open_in[n]]:
                solver.addConstr(
                    sum(tasks[n].weight * staffed[n] for n in busy) <= worker.capacity * on[place]
                )
                load = sum(tasks[n].weight * (staffed[n] + outsourced[n]) for n in busy)
                solver.addConstr(load <= worker.capacity)
    for task, team in zip(tasks, members, strict=True):
        for skill in task.skills:
            solver.addConstr(sum(works for worker, works in team if skill in worker.skills) >= 1)
    solver.run()
    assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return solver.getObjectiveValue() + before_the_first


@pytest.mark.parametrize("period", ["1h", "task"])
def test_with_one_task_at_a_time_the_bound_ignores_nothing_and_is_nearly_that_of_the_lp(period):
    for seed in range(SEEDS or 6):
        events = desk(seed, period=period, fee_period=["task", "1h"][seed % 2])
        assert 0.97 * optimum(events, whole=False) <= bound(events) <= optimum(events), seed
        assert relaxed(history_of(events), all_work(events)) == []


@pytest.mark.parametrize("period", ["1h", "task"])
def test_with_greater_capacities_and_weights_the_bound_stays_below_the_optimum(period):
    shares = []
    for seed in range(SEEDS or 6):
        events = desk(seed, capacities=(1, 1.5, 2, 3, None), weights=(0.5, 1, 1, 2), period=period)
        shares.append(bound(events) / (optimum(events) + 1e-9))
    assert max(shares) <= 1
    assert sum(shares) / len(shares) > 0.6


@pytest.mark.parametrize("fee_period", ["1h", "task"])
def test_a_task_that_ends_by_task_done_counts_as_one_of_that_duration(fee_period):
    events = [event for event in desk(1, fee_period=fee_period) if getattr(event, "duration", None) != 0]
    tasks = [event for event in events if isinstance(event, Task)]
    ends = [
        TaskDone(id=t.id, time=at((t.time - START).total_seconds() / 60 + t.duration / 60)) for t in tasks
    ]
    told = sorted([*ends, *(replace(task, duration=None) for task in tasks)], key=lambda event: event.time)
    assert bound(events[: -len(tasks)] + told) == pytest.approx(bound(events), rel=1e-3)


def test_work_that_may_wait_still_costs_its_salary():
    setup = desk(0)[:1]
    worker = Worker(id="w", skills=["a"], capacity=1, outsourcing_fee=500, hiring_fee=100, salary=10)
    tasks = [Task(id=f"t{n}", skills=["a"], time=START, duration="1h") for n in range(20)]
    # The last task may begin just as the stream ends.
    assert bound([*setup, worker, *tasks, Tick(time=at(9_000))]) == pytest.approx(100 + 19 * 10, rel=0.01)


def carried_out(events, moves):
    """With a hire or fire before some of the events, where a policy could make it."""
    engine, sent, waited, pinned = Engine(NEVER_HIRE), [], set(), set()
    for place, event in enumerate(events):
        for name, is_late in moves.get(place, ()):
            if is_late and isinstance(event, Task) and event.time:
                sent.append(Tick(time=event.time))
                engine.apply(sent[-1:])
            people = engine.workforce("default") if engine.pools() else None
            if people and name in people.ids and name not in pinned:
                slot = people.ids.index(name)
                if not (people.on_staff[slot] and people.open[slot]):
                    sent.append((Fire if people.on_staff[slot] else Hire)(id=name))
                    engine.apply(sent[-1:])
        sent.append(event)
        records = engine.apply([event])
        if getattr(event, "pinned", None) is not None:
            (pinned.add if event.pinned else pinned.discard)(event.id)
        elif isinstance(event, Worker) and event.on_staff and event.outsourcing_fee is None:
            pinned.add(event.id)
        waited.update(
            each.task for each in records if isinstance(each, Assignment) and each.status == "waiting"
        )
    return sent, waited


@pytest.mark.parametrize(("make", "seeds"), [(disorderly, 25), (lively, 12)])
def test_no_schedule_of_a_disorderly_desk_beats_the_bound_on_its_work(make, seeds):
    """Hill climbing looks for the schedule that comes closest."""
    shares = []
    for seed in range(SEEDS or seeds):
        events, random = make(seed), Random(seed)
        history, bounds = history_of(events), {}
        prompt = {visit.task.id for visit in history.visits if visit.is_prompt}
        changed = {visit.task.id for visit in history.visits if visit.may_be_changed}
        moves, closest = {}, -math.inf
        for _ in range(60 if SEEDS else 12):
            place = random.randrange(history.first_task, len(events))
            move = random.choice(list(history.people)), random.random() < 0.5
            tried = moves | {place: sorted({*moves.get(place, ())} ^ {move})}
            sent, waited = carried_out(events, tried)
            assert not waited & prompt, seed
            run = Run(Engine(NEVER_HIRE), sent, lambda _: None)
            work = {
                (key.id, key.use): team.skills
                for key, team in run.served.items()
                if team.skills and not (team.revised or key.life or key.id in changed)
            }
            if (key := repr(work)) not in bounds:
                bounds[key] = pool_bound(history, work, 1.0, lambda _: None).value
            assert bounds[key] <= run.cost, seed
            if (share := bounds[key] / (run.cost or 1)) >= closest:
                moves, closest = tried, share
        shares.append(closest)
    # A bound of 0 would pass the rest.
    assert max(shares) > 0.8


def test_on_a_public_desk_the_bound_is_over_six_tenths_of_the_best_fixed_roster():
    if not DESKS.is_dir():
        pytest.skip("the public desks are absent: set MUSTERD_TEST_DESKS to their folder")
    rows = csv.DictReader((DESKS / "reference.csv").read_text().splitlines())
    fixed = next(float(row["best_fixed_roster"]) for row in rows if row["desk"] == "erlang-2")
    assert 0.6 <= bound(read_all(DESKS / "erlang-2.jsonl")) / fixed <= 1
