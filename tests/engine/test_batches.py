"""`batch` events share the pool's ledger, capacities and snapshots."""

from datetime import UTC, datetime, timedelta
from random import Random

import msgspec
import pytest

from musterd.engine import Engine
from musterd.synthetic import marketplace
from musterd_schemas.events import Task, TaskDeclined, TaskDone, Tick, Worker, WorkerAway
from musterd_schemas.grouping import Batch, GroupingSettings, Project
from musterd_schemas.outputs import Cost, Member, Refusal
from musterd_schemas.settings import PoolSettings
from musterd_schemas.social import Link

NOON = datetime(2026, 1, 5, 12, tzinfo=UTC)


def engine_with(*events, max_open=100, **grouping):
    settings = PoolSettings(
        staffing="always-outsource", max_open=max_open, grouping=GroupingSettings(**grouping)
    )
    engine = Engine(settings)
    assert not any(isinstance(record, Refusal) for record in engine.apply(events))
    return engine


def worker(name, skills, **fields):
    return Worker(id=name, skills=list(skills), **{"outsourcing_fee": 10} | fields)


def batch(name, time=None, **projects):
    """Each project is named by its skills, a letter each, and is given its profit or its fields."""
    fields = {
        skills: each if isinstance(each, dict) else {"profit": each} for skills, each in projects.items()
    }
    return Batch(id=name, time=time, tasks=[Project(id=s, skills=list(s), **f) for s, f in fields.items()])


def teams(records):
    return {record.task: [member.worker for member in record.team] for record in records}


def test_each_team_is_a_task_in_the_ledger():
    engine = engine_with(worker("ann", "a", on_staff=True, salary=2), worker("bob", "b"), worker("cy", "c"))
    first, second, third = engine.apply([batch("b1", AB=50, c=20, bc=40)])
    assert (first.task, first.status) == ("b1/AB/1", "assigned")
    assert first.team == [Member("ann", "staff", ["A"]), Member("bob", "outsourced", ["B"])]
    assert first.cost == second.cost == Cost(0, 2, 10)
    assert first.figures == {"profit": 50, "batch_profit": 70, "batch_upper_bound": 70}
    assert (third.task, third.status, third.reasons[0].code) == ("b1/bc/1", "refused", "outbid")
    totals = engine.totals("default")
    assert (totals.total_cost, totals.seq, totals.teams, totals.max_load) == (24, third.seq, 2, 1)


def test_a_batch_uses_only_the_room_that_tasks_leave_and_holds_it_until_done():
    engine = engine_with(worker("ann", "a", capacity=3), Task(id="t", skills=["a"]), task_capacity=0)
    assert teams(engine.apply([batch("b1", a=5)])) == {"b1/a/1": ["ann"], "b1/a/2": ["ann"]}
    (full,) = engine.apply([batch("b2", a=5)])
    assert (full.status, full.uncovered, full.reasons[0].code) == ("refused", ["a"], "all_busy")
    assert teams(engine.apply([TaskDone(id="b1/a/2"), batch("b3", a=5)])) == {"b3/a/1": ["ann"]}


def test_a_batch_does_not_take_the_place_that_a_waiting_task_holds():
    people = worker("ann", "a", capacity=1), worker("bob", "b", capacity=1)
    engine = engine_with(*people, Task(id="first", skills=["b"]), Task(id="waits", skills=["a", "b"]))
    records = engine.apply([batch("b1", a=5), TaskDone(id="first")])
    assert teams(records) == {"b1/a/1": [], "waits": ["ann", "bob"]}


def test_a_projects_duration_frees_its_team():
    engine = engine_with(worker("ann", "a", capacity=1))
    engine.apply([batch("b1", NOON, a={"profit": 5, "duration": "1h"})])
    assert engine.totals("default").open == 1
    engine.apply([Tick(time=NOON + timedelta(hours=1))])
    assert engine.totals("default").open == 0


def test_nobody_who_is_away_is_used_even_as_a_link():
    people = worker("ann", "a"), worker("bob", "b"), worker("cy", "z")
    engine = engine_with(*people, Link(a="ann", b="cy"), Link(a="cy", b="bob"), compatibility="connected")
    (joined,) = engine.apply([batch("b1", ab=50)])
    assert joined.team[2] == Member("cy", "outsourced", [])
    assert joined.cost.outsourcing == 30
    (apart,) = engine.apply([WorkerAway(id="cy"), batch("b2", ab=50)])
    assert (apart.status, apart.reasons[0].code) == ("unassignable", "disconnected")


def test_a_member_who_declines_is_replaced_as_on_any_task():
    engine = engine_with(worker("ann", "a"), worker("bob", "a", outsourcing_fee=15), batch("b1", a=50))
    (revised,) = engine.apply([TaskDeclined(id="b1/a/1", worker="ann")])
    assert (revised.revision, revised.team[0].worker, revised.cost.outsourcing) == (1, "bob", 5)


def test_among_equals_the_less_loaded_is_taken():
    engine = engine_with(worker("ann", "a"), worker("bob", "a"))
    assert teams(engine.apply([batch("b1", a=5), batch("b2", a=5)])) == {"b1/a/1": ["ann"], "b2/a/1": ["bob"]}


@pytest.mark.parametrize(
    ("bad", "code", "words"),
    [
        (batch("b1", a=5), "duplicate", "give each batch its own id"),
        (batch("b" * 250, a=5), "limit", "256 characters"),
        (batch("b2", a={"profit": 5, "duration": "soon"}), "invalid", "project 'a', `duration`"),
        (batch("b2", a={"profit": 5, "capacity": 3}), "limit", "`max_open`"),
        (batch("b2", **{"a ": 5}), "invalid", "blank skill"),
        (Batch(id="b2", tasks=batch("b2", a=5).tasks * 2), "invalid", "given twice"),
    ],
)
def test_a_refused_batch_changes_nothing(bad, code, words):
    engine = engine_with(worker("ann", "a", capacity=9), batch("b1", a=5), max_open=3)
    before = engine.snapshot()
    (refusal,) = engine.apply([bad])
    assert refusal.code == code
    assert words in refusal.reason
    assert engine.snapshot() == before


@pytest.mark.parametrize("steps", [20_000, 300_000])
@pytest.mark.parametrize("compatibility", ["none", "connected", "diameter"])
def test_a_restore_before_each_event_changes_no_byte(compatibility, steps):
    random = Random(1)
    workers, tasks = marketplace.generate(workers=150, tasks=90)
    events = [msgspec.structs.replace(each, capacity=random.randint(1, 3)) for each in workers]
    events += [Link(a=a.id, b=b.id) for a, b in (random.sample(workers, 2) for _ in range(900))]
    start = len(events)
    for number in range(3):
        projects = [
            Project(id=task.id, skills=task.skills[:3], profit=random.randint(10, 90), capacity=2)
            for task, _ in zip(tasks, range(25), strict=False)
        ]
        events += [Link(a="w1", b=f"w{number + 2}", distance=None), Batch(id=f"b{number}", tasks=projects)]
    whole = engine_with(*events[:start], max_open=999, compatibility=compatibility, steps=steps)
    restored, pieces = whole, []
    for event in events[start:]:
        restored = Engine.restore(restored.snapshot())
        pieces += restored.apply([event])
    assert msgspec.json.encode(whole.apply(events[start:])) == msgspec.json.encode(pieces)
    assert sum(bool(record.team) for record in pieces) > 10
    workforce = whole.workforce("default")
    assert (workforce.open <= workforce.capacity).all()
