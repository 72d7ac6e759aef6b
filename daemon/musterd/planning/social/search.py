"""Local search: build a team greedily, then drop each member in turn and rebuild; again from other starts.

Everyone is ranked by a quick estimate, and only the best few are evaluated in full. Distances are needed
from members alone, so shortest paths are searched for a few people per task, however many could join.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from musterd.planning.social.estimate import PICK, Estimates, estimate, saving_per_seat, shortlist
from musterd.planning.social.graph import Graph
from musterd.planning.social.objective import TOLERANCE, count_seats, evaluate
from musterd.planning.social.problem import Problem, measure_team
from musterd_state.arrays import Ints, Records, records
from musterd_state.kernels import inner_kernel, kernel

_NOBODY = -1
_STARTS = 10
_EVALUATED = 4
_PATIENCE = 200_000_000
"""A first team that takes more steps than this is finished by the estimates alone, and not improved."""

_STANDING = records(size="i8", missing="i8", value="f8")


class Team(NamedTuple):
    members: Ints
    standing: Records  # one record


class Search(NamedTuple):
    problem: Problem
    graph: Graph
    estimates: Estimates
    picks: Records  # the best estimates, best first


def improve(problem: Problem, graph: Graph, first: Sequence[int], steps: int) -> list[int]:
    """The best team found, from `first`, which begins with the fixed members. Required seats come first."""
    count = len(problem.people)
    best, team, trial = (Team(np.zeros(count, np.int64), np.zeros(1, _STANDING)) for _ in range(3))
    best.members[: len(first)], best.standing["size"] = first, len(first)
    search = Search(problem, graph, Estimates(*np.zeros((3, count - 1))), np.zeros(_EVALUATED, PICK))
    _search(search, best, team, trial, np.zeros(_STARTS, PICK), steps)
    return [int(member) for member in best.members[: best.standing["size"][0]]]


@kernel
def _search(search: Search, best: Team, team: Team, trial: Team, starts: Records, steps: int) -> None:
    terms = search.problem.terms[0]
    measure_team(search.problem, search.graph, best.members[: best.standing[0].size])
    terms.patience = _PATIENCE
    _fill(search, best, _NOBODY, False)
    _extend(search, best, _NOBODY)
    _settle(search.problem, best)
    _prune(search.problem, best)
    terms.budget = terms.spent + (steps if terms.spent < _PATIENCE else 0)
    terms.patience = 0
    _descend(search, best, trial)
    if terms.fixed >= terms.cap or _is_spent(search.problem):
        return
    _copy(best, team)
    team.standing[0].size = terms.fixed
    _rank(search, team, starts, _NOBODY, False)
    for start in starts:
        if start.person < 0 or _is_spent(search.problem):
            break
        team.members[terms.fixed], team.standing[0].size = start.person, terms.fixed + 1
        # Where the cap has left a required seat empty, those who fill the most seats go first.
        _fill(search, team, _NOBODY, best.standing[0].missing > 0)
        _extend(search, team, _NOBODY)
        _descend(search, team, trial)
        if _is_better(team, best):
            _copy(team, best)


@inner_kernel
def _descend(search: Search, team: Team, trial: Team) -> None:
    terms, standing = search.problem.terms[0], team.standing[0]
    turn = failures = 0
    while failures < standing.size - terms.fixed and not _is_spent(search.problem):
        place = terms.fixed + turn % (standing.size - terms.fixed)
        banned = team.members[place]
        _copy(team, trial)
        _drop(trial, place)
        _fill(search, trial, banned, standing.missing > 0)
        if trial.standing[0].missing <= standing.missing:
            if terms.empty or trial.standing[0].size < standing.size:
                _extend(search, trial, banned)
            _prune(search.problem, trial)
        if _is_better(trial, team):
            _copy(trial, team)
            _extend(search, team, _NOBODY)
            failures = 0
        else:
            turn, failures = turn + 1, failures + 1


@inner_kernel
def _fill(search: Search, team: Team, banned: int, widest: bool) -> None:
    """Add people until the required seats are taken, each time the one who costs least per seat."""
    problem, standing = search.problem, team.standing[0]
    terms = problem.terms[0]
    _settle(problem, team)
    while standing.missing and standing.size < terms.cap:
        _rank(search, team, search.picks, banned, widest)
        chosen, highest = search.picks[0].person, -np.inf
        if chosen < 0:
            break
        for pick in search.picks:
            if pick.person < 0 or 0 < terms.patience < terms.spent:
                break
            if pick.filled == search.picks[0].filled or not widest:
                team.members[standing.size] = pick.person
                gain = evaluate(problem, team.members[: standing.size + 1]) - standing.value
                rank = gain / pick.filled + saving_per_seat(problem) * pick.filled
                if rank > highest + TOLERANCE:
                    chosen, highest = pick.person, rank
        team.members[standing.size] = chosen
        standing.size += 1
        _settle(problem, team)


@inner_kernel
def _extend(search: Search, team: Team, banned: int) -> None:
    """Add people while that raises the objective."""
    problem, standing = search.problem, team.standing[0]
    while not standing.missing and standing.size < problem.terms[0].cap:
        if not _rank(search, team, search.picks, banned, False):
            break
        chosen = -1
        for pick in search.picks:
            if pick.person >= 0:
                team.members[standing.size] = pick.person
                value = evaluate(problem, team.members[: standing.size + 1])
                if value > standing.value + TOLERANCE:
                    chosen, standing.value = pick.person, value
        if chosen < 0:
            break
        team.members[standing.size] = chosen
        standing.size += 1


@inner_kernel
def _prune(problem: Problem, team: Team) -> None:
    """Drop those without whom the team is no worse."""
    members, standing = team.members, team.standing[0]
    for place in range(standing.size - 1, problem.terms[0].fixed - 1, -1):
        last = standing.size - 1
        members[place], members[last] = members[last], members[place]
        count_seats(problem, members[:last])
        value = evaluate(problem, members[:last]) if problem.terms[0].missing == standing.missing else -np.inf
        if value >= standing.value:
            standing.size, standing.value = last, value
        else:
            members[place], members[last] = members[last], members[place]


@inner_kernel
def _rank(search: Search, team: Team, picks: Records, banned: int, widest: bool) -> bool:
    """List the most promising additions. False if some member's distances are unknown."""
    problem, members = search.problem, team.members[: team.standing[0].size]
    measured = measure_team(problem, search.graph, members)
    evaluate(problem, members)
    estimate(problem, members, search.estimates)
    if banned >= 0:
        search.estimates.gain[banned] = -np.inf
    shortlist(problem, search.estimates, picks, widest)
    return measured


@inner_kernel
def _settle(problem: Problem, team: Team) -> None:
    standing = team.standing[0]
    standing.value = evaluate(problem, team.members[: standing.size])
    standing.missing = problem.terms[0].missing


@inner_kernel
def _is_better(one: Team, other: Team) -> bool:
    a, b = one.standing[0], other.standing[0]
    return bool(a.missing < b.missing or (a.missing == b.missing and a.value > b.value + TOLERANCE))


@inner_kernel
def _is_spent(problem: Problem) -> bool:
    terms = problem.terms[0]
    return bool(terms.spent >= terms.budget or 0 < len(problem.table) == terms.rows < len(problem.people) - 1)


@inner_kernel
def _copy(source: Team, target: Team) -> None:
    target.standing[0] = source.standing[0]
    for place in range(source.standing[0].size):
        target.members[place] = source.members[place]


@inner_kernel
def _drop(team: Team, place: int) -> None:
    team.standing[0].size -= 1
    team.members[place] = team.members[team.standing[0].size]
