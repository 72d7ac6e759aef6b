"""A quick guess at what each person would add to the team that was evaluated last."""

from typing import NamedTuple

import numpy as np

from musterd.planning.social.problem import MODIFIED_SUM, NO_DISTANCE, SUM, Problem
from musterd_state.arrays import Floats, Ints, Records, records
from musterd_state.kernels import inner_kernel

PICK = records(person="i8", rank="f8", filled="i8")

_TYPICAL = 0.25
"""Two people picked at random are about this share of the stranger distance apart."""


class Estimates(NamedTuple):
    """By person."""

    pull: Floats  # the distance that one seat of theirs would add
    gain: Floats
    filled: Floats  # the empty required seats that they would take


@inner_kernel
def estimate(problem: Problem, members: Ints, estimates: Estimates) -> None:
    terms, (pull, gain, filled) = problem.terms[0], estimates
    _find_pulls(problem, members, pull)
    for person in range(len(gain)):
        gain[person], filled[person] = problem.bonus[person], 0.0
    for skill in problem.skills:
        price = terms.social_weight * (1.0 if _is_pairwise(terms.cost) else skill.leader_weight)
        overlap, able = 2 * terms.redundancy_weight * skill.count, problem.able[skill.start : skill.stop]
        if skill.count < skill.seats:
            worth, required = skill.worth - overlap, 1.0 * skill.required
            for person in able:
                gain[person] += worth - price * pull[person]
                filled[person] += required
        else:
            # A newcomer can only take over the seat of whoever is furthest away.
            worst = 0.0
            for sitter in problem.holders[skill.first : skill.first + skill.taken]:
                worst = max(worst, pull[sitter])
            for person in able:
                gain[person] += price * max(0.0, worst - pull[person]) - overlap
    for member in members:
        gain[member] = -np.inf
    terms.spent += 3 * len(problem.able) + len(gain) * (6 + len(members) // 2)


@inner_kernel
def shortlist(problem: Problem, estimates: Estimates, picks: Records, widest: bool) -> None:
    """Fill `picks`, best first, using up the estimates. Required seats come before all else."""
    terms, (_, gain, filled) = problem.terms[0], estimates
    for pick in picks:
        pick.person, pick.rank, pick.filled = -1, -np.inf, 0
    bar, saving = -np.inf, saving_per_seat(problem)
    if terms.missing:
        for person in range(len(gain)):
            whole, seats = gain[person], filled[person]
            rank = seats if widest else whole / seats + saving * seats
            gain[person] = rank if (seats > 0) & (whole > -np.inf) else -np.inf
    for person in range(len(gain)):
        rank = gain[person]
        if rank > bar:
            at = len(picks) - 1
            while at and rank > picks[at - 1].rank:
                picks[at] = picks[at - 1]
                at -= 1
            picks[at].person, picks[at].rank, picks[at].filled = person, rank, filled[person]
            bar = picks[len(picks) - 1].rank


@inner_kernel
def saving_per_seat(problem: Problem) -> float:
    """Seats that one person takes together are no distance apart. This is the credit for each."""
    terms = problem.terms[0]
    return float(terms.social_weight * terms.stranger * _TYPICAL * _is_pairwise(terms.cost))


@inner_kernel
def _find_pulls(problem: Problem, members: Ints, pull: Floats) -> None:
    terms, people = problem.terms[0], problem.people
    pull.fill(0.0)
    if terms.cost == NO_DISTANCE:
        return
    if not len(members) and terms.leader < 0:
        # Someone without links makes a poor start: all who follow will be strangers to them.
        for person in range(len(pull)):
            pull[person] = terms.stranger * _TYPICAL * ((people[person].node < 0) & (terms.empty > 1))
    elif not _is_pairwise(terms.cost):
        _add_row(problem.table, people[terms.centre].row, 1.0, pull)
    else:
        for member in members:
            seats = 0
            for entry in range(people[member].start, people[member].stop):
                skill = problem.skills[problem.held[entry]]
                for sitter in problem.holders[skill.first : skill.first + skill.taken]:
                    seats += sitter == member
            _add_row(problem.table, people[member].row, 2.0 * seats, pull)


@inner_kernel
def _add_row(table: Floats, row: int, weight: float, pull: Floats) -> None:
    if row >= 0:
        for person in range(len(pull)):
            pull[person] += weight * table[row, person]


@inner_kernel
def _is_pairwise(cost: int) -> bool:
    return (cost == SUM) | (cost == MODIFIED_SUM)
