import itertools
import math
from random import Random

import pytest

from tests.markets import POLICIES, RULES, decide, task, team, worker

PROFILES = {
    "maximum": lambda levels: max(levels, default=0),
    "additive": lambda levels: min(sum(levels), 1),
    "multiplicative": lambda levels: 1 - math.prod(1 - level for level in levels),
}
SCORES = {
    "s1": lambda q, j: float(all(q[i] >= j[i] - 1e-9 for i in j)),
    "s2": lambda q, j: min(1, *(q[i] / j[i] for i in j)),
    "s3": lambda q, j: sum(q[i] >= j[i] - 1e-9 for i in j) / len(j),
    "s4": lambda q, j: sum(min(q[i], j[i]) / j[i] for i in j) / len(j),
    "s5": lambda q, j: sum(min(q[i], j[i]) for i in j) / sum(j.values()),
}


def paper_score(name, profile, members, asked):
    return SCORES[name]({i: PROFILES[profile]([m.levels.get(i, 0) for m in members]) for i in asked}, asked)


def case(seed):
    random = Random(seed)

    def levels(count):
        return {skill: random.randint(2, 10) / 10 for skill in random.sample("abcdef", count)}

    return [
        worker(f"w{n}", "", random.randint(1, 9), levels=levels(random.randint(1, 3))) for n in range(9)
    ], levels(5)


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("name", SCORES)
def test_the_published_score_is_the_paper_s_and_hill_climbing_keeps_its_guarantee(name, profile):
    for seed in range(25):
        people, asked = case(seed)
        cap = 1 + seed % 4
        (record,) = decide(
            people, task("t", "", levels=asked, max_team_size=cap), profile=profile, score=name
        )
        members = [one for one in people if one.id in team(record)]
        reached = paper_score(name, profile, members, asked)
        assert len(members) <= cap
        assert (record.score or 0) == pytest.approx(reached, abs=1e-6)
        assert (record.status == "assigned") == paper_score("s1", profile, members, asked)
        # S3 is submodular only where one person settles a skill.
        if name in ("s4", "s5") or (name, profile) == ("s3", "maximum"):
            best = max(
                paper_score(name, profile, group, asked) for group in itertools.combinations(people, cap)
            )
            assert reached >= (1 - 1 / math.e) * best


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("staffing", POLICIES)
def test_without_a_cap_every_level_that_the_pool_can_reach_is_reached(staffing, profile):
    for seed in range(15):
        people, asked = case(seed)
        (record,) = decide(people, task("t", "", levels=asked), profile=profile, staffing=staffing)
        members = [one for one in people if one.id in team(record)]
        assert paper_score("s3", profile, members, asked) == paper_score("s3", profile, people, asked)
        for member in members:
            rest = [one for one in members if one is not member]
            assert paper_score("s4", profile, rest, asked) < paper_score("s4", profile, members, asked)


def test_staff_whose_levels_add_up_are_used_before_an_expert_is_paid():
    people = [worker(name, "", 5, levels={"a": 0.5}, on_staff=True) for name in "vw"] + [
        worker("expert", "a", 9)
    ]
    assert team(decide(people, task("t", "", levels={"a": 1}), profile="additive")[-1]) == ["v", "w"]


@pytest.mark.parametrize(("name", "members"), [("s3", []), ("s4", ["w"])])
def test_a_level_too_low_is_paid_for_only_where_the_score_counts_it(name, members):
    (record,) = decide(worker("w", "", 5, levels={"a": 0.4}), task("t", "", levels={"a": 0.8}), score=name)
    assert (team(record), record.uncovered) == (members, ["a"])


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("staffing", POLICIES)
def test_a_headcount_takes_distinct_people(staffing, rule):
    people = [worker(f"w{number}", "a b", 5 + number) for number in range(4)]
    full, short = decide(
        people,
        task("x", "a b", headcount={"a": 3}),
        task("y", "a", headcount={"a": 5}),
        staffing=staffing,
        team=rule,
    )
    assert (full.status, sum("a" in member.skills for member in full.team) >= 3) == ("assigned", True)
    assert len(set(team(full))) == len(full.team)
    assert (short.status, short.uncovered, len(short.team)) == ("partial", ["a"], 4)


@pytest.mark.parametrize("staffing", [name for name in POLICIES if name != "everyone"])
def test_an_optional_skill_is_covered_only_where_that_is_free(staffing):
    people = [worker("w", "a b", 5), worker("own", "c", 5, on_staff=True), worker("extra", "d", 1)]
    record = decide(people, task("t", "a", optional=["b", "c", "d", "e"]), staffing=staffing)[-1]
    assert (record.status, sorted(team(record)), record.uncovered) == ("assigned", ["own", "w"], ["d", "e"])


def test_a_size_cap_prefers_one_dear_all_rounder_and_says_what_it_cost():
    people = [worker(skill, skill, 1) for skill in "abcd"] + [worker("all", "a b c", 50)]
    (record,) = decide(people, task("t", "a b c d"), max_team_size=1, staffing="always-outsource")
    assert (team(record), record.uncovered, record.cost.outsourcing) == (["all"], ["d"], 50)
    assert record.reasons[0].code == "size_cap"
