"""The bound on the hindsight optimum, against an exact solver and brute force."""

import csv
import itertools
import json
from random import Random

import highspy
import numpy as np
import pytest

from musterd.planning.hindsight import Fees, cost_bound
from musterd.planning.hindsight.schedules import Market, schedule, scratch_for
from musterd.planning.skills import number_skills, one, size, transpose
from tests.streams import STREAMS, stream


def case(seed, workers=6, tasks=25):
    """Tasks come in runs, so hiring and firing pay. Some fees are 0, and some salaries above the fee."""
    random, letters = Random(seed), "abcdef"
    held = [set(random.sample(letters, random.randint(1, 3))) for _ in range(workers)]
    known = sorted(set().union(*held))
    needed = []
    while len(needed) < tasks:
        needed += [set(random.sample(known, random.randint(1, min(4, len(known)))))] * random.randint(1, 6)
    amounts = ([0, 3, 5, 8, 10, 13, 14, 20], [0, 4, 9, 15, 30, 60], [0, 0.5, 1, 2, 6])
    return held, needed[:tasks], Fees(*(np.array(random.choices(a, k=workers), float) for a in amounts))


def optimum(held, needed, fees, whole=True):
    """The paper's program, with a variable for each worker and task."""
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("threads", 1)
    solver.setOptionValue("mip_rel_gap", 0.0)
    kind = highspy.HighsVarType.kInteger if whole else highspy.HighsVarType.kContinuous
    before = [0] * len(held)
    for task in needed:
        outsourced, hired, on = ([solver.addVariable(0, 1, fee, kind) for fee in column] for column in fees)
        for worker in range(len(held)):
            solver.addConstr(on[worker] - hired[worker] - before[worker] <= 0)
        for skill in sorted(task):
            solver.addConstr(sum(on[w] + outsourced[w] for w in range(len(held)) if skill in held[w]) >= 1)
        before = on
    solver.run()
    return solver.getObjectiveValue()


@pytest.mark.parametrize("seed", range(30))
def test_the_bound_never_exceeds_the_optimum_and_comes_close(seed):
    held, needed, fees = case(seed)
    skills, exact = number_skills(held, needed), optimum(held, needed, fees)
    # With so little effort there is no branching, so this is the prices' bound alone.
    priced = cost_bound(skills, fees, effort=0.0005).value
    assert 0.98 * optimum(held, needed, fees, whole=False) <= priced <= exact
    assert 0.999 * exact <= cost_bound(skills, fees).value <= exact


def test_branching_closes_the_gap_that_prices_leave():
    skills, fees = (
        number_skills(["ab", "bc", "ac"], ["abc"]),
        Fees(*np.array([[1.0] * 3, [9.0] * 3, [1.0] * 3])),
    )
    assert cost_bound(skills, fees, effort=1e-5).value == pytest.approx(1.5, rel=0.01)
    assert cost_bound(skills, fees).value == pytest.approx(2, rel=1e-5)


@pytest.mark.parametrize("seed", range(20))
def test_a_workers_schedule_is_the_best_of_all_there_are(seed):
    held, needed, fees = case(seed, tasks=8)
    skills = number_skills(held, needed)
    by_skill = transpose(skills.of_task, size(skills.holders))
    prices = np.random.default_rng(seed).uniform(0, 8, len(by_skill.items))
    for worker, (fee, hiring, salary) in enumerate(zip(*fees, strict=True)):
        earned = np.zeros(len(needed))
        for skill in one(skills.of_worker, worker):
            earned[one(by_skill, skill)] += prices[by_skill.starts[skill] : by_skill.starts[skill + 1]]
        best = min(
            sum(
                salary + hiring * (not before) - pay if on else min(0, fee - pay)
                for before, on, pay in zip((False, *roster), roster, earned, strict=False)
            )
            for roster in itertools.product([False, True], repeat=len(needed))
        )
        market, supply = Market(skills.of_worker, by_skill, *fees), np.zeros(len(prices))
        assert schedule(market, np.array([worker]), prices, scratch_for(8), supply) == pytest.approx(best)


@pytest.mark.parametrize("factor", [1e-4, 100, 1e7])
def test_the_bound_does_not_depend_on_the_currency(factor):
    held, needed, fees = case(3)
    skills = number_skills(held, needed)
    scaled = cost_bound(skills, Fees(*(column * factor for column in fees)))
    assert scaled.value == pytest.approx(cost_bound(skills, fees).value * factor, rel=1e-3)


def test_nothing_to_do_and_nothing_to_pay_both_give_zero():
    assert cost_bound(number_skills(["a"], []), Fees(*np.ones((3, 1)))).value == 0
    assert cost_bound(number_skills(["a"], ["a"] * 9), Fees(*np.zeros((3, 1)))).value == 0


@pytest.mark.parametrize("name", ["freelancer", "bibsonomy-bursty", "scp61"])
def test_the_bound_reaches_98_percent_of_the_published_one(name):
    workers = list(csv.DictReader((stream(name) / "workers.csv").read_text().splitlines()))
    held = [set(worker["skills"].split("|")) for worker in workers]
    known = set().union(*held)
    tasks = (json.loads(line)["skills"] for line in (stream(name) / "tasks.jsonl").read_text().splitlines())
    fees = Fees(
        *(np.array([float(w[k]) for w in workers]) for k in ("outsourcing_fee", "hiring_fee", "salary"))
    )
    bound = cost_bound(number_skills(held, [task for task in tasks if known.intersection(task)]), fees)
    rows = csv.DictReader((STREAMS / "reference.csv").read_text().splitlines())
    assert (
        0.98 <= bound.value / next(float(row["lower_bound"]) for row in rows if row["stream"] == name) <= 1.01
    )
