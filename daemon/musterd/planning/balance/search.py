"""Local search: each task in turn gets a new team, if one is cheaper at costs exponential in the loads."""

import math
from typing import NamedTuple

import numpy as np

from musterd.planning.skills import Floats, Ints, Lists, Skills, needs_by_worker, owners, size
from musterd_state.kernels import kernel

_WORK = 5e8
_LEAST_PASSES, _MOST_PASSES = 4, 24
_HEAD = 1e-4
"""What any member costs, beside 1 for the most loaded: far from the top, smaller teams win."""


class _Search(NamedTuple):
    """`who` is by need, and -1 where the task has no team yet. The arrays after `costs` are scratch."""

    weights: Floats
    who: Ints
    loads: Floats
    costs: Floats
    gains: Ints  # by worker; 0 between tasks
    candidates: Ints
    times: Ints  # by skill: how many members have it; -1 where the task does not need it
    old: Ints
    new: Ints


def improve(skills: Skills, weights: Floats, who: Ints, floor: float) -> Ints:
    """The plan with the lowest maximum load on the way from `who`. No plan is known to beat `floor`."""
    workers, count = size(skills.of_worker), size(skills.holders)
    (gains, candidates), (times, old, new) = np.zeros((2, workers), np.int64), np.full((3, count), -1)
    loads = loads_of(skills, weights, who)
    search = _Search(weights, who.copy(), loads, np.zeros(workers), gains, candidates, times, old, new)
    passes = int(np.clip(_WORK / needs_by_worker(skills).sum(), _LEAST_PASSES, _MOST_PASSES))
    best, lowest = who, loads.max() if (who >= 0).all() else math.inf
    # Gentle at first, so that load moves along chains of workers; at the end only the very top counts.
    for steepness in np.geomspace(4 / max(floor, weights.max()), 3 / weights.mean(), passes):
        _sweep(skills, search, float(steepness), max(floor, float(loads.max())))
        if loads.max() <= lowest:
            best, lowest = search.who.copy(), loads.max()
    return best


def loads_of(skills: Skills, weights: Floats, who: Ints) -> Floats:
    tasks, workers = places(skills, who)
    return np.bincount(workers, weights[tasks], size(skills.of_worker)).astype(np.float64)


def places(skills: Skills, who: Ints) -> tuple[Ints, Ints]:
    """Each place on a team once, as tasks and workers."""
    count = size(skills.of_worker)
    return np.divmod(np.unique((owners(skills.of_task) * count + who)[who >= 0]), count)


@kernel
def _sweep(skills: Skills, search: _Search, steepness: float, top: float) -> None:
    for worker in range(len(search.loads)):
        _shift(search, worker, 0.0, steepness, top)
    for task in range(len(search.weights)):
        first, last = skills.of_task.starts[task], skills.of_task.starts[task + 1]
        needed, who = skills.of_task.items[first:last], search.who[first:last]
        team = _distinct(who, search.old)
        for member in search.old[:team]:
            _shift(search, member, -search.weights[task], steepness, top)
        chosen = _prune(skills.of_worker, search, _greedy(skills, search, needed))
        if team == 0 or _cost(search, search.new[:chosen]) < _cost(search, search.old[:team]):
            _hand_out(skills.of_worker, search, search.new[:chosen], needed, who)
        for skill in needed:
            search.times[skill] = -1
        for member in search.old[: _distinct(who, search.old)]:
            _shift(search, member, search.weights[task], steepness, top)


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
def _distinct(who: Ints, team: Ints) -> int:
    count = 0
    for worker in who:
        new = worker >= 0
        for member in team[:count]:
            new &= member != worker
        if new:
            team[count] = worker
            count += 1
    return count


@kernel
def _greedy(skills: Skills, search: _Search, needed: Ints) -> int:
    """Puts a cover in `new`, and counts its skills in `times`. Returns its size."""
    holders, held, gains = skills.holders, skills.of_worker, search.gains
    found = chosen = 0
    for skill in needed:
        search.times[skill] = 0
        for worker in holders.items[holders.starts[skill] : holders.starts[skill + 1]]:
            if gains[worker] == 0:
                search.candidates[found] = worker
                found += 1
            gains[worker] += 1
    missing = len(needed)
    while missing:
        best = search.candidates[0]
        for worker in search.candidates[:found]:
            if search.costs[worker] * gains[best] < search.costs[best] * gains[worker]:
                best = worker
        search.new[chosen] = best
        chosen += 1
        for skill in held.items[held.starts[best] : held.starts[best + 1]]:
            if search.times[skill] == 0:
                missing -= 1
                for worker in holders.items[holders.starts[skill] : holders.starts[skill + 1]]:
                    gains[worker] -= 1
            search.times[skill] += search.times[skill] >= 0
    return chosen


@kernel
def _prune(held: Lists, search: _Search, chosen: int) -> int:
    """Drops the dearest redundant member of `new` until there is none."""
    while True:
        dearest = -1
        for at in range(chosen):
            member, spare = search.new[at], True
            for skill in held.items[held.starts[member] : held.starts[member + 1]]:
                spare &= search.times[skill] != 1
            if spare and (dearest < 0 or search.costs[member] > search.costs[search.new[dearest]]):
                dearest = at
        if dearest < 0:
            return chosen
        member, chosen = search.new[dearest], chosen - 1
        search.new[dearest] = search.new[chosen]
        for skill in held.items[held.starts[member] : held.starts[member + 1]]:
            search.times[skill] -= search.times[skill] > 0


@kernel
def _hand_out(held: Lists, search: _Search, team: Ints, needed: Ints, who: Ints) -> None:
    """Uses `times` up."""
    for member in team:
        for skill in held.items[held.starts[member] : held.starts[member + 1]]:
            if search.times[skill] >= 0:
                search.times[skill] = member
    for need in range(len(needed)):
        who[need] = search.times[needed[need]]
