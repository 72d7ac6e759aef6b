import itertools
from random import Random

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from tests.markets import decide, market, task, total, worker


def outsourcing(workers, tasks, staffing="always-outsource", **settings):
    return [record.cost.outsourcing for record in decide(workers, tasks, staffing=staffing, **settings)]


def brute_force(workers, skills):
    need = set(skills) & {skill for one in workers for skill in one.skills}
    teams = (group for size in range(len(workers) + 1) for group in itertools.combinations(workers, size))
    return min(
        sum(one.outsourcing_fee for one in group)
        for group in teams
        if need <= {skill for one in group for skill in one.skills}
    )


@pytest.mark.parametrize("staffing", ["always-outsource", "adaptive"])
@pytest.mark.parametrize("seed", range(8))
def test_up_to_twelve_skills_are_covered_exactly(seed, staffing):
    workers, tasks = market(seed, workers=10, tasks=12, skills=14, per_worker=6, per_task=12)
    for one in workers:
        one.hiring_fee = 1e6
    assert outsourcing(workers, tasks, staffing) == [brute_force(workers, one.skills) for one in tasks]


def large(seed, skills=70, count=350):
    random, names = Random(seed), [f"s{number}" for number in range(skills)]
    workers = [
        worker(f"w{n}", random.sample(names, random.randint(1, 7)), random.randint(1, 60))
        for n in range(count)
    ]
    return workers, task("t", " ".join(names))


def optimum(workers, job):
    holds = np.array([[skill in one.skills for one in workers] for skill in job.skills], float)
    fees = [one.outsourcing_fee for one in workers]
    return milp(fees, constraints=LinearConstraint(holds, lb=1), integrality=1, bounds=Bounds(0, 1)).fun


def test_large_covers_are_within_two_percent_of_an_exact_solver_and_beat_greedy():
    cases = [large(seed) for seed in range(8)]
    best = np.array([optimum(*case) for case in cases])
    found = np.array([total(decide(*case, staffing="always-outsource")) for case in cases])
    greedy = np.array([total(decide(*case, staffing="always-outsource", cover="greedy")) for case in cases])
    assert (found >= best - 1e-6).all()
    assert (found <= greedy).all()
    assert (found / best).mean() <= 1.02 < (greedy / best).mean()


def test_a_budget_of_no_steps_still_covers():
    workers, job = large(0)
    (record,) = decide(workers, job, cover_steps=0)
    assert sorted(skill for member in record.team for skill in member.skills) == sorted(job.skills)
