"""An engine with other settings stands for an upgrade that decides differently."""

from pathlib import Path

import pytest
from msgspec.structs import replace

from musterd.engine import Engine
from musterd_schemas import events as kinds
from musterd_schemas.outputs import Assignment
from musterd_schemas.values import millis_time
from musterd_state.states import AT_WORK
from tests.engine.busy_stream import busy_stream
from tests.engine.life_stream import life_stream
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


def life(running):
    """All that decides what becomes of the tasks and of people's room."""
    pool = Engine.restore(running.snapshot())._pools["default"]
    kept = ("task", "state", "team", "records", "offers", "worked", "arrived", "since", "credits", "former")
    kept += ("sought", "lapses", "step")
    return {
        "tickets": {
            name: ({key: getattr(ticket, key) for key in kept}, ticket.state in AT_WORK and ticket.opened)
            for name, ticket in pool.tickets.live.items()
        },
        "queue": [one.id for one in running.queue("default", 999)],
        "ended": {name: pool.tickets.ended.find(name) for name in pool.seen.ids - pool.tickets.live.keys()},
        "people": pool.workers.rows[["open", "room", "work", "on_staff"]][
            : len(pool.workers.ids.names)
        ].tolist(),
        "attendance": pool.workers.dump()["attendance"],
        "affinities": [pool.affinities.get(key) for key in "xy"],
        "ledger": pool.ledger,
    }


def marked(published):
    """They say the same, but are no longer the replay's bytes."""
    return [replace(record, score=7.0) for record in published]


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("other", [{}, {"busy": "refuse", "max_open": 3}])
def test_tickets_and_working_days_are_those_published(seed, other):
    events = [one for one in life_stream(seed)[0] if not isinstance(one, kinds.ClockSet)]
    first, second, cut = engine(), engine(), 8 + 100 * (seed % 2)
    first.apply(events[:cut])
    second.apply([*events[:cut], event("configure", settings=other)])
    published = marked(published_by(first, events[cut:]))
    rebuilt = Engine.rebuild(second.snapshot(), events[cut:], published)
    assert life(rebuilt) == life(first)
    rebuilt.apply([event("tick", time=millis_time((rebuilt.clocks()["default"] or 0) + 1_800_000))])


def test_a_pool_whose_replay_agrees_keeps_even_its_learning():
    events, first = life_stream(0)[0], engine()
    assert (
        Engine.rebuild(engine().snapshot(), events, published_by(first, events)).snapshot()
        == first.snapshot()
    )


def as_an_earlier_release_saw(events):
    """It rejected the new events, and ignored the new fields."""
    known = (kinds.TaskDone, kinds.TaskCancelled, kinds.TaskDeclined, kinds.WorkerLeft, kinds.WorkerBack)
    ignored = {
        kinds.Task: dict.fromkeys(["ref", "prefer", "affinity", "steps", "accept_within", "outsource_after"]),
        kinds.Worker: dict.fromkeys(["shifts", "timezone", "share"]),
        kinds.WorkerAway: {"until": None, "release": False},
    } | {kind: {} for kind in (*known, kinds.Hire, kinds.Fire, kinds.Tick, kinds.ClockSet)}
    return [replace(one, **ignored[type(one)]) for one in events if type(one) in ignored]


@pytest.mark.parametrize("seed", range(4))
def test_what_an_earlier_release_rejected_or_ignored_moves_no_task(seed):
    events = [one for one in life_stream(seed)[0] if not isinstance(one, kinds.Configure | kinds.TaskUpdated)]
    first = engine(keep_open=True)
    rebuilt = Engine.rebuild(first.snapshot(), events, published_by(first, as_an_earlier_release_saw(events)))
    old, new = (
        {name: (t["state"], t["team"], t["records"]) for name, (t, _) in life(each)["tickets"].items()}
        for each in (first, rebuilt)
    )
    assert new == old
    assert rebuilt.workforce("default").open.tolist() == first.workforce("default").open.tolist()


def test_an_offer_that_went_to_somebody_else_is_theirs_to_accept_and_lapses_on_time():
    first = engine(staffing="everyone", accept_within="5m")
    first.apply([worker("ann", "a", capacity=2), worker("bob", "a", capacity=2)])
    snapshot = first.snapshot()
    first.apply([event("worker_away", "ann")])
    events = [task("x", "a", time=at(0)), task("y", "a", time=at(1))]
    events.append(event("task_accepted", "x", worker="bob", time=at(2)))
    rebuilt = Engine.rebuild(snapshot, events, published_by(first, events))
    assert rebuilt.clocks() == first.clocks()
    (lapsed,) = rebuilt.apply([event("tick", time=at(30))])[:1]
    assert (lapsed.task, lapsed.time, lapsed.revision, team(lapsed)) == ("y", at(6), 1, ["ann"])


def test_a_task_that_was_never_published_can_be_sent_again():
    rebuilt = Engine.rebuild(engine().snapshot(), [worker("ann", "a"), task("x", "a")], published=[])
    assert rebuilt.apply([task("x", "a")])[0].status == "assigned"


def test_somebody_who_was_fired_at_work_still_goes_when_it_is_done():
    first = engine(staffing="always-outsource", keep_open=True)
    first.apply([worker("ann", "a", 5, on_staff=True), worker("bob", "a", 5), event("worker_away", "ann")])
    snapshot = first.snapshot()
    first.apply([event("worker_back", "ann")])
    events = [task("x", "a"), event("fire", "ann")]
    rebuilt = Engine.rebuild(snapshot, events, published_by(first, events))
    assert rebuilt.apply([event("task_done", "x")])[0].fired == ["ann"]


def test_an_update_that_an_earlier_release_rejected_ends_no_task():
    snapshot = (Path(__file__).parent / "golden/v4-tfo.snapshot").read_bytes()
    events = [worker("ann", "a", capacity=1, pool="new"), task("x", "a", pool="new")]
    published = published_by(Engine.restore(snapshot), events)
    events += [event("task_updated", "x", pool="new", duration=0, time=at(0))]
    assert Engine.rebuild(snapshot, events, published).totals("new").open == 1
