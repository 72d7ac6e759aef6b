"""An engine with other settings stands for an upgrade that decides differently."""

import pytest

from musterd.engine import Engine
from musterd_schemas.outputs import Assignment
from tests.engine.busy_stream import busy_stream
from tests.markets import engine, event, market, task, team, worker


def published_by(running, events):
    return [output for output in running.apply(events) if isinstance(output, Assignment)]


def facts(running, pool="default"):
    totals, people = running.totals(pool), running.workforce(pool)
    ledger = (totals.seq, totals.cost, totals.tasks, totals.hires, totals.fires, totals.team_members)
    return (
        ledger,
        people.on_staff.tolist(),
        people.load.tolist(),
        [one.id for one in running.queue(pool, 999)],
    )


def upgraded(events, cut, **other):
    """The engine that published, and one rebuilt from an older snapshot."""
    first = engine()
    first.apply(events[:cut])
    snapshot = first.snapshot()
    first.apply([event("configure", scope="defaults", settings=other)])
    return first, Engine.rebuild(snapshot, events[cut:], published_by(first, events[cut:]))


@pytest.mark.parametrize("cut", [0, 25, 90])
def test_roster_loads_and_ledger_are_those_published(cut):
    workers, tasks = market(3)
    first, rebuilt = upgraded(workers + tasks, cut, staffing="tfo")
    assert facts(rebuilt) == facts(first)
    (record,) = Engine.restore(rebuilt.snapshot()).apply([task("next", "s1 s2 s3")])
    assert record.seq == len(tasks) + 1
    assert rebuilt.apply([tasks[-1]])[0].code == "duplicate"


@pytest.mark.parametrize("seed", range(6))
def test_with_every_feature_in_use_no_task_is_lost(seed):
    events = busy_stream(seed)
    first, rebuilt = upgraded(events, len(events) - 60, staffing="always-hire", team="size")
    assert facts(rebuilt) == facts(first)
    rebuilt = Engine.restore(rebuilt.snapshot())
    waiting = {one.id for one in rebuilt.queue("default", 999)}
    assert waiting <= {record.task for record in rebuilt.apply([event("tick", time="2026-01-06T00:00:00Z")])}


def test_the_published_team_keeps_its_capacity_and_its_refund():
    people = [worker("cheap", "a", 5, 500, capacity=1), worker("quick", "a", 9, 10, capacity=1)]
    _, rebuilt = upgraded([*people, task("x", "a")], 2, staffing="always-hire")
    assert rebuilt.workforce("default").open.tolist() == [0, 1]
    (revised,) = rebuilt.apply([event("task_declined", "x", worker="quick")])
    assert (team(revised), revised.revision, revised.cost.outsourcing) == (["cheap"], 1, 5)
