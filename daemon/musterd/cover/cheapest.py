"""The cover that the `cover` setting asks for."""

from typing import NamedTuple

from musterd.cover.bits import lowest_bit
from musterd.cover.exact import EXACT_SKILLS, Table, new_table, solve_exactly
from musterd.cover.greedy import greedy, prune
from musterd.cover.lagrangian import Search, improve, new_search
from musterd.cover.problem import Problem, count_needed, keep_offer, lowest_by_skill, sum_over
from musterd.cover.scratch import Scratch
from musterd_state.kernels import inner_kernel

GREEDY = -1
"""The budget that stands for the papers' plain greedy."""


class Solvers(NamedTuple):
    table: Table
    search: Search


def new_solvers(scratch: Scratch) -> Solvers:
    return Solvers(new_table(), new_search(scratch.workers + 1))


@inner_kernel
def cheapest(problem: Problem, solvers: Solvers, budget: int) -> None:
    """Exact for few skills, else the best found within `budget` steps. Renumbers skills and offers."""
    if budget == GREEDY:
        greedy(problem)
        return
    skills = count_needed(problem)
    if skills == 0:
        return
    if skills > EXACT_SKILLS:
        _drop_dear_offers(problem)
    _renumber_skills(problem, skills)
    if skills > EXACT_SKILLS:
        improve(problem, solvers.search, skills, budget)
    else:
        solve_exactly(problem, solvers.table, skills)
        prune(problem)


@inner_kernel
def _drop_dear_offers(problem: Problem) -> None:
    """An offer is useless if it costs more than the cheapest holders of its skills do together."""
    sizes, kept = problem.sizes[0], 0
    lowest_by_skill(problem)
    for offer in range(sizes.offers):
        if problem.offers[offer].cost <= sum_over(problem, offer, problem.by_skill):
            keep_offer(problem, offer, kept)
            kept += 1
    sizes.offers = kept


@inner_kernel
def _renumber_skills(problem: Problem, skills: int) -> None:
    """Close the gaps in `need`, so that it is the first `skills` bits."""
    sizes, rank, packed = problem.sizes[0], problem.times, problem.left
    count = 0
    for word in range(sizes.words):
        mask = problem.need[word]
        while mask:
            bit = lowest_bit(mask)
            mask ^= 1 << bit
            rank[word * 64 + bit] = count
            count += 1
    words = max(1, (skills + 63) >> 6)
    for offer in range(sizes.offers):
        for word in range(words):
            packed[word] = 0
        for word in range(sizes.words):
            mask = problem.masks[word, offer]
            while mask:
                bit = lowest_bit(mask)
                mask ^= 1 << bit
                packed[rank[word * 64 + bit] >> 6] |= 1 << (rank[word * 64 + bit] & 63)
        for word in range(words):
            problem.masks[word, offer] = packed[word]
    sizes.words = words
    for word in range(words):
        problem.need[word] = -1 if skills >= 64 * (word + 1) else ~(-1 << (skills & 63))
