"""A quick guess at what each person would add to the team that was evaluated last."""

import numpy as np

from musterd.planning.social.problem import MODIFIED_SUM, NO_DISTANCE, SUM, Problem
from musterd_state.arrays import Floats, Ints, Records, records
from musterd_state.kernels import kernel

PICK = records(person="i8", rank="f8", filled="i8")

_TYPICAL = 0.25
"""Two people picked at random are about this share of the stranger distance apart."""


@kernel
def find_pulls(problem: Problem, members: Ints, pull: Floats) -> None:
    """By person, the distance that one seat of theirs would add; by skill, the worst pull of a seat."""
    terms, people = problem.terms[0], problem.people
    pull.fill(0.0)
    if _is_pairwise(problem):
        for member in members:
            people[member].load = 0.0
        for skill in problem.skills:
            for sitter in problem.holders[skill.first : skill.first + skill.taken]:
                people[sitter].load += 2.0
        for member in members:
            _add_row(problem, member, people[member].load, pull)
    elif terms.cost != NO_DISTANCE and terms.centre >= 0:
        _add_row(problem, terms.centre, 1.0, pull)
    if terms.cost != NO_DISTANCE and not len(members) and terms.leader < 0 and terms.empty > 1:
        # Someone without links makes a poor start: all who follow will be strangers to them.
        for person in range(len(people)):
            pull[person] = terms.stranger * _TYPICAL * (people[person].node < 0)
    for skill in problem.skills:
        skill.worst = 0.0
        for sitter in problem.holders[skill.first : skill.first + skill.taken]:
            skill.worst = max(skill.worst, pull[sitter])


@kernel
def shortlist(
    problem: Problem, members: Ints, pull: Floats, picks: Records, banned: int, widest: bool
) -> None:
    """Fill `picks`, best first. While required seats are empty, only those who fill some are ranked."""
    terms, people = problem.terms[0], problem.people
    for member in members:
        people[member].inside = True
    for pick in picks:
        pick.person, pick.rank, pick.filled = -1, -np.inf, 0
    count = _list_fillers(problem) if terms.missing else len(people) - 1
    for at in range(count):
        person = problem.listed[at] if terms.missing else at
        filled, people[person].filled = people[person].filled, 0
        if people[person].inside or person == banned:
            continue
        rank = _gain(problem, person, pull[person])
        if filled:
            rank = float(filled) if widest else per_seat(problem, rank, filled)
        if rank >= picks[len(picks) - 1].rank:
            _insert(picks, person, rank, filled)
    for member in members:
        people[member].inside = False
    terms.spent += 20 * count + len(people) * (1 + len(members) // 4)


@kernel
def _list_fillers(problem: Problem) -> int:
    count = 0
    for skill in problem.skills:
        if skill.required and skill.count < skill.seats:
            for person in problem.able[skill.start : skill.stop]:
                problem.listed[count] = person
                count += problem.people[person].filled == 0
                problem.people[person].filled += 1
    return count


@kernel
def _insert(picks: Records, person: int, rank: float, filled: int) -> None:
    at = len(picks)
    while at and (rank > picks[at - 1].rank or (rank == picks[at - 1].rank and person < picks[at - 1].person)):
        at -= 1
        if at + 1 < len(picks):
            picks[at + 1] = picks[at]
    if at < len(picks):
        picks[at].person, picks[at].rank, picks[at].filled = person, rank, filled


@kernel
def per_seat(problem: Problem, gain: float, filled: int) -> float:
    """The gain per required seat, crediting the distance that one person in several seats saves."""
    terms = problem.terms[0]
    saved = terms.social_weight * terms.stranger * _TYPICAL * (filled - 1) if _is_pairwise(problem) else 0.0
    return float(gain / filled + saved)


@kernel
def _gain(problem: Problem, which: int, pull: float) -> float:
    terms, person = problem.terms[0], problem.people[which]
    gain = person.bonus
    for entry in range(person.start, person.stop):
        skill = problem.skills[problem.held[entry]]
        price = terms.social_weight * (1.0 if _is_pairwise(problem) else skill.leader_weight)
        gain += skill.worth - price * pull if skill.count < skill.seats else price * max(0.0, skill.worst - pull)
        gain -= 2 * terms.redundancy_weight * skill.count
    return float(gain)


@kernel
def _add_row(problem: Problem, person: int, weight: float, pull: Floats) -> None:
    if problem.people[person].row >= 0:
        row = problem.table[problem.people[person].row]
        for other in range(len(pull)):
            pull[other] += weight * row[other]


@kernel
def _is_pairwise(problem: Problem) -> bool:
    return bool((problem.terms[0].cost == SUM) | (problem.terms[0].cost == MODIFIED_SUM))
