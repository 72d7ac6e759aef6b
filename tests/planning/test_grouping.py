"""Profit grouping, against brute force."""

import functools
import itertools
import math
import statistics
from collections import Counter
from random import Random

import pytest

from musterd.planning.grouping import Obstacle, Person, Problem, Team, group
from musterd.planning.grouping.exact import cheapest_team
from musterd.planning.grouping.problem import Steps
from musterd.planning.grouping.rounding import approx_tg
from musterd.synthetic import marketplace
from musterd_schemas.errors import BadEvent
from musterd_schemas.grouping import GroupingSettings, Project
from musterd_schemas.values import MILLION
from musterd_state.links import Links

COMPATIBILITIES = ["none", "connected", "diameter"]
SEEDS = range(90)
REASONED = [*range(12), 68, 91, 202]
"""In the last three, some method overlooks a team."""


def linked(*edges):
    links = Links()
    for a, b, distance in edges:
        links.set(a, b, distance)
    return links


class Case:
    """A small seeded problem, with all that brute force knows of it. Odd seeds have limits and capacities."""

    def __init__(self, seed, compatibility, **settings):
        random, skills = Random(seed), "abcdef"
        self.people = [
            Person(
                f"w{n}",
                set(random.sample(skills, random.randint(1, 3))),
                random.choice([0, 1, 1, 2]) if seed % 2 else 1,
                random.randint(0, 12) * MILLION,
            )
            for n in range(random.randint(6, 9))
        ]
        self.projects = [
            Project(
                id=f"p{n}",
                skills=random.sample(skills, size),
                profit=random.randint(4, 15) * size,
                capacity=random.randint(1, 2) if seed % 2 else None,
            )
            for n, size in enumerate(random.choices([2, 3, 4, 5], k=random.randint(2, 5)))
        ]
        pairs = itertools.combinations([person.id for person in self.people], 2)
        self.links = linked(*((a, b, random.choice([0.5, 1, 2])) for a, b in pairs if random.random() < 0.4))
        self.settings = {"compatibility": compatibility, "task_capacity": 0, **settings}
        self.max_size = 2 if seed % 5 == 0 else 0
        self.minimal = [self.minimal_teams(project) for project in self.projects]

    def problem(self, **changes):
        settings = GroupingSettings(**self.settings | changes)
        return Problem(self.people, self.projects, self.links, settings, self.max_size)

    def qualified(self, project, members):
        people = [self.people[member] for member in members]
        if not set(project.skills) <= set().union(*(person.skills for person in people)):
            return False
        if not all(person.limit for person in people) or len(people) > (self.max_size or 99):
            return False
        ids = [person.id for person in people]
        way = {(a, b): 0 if a == b else self.links.distance(a, b) or math.inf for a in ids for b in ids}
        for via, a, b in itertools.product(ids, repeat=3):
            way[a, b] = min(way[a, b], way[a, via] + way[via, b])
        return (
            max(way.values())
            <= {"none": math.inf, "connected": 99, "diameter": 2}[self.settings["compatibility"]]
        )

    def minimal_teams(self, project):
        teams = []
        for size in range(1, len(self.people) + 1):
            for members in itertools.combinations(range(len(self.people)), size):
                if not any(set(team) <= set(members) for team in teams) and self.qualified(project, members):
                    teams.append(members)
        return teams

    def profit(self, project, members):
        fees = sum(self.people[member].fee for member in members) * self.settings.get("net_of_fees", False)
        return self.projects[project].profit * MILLION - fees

    @functools.cached_property
    def optimum(self):
        @functools.cache
        def best(project, done, room):
            if project == len(self.projects):
                return 0
            most = best(project + 1, 0, room)
            capacity = self.projects[project].capacity
            for members in self.minimal[project] if done != capacity else ():
                if all(room[member] for member in members):
                    left = tuple(free - (person in members) for person, free in enumerate(room))
                    most = max(
                        most, self.profit(project, members) + best(project, done + bool(capacity), left)
                    )
            return most

        return best(0, 0, tuple(person.limit for person in self.people))

    def checked_profit(self, teams):
        assert all(self.qualified(self.projects[project], members) for project, members in teams)
        loads = Counter(member for _, members in teams for member in members)
        assert all(load <= self.people[member].limit for member, load in loads.items())
        done = Counter(project for project, _ in teams)
        assert all(count <= (self.projects[project].capacity or count) for project, count in done.items())
        return sum(self.profit(*team) for team in teams)


@pytest.mark.parametrize("net_of_fees", [False, True])
@pytest.mark.parametrize("compatibility", COMPATIBILITIES)
def test_the_default_averages_97_percent_of_the_optimum_and_is_never_below_another_method(
    compatibility, net_of_fees
):
    shares = []
    for seed in SEEDS:
        case = Case(seed, compatibility, net_of_fees=net_of_fees)
        best = group(case.problem(), seed)
        profit = case.checked_profit(best.teams)
        assert profit == best.profits["best"] <= case.optimum <= best.upper_bound
        for method in ("random", "greedy", "greedy+", "approx-tg"):
            other = case.checked_profit(group(case.problem(method=method), seed).teams)
            assert other == best.profits[method] <= profit
        shares += [profit / case.optimum] if case.optimum else []
    assert len(shares) > 40
    assert statistics.fmean(shares) >= 0.97


@pytest.mark.parametrize("compatibility", COMPATIBILITIES)
def test_approx_tg_keeps_theorems_3_6_and_7_in_every_case(compatibility):
    """With mu = 1, since the search for the cheapest team is exact at this size."""
    for seed in SEEDS:
        case = Case(seed, compatibility)
        largest = max((len(team) for teams in case.minimal for team in teams), default=1)
        capped = seed % 2
        ratio = max(1 / (largest + capped), 1 / (2 * (math.sqrt(len(case.people)) + capped)))
        assert group(case.problem(method="approx-tg"), 0).profits["approx-tg"] >= ratio * case.optimum


@pytest.mark.parametrize("compatibility", COMPATIBILITIES)
def test_the_search_finds_the_cheapest_team_or_a_true_floor(compatibility):
    for seed in SEEDS:
        case = Case(seed, compatibility)
        costs = Random(seed).choices([0.0, 1.0, 2.0, 5.0], k=len(case.people))
        for project, teams in enumerate(case.minimal):
            least = min((sum(costs[member] for member in team) for team in teams), default=math.inf)
            found = cheapest_team(case.problem(), project, costs, math.inf, Steps(10**6))
            assert found.floor == least
            assert sum(costs[member] for member in found.members) == least if teams else not found.members
            assert cheapest_team(case.problem(), project, costs, math.inf, Steps(120)).floor <= least


@pytest.mark.parametrize("steps", [1, 300, 2_000, 5_000])
def test_with_too_few_steps_teams_are_still_valid_and_the_bound_still_true(steps):
    cut_short = 0
    for seed in range(30):
        case = Case(seed, COMPATIBILITIES[seed % 3], steps=steps, net_of_fees=seed > 20)
        found = group(case.problem(), seed)
        assert max(found.profits.values()) == case.checked_profit(found.teams)
        assert case.optimum <= found.upper_bound
        cut_short += found.cut_short
    assert cut_short


def test_the_baselines_claim_no_bound():
    assert group(Case(1, "none").problem(method="greedy"), 0).upper_bound is None


def solved(people, projects, links=(), max_size=0, **settings):
    """People as id: skills, and projects as skills: profit. Each letter is a skill."""
    people = [Person(name, set(skills), int(name != "full"), MILLION) for name, skills in people.items()]
    projects = [Project(id=skills, skills=list(skills), profit=profit) for skills, profit in projects.items()]
    return group(Problem(people, projects, linked(*links), GroupingSettings(**settings), max_size), 0)


def test_greedy_goes_by_profit_and_greedy_plus_by_profit_per_skill():
    people = {"A": "a", "B": "b", "C": "c"}
    assert solved(people, {"abc": 9, "a": 4, "b": 4, "c": 4}).profits["greedy"] == 9 * MILLION
    assert solved(people, {"abc": 9, "a": 4, "b": 4, "c": 4}).profits["greedy+"] == 12 * MILLION


def test_the_second_candidate_wins_where_one_large_team_blocks_many_small_ones():
    people = [Person(skill, {skill}, 1, 0) for skill in "abcd"]
    projects = [Project(id=s, skills=list(s), profit=9 + len(s)) for s in ("abcd", "a", "b", "c", "d")]
    small = [Team(n + 1, (n,)) for n in range(4)]
    shares = dict.fromkeys([Team(0, (0, 1, 2, 3)), *small], 0.0)
    assert approx_tg(Problem(people, projects, Links(), GroupingSettings()), shares) == small


def test_a_connected_team_takes_in_somebody_just_to_join_it_up():
    chain = [("A", "X", 1), ("X", "B", 1)]
    found = solved({"A": "a", "X": "", "B": "b"}, {"ab": 5}, chain, compatibility="connected")
    assert found.teams == [Team(0, (0, 1, 2))]


def test_of_two_teams_with_the_same_profit_the_cheaper_is_taken():
    people = [Person("dear", {"a", "b"}, 1, 90), Person("A", {"a"}, 1, 10), Person("B", {"b"}, 1, 10)]
    problem = Problem(people, [Project(id="p", skills=["a", "b"], profit=1)], Links(), GroupingSettings())
    assert group(problem, 0).teams == [Team(0, (1, 2))]


CHAIN = [("A", "X", 2), ("X", "B", 2)]


@pytest.mark.parametrize(
    ("projects", "options", "obstacle"),
    [
        ({"az": 5}, {}, Obstacle("no_holder", ["z"])),
        ({"af": 5}, {}, Obstacle("all_busy", ["f"])),
        ({"abc": 5}, {"compatibility": "connected"}, Obstacle("disconnected", ["c"])),
        ({"ab": 5}, {"compatibility": "diameter", "max_diameter": 3}, Obstacle("max_diameter", [])),
        ({"abc": 5}, {"max_size": 2}, Obstacle("size_cap", [])),
        (
            {"ab": 5},
            {"compatibility": "diameter", "max_diameter": 4, "max_size": 2},
            Obstacle("size_cap", []),
        ),
        ({"ab": 2}, {"net_of_fees": True}, Obstacle("unprofitable", [])),
        ({"ab": 5, "ac": 6}, {}, Obstacle("outbid", ["a"])),
    ],
)
def test_a_project_without_a_team_names_the_skill_or_constraint(projects, options, obstacle):
    found = solved({"A": "a", "X": "", "B": "b", "C": "c", "full": "f"}, projects, CHAIN, **options)
    assert found.obstacles == {0: obstacle}


@pytest.mark.parametrize("compatibility", COMPATIBILITIES)
def test_a_project_is_called_impossible_exactly_when_it_is(compatibility):
    for seed in SEEDS:
        case = Case(seed, compatibility)
        for project, obstacle in group(case.problem(), 0).obstacles.items():
            assert (obstacle.code == "outbid") == bool(case.minimal[project])


@pytest.mark.parametrize("method", ["random", "greedy", "greedy+", "approx-tg", "best"])
def test_each_reason_for_a_project_without_a_team_is_true(method):
    for seed in REASONED:
        case = Case(seed, COMPATIBILITIES[seed % 3], net_of_fees=seed % 4 > 1, method=method)
        found = group(case.problem(), seed)
        loads = Counter(member for _, members in found.teams for member in members)
        for project, obstacle in found.obstacles.items():
            paying = [team for team in case.minimal[project] if case.profit(project, team) > 0]
            left = [team for team in paying if all(loads[m] < case.people[m].limit for m in team)]
            if obstacle.code == "steps":
                assert left
            elif obstacle.code == "outbid":
                assert paying
                assert not left
            else:
                assert not paying
                assert bool(case.minimal[project]) == (obstacle.code == "unprofitable")


def test_a_batch_that_could_have_too_many_teams_is_refused():
    people, projects = [Person("w", {"a"}, 20_001, 0)], [Project(id="p", skills=["a"], profit=1)]
    with pytest.raises(BadEvent, match="limit of 20,000 teams"):
        group(Problem(people, projects, Links(), GroupingSettings(task_capacity=0)), 0)
    assert (
        len(group(Problem(people, projects, Links(), GroupingSettings(task_capacity=20_000)), 0).teams)
        == 20_000
    )


def test_a_grouping_too_large_to_publish_is_refused():
    skills = [f"s{n}" for n in range(999)]

    def teams(capacity):
        projects = [Project(id="p", skills=skills, profit=1, capacity=capacity)]
        return group(
            Problem([Person("w", set(skills), 999, 0)], projects, Links(), GroupingSettings()), 0
        ).teams

    assert len(teams(500)) == 500
    with pytest.raises(BadEvent, match="limit of 500,000 members and skills"):
        teams(501)


def test_on_a_marketplace_the_default_beats_the_baselines_and_nears_its_bound():
    workers, tasks = marketplace.generate(tasks=80, workers=300)
    people = [Person(w.id, {skill.casefold() for skill in w.skills}, 1, 0) for w in workers]
    random = Random(0)
    projects = [
        Project(id=t.id, skills=t.skills, profit=random.randint(5, 20) * len(t.skills)) for t in tasks
    ]
    found = group(Problem(people, projects, Links(), GroupingSettings(task_capacity=3)), 0)
    assert found.profits["best"] > max(found.profits[method] for method in ("random", "greedy", "greedy+"))
    assert found.profits["best"] >= 0.99 * found.upper_bound
