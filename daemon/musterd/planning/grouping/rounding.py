"""Approx-TG: Algorithms 1 to 4 of the paper. A load limit acts as so many copies of the person."""

from collections.abc import Iterable

from musterd.planning.grouping.problem import Problem, Room, Team


def approx_tg(problem: Problem, shares: dict[Team, float]) -> list[Team]:
    """`shares` are the teams that solving the LP brought up, with their values in its solution."""
    ranked = sorted(shares, key=lambda team: (-problem.profit(team), -shares[team], len(team.members)))
    copies = sum(problem.limits)
    small = [team for team in ranked if len(team.members) ** 2 <= copies]
    large = [team for team in ranked if len(team.members) ** 2 > copies]
    first = _rounded(Room(problem), ranked)
    second = max(_rounded(Room(problem), small), large[:1], key=problem.total)
    return max(first, second, key=problem.total)


def _rounded(room: Room, ranked: Iterable[Team]) -> list[Team]:
    """Takes each team in turn, as often as those before it leave room."""
    for team in ranked:
        room.take(team, room.fits(team))
    return room.teams
