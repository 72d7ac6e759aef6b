"""What a team is worth. An empty seat adds no distance: its loss is the skill's worth."""

from typing import Any

import numpy as np

from musterd.planning.social.problem import (
    LEADER,
    MODIFIED_LEADER,
    MODIFIED_SUM,
    NO_DISTANCE,
    SUM,
    Problem,
    between,
)
from musterd_state.arrays import Ints
from musterd_state.kernels import inner_kernel, kernel

TOLERANCE = 1e-9
_RESEATING_ROUNDS = 8


@kernel
def evaluate(problem: Problem, team: Ints) -> float:
    """The objective. Leaves the team's seating in `skills` and `holders`, and its figures in `terms`."""
    terms = problem.terms[0]
    value = count_seats(problem, team)
    terms.social, terms.centre = 0.0, terms.leader
    if 0 < terms.patience < terms.spent:
        terms.centre = team[0] if terms.leader < 0 and len(team) else terms.leader
    elif terms.cost == MODIFIED_SUM:
        terms.social = _nearest_pairs(problem)
    elif terms.cost != NO_DISTANCE and len(team):
        if terms.leader < 0:
            terms.centre = _best_centre(problem, team)
        terms.social = _seat_around(problem, terms.centre)
        if terms.cost == SUM:
            terms.social = _reseat(problem)
    return float(value - terms.social_weight * terms.social)


@inner_kernel
def count_seats(problem: Problem, team: Ints) -> float:
    """The quick part of `evaluate`: all but the distances."""
    terms = problem.terms[0]
    value = _list_holders(problem, team)
    terms.missing = terms.empty = 0
    for skill in problem.skills:
        value += skill.worth * skill.taken - terms.redundancy_weight * skill.count * (skill.count - 1)
        terms.empty += skill.seats - skill.taken
        terms.missing += (skill.seats - skill.taken) * skill.required
    return value


@inner_kernel
def _list_holders(problem: Problem, team: Ints) -> float:
    """Returns the members' bonuses."""
    skills, bonus, listed = problem.skills, 0.0, 0
    for skill in skills:
        skill.count = 0
    for member in team:
        person = problem.people[member]
        bonus += problem.bonus[member]
        for at in range(person.start, person.stop):
            skills[problem.held[at]].count += 1
    for skill in skills:
        listed += skill.count
        skill.first, skill.taken = listed, min(skill.count, skill.seats)
    for place in range(len(team) - 1, -1, -1):
        person = problem.people[team[place]]
        for at in range(person.start, person.stop):
            skills[problem.held[at]].first -= 1
            problem.holders[skills[problem.held[at]].first] = team[place]
    problem.terms[0].spent += 4 * (listed + len(skills) + len(team))
    return bonus


@inner_kernel
def _best_centre(problem: Problem, team: Ints) -> int:
    best, least = team[0], np.inf
    for member in team:
        cost = _seat_around(problem, member)
        if cost < least or (cost == least and member < best):
            best, least = member, cost
    return int(best)


@inner_kernel
def _seat_around(problem: Problem, centre: int) -> float:
    """Give each skill's seats to the holders nearest the centre. Returns the leader distance."""
    terms, holders, total = problem.terms[0], problem.holders, 0.0
    for skill in problem.skills:
        for seat in range(skill.first, skill.first + skill.taken):
            nearest, least = seat, np.inf
            for at in range(seat, skill.first + skill.count):
                distance = between(problem.people, problem.table, centre, holders[at], terms.stranger)
                if distance < least or (distance == least and holders[at] < holders[nearest]):
                    nearest, least = at, distance
            holders[seat], holders[nearest] = holders[nearest], holders[seat]
            if terms.cost == SUM:
                total += least
            elif terms.cost == LEADER or (terms.cost == MODIFIED_LEADER and seat == skill.first):
                total += skill.leader_weight * least
        terms.spent += 4 * skill.taken * skill.count
    return total


@inner_kernel
def _reseat(problem: Problem) -> float:
    """Hand single seats to other holders while that helps. Returns the sum of distances."""
    holders, total = problem.holders, 0.0
    # The sum is right only after a round that moved nobody, so the last one may not.
    for rounds_left in range(_RESEATING_ROUNDS, -1, -1):
        total, moved = 0.0, False
        for which in range(len(problem.skills)):
            skill = problem.skills[which]
            for seat in range(skill.first, skill.first + skill.taken):
                least = _pull(problem, which, seat, holders[seat])
                for at in range(skill.first + skill.taken, skill.first + skill.count):
                    pull = _pull(problem, which, seat, holders[at])
                    if rounds_left and pull < least - TOLERANCE:
                        holders[seat], holders[at] = holders[at], holders[seat]
                        least, moved = pull, True
                total += least
        if not moved:
            break
    return total


@inner_kernel
def _pull(problem: Problem, which: int, seat: int, person: int) -> float:
    """The weighted distance from this person, in this seat of skill `which`, to all other seats."""
    terms, total = problem.terms[0], 0.0
    for other in range(len(problem.skills)):
        skill, weight = problem.skills[other], problem.pair_weights[which, other]
        for at in range(skill.first, skill.first + skill.taken):
            if at != seat:
                sitter = problem.holders[at]
                total += weight * between(problem.people, problem.table, person, sitter, terms.stranger)
        terms.spent += 3 * skill.taken
    return total


@inner_kernel
def _nearest_pairs(problem: Problem) -> float:
    """The modified sum of distances."""
    total = 0.0
    for one in range(len(problem.skills)):
        for other in range(one):
            if problem.skills[one].count and problem.skills[other].count:
                nearest = _nearest(problem, problem.skills[one], problem.skills[other])
                total += 2 * problem.pair_weights[one, other] * nearest
    return total


@inner_kernel
def _nearest(problem: Problem, one: Any, other: Any) -> float:
    terms, least = problem.terms[0], np.inf
    for a in problem.holders[one.first : one.first + one.count]:
        for b in problem.holders[other.first : other.first + other.count]:
            least = min(least, between(problem.people, problem.table, a, b, terms.stranger))
    terms.spent += 4 * one.count * other.count
    return least
