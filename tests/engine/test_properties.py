"""What holds under every policy and every rule."""

from random import Random

import pytest
from msgspec.structs import replace

from musterd.engine import Engine
from musterd_schemas.events import Task, Worker, WorkerLeft
from tests.markets import POLICIES, RULES, as_bytes, decide, engine, event, market, task, team, total

every_pair = pytest.mark.parametrize(("staffing", "rule"), [(p, r) for p in POLICIES for r in RULES])


def changing_stream(seed, tasks=90):
    """Two pools, whose workers join, change and leave among the tasks. Some tasks are wide."""
    random, events = Random(seed), []
    for pool in ("north", "south"):
        workers, jobs = market(f"{seed}{pool}", workers=30, tasks=tasks, skills=16, unknown=2)
        wide = market(f"{seed}{pool} wide", tasks=6, skills=16, per_task=16)[1]
        later = jobs + [replace(one, id=f"wide {one.id}") for one in wide] + workers[20:]
        later += [WorkerLeft(id=one.id) for one in workers[:5]]
        later += [replace(one, skills=["s1", "s2"], salary=0.5) for one in workers[5:10]]
        random.shuffle(later)
        events.append([replace(one, pool=pool) for one in workers[:20] + later])
    return [one for pair in zip(*events, strict=True) for one in pair]


def audit(pool, events, records, everyone):
    """Follows the roster through the records, as an outsider would. Returns the total cost."""
    workers, staff, records = {}, set(), [record for record in records if record.pool == pool]
    assert [record.seq for record in records] == list(range(1, len(records) + 1))
    ahead = iter(records)
    for one in (one for one in events if one.pool == pool):
        if isinstance(one, Worker):
            workers[one.id] = one
        elif isinstance(one, WorkerLeft):
            del workers[one.id]
            if one.id in staff:
                assert next(ahead).fired == [one.id]
                staff.remove(one.id)
        else:
            record, known = next(ahead), {skill for each in workers.values() for skill in each.skills}
            assert set(record.fired) <= staff
            staff -= set(record.fired)
            assert not staff & set(record.hired)
            staff |= set(record.hired)
            assert {r.worker for r in record.reasons or () if r.worker} == {*record.hired, *record.fired}
            assert record.uncovered == [skill for skill in one.skills if skill not in known]
            assert {s for member in record.team for s in member.skills} == set(one.skills) & known
            assert len(set(team(record))) == len(record.team)
            for member in record.team:
                assert set() < set(member.skills) <= set(workers[member.worker].skills)
                assert (member.role == "staff") == (everyone or member.worker in staff)
            freelancers = [member.worker for member in record.team if member.role == "outsourced"]
            assert record.cost.hiring == sum(workers[name].hiring_fee for name in record.hired)
            assert record.cost.salary == sum(workers[name].salary for name in staff if record.team)
            assert record.cost.outsourcing == sum(workers[name].outsourcing_fee for name in freelancers)
    assert next(ahead, None) is None
    return total(records)


@every_pair
def test_teams_cover_and_the_ledger_adds_up(staffing, rule):
    events, running = changing_stream(1), engine(staffing=staffing, team=rule)
    records = running.apply(events)
    for pool in ("north", "south"):
        totals, own = running.totals(pool), [record for record in records if record.pool == pool]
        assert totals.total_cost == audit(pool, events, records, staffing == "everyone")
        assert sum(totals.tasks.values()) == sum(record.task is not None for record in own)
        assert totals.hires == sum(len(record.hired) for record in own)
        assert totals.team_members == sum(len(record.team) for record in own)


@every_pair
def test_batch_sizes_and_snapshots_change_no_byte(staffing, rule):
    events, random = changing_stream(2), Random(staffing + rule)
    whole, cut, outputs, done = (
        engine(staffing=staffing, team=rule),
        engine(staffing=staffing, team=rule),
        [],
        0,
    )
    expected = whole.apply(events)
    while done < len(events):
        size = random.choice([1, 1, 2, 7, 40])
        outputs += cut.apply(events[done : done + size])
        done += size
        if random.random() < 0.5:
            cut = Engine.restore(cut.snapshot())
    assert as_bytes(outputs) == as_bytes(expected)
    assert cut.snapshot() == whole.snapshot()


@every_pair
def test_a_hundredfold_currency_changes_no_decision(staffing, rule):
    events = changing_stream(3)
    fields = ("outsourcing_fee", "hiring_fee", "salary")
    cents = [
        replace(one, **{field: getattr(one, field) * 100 for field in fields})
        if isinstance(one, Worker)
        else one
        for one in events
    ]
    first, second = (decide(stream, staffing=staffing, team=rule) for stream in (events, cents))
    assert [(r.team, r.hired, r.fired) for r in first] == [(r.team, r.hired, r.fired) for r in second]


@every_pair
def test_tasks_taken_one_at_a_time_are_decided_as_in_runs(staffing, rule):
    events = changing_stream(4)
    slowly = [replace(one, exclude=[]) if isinstance(one, Task) else one for one in events]
    first, second = (decide(stream, staffing=staffing, team=rule) for stream in (events, slowly))
    assert as_bytes(first) == as_bytes(second)


def test_pools_do_not_affect_each_other():
    events = changing_stream(5)
    alone = decide([one for one in events if one.pool == "south"])
    assert [record for record in decide(events) if record.pool == "south"] == alone


@pytest.mark.parametrize("extra", [{}, {"exclude": []}])
def test_skills_match_in_any_spelling_and_are_published_in_the_task_s(extra):
    worker = Worker(id="w", skills=[" Café ", "STRASSE"])
    (record,) = decide(worker, Task(id="t", skills=["café", "Straße", "CAFÉ", "x", " X"], **extra))
    assert (record.team[0].skills, record.uncovered) == (["café", "Straße"], ["x"])


@pytest.mark.parametrize("extra", [{}, {"exclude": []}])
def test_a_task_with_nothing_coverable_changes_nothing(extra):
    workers, tasks = market(6)
    noise = [task(f"n{one.id}", skills, **extra) for one in tasks for skills in ["nobody" * (one.id < "t5")]]
    mixed = decide(workers, [one for pair in zip(tasks, noise, strict=True) for one in pair])
    assert [replace(r, seq=0) for r in mixed[::2]] == [replace(r, seq=0) for r in decide(workers, tasks)]
    assert {(r.status, total([r])) for r in mixed[1::2]} == {("unassignable", 0), ("assigned", 0)}


def test_a_repeated_task_id_is_refused_in_its_place():
    outputs = decide(
        Worker(id="w", skills=["a"]), [task(name, "a") for name in "xyxz"], task("y", "a", weight=2)
    )
    assert [getattr(output, "index", None) for output in outputs] == [None, None, 3, None, 5]
    assert {outputs[2].code, outputs[4].code} == {"duplicate"}


def test_a_refused_event_leaves_no_pool_behind():
    running = engine()
    (refusal,) = running.apply([event("worker_left", "w", pool="typo"), event("tick", pool="other")])
    assert (refusal.code, running.pools()) == ("unknown_worker", [])
