"""Local search: each task in turn gets a new team, if one is cheaper at costs exponential in the loads."""

import math
from typing import NamedTuple

import numpy as np

from musterd.planning.balance.parts import WHOLE, Parts
from musterd.planning.skills import Floats, Ints, Lists, Skills, needs_by_worker, owners, size
from musterd_state.kernels import kernel

_WORK = 5e8
_LEAST_PASSES, _MOST_PASSES = 4, 24
_HEAD = 1e-4
"""What any member costs, beside 1 for the most loaded: far from the top, smaller teams win."""


class _Search(NamedTuple):
    """The arrays after `costs` are scratch."""

    weights: Floats
    loads: Floats
    costs: Floats
    gains: Ints  # by worker; 0 between tasks
    candidates: Ints
    new: Ints
    met: Ints  # by skill: the sum of the members' parts; -1 where the task does not need it


def improve(skills: Skills, parts: Parts, weights: Floats, teams: Lists, floor: float) -> Lists:
    """The plan with the lowest maximum load on the way from `teams`, which may all be empty.

    No plan is known to beat `floor`.
    """
    workers, loads = size(skills.of_worker), loads_of(skills, weights, teams)
    gains, candidates, new = np.zeros((3, workers), np.int64)
    met = np.full(size(skills.holders), -1)
    search = _Search(weights, loads, np.zeros(workers), gains, candidates, new, met)
    passes = int(np.clip(_WORK / needs_by_worker(skills).sum(), _LEAST_PASSES, _MOST_PASSES))
    best, lowest = teams, loads.max() if len(teams.items) else math.inf
    # Gentle at first, so that load moves along chains of workers; at the end only the very top counts.
    for steepness in np.geomspace(4 / max(floor, weights.max()), 3 / weights.mean(), passes):
        teams = _pass(skills, parts, search, teams, float(steepness), max(floor, float(loads.max())))
        if loads.max() <= lowest:
            best, lowest = teams, loads.max()
    return best


def loads_of(skills: Skills, weights: Floats, teams: Lists) -> Floats:
    return np.bincount(teams.items, weights[owners(teams)], size(skills.of_worker)).astype(np.float64)


def _pass(skills: Skills, parts: Parts, search: _Search, old: Lists, steepness: float, top: float) -> Lists:
    """A kernel cannot allocate, so it is given more room whenever the new teams might not fit."""
    made, done = Lists(np.zeros_like(old.starts), np.zeros(0, np.int64)), 0
    while done < size(old):
        more = np.zeros(max(len(made.items), len(old.items)) + 2 * len(search.loads), np.int64)
        made = Lists(made.starts, np.concatenate([made.items, more]))
        done = _sweep(skills, parts, search, old, made, done, steepness, top)
    return Lists(made.starts, made.items[: made.starts[-1]])


@kernel
def _sweep(
    skills: Skills,
    parts: Parts,
    search: _Search,
    old: Lists,
    made: Lists,
    done: int,
    steepness: float,
    top: float,
) -> int:
    """Goes on after the first `done` tasks. Returns how many have their team in `made`."""
    for worker in range(len(search.loads)):
        _shift(search, worker, 0.0, steepness, top)
    for task in range(done, len(search.weights)):
        first = made.starts[task]
        if first + len(search.loads) > len(made.items):
            return task
        needed = skills.of_task.items[skills.of_task.starts[task] : skills.of_task.starts[task + 1]]
        team = old.items[old.starts[task] : old.starts[task + 1]]
        for member in team:
            _shift(search, member, -search.weights[task], steepness, top)
        chosen = _prune(skills.of_worker, parts.of_worker, search, _greedy(skills, parts, search, needed))
        is_new = len(team) == 0 or _cost(search, search.new[:chosen]) < _cost(search, team)
        for skill in needed:
            search.met[skill] = -1
        made.starts[task + 1] = first + (chosen if is_new else len(team))
        for at in range(made.starts[task + 1] - first):
            made.items[first + at] = search.new[chosen - 1 - at] if is_new else team[at]
            _shift(search, made.items[first + at], search.weights[task], steepness, top)
    return len(search.weights)


@kernel
def _shift(search: _Search, worker: int, weight: float, steepness: float, top: float) -> None:
    search.loads[worker] += weight
    search.costs[worker] = _HEAD + math.exp(min(500.0, steepness * (search.loads[worker] - top)))


@kernel
def _cost(search: _Search, team: Ints) -> float:
    total = 0.0
    for member in team:
        total += search.costs[member]
    return total


@kernel
def _greedy(skills: Skills, parts: Parts, search: _Search, needed: Ints) -> int:
    """Puts a cover in `new`, and sums its parts in `met`. Returns its size."""
    holders, held, gains = skills.holders, skills.of_worker, search.gains
    found = chosen = 0
    for skill in needed:
        search.met[skill] = 0
        for at in range(holders.starts[skill], holders.starts[skill + 1]):
            if gains[holders.items[at]] == 0:
                search.candidates[found] = holders.items[at]
                found += 1
            gains[holders.items[at]] += parts.holders[at]
    missing = len(needed)
    while missing:
        best = search.candidates[0]
        for worker in search.candidates[:found]:
            if search.costs[worker] * gains[best] < search.costs[best] * gains[worker]:
                best = worker
        search.new[chosen], gains[best] = best, 0
        chosen += 1
        for own in range(held.starts[best], held.starts[best + 1]):
            skill = held.items[own]
            if search.met[skill] < 0:
                continue
            before = WHOLE - search.met[skill]
            after = max(before - parts.of_worker[own], 0)
            search.met[skill] += parts.of_worker[own]
            if before > 0:
                missing -= after == 0
                for at in range(holders.starts[skill], holders.starts[skill + 1]):
                    lost = min(parts.holders[at], before) - min(parts.holders[at], after)
                    gains[holders.items[at]] = max(gains[holders.items[at]] - lost, 0)
    return chosen


@kernel
def _prune(held: Lists, parts: Ints, search: _Search, chosen: int) -> int:
    """Drops the dearest redundant member of `new` until there is none."""
    while True:
        dearest = -1
        for at in range(chosen):
            member, spare = search.new[at], True
            for own in range(held.starts[member], held.starts[member + 1]):
                spare &= not 0 <= search.met[held.items[own]] < WHOLE + parts[own]
            if spare and (dearest < 0 or search.costs[member] > search.costs[search.new[dearest]]):
                dearest = at
        if dearest < 0:
            return chosen
        member, chosen = search.new[dearest], chosen - 1
        search.new[dearest] = search.new[chosen]
        for own in range(held.starts[member], held.starts[member + 1]):
            search.met[held.items[own]] -= parts[own] * (search.met[held.items[own]] >= 0)
