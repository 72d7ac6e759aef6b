"""Firing on debt: a member's salaries less what they alone saved, kept as the time when it is too much."""

import numpy as np

from musterd.cover.candidates import can_take
from musterd.cover.job import Job
from musterd.staffing.adaptive.lanes import booking, has_room, holds, patience
from musterd.staffing.rosters import REAL, Rosters
from musterd_state.arrays import Floats, Ints
from musterd_state.kernels import inner_kernel
from musterd_state.workers import FREE


@inner_kernel
def is_free(job: Job, rosters: Rosters, slot: int, lane: int, step: float) -> bool:
    """Whether the worker is on the lane's staff and could take the task there."""
    worker, terms = job.pool.workers[slot], job.terms
    if not holds(rosters, slot, lane):
        return False
    if lane == REAL:
        return can_take(worker, terms.weight)
    if worker.away or worker.mark != FREE:
        return False
    booked = rosters.notes[slot, lane]
    return bool(
        worker.capacity == np.inf or has_room(worker, booked, step, terms.open_tasks + 1.0, terms.weight)
    )


@inner_kernel
def coverage(job: Job, rosters: Rosters, staff: Ints, lane: int, step: float) -> tuple[int, int]:
    """The gathered skills that the lane's free members hold, and those that two or more of them hold."""
    once = twice = 0
    for slot in staff:
        if is_free(job, rosters, slot, lane, step):
            twice |= once & job.found.masks[0, slot]
            once |= job.found.masks[0, slot]
    return once, twice


@inner_kernel
def serve(
    job: Job, rosters: Rosters, staff: Ints, table: Floats, at: tuple[int, float], share: float
) -> float:
    """Let the lane's members do what they can, and put off their firing. Returns what the rest costs."""
    lane, step = at
    once, twice = coverage(job, rosters, staff, lane, step)
    left, done, terms = len(table) - 1 & ~once, 0, job.terms
    for slot in staff:
        mask, worker = job.found.masks[0, slot], job.pool.workers[slot]
        if not mask & ~done or not is_free(job, rosters, slot, lane, step):
            continue
        done |= mask
        if lane != REAL and worker.capacity < np.inf:
            booked = rosters.notes[slot, lane]
            rosters.notes[slot, lane] = booking(worker, booked, step, terms.open_tasks + 1.0, terms.weight)
        if mask & ~twice and worker.salary:
            due = rosters.due[slot, lane] + (table[left | mask & ~twice] - table[left]) / worker.salary
            rosters.due[slot, lane] = min(due, rosters.clock[0] + terms.periods + patience(worker, share))
    return table[left]  # type: ignore[no-any-return]
