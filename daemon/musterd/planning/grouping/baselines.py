"""The paper's baselines: Random, Greedy and Greedy+ form one team after another while people last."""

from collections.abc import Iterable
from fractions import Fraction
from math import inf
from random import Random

from musterd.planning.grouping.greedy import Costs, greedy_team
from musterd.planning.grouping.problem import Problem, Room, Steps, Team


def by_profit(problem: Problem) -> list[int]:
    return sorted(range(len(problem.profits)), key=lambda project: -problem.profits[project])


def greedy(problem: Problem, steps: Steps) -> list[Team]:
    return fill(problem, Room(problem), by_profit(problem), [1.0] * len(problem.people), steps)


def greedy_plus(problem: Problem, steps: Steps) -> list[Team]:
    order = sorted(by_profit(problem), key=lambda p: -Fraction(problem.profits[p], len(problem.skills[p])))
    return fill(problem, Room(problem), order, [1.0] * len(problem.people), steps)


def random(problem: Problem, seed: int, steps: Steps) -> list[Team]:
    """Draws a project each time, and forms its team by a price drawn for each person."""
    draw, room = Random(seed).random, Room(problem)
    costs = _of_the_free(room, [1 - draw() for _ in problem.people])
    projects = list(range(len(problem.profits)))
    while projects and steps:
        place = int(draw() * len(projects))
        if not _add_team(problem, room, projects[place], costs, steps):
            del projects[place]
    return room.teams


def fill(problem: Problem, room: Room, order: Iterable[int], costs: Costs, steps: Steps) -> list[Team]:
    """Gives each project in turn as many teams as can still be formed."""
    costs = _of_the_free(room, costs)
    for project in order:
        while steps and _add_team(problem, room, project, costs, steps):
            pass
    return room.teams


def _of_the_free(room: Room, costs: Costs) -> list[float]:
    return [cost if free else inf for cost, free in zip(costs, room.people, strict=True)]


def _add_team(problem: Problem, room: Room, project: int, costs: list[float], steps: Steps) -> bool:
    members = greedy_team(problem, project, costs, steps) if room.projects[project] else None
    if members is None or problem.profit(Team(project, members)) <= 0:
        return False
    room.take(Team(project, members))
    for member in members:
        if not room.people[member]:
            costs[member] = inf
    return True
