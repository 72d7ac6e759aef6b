"""Column generation, in place of the paper's ellipsoid method, and the upper bound that its prices give."""

import math
from math import inf

from musterd.planning.grouping.baselines import by_profit
from musterd.planning.grouping.exact import cheapest_team
from musterd.planning.grouping.greedy import greedy_team
from musterd.planning.grouping.problem import Room, Steps, Team
from musterd.planning.grouping.program import Program

_TOLERANCE = 1e-6
_TEAMS_PER_ROUND = 25


def generate(program: Program, steps: Steps) -> None:
    """Adds teams that earn more than their members' prices, until there are none or no steps are left."""
    room = Room(program.problem)
    program.solve(steps)
    while steps and (
        program.add(quick_teams(program, room, steps)) or program.add(_best_teams(program, steps))
    ):
        program.solve(steps)


def quick_teams(program: Program, room: Room, steps: Steps) -> list[Team]:
    """For each project, greedy teams with a gain and no member in common."""
    problem = program.problem
    least = _TOLERANCE * max(problem.profits)
    # Most prices are 0. A trifle on top keeps teams small, and steers them to people not yet in demand.
    costs = [cost + least if free else inf for cost, free in zip(_costs(program), room.people, strict=True)]
    for team, share in program.shares.items():
        for member in team.members if share else ():
            costs[member] += least * share / problem.limits[member]
    steps.left -= 2 * len(costs) + len(program.shares)
    teams: list[Team] = []
    for project in by_profit(problem):
        aside: dict[int, float] = {}
        for _ in range(min(room.projects[project], _TEAMS_PER_ROUND)):
            if not steps or problem.profits[project] - program.rents[project] <= least:
                break
            members = greedy_team(problem, project, costs, steps)
            if members is None or program.gain(Team(project, members)) <= least:
                break
            teams.append(Team(project, members))
            for member in members:
                aside[member], costs[member] = costs[member], inf
        for member, cost in aside.items():
            costs[member] = cost + least / problem.limits[member]
    return teams


def _best_teams(program: Program, steps: Steps) -> list[Team]:
    problem, costs = program.problem, _costs(program)
    teams = []
    for project in by_profit(problem):
        ceiling = problem.profits[project] - program.rents[project] - _TOLERANCE * max(problem.profits)
        if steps and problem.capacities[project] and ceiling > 0:
            members = cheapest_team(problem, project, costs, ceiling, steps).members
            teams += [Team(project, members)] if members else []
    return teams


def _costs(program: Program) -> list[float]:
    return [price + charge for price, charge in zip(program.prices, program.problem.charges, strict=True)]


def upper_bound(program: Program, steps: Steps) -> int:
    """True for any prices, whether or not column generation finished. The LP's own value is not.

    A grouping's profit is at most the price of all people's room, plus what each project could earn beyond
    its members' prices. That rests only on proven floors under the teams' costs.
    """
    problem, costs = program.problem, _costs(program)
    floors = []
    for project, profit in enumerate(problem.profits):
        ceiling = profit - program.rents[project]
        searched = steps and problem.capacities[project] and ceiling > 0
        floors.append(cheapest_team(problem, project, costs, ceiling, steps).floor if searched else 0.0)
    room = math.fsum(price * limit for price, limit in zip(program.prices, problem.limits, strict=True))
    projects = [row for row in zip(problem.profits, problem.capacities, floors, strict=True) if row[1]]

    def scaled(factor: float) -> float:
        """With all prices times `factor`. The fees within a floor do not grow with them."""
        up = min(factor, 1.0) if any(problem.charges) else factor
        beyond = (most * max(0.0, profit - up * floor) for profit, most, floor in projects if floor < inf)
        return factor * room + math.fsum(beyond)

    bound = min(scaled(factor) for factor in (0.0, 0.5, 1.0, 1.01, 1.03, 1.1, 1.2, 1.5, 2.0, 3.0))
    # Any total is a multiple of this.
    grain = math.gcd(*problem.profits, *problem.charges) or 1
    return int(bound * (1 + 1e-12) / grain + 1e-6) * grain


def dive(program: Program, steps: Steps) -> list[Team]:
    """Commits to the teams that the LP is surest of, generates teams for the rest, and so on."""
    problem = program.problem
    room = Room(problem)
    taken: dict[Team, int] = {}
    while True:
        wanted = {team: share - taken.get(team, 0) for team, share in program.shares.items() if share}
        ranked = sorted(wanted, key=lambda team: (-wanted[team], -problem.profit(team)))
        before = len(room.teams)
        for team in ranked:
            sure = wanted[team] > 0.6 or not steps or len(room.teams) == before
            if wanted[team] > 0 and sure and (times := min(room.fits(team), max(1, int(wanted[team])))):
                room.take(team, times)
                taken[team] = taken.get(team, 0) + times
                program.at_least(team, taken[team])
        if len(room.teams) == before or not steps:
            return room.teams
        if program.solve(steps) and program.add(quick_teams(program, room, steps)):
            program.solve(steps)
