"""Offline balancing, against brute force and the LP written out in full."""

import itertools
import math
from random import Random

import highspy
import numpy as np
import pytest
from scipy import sparse

from musterd.planning.balance import balance, load_bound, relaxation
from musterd.planning.balance.rounding import draw_teams
from musterd.planning.skills import number_skills, one


def case(seed, workers=5, tasks=7, letters="abcde", weights=(1,)):
    random = Random(seed)
    held = [set(random.sample(letters, random.randint(1, 3))) for _ in range(workers)]
    known = sorted(set().union(*held))
    needed = [set(random.sample(known, random.randint(1, min(3, len(known))))) for _ in range(tasks)]
    return held, needed, np.array(random.choices(weights, k=tasks), float)


def brute_force(held, needed, weights):
    reachable = {(0,) * len(held)}
    for task, weight in zip(needed, weights, strict=True):
        holders = ([w for w, skills in enumerate(held) if skill in skills] for skill in task)
        teams = {frozenset(team) for team in itertools.product(*holders)}
        teams = [team for team in teams if not any(other < team for other in teams)]
        reachable = {
            tuple(load + weight * (w in team) for w, load in enumerate(loads))
            for loads in reachable
            for team in teams
        }
    return min(map(max, reachable))


def whole_lp(held, needed, weights):
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("threads", 1)
    most = solver.addVariable(obj=1)
    shares = [[solver.addVariable(0, 1) for _ in held] for _ in needed]
    for task, row in zip(needed, shares, strict=True):
        for skill in sorted(task):
            solver.addConstr(
                sum(share for share, skills in zip(row, held, strict=True) if skill in skills) >= 1
            )
    for column in zip(*shares, strict=True):
        solver.addConstr(sum(share * float(w) for share, w in zip(column, weights, strict=True)) - most <= 0)
    solver.run()
    return solver.getObjectiveValue()


def checked_load(skills, weights, plan):
    loads = np.zeros(len(plan.loads))
    for task, weight in enumerate(weights):
        who = plan.who[skills.of_task.starts[task] : skills.of_task.starts[task + 1]]
        assert all(s in one(skills.of_worker, w) for s, w in zip(one(skills.of_task, task), who, strict=True))
        loads[np.unique(who)] += weight
    assert loads == pytest.approx(plan.loads)
    return loads.max()


@pytest.mark.parametrize("weights", [(1,), (1, 2, 3), (0.5, 1.25)])
def test_rounding_keeps_theorem_2_in_every_case_and_the_default_is_near_the_optimum(weights):
    shares = []
    for seed in range(40):
        held, needed, by_task = case(seed, weights=weights)
        skills, optimum = number_skills(held, needed), brute_force(held, needed, by_task)
        rounded, best = balance(skills, by_task, seed, polish=False), balance(skills, by_task, seed)
        assert best.bound.value <= optimum <= checked_load(skills, by_task, best)
        assert (
            best.loads.max()
            <= checked_load(skills, by_task, rounded)
            <= 2 * math.e * rounded.rounds * optimum
        )
        assert load_bound(skills, by_task).value <= optimum
        shares.append(optimum / best.loads.max())
    assert np.mean(shares) >= 0.97


@pytest.mark.parametrize("seed", range(12))
def test_column_generation_reaches_the_optimum_of_the_whole_lp(seed):
    held, needed, weights = case(seed, 25, 90, "abcdefghij", (1, 2) if seed % 2 else (1,))
    skills, exact = number_skills(held, needed), whole_lp(held, needed, weights)
    assert balance(skills, weights, 0).fractional_load == pytest.approx(exact, rel=1e-4)
    assert load_bound(skills, weights) == (math.ceil(exact - 1e-7), True)


def test_out_of_work_the_bound_still_holds_and_the_plan_still_covers(monkeypatch):
    monkeypatch.setattr(relaxation, "_WORK", 10)
    held, needed, weights = case(1, 25, 90, "abcdefghij")
    skills = number_skills(held, needed)
    plan = balance(skills, weights, 0)
    assert not plan.bound.settled
    assert (
        plan.bound.value <= math.ceil(whole_lp(held, needed, weights)) <= checked_load(skills, weights, plan)
    )


def test_a_worker_is_drawn_as_often_as_their_share_and_the_seed_decides():
    skills = number_skills(["a", "a"], ["a"] * 2000)
    shares = sparse.csr_array(np.tile([0.8, 0.2], (2000, 1)))
    who = draw_teams(skills, shares, 1)
    # The first is drawn with 0.8; else the second with 0.2; else the round is repeated.
    assert np.mean(who == 0) == pytest.approx(0.8 / (0.8 + 0.2 * 0.2), abs=0.02)
    assert (who == draw_teams(skills, shares, 1)).all()
    assert (who != draw_teams(skills, shares, 2)).any()


def test_the_one_who_has_every_skill_is_not_given_every_task():
    """Fact 1 of the paper."""
    names = [f"s{n:02}" for n in range(20)]
    skills = number_skills(
        [*([name] for name in names), names], list(zip(names[::2], names[1::2], strict=True))
    )
    assert balance(skills, np.ones(10), 0).loads.max() == 1
