"""One weighted set-cover problem, in arrays that are reused from task to task."""

import math
from typing import NamedTuple

import numpy as np

from musterd.cover.bits import WORDS, count_bits, lowest_bit
from musterd_state.arrays import Floats, Ints, Records, records
from musterd_state.kernels import inner_kernel

OFFER = records(worker="i8", cost="f8", tie="f8")
SIZES = records(words="i8", offers="i8", chosen="i8", is_ranked="?")


class Problem(NamedTuple):
    """Choose offers whose masks together hold `need`. Of equals, `tie` decides, then rank, then slot."""

    sizes: Records  # one record
    need: Ints  # by word
    offers: Records
    masks: Ints  # by word, then by offer; within `need`
    chosen: Ints  # the answer, as places in `offers`
    ranks: Ints  # by slot; they count only while `sizes.is_ranked`
    # Scratch.
    left: Ints
    alive: Ints
    times: Ints
    by_skill: Floats


def new_problem(offers: int, words: int) -> Problem:
    return Problem(
        sizes=np.zeros(1, SIZES),
        need=np.zeros(WORDS, np.int64),
        offers=np.zeros(offers, OFFER),
        masks=np.zeros((words, offers), np.int64),
        chosen=np.zeros(WORDS * 64, np.int64),
        ranks=np.zeros(offers, np.int64),
        left=np.zeros(WORDS, np.int64),
        alive=np.zeros(offers, np.int64),
        times=np.zeros(WORDS * 64, np.int64),
        by_skill=np.zeros(WORDS * 64),
    )


@inner_kernel
def count_needed(problem: Problem) -> int:
    count = 0
    for word in range(problem.sizes[0].words):
        count += count_bits(problem.need[word])
    return count


@inner_kernel
def chosen_cost(problem: Problem) -> float:
    total = 0.0
    for at in range(problem.sizes[0].chosen):
        total += problem.offers[problem.chosen[at]].cost
    return total


@inner_kernel
def sum_over(problem: Problem, offer: int, values: Floats) -> float:
    """The sum of `values` over the offer's skills."""
    total = 0.0
    for word in range(problem.sizes[0].words):
        mask = problem.masks[word, offer]
        while mask:
            bit = lowest_bit(mask)
            mask ^= 1 << bit
            total += values[word * 64 + bit]
    return total


@inner_kernel
def tally(problem: Problem, offer: int, change: int) -> int:
    """Add `change` to `times` for each of the offer's skills. Returns the least of them afterwards."""
    least = 1 << 30
    for word in range(problem.sizes[0].words):
        mask = problem.masks[word, offer]
        while mask:
            bit = lowest_bit(mask)
            mask ^= 1 << bit
            problem.times[word * 64 + bit] += change
            least = min(least, problem.times[word * 64 + bit])
    return least


@inner_kernel
def keep_offer(problem: Problem, offer: int, place: int) -> None:
    """Move an offer down to `place`, while the list is being thinned."""
    problem.offers[place] = problem.offers[offer]
    for word in range(problem.sizes[0].words):
        problem.masks[word, place] = problem.masks[word, offer]


@inner_kernel
def lowest_by_skill(problem: Problem) -> None:
    """Fill `by_skill` with the cost of each skill's cheapest offer."""
    sizes, lowest = problem.sizes[0], problem.by_skill
    for skill in range(sizes.words * 64):
        lowest[skill] = math.inf
    for offer in range(sizes.offers):
        for word in range(sizes.words):
            mask = problem.masks[word, offer]
            while mask:
                bit = lowest_bit(mask)
                mask ^= 1 << bit
                lowest[word * 64 + bit] = min(lowest[word * 64 + bit], problem.offers[offer].cost)
