"""Offline balancing, against brute force and the LP written out in full."""

import itertools
import math
from random import Random

import highspy
import numpy as np
import pytest
from scipy import sparse

from musterd.planning.balance import balance, load_bound, relaxation
from musterd.planning.balance.answer import answer
from musterd.planning.balance.parts import WHOLE, parts_for
from musterd.planning.balance.rounding import draw_teams
from musterd.planning.skills import number_skills, one
from musterd_schemas.events import Task, Worker
from musterd_schemas.settings import PoolSettings
from tests.teams.test_levels import PROFILES


def case(seed, workers=5, tasks=7, letters="abcde", weights=(1,)):
    random = Random(seed)
    held = [set(random.sample(letters, random.randint(1, 3))) for _ in range(workers)]
    known = sorted(set().union(*held))
    needed = [set(random.sample(known, random.randint(1, min(3, len(known))))) for _ in range(tasks)]
    return held, needed, np.array(random.choices(weights, k=tasks), float)


def brute_force(held, needed, weights):
    def teams(task):
        holders = ([w for w, skills in enumerate(held) if skill in skills] for skill in task)
        return {frozenset(team) for team in itertools.product(*holders)}

    return least_load(len(held), map(teams, needed), weights)


def least_load(workers, teams_by_task, weights):
    reachable = {(0,) * workers}
    for teams, weight in zip(teams_by_task, weights, strict=True):
        minimal = [team for team in teams if not any(other < team for other in teams)]
        reachable = {
            tuple(load + weight * (w in team) for w, load in enumerate(loads))
            for loads in reachable
            for team in minimal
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
        team = one(plan.teams, task)
        assert set(one(skills.of_task, task)) <= {s for w in team for s in one(skills.of_worker, w)}
        loads[team] += weight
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
    who, again, other = (draw_teams(skills, parts_for(skills), shares, seed).items for seed in (1, 1, 2))
    # The first is drawn with 0.8; else the second with 0.2; else the round is repeated.
    assert np.mean(who == 0) == pytest.approx(0.8 / (0.8 + 0.2 * 0.2), abs=0.02)
    assert (who == again).all()
    assert (who != other).any()


def test_the_one_who_has_every_skill_is_not_given_every_task():
    """Fact 1 of the paper."""
    names = [f"s{n:02}" for n in range(20)]
    skills = number_skills(
        [*([name] for name in names), names], list(zip(names[::2], names[1::2], strict=True))
    )
    assert balance(skills, np.ones(10), 0).loads.max() == 1


def with_levels(seed, workers=6, tasks=6, letters="abc"):
    random = Random(seed)

    def levels(least, most):
        skills = random.sample(letters, random.randint(1, 2))
        return {skill: random.randint(least, most) / 10 for skill in skills}

    weights = [(1,), (1, 2, 3), (0.5, 1.25)][seed % 3]
    people = [Worker(f"w{n}", [], levels=levels(2, random.choice([6, 10]))) for n in range(workers)]
    jobs = [Task(f"t{n}", ["a"], levels=levels(3, 10), weight=random.choice(weights)) for n in range(tasks)]
    return people, jobs


def reached(profile, members, task):
    """The task's skills that these people have at its level."""
    asked = dict.fromkeys(task.skills, 1e-6) | task.levels
    return {s for s in asked if PROFILES[profile]([w.levels.get(s, 0) for w in members]) >= asked[s] - 1e-9}


def checked_answer(people, tasks, profile, polish):
    plan, loads = answer(people, tasks, PoolSettings(profile=profile), polish), dict.fromkeys(ids(people), 0)
    for task, staffed in zip(tasks, plan.teams, strict=True):
        possible = reached(profile, people, task)
        assert set(staffed.uncovered) == {*task.skills, *task.levels} - possible
        for skill in possible:
            assert skill in reached(profile, [w for w in people if skill in staffed.team.get(w.id, ())], task)
        for member in staffed.team:
            loads[member] += task.weight
    assert (plan.loads, plan.max_load) == (loads, max(loads.values()))
    return plan


def ids(people):
    return [worker.id for worker in people]


def optimum_with_levels(people, tasks, profile):
    groups = [set(g) for n in range(len(people) + 1) for g in itertools.combinations(range(len(people)), n)]

    def teams(task):
        possible = reached(profile, people, task)
        return [group for group in groups if reached(profile, [people[w] for w in group], task) == possible]

    return least_load(len(people), map(teams, tasks), [task.weight for task in tasks])


@pytest.mark.parametrize("profile", PROFILES)
def test_under_each_profile_teams_reach_their_levels_and_the_bound_is_true(profile):
    shares = []
    for seed in range(18):
        people, tasks = with_levels(seed)
        optimum = optimum_with_levels(people, tasks, profile)
        best, rounded = (checked_answer(people, tasks, profile, polish) for polish in (True, False))
        assert best.lower_bound <= optimum <= best.max_load <= rounded.max_load
        shares.append(optimum / best.max_load)
    assert np.mean(shares) >= 0.97


@pytest.mark.parametrize("profile", ["additive", "multiplicative"])
def test_with_levels_that_add_up_column_generation_reaches_the_lp_with_every_column(profile, monkeypatch):
    people, tasks = with_levels(1, 30, 60, "abcdef")
    generated = checked_answer(people, tasks, profile, True)
    add = relaxation.Relaxation._add
    every = lambda self, _: add(self, np.arange(len(self._weights) * self._workers))  # noqa: E731
    monkeypatch.setattr(relaxation.Relaxation, "_add", every)
    whole = checked_answer(people, tasks, profile, True).fractional_load
    assert generated.fractional_load == pytest.approx(whole, rel=1e-4)
    assert (generated.lower_bound, generated.notes) == (math.ceil(whole - 1e-4), [])


def test_a_need_that_the_shares_leave_short_is_still_met():
    skills = number_skills(["a", "a", "a"], ["a"])
    parts = parts_for(skills, np.array([WHOLE - 2, 1, 1]))
    teams = draw_teams(skills, parts, sparse.csr_array([[1.0, 0.0, 1e-12]]), 0)
    assert teams.items.tolist() == [0, 2, 1]
