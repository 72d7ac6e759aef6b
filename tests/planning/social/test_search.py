import itertools
import math
import statistics

import pytest
from msgspec.structs import replace

from musterd_schemas.events import Task, Worker
from musterd_schemas.social import SocialSettings, SocialWishes
from tests.planning.social.twin import COSTS, Case, random_case


def case(skills, edges, task, **settings):
    workers = [Worker(name, list(held), 1.0) for name, held in skills.items()]
    return Case(workers, edges, task, SocialSettings(**{"stranger_distance": 50.0} | settings))


def is_submodular(value, people):
    teams = [team for size in range(len(people) - 1) for team in itertools.combinations(people, size)]
    return all(
        value((*team, a)) + value((*team, b)) >= value((*team, a, b)) + value(team) - 1e-9
        for team in teams
        for a, b in itertools.combinations(set(people) - set(team), 2)
    )


@pytest.mark.parametrize("cost", COSTS)
@pytest.mark.parametrize("must_have", [False, True])
def test_local_search_averages_97_percent_of_the_optimum(cost, must_have):
    shares = []
    for seed in range(25):
        small = random_case(seed, cost, must_have=must_have, people=10)
        team, made = small.solve()
        assert small.allows(team)
        assert made.figures["objective"] == pytest.approx(small.value(team), abs=1e-5)
        assert made.figures["social_cost"] == pytest.approx(small.social(team), abs=1e-5)
        best = small.best()
        shares.append(1 - (best - small.value(team)) / abs(best))
    assert statistics.mean(shares) >= 0.97


@pytest.mark.parametrize("cost", ["sum", "modified-sum", "leader"])
def test_with_every_skill_required_the_costs_alone_are_within_3_percent(cost):
    """What the skills are worth is then a constant, which would flatter any ratio."""
    shares = []
    for seed in range(20):
        small = random_case(seed, cost, must_have=True, skill_weight=0.0, inclusion_weight=0.0)
        small.task.optional = [skill for skill in small.seats if not small.holders(small.ids, skill)]
        shares.append(small.best() / small.value(small.solve()[0]))
    assert statistics.mean(shares) >= 0.97


@pytest.mark.parametrize("method", ["annealing", "local"])
@pytest.mark.parametrize("cost", COSTS)
def test_the_papers_ratio_of_041_holds_in_every_case(cost, method):
    """The paper lifts the objective until it is never negative. The least such lift is the hardest test."""
    for seed in range(15):
        small = random_case(seed, cost, must_have=False, people=7, method=method)
        values = [small.value(team) for team in small.teams()]
        lift = max(0, -min(values))
        assert small.value(small.solve()[0]) + lift >= 0.41 * (max(values) + lift)


@pytest.mark.parametrize("cost", COSTS)
def test_annealing_covers_the_must_have_skills_even_when_cut_short(cost):
    for seed in range(10):
        small = random_case(seed, cost, must_have=True, method="annealing", cycles=1, samples=1, cooling=0.5)
        team, made = small.solve()
        assert small.allows(team)
        assert made.figures["objective"] == pytest.approx(small.value(team), abs=1e-5)


def test_annealing_reaches_a_rare_skill_among_more_people_than_it_can_walk():
    skills = {f"w{number}": "ab" for number in range(100)} | {"rare": "c"}
    crowd = Task("t", ["a", "b"], optional=["c"])
    workers = [Worker(name, list(held)) for name, held in skills.items()]
    settings = SocialSettings(method="annealing", stranger_distance=1.0, samples=2, cycles=3)
    team, _ = Case(workers, {}, crowd, settings).solve()
    assert sorted(team.values()) == [["a", "b"], ["c"]]


@pytest.mark.parametrize("cost", ["leader", "modified-leader", "degrees"])
def test_the_objective_is_submodular_with_a_named_leader_or_degrees(cost):
    for seed in range(5):
        small = random_case(seed, cost, must_have=False, people=6, leader="w0", skill_weight=40.0)
        if cost == "modified-leader":
            # Only a skill's first holder pays its distance, so a second seat would gain more than the first.
            small.seats = dict.fromkeys(small.seats, 1)
        assert is_submodular(small.value, small.ids)


def test_the_modified_sum_is_not_supermodular_so_the_objective_is_not_submodular():
    """Against Lemma 2.4. Each team here covers both skills, so what an uncovered one costs plays no part."""
    skills = {"a": "x", "b": "y", "c": "x", "d": "y"}
    small = case(skills, {("c", "d"): 1.0}, Task("t", ["x", "y"]), cost="modified-sum")
    assert [small.social(team) for team in ("ab", "abd", "abc", "abcd")] == [100, 100, 100, 2]
    assert not is_submodular(lambda more: small.value(("a", "b", *more)), ["c", "d"])
    assert set(small.solve()[0]) == {"c", "d"}


@pytest.mark.parametrize("cost", COSTS)
@pytest.mark.parametrize("method", ["annealing", "local"])
def test_a_skill_needed_twice_takes_two_people(cost, method):
    task = Task("t", ["x"], headcount={"x": 2})
    team, _ = case({"a": "x", "b": "x", "c": "x"}, {}, task, cost=cost, method=method).solve()
    assert list(team.values()) == [["x"], ["x"]]


def test_paths_lead_through_outsiders_who_do_not_join():
    edges = {("a", "friend"): 1.0, ("friend", "c"): 1.0, ("a", "b"): 3.0}
    team, made = case({"a": "x", "b": "y", "c": "y"}, edges, Task("t", ["x", "y"])).solve()
    assert team == {"a": ["x"], "c": ["y"]}
    assert (made.figures["social_cost"], made.figures["components"]) == (4.0, 2.0)


@pytest.mark.parametrize(("importance", "taken"), [(0.5, {"a"}), (0.9, {"a", "b"})])
def test_a_should_have_skill_is_covered_when_worth_its_distance(importance, taken):
    task = Task("t", ["x", "y"], optional=["y"], social=SocialWishes(importance={"Y": importance}))
    assert set(case({"a": "x", "b": "y"}, {("a", "b"): 3.0}, task, skill_weight=10.0).solve()[0]) == taken


def test_a_must_have_skill_is_covered_at_any_price():
    team, made = case({"a": "x", "b": "y"}, {}, Task("t", ["x", "y"]), skill_weight=0.0).solve()
    assert set(team) == {"a", "b"}
    assert made.figures["objective"] == -102


def test_the_published_seating_is_the_one_that_was_measured():
    for seed in range(30):
        small = random_case(seed, "sum", must_have=True, inclusion_weight=0.0)
        team, made = small.solve()
        seats = [(skill, member) for member, skills in team.items() for skill in skills]
        assert made.figures["social_cost"] == pytest.approx(small.sum_of_distances(seats), abs=1e-5)


def test_a_size_cap_is_kept_at_little_loss():
    shares = []
    for seed in range(30):
        small = random_case(seed, "sum", must_have=True)
        small.task = replace(small.task, max_team_size=3)
        if (best := small.best()) > -math.inf:
            team, _ = small.solve()
            assert small.allows(team)
            shares.append(1 - (best - small.value(team)) / abs(best))
    assert len(shares) > 10
    assert statistics.mean(shares) >= 0.97


def test_without_steps_the_first_greedy_team_still_covers():
    for seed in range(20):
        small = random_case(seed, "sum", must_have=True, steps=0)
        assert small.allows(small.solve()[0])
