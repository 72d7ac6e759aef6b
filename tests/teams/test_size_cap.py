"""The team within a size cap, against every team that the cap allows."""

import itertools
import math
from random import Random

import pytest

from musterd.teams import climb
from tests.markets import POLICIES, RULES, decide, event, task, team, worker
from tests.teams.test_levels import PROFILES, SCORES

SEEDS = range(12)


def rating(name, profile, members, job):
    """The paper's score, with the share of a level scaled by the share of its headcount."""
    shares, weights = [], []
    for skill in job.skills:
        asked, people = job.levels.get(skill, 1e-6), job.headcount.get(skill, 1)
        held = [one.levels[skill] for one in members if skill in one.levels]
        level = PROFILES[profile](held)
        heads = sum(own >= asked or profile != "maximum" for own in held)
        shares.append((1 if level >= asked - 1e-9 else level / asked) * min(max(heads, 1) / people, 1))
        weights.append(job.levels.get(skill, 1))
    if name == "s5":
        return sum(share * weight for share, weight in zip(shares, weights, strict=True)) / sum(weights)
    return SCORES[name](dict(enumerate(shares)), dict.fromkeys(range(len(shares)), 1))


def case(seed, people=8, levels=True, headcounts=True, both=True):
    """Without `both`, a skill with a headcount is asked at any level."""
    random = Random(seed)

    def some_levels(skills):
        return {skill: random.randint(2, 10) / 10 for skill in skills}

    workers = [
        worker(
            f"w{n}",
            "",
            random.randint(1, 9),
            levels=some_levels(random.sample("abcdef", random.randint(1, 3))),
            on_staff=random.random() < 0.3,
        )
        for n in range(people)
    ]
    skills = random.sample("abcde", random.randint(3, 5))
    headcount = {skill: random.randint(2, 3) for skill in skills if headcounts and random.random() < 0.5}
    asked = [s for s in skills if levels and (both or s not in headcount) and random.random() < 0.7]
    job = task(
        "t",
        " ".join(skills),
        levels=some_levels(asked),
        headcount=headcount,
        optional=["f"],
        max_team_size=random.randint(1, 5),
        include=["w0"] * (random.random() < 0.3 and not workers[0].levels.keys().isdisjoint(skills)),
        exclude=["w1"] * (random.random() < 0.3),
    )
    return workers, job


def reached_and_best(workers, job, name, profile, **settings):
    record = decide(workers, job, profile=profile, score=name, **settings)[-1]
    members = [one for one in workers if one.id in team(record)]
    assert len(members) <= job.max_team_size
    assert set(job.include) <= set(team(record)) <= {one.id for one in workers} - set(job.exclude)
    reached = rating(name, profile, members, job)
    assert (record.score or 0) == pytest.approx(reached, abs=1e-6)
    allowed = [one for one in workers if one.id not in job.exclude]
    teams = itertools.combinations(allowed, job.max_team_size)
    return reached, max(
        rating(name, profile, group, job) for group in teams if set(job.include) <= {one.id for one in group}
    )


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("name", SCORES)
def test_among_few_people_the_team_is_the_best_within_the_cap(name, profile):
    for seed in SEEDS:
        random = Random(f"{seed} {name} {profile}")
        settings = {"staffing": random.choice(POLICIES), "team": random.choice(RULES)}
        reached, best = reached_and_best(*case(random.random()), name, profile, **settings)
        assert reached == pytest.approx(best)


@pytest.mark.parametrize(
    ("name", "profile", "options"),
    [
        *((name, profile, {"both": False}) for name in ("s4", "s5") for profile in PROFILES),
        ("s3", "maximum", {"headcounts": False}),
        ("s3", "additive", {"headcounts": False, "levels": False}),
    ],
)
def test_hill_climbing_alone_keeps_its_ratio_where_the_score_is_submodular(
    name, profile, options, monkeypatch
):
    monkeypatch.setattr(climb, "_search", lambda *_: [])
    for seed in SEEDS:
        reached, best = reached_and_best(*case(seed, **options), name, profile)
        assert reached >= (1 - 1 / math.e) * best


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("name", ["s4", "s5"])
def test_a_level_with_a_headcount_is_not_submodular(name, profile):
    """So no ratio is claimed: the last to join adds more to the larger team."""
    weak, able = worker("weak", "", levels={"x": 0.4}), worker("able", "", levels={"x": 1})
    small, large, last = ([weak], [weak, able], able) if profile == "maximum" else ([], [weak], weak)
    job = task("t", "x", levels={"x": 1}, headcount={"x": 2})

    def gain(members):
        return rating(name, profile, [*members, last], job) - rating(name, profile, members, job)

    assert gain(small) < gain(large)


def test_two_who_fill_two_headcounts_together_beat_one_who_has_a_skill_alone():
    people = [worker("a", "x y"), worker("b", "x y"), worker("c", "z")]
    (record,) = decide(people, task("t", "x y z", headcount={"x": 2, "y": 2}, max_team_size=2))
    assert (team(record), record.uncovered) == (["a", "b"], ["z"])
    assert record.score == pytest.approx(2 / 3)


@pytest.mark.parametrize("steps", [1, climb._STEPS])
@pytest.mark.parametrize("profile", PROFILES)
def test_those_who_are_of_use_only_together_are_found_in_a_crowd(profile, steps, monkeypatch):
    """Some of the crowd score at once. Others make more headway, but with headcounts beyond the cap."""
    monkeypatch.setattr(climb, "_STEPS", steps)
    shared, single, vain = ([f"{letter}{n}" for n in range(30)] for letter in "xyz")
    people = [worker(f"{skill}-{n}", skill) for skill in single for n in range(5)]
    people += [worker(f"vain{n}", Random(n).sample(vain, 20)) for n in range(200)]
    people += [worker(name, "", levels=dict.fromkeys(shared[:5], 0.3)) for name in "abc"]
    asks = {"headcount": dict.fromkeys(vain, 4), "levels": {}}
    if profile == "maximum":
        asks["headcount"] |= dict.fromkeys(shared[:5], 3)
    else:
        asks["levels"] = dict.fromkeys(shared[:5], 0.65)
    (record,) = decide(people, task("t", " ".join(single), max_team_size=3, **asks), profile=profile)
    assert record.score == pytest.approx(5 / 65, abs=1e-6)


def test_of_equals_the_search_takes_the_cheapest_who_are_free():
    people = [worker(f"w{fee}", "x y", fee) for fee in (9, 2, 1, 3)] + [worker("c", "z", 1)]
    job = task("t", "x y z", headcount={"x": 2, "y": 2}, max_team_size=2)
    records = decide(people, event("worker_away", "w1"), job, staffing="always-outsource")
    assert sorted(team(records[-1])) == ["w2", "w3"]
