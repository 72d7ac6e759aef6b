"""The default rule for a run of tasks that last: between two of them, it frees those whose work has ended."""

import math
from typing import NamedTuple

import numpy as np

from musterd.cover.bits import lowest_bit
from musterd.cover.candidates import can_take, gather
from musterd.cover.cheapest import Solvers
from musterd.cover.job import Job
from musterd.staffing.always_outsource import outsource_beyond_staff
from musterd.teams.expload import choose_staff
from musterd.teams.steps import Teams, close_step
from musterd_state.arrays import Ints
from musterd_state.kernels import hot_kernel, inner_kernel
from musterd_state.worker_rows import SEATS

WIDEST = 62


class Timetable(NamedTuple):
    starts: Ints  # by task
    ends: Ints
    earlier: Ints  # of work from before the run, in the order of its ends: the end, the slot and the weight
    at_work: Ints  # scratch, for the run's own: the end and the slot


@hot_kernel
def form_in_time(job: Job, teams: Teams, solvers: Solvers, times: Timetable, spares_staff: bool) -> int:
    """For a fixed roster. It stops at a task that cannot start at once, and returns how many have started.

    It changes loads for good. Rooms are left as the last task found them, for the caller to put back.
    """
    workers, weight, (starts, ends, earlier, at_work) = job.pool.workers, job.terms.weight, times
    freed, busy, soonest, cursor = 0, 0, math.inf, teams.cursor[0]
    for task in range(job.terms.tasks):
        while freed < len(earlier) and earlier[freed, 0] <= starts[task]:
            workers[earlier[freed, 1]].room += earlier[freed, 2]
            freed += 1
        if soonest <= starts[task]:
            busy, soonest = _free(job, at_work[:busy], starts[task])
        gather(job.found, job.pool.holders, job.tasks, task)
        if not _is_coverable(job):
            return task
        if not job.terms.everyone:
            outsource_beyond_staff(job, solvers, task)
        choose_staff(job, teams, task)
        first, duties = cursor.members, cursor.duties
        close_step(job, teams, task)
        if spares_staff and cursor.members - first > 1:
            _drop_redundant(job, teams, task, first, duties)
        for seat in range(cursor.members - first):
            slot = teams.members[first + seat].slot
            worker = workers[slot]
            worker.load += worker.pace
            worker.work += weight
            worker.last = (job.terms.step + task + 1) * SEATS + seat + 1
            job.pool.peak[0] = max(job.pool.peak[0], worker.load)
            if worker.capacity < math.inf:
                worker.room -= weight
                at_work[busy, 0], at_work[busy, 1] = ends[task], slot
                busy, soonest = busy + 1, min(soonest, ends[task])
    return job.terms.tasks


@inner_kernel
def _free(job: Job, at_work: Ints, now: int) -> tuple[int, float]:
    """Returns how many are still at work, and when the first of them is done."""
    busy, soonest = 0, math.inf
    for at in range(len(at_work)):
        end, slot = at_work[at, 0], at_work[at, 1]
        if end <= now:
            job.pool.workers[slot].room += job.terms.weight
        else:
            at_work[busy, 0], at_work[busy, 1] = end, slot
            busy, soonest = busy + 1, min(soonest, end)
    return busy, soonest


@inner_kernel
def _is_coverable(job: Job) -> bool:
    left = (1 << job.found.sizes[0].skills) - 1
    for slot in job.found.slots[: job.found.sizes[0].count]:
        if can_take(job.pool.workers[np.uint32(slot)], job.terms.weight):
            left &= ~job.found.masks[0, slot]
            if not left:
                return True
    return False


@inner_kernel
def _drop_redundant(job: Job, teams: Teams, task: int, first: int, duties: int) -> None:
    """The dearest first, and of equals the later. Then each skill goes to its first holder."""
    cursor, members, masks = teams.cursor[0], teams.members, job.found.masks[0]
    while True:
        once, twice, dearest = 0, 0, -1
        for member in members[first : cursor.members]:
            once, twice = once | masks[member.slot], twice | once & masks[member.slot]
        for at in range(first, cursor.members):
            if not masks[members[at].slot] & ~twice and (
                dearest < 0 or members[at].fee >= members[dearest].fee
            ):
                dearest = at
        if dearest < 0:
            break
        cursor.members -= 1
        for at in range(dearest, cursor.members):
            members[at] = members[at + 1]
    for member in members[first : cursor.members]:
        mask = masks[member.slot] & once
        once ^= mask
        while mask:
            teams.duties[duties] = job.tasks.start[task] + lowest_bit(mask)
            duties, mask = duties + 1, mask & mask - 1
        member.stop = duties
    teams.stops[task] = cursor.members
