"""Near-cheapest covers of large tasks.

Each skill gets a price, moved by subgradient steps towards the best Lagrangian bound. The prices
steer a greedy cover, and the bound rules out offers that cannot be in a cheaper one. After Caprara,
Fischetti and Toth, "A Heuristic Method for the Set Covering Problem".
"""

import math
from typing import NamedTuple

import numpy as np

from musterd.cover.bits import WORDS, count_bits, lowest_bit
from musterd.cover.greedy import greedy, prune
from musterd.cover.problem import Problem, chosen_cost, sum_over, tally
from musterd_state.arrays import Floats, Ints
from musterd_state.kernels import inner_kernel

ROUNDS_PER_SKILL = 2
"""Small tasks settle early, and need not use the whole budget."""


class Search(NamedTuple):
    prices: Floats  # by skill, in units of the greedy cover's cost, so the same in any currency
    reduced: Floats  # by offer: its cost less the prices of its skills
    core: Ints  # the offers that may still be in a cheaper cover
    best: Ints


def new_search(offers: int) -> Search:
    skills = WORDS * 64
    return Search(np.zeros(skills), np.zeros(offers), np.zeros(offers, np.int64), np.zeros(skills, np.int64))


@inner_kernel
def improve(problem: Problem, search: Search, skills: int, budget: int) -> None:
    """For a problem whose need is its first `skills` bits. A step is one look at an offer or its skill."""
    sizes = problem.sizes[0]
    greedy(problem)
    prune(problem)
    unit = best_cost = chosen_cost(problem)
    best_size = _copy(problem.chosen, search.best, sizes.chosen)
    if unit == 0:
        return
    steps_per_offer = _start_prices(problem, search, skills, unit)
    core, stride, best_bound, stalled = sizes.offers, 1.0, 0.0, 0
    for turn in range(ROUNDS_PER_SKILL * skills):
        budget -= int(core * steps_per_offer) + skills
        if budget < 0:
            break
        bound = _relax(problem, search, core, skills, unit)
        if turn % 4 == 3:
            budget -= _cover_by_prices(problem, search, core, unit)
            if sizes.chosen and chosen_cost(problem) < best_cost:
                best_cost = chosen_cost(problem)
                best_size = _copy(problem.chosen, search.best, sizes.chosen)
            _relax(problem, search, core, skills, unit)
        gap = best_cost / unit - bound
        if gap < 1e-4:
            break
        stalled = 0 if bound > best_bound else stalled + 1
        best_bound = max(bound, best_bound)
        if stalled == 4 + skills // 20:
            stride, stalled = stride / 2, 0
        core = _shrink_core(search, core, gap)
        _move_prices(problem, search.prices, skills, stride * gap)
    sizes.chosen = _copy(search.best, problem.chosen, best_size)


@inner_kernel
def _start_prices(problem: Problem, search: Search, skills: int, unit: float) -> float:
    """Price each skill at its lowest share of an offer. Returns the mean steps that an offer takes."""
    sizes, steps = problem.sizes[0], 0
    for skill in range(skills):
        search.prices[skill] = 1.0
    for offer in range(sizes.offers):
        search.core[offer] = offer
        size = 0
        for word in range(sizes.words):
            size += count_bits(problem.masks[word, offer])
        steps += size + sizes.words
        share = problem.offers[offer].cost / unit / size
        for word in range(sizes.words):
            mask = problem.masks[word, offer]
            while mask:
                bit = lowest_bit(mask)
                mask ^= 1 << bit
                search.prices[word * 64 + bit] = min(search.prices[word * 64 + bit], share)
    return float(steps / sizes.offers)


@inner_kernel
def _relax(problem: Problem, search: Search, core: int, skills: int, unit: float) -> float:
    """The bound at these prices. `times` counts, by skill, the offers that are worth their cost."""
    bound = 0.0
    for skill in range(skills):
        bound += search.prices[skill]
        problem.times[skill] = 0
    for at in range(core):
        offer = search.core[at]
        reduced = problem.offers[offer].cost / unit - sum_over(problem, offer, search.prices)
        search.reduced[offer] = reduced
        if reduced < 0:
            bound += reduced
            tally(problem, offer, 1)
    return bound


@inner_kernel
def _move_prices(problem: Problem, prices: Floats, skills: int, distance: float) -> None:
    norm = 0
    for skill in range(skills):
        if prices[skill] > 0 or problem.times[skill] == 0:
            norm += (1 - problem.times[skill]) ** 2
    for skill in range(skills):
        prices[skill] = max(0.0, prices[skill] + distance * (1 - problem.times[skill]) / max(norm, 1))


@inner_kernel
def _shrink_core(search: Search, core: int, gap: float) -> int:
    kept = 0
    for at in range(core):
        if search.reduced[search.core[at]] < gap:
            search.core[kept] = search.core[at]
            kept += 1
    return kept


@inner_kernel
def _cover_by_prices(problem: Problem, search: Search, core: int, unit: float) -> int:
    """Greedy on cost less the prices of the new skills. Chooses nobody if it fails. Returns its steps."""
    sizes, left, prices = problem.sizes[0], problem.left, problem.by_skill
    remaining = sizes.chosen = steps = 0
    for word in range(sizes.words):
        left[word] = problem.need[word]
        remaining += count_bits(left[word])
    _copy(search.prices, prices, remaining)
    living = _copy(search.core, problem.alive, core)
    while remaining:
        best, best_score, best_gain, kept = -1, math.inf, 0, 0
        for at in range(living):
            offer, gain = problem.alive[at], 0
            # Covering skills only raises a score, so one that was too high need not be worked out again.
            for word in range(sizes.words):
                gain += count_bits(problem.masks[word, offer] & left[word])
            if gain == 0:
                continue
            problem.alive[kept] = offer
            kept += 1
            if _score(search.reduced[offer], gain) < best_score:
                search.reduced[offer] = problem.offers[offer].cost / unit - sum_over(problem, offer, prices)
                if _score(search.reduced[offer], gain) < best_score:
                    best, best_score, best_gain = offer, _score(search.reduced[offer], gain), gain
        steps, living = steps + living, kept
        if best < 0:
            sizes.chosen = 0
            break
        problem.chosen[sizes.chosen] = best
        sizes.chosen += 1
        remaining -= best_gain
        for word in range(sizes.words):
            mask = problem.masks[word, best] & left[word]
            left[word] ^= mask
            while mask:
                bit = lowest_bit(mask)
                mask ^= 1 << bit
                prices[word * 64 + bit] = 0.0
    prune(problem)
    return steps


@inner_kernel
def _score(reduced: float, gain: int) -> float:
    return reduced / gain if reduced > 0 else reduced * gain


@inner_kernel
def _copy(source: Ints | Floats, target: Ints | Floats, count: int) -> int:
    for at in range(count):
        target[at] = source[at]
    return count
