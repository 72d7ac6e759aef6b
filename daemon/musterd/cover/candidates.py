"""From a task and the skill index to a cover problem. It takes the time to read the skills' holders."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from musterd.cover.problem import Problem
from musterd_state.arrays import Ints, Records, Slots, records
from musterd_state.kernels import inner_kernel
from musterd_state.ragged import Lists
from musterd_state.worker_rows import FREE

FOUND = records(count="i8", skills="i8", words="i8")


class Tasks(NamedTuple):
    """A batch. Task `t` needs `skill[start[t] : start[t + 1]]`, each at its `level` or above."""

    start: Slots
    skill: Slots
    level: Slots


class Candidates(NamedTuple):
    """The workers who share a skill with the task in hand."""

    sizes: Records  # one record
    slots: Slots
    masks: Ints  # by word, then by slot
    listed: NDArray[np.uint8]  # by slot


def new_candidates(workers: int, words: int) -> Candidates:
    return Candidates(
        np.zeros(1, FOUND),
        np.zeros(workers + 1, np.int32),
        np.zeros((words, workers), np.int64),
        np.zeros(workers, np.uint8),
    )


@inner_kernel
def gather(found: Candidates, holders: Lists, tasks: Tasks, task: int) -> None:
    sizes = found.sizes[0]
    for word in range(sizes.words):
        for at in range(sizes.count):
            slot = np.uint32(found.slots[at])
            found.masks[word, slot] = found.listed[slot] = 0
    first, count = tasks.start[task], 0
    sizes.skills = tasks.start[task + 1] - first
    sizes.words = max(1, (sizes.skills + 63) >> 6)
    for skill in range(sizes.skills):
        span, level = holders.spans[tasks.skill[first + skill]], tasks.level[first + skill]
        masks, bit = found.masks[skill >> 6], 1 << (skill & 63)
        for holder in holders.entries[span.start : span.stop]:
            if holder.level >= level:
                # Unsigned indexes spare the check for negative ones, and nothing here branches on the data.
                slot = np.uint32(holder.id)
                found.slots[np.uint64(count)] = slot
                count += 1 - int(found.listed[slot])
                found.listed[slot] = 1
                masks[slot] |= bit
    sizes.count = count


@inner_kernel
def can_take(worker: Any, weight: float) -> bool:
    return bool((worker.room >= weight) & (worker.mark == FREE))


@inner_kernel
def need_all(problem: Problem, found: Candidates) -> None:
    """Start a problem over all the task's skills, with no offers."""
    sizes, skills = problem.sizes[0], found.sizes[0].skills
    sizes.words, sizes.offers, sizes.chosen = found.sizes[0].words, 0, 0
    for word in range(sizes.words):
        problem.need[word] = -1 if skills >= 64 * (word + 1) else ~(-1 << (skills & 63))


@inner_kernel
def strike(need: Ints, found: Candidates, slot: int) -> bool:
    """The worker's skills are no longer needed. Returns whether any of them was."""
    struck = 0
    for word in range(found.sizes[0].words):
        struck |= need[word] & found.masks[word, slot]
        need[word] &= ~found.masks[word, slot]
    return struck != 0


@inner_kernel
def offer(problem: Problem, found: Candidates, slot: int, cost: float, tie: float) -> None:
    """Offer the worker, if they have a skill that is needed."""
    sizes, useful = problem.sizes[0], 0
    place = np.uint64(sizes.offers)
    for word in range(sizes.words):
        mask = found.masks[word, np.uint32(slot)] & problem.need[word]
        problem.masks[word, place] = mask
        useful |= mask
    made = problem.offers[place]
    made.worker, made.cost, made.tie = slot, cost, tie
    sizes.offers += useful != 0
