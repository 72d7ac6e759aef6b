"""The bounds of a comparison hold whatever the stream uses, and say what they ignore."""

import itertools
from collections import Counter
from datetime import UTC, datetime, timedelta
from random import Random
from types import SimpleNamespace

import pytest
from msgspec.structs import replace

from musterd.engine import Engine
from musterd.report.bounds import CommonWork
from musterd.report.comparison import compare
from musterd.report.loads import Loads, TeamSizes
from musterd.report.runs import Served, TaskKey
from musterd_schemas import events as kinds
from musterd_schemas.events import Task, Worker
from musterd_schemas.grouping import Batch, Project
from musterd_schemas.settings import PoolSettings
from tests.report.small_desks import desk

START = datetime(2026, 1, 5, tzinfo=UTC)
POLICIES = ["adaptive", "tfo", "always-hire", "always-outsource"]


def plain(seed, tasks=60, pool=None):
    random = Random(seed)
    workers = [
        Worker(
            id=f"w{n}",
            pool=pool,
            skills=random.sample("abcde", random.randint(1, 3)),
            outsourcing_fee=random.randint(5, 20),
            hiring_fee=random.randint(10, 60),
            salary=random.choice([0.5, 1, 4]),
        )
        for n in range(7)
    ]
    needs = (random.sample("abcdez", random.randint(1, 3)) for _ in range(tasks))
    times = (START + timedelta(minutes=n) for n in range(tasks))
    return workers, [
        Task(id=f"t{n}", pool=pool, skills=s, time=t)
        for n, (s, t) in enumerate(zip(needs, times, strict=True))
    ]


def every_other(tasks, event):
    return [each for n, task in enumerate(tasks) for each in (task, *([event(n, task)] if n % 2 else []))]


def midway(tasks, *events):
    return [*tasks[:10], *events, *tasks[10:]]


def each(events, **fields):
    return [replace(event, **fields) for event in events]


CHEAP = Worker(id="w0", skills=list("abcdez"), outsourcing_fee=1, hiring_fee=2, salary=0.1)
FEATURES = {
    "when tasks that may wait are done, and so who is free for them": lambda w, t: (
        each(w, capacity=1) + [replace(x, duration=200, priority=n % 3) for n, x in enumerate(t)]
    ),
    "skill levels": lambda w, t: (
        [replace(x, levels={x.skills[0]: 0.5}) for x in w] + each(t, levels={"a": 0.8})
    ),
    "headcounts": lambda w, t: w + each(t, headcount={"a": 2}),
    "included and excluded workers": lambda w, t: w + each(t, exclude=["w0", "w1"]),
    "caps on team size": lambda w, t: w + each(t, max_team_size=1),
    "workers who join, change or leave": lambda w, t: w + midway(t, CHEAP, kinds.WorkerLeft(id="w1")),
    "absences": lambda w, t: w + midway(t, *(kinds.WorkerAway(id=f"w{n}") for n in range(5))),
    "declined tasks": lambda w, t: (
        w + every_other(t, lambda n, x: kinds.TaskDeclined(id=x.id, worker=f"w{n % 7}"))
    ),
    "operators' hires, fires and pins": lambda w, t: w + midway(t, kinds.Hire(id="w2"), kinds.Pin(id="w2")),
    "that a worker with room for several tasks is hired whole": lambda w, t: (
        each(w, capacity=9) + each(t, duration=100)
    ),
    "that staff without a capacity stay until their tasks end": lambda w, t: w + each(t, duration=100),
    "salaries, as their period changes or the clock is set back": lambda w, t: (
        w + midway(t, kinds.Configure(settings={"salary_period": "1d"}))
    ),
    "`min_tenure`": lambda w, t: [kinds.Configure(settings={"min_tenure": "5m"}), *w, *t],
    "`max_staff`": lambda w, t: [kinds.Configure(settings={"max_staff": 1}), *w, *t],
    "the premium for fairness": lambda w, t: [kinds.Configure(settings={"fairness_percent": 50}), *w, *t],
    "the constraints on batches": lambda w, t: (
        w + midway(t, Batch(id="b", tasks=[Project(id="p", skills=["a", "b"], profit=9)]))
    ),
}


@pytest.mark.parametrize("feature", FEATURES)
def test_a_bound_that_ignores_a_constraint_says_so_and_still_holds(feature):
    for seed in range(2):
        summary = compare(
            FEATURES[feature](*plain(seed, 30)), PoolSettings(), POLICIES, ["expload", "size"]
        ).summary
        assert feature in summary.bounds_ignore
        assert any(feature in note for note in summary.notes)
        assert 0 <= summary.lower_bound <= min(result.cost for result in summary.results().values())
        assert 0 < summary.load_bound <= min(result.load.max for result in summary.rules.values())


def test_on_a_plain_stream_nothing_is_ignored_and_costs_are_those_of_a_replay():
    workers, tasks = plain(0)
    summary, curves, _, _ = compare(workers + tasks, PoolSettings())
    assert summary.bounds_ignore == summary.notes == []
    assert summary.uncovered == {"z": sum("z" in task.skills for task in tasks)}
    for name, result in summary.policies.items():
        engine = Engine(PoolSettings(staffing=name))
        engine.apply(workers + tasks)
        totals = engine.totals("default")
        assert result.cost == totals.total_cost >= summary.lower_bound > 0
        assert curves[name][-1] == (60, pytest.approx(result.cost), totals.staff)


def test_pools_add_up_in_cost_and_the_busiest_sets_the_load():
    one, two = (workers + tasks for workers, tasks in (plain(1, pool="one"), plain(2, 30, pool="two")))
    alone = [compare(events, PoolSettings(), ["tfo"], ["expload"]).summary for events in (one, two)]
    both = compare(one[:30] + two + one[30:], PoolSettings(), ["tfo"], ["expload"]).summary
    assert both.lower_bound == pytest.approx(sum(summary.lower_bound for summary in alone), rel=1e-3)
    assert both.load_bound == max(summary.load_bound for summary in alone)
    assert (both.pools, both.workers, both.tasks, both.bounds_ignore) == (2, 14, 90, [])


def test_tasks_that_may_wait_may_be_done_in_any_order():
    """Done in two runs, each worker is hired once. In the order of arrival they would take turns."""
    workers = [Worker(id=s, skills=[s], outsourcing_fee=100, hiring_fee=1, salary=10) for s in "ab"]
    tasks = [Task(id=f"t{n}", skills=["ab"[n % 2]]) for n in range(20)]
    events = [*workers, kinds.WorkerAway(id="b"), *tasks, kinds.WorkerBack(id="b")]
    summary = compare(events, PoolSettings(), POLICIES, ["expload"]).summary
    assert summary.lower_bound == pytest.approx(2 * 1 + 20 * 10, rel=1e-3)


def test_the_bound_is_on_the_skills_that_all_runs_covered():
    def run(order, skills, revised=""):
        return SimpleNamespace(
            served={TaskKey("", t, 1): Served((), (), tuple(skills), t in revised) for t in order},
            queued=set(),
        )

    work = CommonWork()
    work.meet(run("abcdef", "xy"))
    work.meet(run("abcdef", "yx"))
    assert not work.trimmed
    work.meet(run("bcdaef", "yz", revised="e"))
    assert work.tasks == {TaskKey("", task, 1): ("y",) for task in "abcdf"}
    assert work.trimmed


def test_the_stream_cannot_switch_the_policy_that_is_being_measured():
    workers, tasks = plain(0)
    switch = kinds.Configure(settings={"staffing": "everyone"})
    summary = compare(workers + midway(tasks, switch), PoolSettings(), ["tfo"], ["size"]).summary
    assert summary.policies == compare(workers + tasks, PoolSettings(), ["tfo"], ["size"]).summary.policies
    assert "left out" in summary.notes[0]


def test_policies_that_would_only_advise_are_compared_as_if_their_advice_were_followed():
    events, advise = desk(0, tasks=40), kinds.Configure(settings={"roster_changes": "advise"})
    applied = compare(events, PoolSettings(), ["always-hire"], ["size"], bounds=False).summary
    for stream, settings in (
        ([advise, *events], PoolSettings()),
        (events, PoolSettings(roster_changes="advise")),
    ):
        summary = compare(stream, settings, ["always-hire"], ["size"], bounds=False).summary
        assert summary.policies == applied.policies
        assert any("`apply`" in note for note in summary.notes)


def test_the_statistics_are_those_of_table_4():
    skills = [f"s{n}" for n in range(10)]
    workers = [Worker(id="most", skills=skills[:9]), Worker(id="rest", skills=skills[9:])]
    workers += [Worker(id=f"idle{n}", skills=["other"]) for n in range(8)]
    tasks = [Task(id="all", skills=skills), *(Task(id=f"t{n}", skills=["s0"]) for n in range(9))]
    summary = compare(workers + tasks, PoolSettings(), ["always-outsource"], ["size"]).summary
    assert summary.rules["size"].team_size == TeamSizes(mean=1.1, p90=1, max_for_90=1, max=2)
    assert summary.rules["size"].load == Loads(mean=1.1, p90=1, top_tenth=10, max=10)
    assert (summary.load_bound, summary.lower_bound) == (10, 0)
    assert summary.policies["always-outsource"].over_bound is None


def calls(*minutes, **fields):
    return [
        Task(id=f"t{n}", skills=["a"], time=START + timedelta(minutes=minute), **fields)
        for n, minute in enumerate(minutes)
    ]


def waits(*events):
    agent = Worker(id="agent", skills=["a"], outsourcing_fee=5, capacity=1)
    summary = compare([agent, *events], PoolSettings(), ["always-outsource"], ["size"], bounds=False).summary
    result = summary.policies["always-outsource"]
    return result.mean_wait, result.p90_wait, result.still_waiting


def test_a_task_that_did_not_wait_counts_as_zero():
    assert waits(*calls(0, 1, 2, *range(100, 800, 100), duration="10m")) == ((9 + 18) * 60 / 10, 9 * 60, 0)


def test_tasks_that_still_wait_at_the_end_count_with_their_wait_so_far():
    assert waits(*calls(0, 1, 2, duration="1h"), kinds.Tick(time=START + timedelta(minutes=6))) == (
        180,
        300,
        2,
    )
    # Without a duration the clock is not in use, and records carry no time.
    assert waits(*calls(0, 1, 4)) == (60, 180, 2)


def test_a_wait_that_ends_at_a_deadline_counts():
    assert waits(*calls(0, 1, 90, duration="1h", deadline=START + timedelta(minutes=4))) == (60, 180, 0)


def test_waits_are_unknown_in_a_stream_without_times():
    assert waits(*each(calls(0, 1), time=None), kinds.TaskDone(id="t0")) == (None, None, 0)


def test_progress_moves_in_small_steps_through_every_stage():
    heard = []
    events = desk(0, tasks=60)
    compare(events, PoolSettings(), ["always-hire"], ["size"], progress=lambda *told: heard.append(told))
    done = [share for _, share in heard]
    assert all(0 <= before <= after + 1e-9 <= 1 for before, after in itertools.pairwise(done))
    steps = Counter(doing for doing, _ in set(heard))
    assert min(steps[doing] for doing in ("policy always-hire", "best fixed roster", "bound on cost")) > 50
