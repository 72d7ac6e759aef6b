"""What the manual says of covers and load rules, against every team, with a task's options in use."""

import itertools
from collections import Counter
from random import Random

import pytest

from tests.markets import POLICIES, RULES, decide, engine, event, task, team, worker
from tests.teams.test_levels import PROFILES
from tests.teams.test_size_cap import case, rating

SEEDS = range(4)


def stream(seed, skills=6, per_worker=3, headcounts=False):
    """Eight workers, of whom the last is away, and tasks with levels, weights and named people."""
    random, names = Random(seed), [f"s{number}" for number in range(skills)]
    workers = [
        worker(
            f"w{number}",
            "",
            random.randint(1, 20),
            1e6,
            levels={
                s: random.choice([0.4, 1, 1]) for s in random.sample(names, random.randint(1, per_worker))
            },
        )
        for number in range(8)
    ]
    tasks = []
    for number in range(12):
        asked = random.sample(names, random.randint(2, skills))
        job = task(
            f"t{number}",
            " ".join(asked),
            levels={skill: 0.5 for skill in asked if random.random() < 0.3},
            headcount={skill: 2 for skill in asked if headcounts and random.random() < 0.3},
            exclude=["w1"] * (random.random() < 0.3),
            weight=random.choice([0.5, 1, 3]),
        )
        there = [one for one in workers[:-1] if one.id not in job.exclude]
        job.skills = [s for s in asked if holders(there, job, s) >= job.headcount.get(s, 1)]
        job.levels = {s: level for s, level in job.levels.items() if s in job.skills}
        job.headcount = {s: count for s, count in job.headcount.items() if s in job.skills}
        tasks += [job] if job.skills else []
    return workers, tasks


def holders(members, job, skill):
    return sum(one.levels.get(skill, 0) >= job.levels.get(skill, 1e-6) for one in members)


def covers(workers, job):
    there = [one for one in workers[:-1] if one.id not in job.exclude]
    return [
        {one.id for one in group}
        for size in range(1, len(there) + 1)
        for group in itertools.combinations(there, size)
        if all(holders(group, job, skill) >= job.headcount.get(skill, 1) for skill in job.skills)
    ]


def staffed(workers, tasks, **settings):
    """Each task with its team, and with all the teams that it could have had."""
    pool = engine(**settings)
    pool.apply([*workers, event("worker_away", workers[-1].id)])
    for job in tasks:
        members, teams = set(team(pool.apply([job])[-1])), covers(workers, job)
        teams = [other for other in teams if set(job.include or ()) <= other]
        assert members in teams
        yield job, members, teams


@pytest.mark.parametrize("percent", [0, 20])
@pytest.mark.parametrize("staffing", ["always-outsource", "adaptive"])
def test_up_to_twelve_skills_the_cover_is_the_cheapest_but_for_the_premium_of_fairness(staffing, percent):
    for seed in SEEDS:
        workers, tasks = stream(seed, skills=12, per_worker=7)
        for one in workers[5:7]:
            one.on_staff, one.salary = seed % 2 == 1, 0
        for job in tasks[::3]:
            job.include = ["w0"] * (not workers[0].levels.keys().isdisjoint(job.skills))
        fees = {one.id: one.outsourcing_fee * (not one.on_staff) for one in workers}
        for _, members, teams in staffed(workers, tasks, staffing=staffing, fairness_percent=percent):
            least = min(sum(map(fees.get, other)) for other in teams)
            assert sum(map(fees.get, members)) <= least * (1 + percent / 100)


@pytest.mark.parametrize("headcounts", [False, True])
def test_under_maxload_the_busiest_member_is_as_little_loaded_as_can_be(headcounts):
    for seed in SEEDS:
        loads = Counter()
        case = stream(seed, headcounts=headcounts)
        for job, members, teams in staffed(*case, staffing="everyone", team="maxload"):
            assert max(loads[m] for m in members) == min(max(loads[m] for m in other) for other in teams)
            loads.update(dict.fromkeys(members, job.weight))


@pytest.mark.parametrize("rule", ["size", "sumload"])
def test_size_and_sumload_are_within_the_greedy_ratio_of_the_least(rule):
    for seed in SEEDS:
        loads = Counter()
        for job, members, teams in staffed(*stream(seed), staffing="everyone", team=rule):
            cost = len if rule == "size" else lambda ids: sum(loads[m] for m in ids)  # noqa: B023
            harmonic = sum(1 / count for count in range(1, len(job.skills) + 1))
            assert cost(members) <= harmonic * min(map(cost, teams))
            loads.update(dict.fromkeys(members, job.weight))


def test_size_is_greedy_and_may_miss_the_smallest_team():
    people = [worker("most", "a b d e"), worker("left", "a b c"), worker("right", "d e f")]
    assert len(decide(people, task("t", "a b c d e f"), team="size")[-1].team) == 3


@pytest.mark.parametrize("headcounts", [False, True])
def test_under_expload_no_member_is_redundant(headcounts):
    for seed in SEEDS:
        for _, members, teams in staffed(*stream(seed, headcounts=headcounts), staffing="everyone"):
            assert not any(other < members for other in teams)


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("name", ["s3", "s4"])
def test_without_a_cap_the_team_scores_what_everybody_together_would(name, profile):
    for seed in SEEDS:
        random = Random(f"{seed} {name} {profile}")
        workers, job = case(random.random())
        job.max_team_size = None
        settings = {"staffing": random.choice(POLICIES), "team": random.choice(RULES)}
        record = decide(workers, job, profile=profile, score=name, **settings)[-1]
        members = [one for one in workers if one.id in team(record)]
        everybody = [one for one in workers if one.id not in job.exclude]
        assert rating(name, profile, members, job) == pytest.approx(rating(name, profile, everybody, job))
