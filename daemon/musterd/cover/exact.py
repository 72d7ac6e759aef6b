"""The cheapest cover of every subset of a few skills, by dynamic programming."""

import math
from typing import NamedTuple

import numpy as np

from musterd.cover.bits import count_bits
from musterd.cover.problem import Problem
from musterd_state.arrays import Floats, Ints, Records, records
from musterd_state.kernels import inner_kernel

EXACT_SKILLS = 12

OPTION = records(mask="i8", cost="f8", source="i8")


class Table(NamedTuple):
    cost: Floats  # by subset
    options: Records  # the cheapest way to get each distinct mask; `source` says whose it is
    size: Ints  # one value: how many options
    place: Ints  # by mask: 1 + its place in `options`; all 0 between uses


def new_table() -> Table:
    size = 1 << EXACT_SKILLS
    return Table(np.zeros(size), np.zeros(size, OPTION), np.zeros(1, np.int64), np.zeros(size, np.int64))


@inner_kernel
def add_option(table: Table, mask: int, cost: float, source: int) -> None:
    """Call after setting `size` to 0, and follow with `tabulate`. The first of equals stays."""
    place = table.place[mask]
    if place == 0:
        table.size[0] += 1
        place = table.place[mask] = table.size[0]
    elif cost >= table.options[place - 1].cost:
        return
    option = table.options[place - 1]
    option.mask, option.cost, option.source = mask, cost, source


@inner_kernel
def tabulate(table: Table, skills: int) -> None:
    """Fill `cost` for the subsets of the first `skills` bits; infinite where there is no cover."""
    _sort_by_cost(table)
    cost = table.cost
    cost[0] = 0.0
    for top in range(skills):
        # A subset whose highest skill is `top` takes one option that has it, and the best for the rest.
        base = 1 << top
        for rest in range(base):
            cost[base + rest] = math.inf
        for at in range(table.size[0]):
            mask, fee = table.options[at].mask, table.options[at].cost
            if mask & base and fee < cost[mask & (2 * base - 1)]:
                for rest in range(base):
                    cost[np.uint64(base + rest)] = min(
                        cost[np.uint64(base + rest)], fee + cost[np.uint64(rest & ~mask)]
                    )


@inner_kernel
def best_option(table: Table, subset: int) -> int:
    """The place of an option in a cheapest cover of the subset; of equals, the one that leaves least."""
    best, best_total, best_rest = -1, math.inf, 0
    for at in range(table.size[0]):
        rest = subset & ~table.options[at].mask
        total = table.options[at].cost + table.cost[rest]
        if rest != subset and (total < best_total or (total == best_total and count_bits(rest) < best_rest)):
            best, best_total, best_rest = at, total, count_bits(rest)
    return best


@inner_kernel
def solve_exactly(problem: Problem, table: Table, skills: int) -> None:
    """For a problem whose need is its first `skills` bits, at most EXACT_SKILLS."""
    sizes = problem.sizes[0]
    table.size[0] = 0
    for offer in range(sizes.offers):
        add_option(table, problem.masks[0, offer], problem.offers[offer].cost, offer)
    tabulate(table, skills)
    subset, sizes.chosen = problem.need[0], 0
    while subset:
        at = best_option(table, subset)
        if at < 0:
            break
        problem.chosen[sizes.chosen] = table.options[at].source
        sizes.chosen += 1
        subset &= ~table.options[at].mask


@inner_kernel
def _sort_by_cost(table: Table) -> None:
    """Cheap options first, so that most dear ones are seen to be useless. Drops those that one beats."""
    options, kept = table.options, 0
    for at in range(table.size[0]):
        mask, fee, source = options[at].mask, options[at].cost, options[at].source
        table.place[mask] = 0
        place = 0
        while place < kept and options[place].cost <= fee and mask & ~options[place].mask:
            place += 1
        if place < kept and options[place].cost <= fee:
            continue
        for later in range(kept, place, -1):
            options[later] = options[later - 1]
        options[place].mask, options[place].cost, options[place].source = mask, fee, source
        kept += 1
    table.size[0] = kept
