"""The real roster follows the cheapest shadow, or `tfo` while the guard is up."""

from typing import Any

import numpy as np

from musterd.cover.candidates import can_take
from musterd.cover.job import FIRE, Job, add_move
from musterd.staffing.adaptive.lanes import FIRST, LANES, LAST_CREDIT, LAST_THRESHOLD, TFO, holds, patience
from musterd.staffing.reasons import GUARD_FIRE, IDLE, PAYS_OFF
from musterd.staffing.rosters import REAL, Rosters, dismiss, hire
from musterd_state.arrays import Floats, Ints, records
from musterd_state.kernels import inner_kernel

COURSE = records(leader="i8", never_hire="f8", forgiven=("f8", LANES))


@inner_kernel
def fire_the_idle(job: Job, rosters: Rosters, leader: int, task: int, tuning: Floats) -> None:
    workers, books, gone, now = job.pool.workers, rosters.books, job.problem.alive, rosters.clock[0]
    for lane in range(FIRST, LANES):
        if now >= books[lane].next_due:
            for slot in gone[: dismiss(job, rosters, lane, now, 0, gone)]:
                rosters.notes[slot, lane] = 0.0
    if leader == TFO:
        for slot in gone[: dismiss(job, rosters, REAL, np.inf, 1 << TFO, gone)]:
            add_move(job.plan, task, FIRE, slot, (GUARD_FIRE, books[REAL].cost, books[TFO].cost))
    elif now >= books[REAL].next_due:
        for slot in gone[: dismiss(job, rosters, REAL, now, 1 << leader, gone)]:
            threshold = tuning[16] * workers[slot].hiring_fee
            debt = threshold + (now - rosters.due[slot, REAL]) * workers[slot].salary
            add_move(job.plan, task, FIRE, slot, (IDLE, debt, threshold))


@inner_kernel
def hire_from_leader(
    job: Job, rosters: Rosters, staff: Ints, table: Floats, at: tuple[int, int, int], tuning: Floats
) -> int:
    """Hire those of the leader's members who save the most on the skills that are left."""
    task, leader, left = at
    while left:
        best, most = -1, 0.0
        for slot in staff:
            worker = job.pool.workers[slot]
            if (
                holds(rosters, slot, leader)
                and not holds(rosters, slot, REAL)
                and can_take(worker, job.terms.weight)
            ):
                saving = table[left] - table[left & ~job.found.masks[0, slot]]
                if rosters.due[slot, leader] - rosters.clock[0] < tuning[35] * patience(
                    worker, tuning[16 + leader]
                ):
                    continue
                if saving > most:
                    best, most = slot, saving
        if best < 0:
            break
        worker = job.pool.workers[best]
        why = (PAYS_OFF, rosters.notes[best, LAST_CREDIT], rosters.notes[best, LAST_THRESHOLD])
        hire(job.plan, rosters, worker, (task, best, REAL), patience(worker, tuning[16]), why)
        left &= ~job.found.masks[0, best]
    return left


@inner_kernel
def choose_leader(rosters: Rosters, course: Any, typical: float, tuning: Floats) -> None:
    books, best, lowest = rosters.books, FIRST, np.inf
    for lane in range(FIRST, LANES):
        if _standing(rosters, course, lane) < lowest:
            best, lowest = lane, _standing(rosters, course, lane)
    for lane in range(FIRST, LANES):
        course.forgiven[lane] += max(0.0, _standing(rosters, course, lane) - lowest - tuning[34] * typical)
    excess = books[REAL].cost - 4 * typical
    if excess > (1.5 if course.leader == TFO else 2.0) * books[TFO].cost:
        course.leader = TFO
    elif course.leader == TFO or _standing(rosters, course, course.leader) > lowest + tuning[32] * typical:
        course.leader = best


@inner_kernel
def _standing(rosters: Rosters, course: Any, lane: int) -> float:
    return rosters.books[lane].cost - rosters.books[lane].worth - course.forgiven[lane]  # type: ignore[no-any-return]
