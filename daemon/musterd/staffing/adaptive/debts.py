"""Firing on debt: a member's salaries less what they alone saved, kept as the time when it is too much."""

import math
from typing import Any, NamedTuple

from musterd.cover.candidates import can_take
from musterd.staffing.adaptive.lanes import (
    GAPS,
    HASTY,
    LAST_SAVED,
    NEVER_HIRE,
    USUAL_GAP,
    booking,
    holds,
    patience,
)
from musterd.staffing.rosters import REAL, Rosters
from musterd_state.arrays import Floats, Ints, Records
from musterd_state.kernels import inner_kernel
from musterd_state.workers import FREE


class Part(NamedTuple):
    """A task, or a part of a large one, as the lanes see it."""

    workers: Records
    masks: Ints  # by slot
    staff: Ints  # the candidates who are on some lane's roster
    prices: Floats  # by subset of its skills: the cheapest outsourcing
    step: float
    span: float  # how many steps a task lasts, by Little's law
    weight: float
    periods: float


@inner_kernel
def coverage(part: Part, rosters: Rosters, lane: int) -> tuple[int, int]:
    """The skills that none of the lane's free members hold, and those that two or more of them hold."""
    once = twice = 0
    for slot in part.staff:
        if holds(rosters, slot, lane) and _is_free(part, rosters.notes, slot, lane):
            twice |= once & part.masks[slot]
            once |= part.masks[slot]
    return len(part.prices) - 1 & ~once, twice


@inner_kernel
def serve(part: Part, rosters: Rosters, lane: int, share: float) -> int:
    """Let the lane's members do what they can, and put off their firing. Returns the skills left."""
    (left, twice), done, notes = coverage(part, rosters, lane), 0, rosters.notes
    for slot in part.staff:
        mask, worker = part.masks[slot], part.workers[slot]
        if holds(rosters, slot, lane) and mask & ~done and _is_free(part, notes, slot, lane):
            done |= mask
            if lane != REAL and worker.capacity < math.inf:
                notes[slot, lane] = booking(worker, notes[slot, lane], part.step, part.span, part.weight)
            if mask & ~twice and worker.salary and lane != NEVER_HIRE:
                saved = part.prices[left | mask & ~twice] - part.prices[left]
                _pay_off(rosters, worker, (slot, lane), saved, part.periods + patience(worker, share))
    return left


@inner_kernel
def _pay_off(rosters: Rosters, worker: Any, at: tuple[int, int], saved: float, longest: float) -> None:
    (slot, lane), now, notes = at, rosters.clock[0], rosters.notes[at[0]]
    if lane == HASTY:
        notes[USUAL_GAP] += (now - notes[LAST_SAVED] - notes[USUAL_GAP]) / 5
        notes[LAST_SAVED] = now
        longest = min(longest, 1 + GAPS * notes[USUAL_GAP])
    due = rosters.due[slot, lane] = min(rosters.due[slot, lane] + saved / worker.salary, now + longest)
    rosters.books[lane].next_due = min(rosters.books[lane].next_due, due)


@inner_kernel
def _is_free(part: Part, notes: Floats, slot: int, lane: int) -> bool:
    worker = part.workers[slot]
    if lane == REAL:
        return can_take(worker, part.weight)
    if worker.away or worker.mark != FREE:
        return False
    return bool(
        worker.capacity == math.inf
        or booking(worker, notes[slot, lane], part.step, part.span, part.weight) < math.inf
    )
