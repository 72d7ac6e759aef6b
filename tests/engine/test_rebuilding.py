"""An engine with other settings stands for an upgrade that decides differently."""

import pytest
from msgspec.structs import replace

from musterd.engine import Engine
from musterd_schemas.outputs import Assignment
from tests.engine.busy_stream import busy_stream
from tests.engine.test_time import at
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


@pytest.mark.parametrize(("has_times", "starts"), [(True, 50), (False, 55)])
def test_a_task_that_started_later_than_in_the_replay_does_not_end_early(has_times, starts):
    first = engine(staffing="everyone")
    first.apply([worker("one", "a", capacity=1), worker("other", "b")])
    snapshot = first.snapshot()
    # The replay knows nothing of this absence, so it has finished `long` by minute 30.
    first.apply([event("worker_away", "one")])
    events = [
        task("long", "a", duration="30m", time=at(0)),
        task("before", "b", duration="1m", time=at(45)),
        event("worker_back", "one", time=at(50)),
        task("after", "b", duration="1m", time=at(55)),
        event("tick", time=at(60)),
    ]
    published = published_by(first, events)
    if not has_times:
        published = [replace(record, time=None, waited=None) for record in published]
    rebuilt = Engine.rebuild(snapshot, events, published)
    waits, starts_next = rebuilt.apply([task("next", "a"), event("tick", time=at(200))])
    assert (waits.status, starts_next.time) == ("waiting", at(starts + 30))


@pytest.mark.parametrize("seed", range(12))
def test_starts_waits_and_declines_keep_their_published_times(seed):
    events = busy_stream(seed)
    engines = upgraded(events, len(events) - 60, staffing="always-hire", team="size")
    first, rebuilt = (
        {name: (t.opened * bool(t.team), t.since, t.declines) for name, t in live.items()}
        for live in (each._pools["default"].tickets.live for each in engines)
    )
    assert first
    assert rebuilt == first
