"""`adaptive` in a pool so large that tasks get a shortlist."""

import itertools
import math
from collections import Counter
from random import Random

import pytest
from msgspec.structs import replace

from musterd.engine import Engine
from musterd.staffing.adaptive.shortlist import LARGE_POOL, MANY_HOLDERS
from musterd_schemas.events import Task
from tests.markets import as_bytes, decide, engine, event, team, total, worker

COMMON, RARE = [f"c{number}" for number in range(16)], [f"r{number}" for number in range(40)]
NEVER_HIRED = 1e6
TOO_FEW = LARGE_POOL - 100


def crowd(seed, count=LARGE_POOL + 100, hiring_fee=None, fees=(20, 400)):
    """Each common skill is held by half of them, so that six such skills call for a shortlist."""
    random, people = Random(seed), []
    for number in range(count):
        skills, fee = [*random.sample(COMMON, 8), random.choice(RARE)], random.randint(*fees)
        people.append(worker(f"w{number}", skills, fee, hiring_fee or fee * random.randint(8, 16), fee / 8))
    assert 6 * min(Counter(s for one in people for s in one.skills)[s] for s in COMMON) > MANY_HOLDERS
    return people


def tasks(seed, count, common=6, rare=2):
    random = Random(seed)
    return [
        Task(id=f"t{number}", skills=random.sample(COMMON, common) + random.sample(RARE, rare))
        for number in range(count)
    ]


def least_fee(people, skills):
    """By dynamic programming over everybody."""
    fees = {}
    for one in people:
        held = frozenset(skills).intersection(one.skills)
        fees[held] = min(fees.get(held, math.inf), one.outsourcing_fee)
    best = {frozenset(): 0}
    for size in range(1, len(skills) + 1):
        for subset in map(frozenset, itertools.combinations(skills, size)):
            best[subset] = min(fee + best[subset - held] for held, fee in fees.items() if held & subset)
    return best[frozenset(skills)]


def test_covers_are_the_cheapest_over_the_whole_pool():
    people, jobs = crowd(1, hiring_fee=NEVER_HIRED), tasks(1, 8)
    # Hiring fees that run against the outsourcing fees put nobody on the shortlist by chance.
    people = [replace(one, hiring_fee=NEVER_HIRED / one.outsourcing_fee**0.5, salary=0) for one in people]
    people += [worker("cheap-hire", COMMON, 1_000, 5_000, 0)]
    fees = [record.cost.outsourcing for record in decide(people, jobs)]
    assert fees == [least_fee(people, job.skills) for job in jobs]


@pytest.mark.parametrize("common", [6, 14])
def test_it_costs_what_it_does_without_a_shortlist(common):
    """Workers whom no task wants take the pool past the limit, and barely move its typical fee."""
    people, jobs = crowd(2, count=TOO_FEW), tasks(2, 80, common)
    idle = [replace(one, id=f"idle{number}", skills=["idle"]) for number, one in enumerate(people[:200])]
    whole, short = engine(), engine()
    expected, records = whole.apply(people + jobs), short.apply(people + idle + jobs)
    assert any(record.hired for record in expected)
    assert total(records) == pytest.approx(total(expected), rel=0.005)
    never_hiring = [one.totals("default").shadows["always-outsource"] for one in (whole, short)]
    assert never_hiring[0] == never_hiring[1]


def test_dear_holders_are_used_when_the_cheap_ones_are_busy_away_barred_or_unskilled():
    people = [replace(one, levels={"c0": 0.5} if "c0" in one.skills else None) for one in crowd(3)]
    people += [worker(name, COMMON, 1, NEVER_HIRED, 0, capacity=1) for name in ("busy", "away", "barred")]
    people += [worker("novice", COMMON, 1, 1e3, 0, levels={"c0": 0.5}), worker("expert", "c0", 9_000)]
    first = Task(id="first", skills=COMMON, include=["busy"], duration="1h")
    second = Task(id="second", skills=COMMON, levels={"c0": 0.9}, exclude=["barred"])
    record = decide(people, event("worker_away", "away"), first, second)[-1]
    assert (record.status, sorted(team(record))) == ("assigned", ["expert", "novice"])


def test_dear_staff_are_used_before_freelancers():
    people = [*crowd(4), worker("employee", COMMON, 9_000, 90_000, 900, on_staff=True)]
    for record in decide(people, tasks(4, 5, rare=0))[-5:]:
        assert (team(record), record.cost.outsourcing, record.hired) == (["employee"], 0, [])


@pytest.mark.parametrize("fees", [(20, 400), (20, 20)], ids=["few-are-cheap", "all-cost-the-same"])
def test_alike_freelancers_share_the_load(fees):
    alike = [worker(f"alike{number}", COMMON, 19, NEVER_HIRED, 1) for number in range(5)]
    people = [replace(one, hiring_fee=one.outsourcing_fee * 1e3) for one in crowd(5, fees=fees)]
    loads = Counter(name for record in decide(people, alike, tasks(5, 20, 14, 0)) for name in team(record))
    assert loads == {one.id: 4 for one in alike}


def test_batches_restarts_and_other_pools_change_no_byte_while_workers_change():
    people, events = crowd(6), []
    for number, job in enumerate(tasks(6, 60, common=12)):
        events.append(job)
        if number % 10 == 9:
            events.append(worker(f"w{number}", job.skills, 19 - number // 10))
            events.append(event("worker_left", f"w{number - 9}"))
    expected = decide(people, events)
    assert any("w9" in team(record) for record in expected)

    running, records = engine(), []
    running.apply(people)
    for number, one in enumerate(events):
        if number == 30:
            running = Engine.restore(running.snapshot())
            others = [replace(other, pool="other") for other in (*crowd(7), *tasks(7, 2))]
            running.apply(others)
        records += running.apply([one])
    assert as_bytes(records) == as_bytes(expected)
