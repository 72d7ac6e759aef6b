"""Split people into teams for the most profit. Each stage of a method gets the settings' steps afresh."""

from math import inf
from typing import NamedTuple

from musterd.planning.grouping import baselines, columns
from musterd.planning.grouping.greedy import greedy_team
from musterd.planning.grouping.obstacles import Obstacle, Obstacles
from musterd.planning.grouping.problem import Person, Problem, Room, Steps, Team
from musterd.planning.grouping.program import Program
from musterd.planning.grouping.rounding import approx_tg
from musterd_schemas.errors import BadEvent
from musterd_schemas.grouping import ENTRIES_PER_BATCH, TEAMS_PER_BATCH, Method

__all__ = ["Grouping", "Obstacle", "Person", "Problem", "Team", "group"]

_WHOLE_COLUMNS = 1_500


class Grouping(NamedTuple):
    """Amounts are in millionths. `profits` holds each method that was run; the baselines prove no bound."""

    teams: list[Team]
    profits: dict[Method, int]
    upper_bound: int | None
    obstacles: dict[int, Obstacle]
    cut_short: bool
    """More steps might find more profit."""


def group(problem: Problem, seed: int) -> Grouping:
    """Raises BadEvent where the answer could be too large to publish."""
    _within(TEAMS_PER_BATCH, "teams", min(sum(problem.capacities), sum(problem.limits)))
    method = problem.settings.method
    stages: list[Steps] = []

    def stage() -> Steps:
        stages.append(Steps(problem.settings.steps))
        return stages[-1]

    found: dict[Method, list[Team]] = {}
    bound = None
    if method in ("random", "best"):
        found["random"] = baselines.random(problem, seed, stage())
    if method != "random" and method != "greedy+":
        found["greedy"] = baselines.greedy(problem, stage())
    if method != "random" and method != "greedy":
        found["greedy+"] = baselines.greedy_plus(problem, stage())
    if method in ("approx-tg", "best"):
        program = Program(problem)
        program.add(found["greedy"] + found["greedy+"])
        columns.generate(program, stage())
        found["approx-tg"] = approx_tg(problem, dict.fromkeys(program.columns, 0.0) | program.shares)
        bound = columns.upper_bound(program, stage())
    if method == "best":
        teams = max(found.values(), key=problem.total)
        if problem.total(teams) < (bound or 0):
            teams = _improved(program, teams, stage(), stage())
        found["best"] = _cheaper(problem, teams, stage())
    teams = sorted(found[method])
    entries = sum(len(team.members) + len(problem.skills[team.project]) for team in teams)
    _within(ENTRIES_PER_BATCH, "members and skills in all", entries)
    without = sorted(set(range(len(problem.profits))).difference(team.project for team in teams))
    profits = {name: problem.total(grouping) for name, grouping in found.items()}
    cut_short = not all(stages) and profits[method] != bound
    obstacles = Obstacles(problem, Room(problem, teams), cut_short, stage())
    return Grouping(teams, profits, bound, {project: obstacles.of(project) for project in without}, cut_short)


def _within(limit: int, what: str, count: int) -> None:
    if count > limit:
        raise BadEvent(
            "limit",
            f"the projects could take more than the limit of {limit:,} {what}: "
            "give them a lower `capacity`, or split the batch",
        )


def _improved(program: Program, teams: list[Team], diving: Steps, filling: Steps) -> list[Team]:
    """Dives for a good grouping and more columns, then solves the integer program over the columns."""
    problem = program.problem
    costs = [charge + 1.0 for charge in problem.charges]

    def filled(start: list[Team]) -> list[Team]:
        return baselines.fill(problem, Room(problem, start), baselines.by_profit(problem), costs, filling)

    at_root = {team: program.gain(team) for team in program.columns}
    teams = max(teams, filled(columns.dive(program, diving)), key=problem.total)
    if len(teams) < _WHOLE_COLUMNS:
        promising = sorted(program.columns, key=lambda team: -at_root.get(team, 0.0))
        whole = Program(problem)
        whole.add(list(dict.fromkeys(teams + promising))[:_WHOLE_COLUMNS])
        if whole.columns:
            chosen = whole.solve_whole(teams, Steps(problem.settings.steps))
            teams = max(teams, filled(chosen), key=problem.total)
    return teams


def _cheaper(problem: Problem, teams: list[Team], steps: Steps) -> list[Team]:
    """The same projects, with each team formed anew if those left free would do it for lower fees."""
    room = Room(problem, teams)
    fees = [person.fee + 1.0 for person in problem.people]
    costs = [fee if free else inf for fee, free in zip(fees, room.people, strict=True)]
    for place, team in enumerate(teams):
        room.shift(team, 1)
        for member in team.members:
            costs[member] = fees[member]
        members = greedy_team(problem, team.project, costs, steps) if steps else None
        if members and sum(fees[m] for m in members) < sum(fees[m] for m in team.members):
            other = Team(team.project, members)
            room.teams[place] = max(other, team, key=problem.profit)
        room.shift(room.teams[place], -1)
        for member in room.teams[place].members:
            costs[member] = fees[member] if room.people[member] else inf
    return room.teams
