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
from musterd_state.worker_rows import FREE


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
    """Let the lane's members do what they can, and put off their firing. Returns the skills left.

    A shadow pays for those. Nobody saves more than their own fee: prices leave out whoever is really
    busy, but hiring them would not add to their capacity.
    """
    (left, twice), done, fees, notes = coverage(part, rosters, lane), 0, 0.0, rosters.notes
    for slot in part.staff:
        mask, worker = part.masks[slot], part.workers[slot]
        if holds(rosters, slot, lane) and mask & ~done and _is_free(part, notes, slot, lane):
            done, fees = done | mask, fees + worker.outsourcing_fee
            if lane != REAL and worker.capacity < math.inf and part.prices[left | mask] > part.prices[left]:
                task = part.step, part.span, part.weight
                notes[slot, lane] = booking(worker, lane, notes[slot, lane], task)
            if mask & ~twice and worker.salary and lane != NEVER_HIRE:
                saved = min(part.prices[left | mask & ~twice] - part.prices[left], worker.outsourcing_fee)
                _pay_off(rosters, worker, (slot, lane), saved, part.periods + patience(worker, share))
    if lane != REAL:
        rosters.books[lane].cost += max(part.prices[left], part.prices[-1] - fees)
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
        or booking(worker, lane, notes[slot, lane], (part.step, part.span, part.weight)) < math.inf
    )
