"""The real roster follows the cheapest shadow, or `tfo` while the guard is up."""

import math
from typing import Any

from musterd.cover.candidates import can_take, strike
from musterd.cover.job import FIRE, OUTSOURCE, Job, Plan, add_move
from musterd.staffing.adaptive.debts import Part, coverage
from musterd.staffing.adaptive.lanes import (
    FIRST,
    LANES,
    LAST_CREDIT,
    LAST_THRESHOLD,
    REAL_FIRES_AT,
    TFO,
    holds,
    patience,
)
from musterd.staffing.reasons import GUARD_FIRE, GUARD_HIRE, IDLE, PAYS_OFF
from musterd.staffing.rosters import REAL, Rosters, dismiss, has_vacancy, hire, need_beyond_staff, outsource
from musterd_state.arrays import Records, records
from musterd_state.kernels import inner_kernel

COURSE = records(leader="i8", forgiven=("f8", LANES))

# In typical hiring fees.
LEAD = 1.0
"""What it takes to become the leader."""
MOST_BEHIND = 30.0
"""Any more is forgiven, so that a lane can soon lead when the stream changes its nature."""
GUARD_SLACK = 16.0

GUARD_UP, GUARD_DOWN = 3.0, 2.5
"""Times the cost of `tfo`."""

_ALL_WITH_A_SALARY = 1e300  # a clock by which they are all due


@inner_kernel
def fire_the_idle(job: Job, rosters: Rosters, leader: int, task: int) -> None:
    workers, books, gone = job.pool.workers, rosters.books, job.problem.alive
    for lane in range(LANES - 1, -1, -1):
        now = _ALL_WITH_A_SALARY if lane == REAL and leader == TFO else rosters.clock[0]
        if lane == TFO or now < books[lane].next_due:
            continue
        spared = 1 << leader if lane == REAL else 0
        for slot in gone[: dismiss(job, rosters, (lane, now, spared), gone)]:
            if lane != REAL:
                rosters.notes[slot, lane] = 0.0
            elif leader == TFO:
                add_move(job.plan, task, FIRE, slot, (GUARD_FIRE, books[REAL].cost, books[TFO].cost))
            else:
                threshold = REAL_FIRES_AT[leader] * workers[slot].hiring_fee
                debt = threshold + (now - rosters.due[slot, REAL]) * workers[slot].salary
                add_move(job.plan, task, FIRE, slot, (IDLE, debt, threshold))


@inner_kernel
def hire_from_leader(plan: Plan, part: Part, rosters: Rosters, task: int, leader: int) -> None:
    """Hire those of the leader's members who save the most on the skills that the real staff lack."""
    left, notes = coverage(part, rosters, REAL)[0], rosters.notes
    while left and has_vacancy(rosters, REAL):
        best, most = -1, 0.0
        for slot in part.staff:
            saving = part.prices[left] - part.prices[left & ~part.masks[slot]]
            if saving > most and holds(rosters, slot, leader) and can_take(part.workers[slot], part.weight):
                best, most = slot, saving
        if best < 0:
            break
        worker, why = part.workers[best], (PAYS_OFF, notes[best, LAST_CREDIT], notes[best, LAST_THRESHOLD])
        hire(plan, rosters, worker, (task, best, REAL), patience(worker, REAL_FIRES_AT[leader]), why)
        left &= ~part.masks[best]


@inner_kernel
def do_as_tfo(job: Job, rosters: Rosters, tfo_plan: Plan, task: int) -> None:
    """Hire those of its staff whom the task needs, and outsource to its freelancers."""
    found, need, workers = job.found, job.problem.need, job.pool.workers
    need_beyond_staff(job, rosters, REAL)
    why = (GUARD_HIRE, rosters.books[REAL].cost, rosters.books[TFO].cost)
    for slot in found.slots[: found.sizes[0].count]:
        worker = workers[slot]
        if holds(rosters, slot, TFO) and can_take(worker, job.terms.weight) and strike(need, found, slot):
            hire(job.plan, rosters, worker, (task, slot, REAL), patience(worker, REAL_FIRES_AT[TFO]), why)
    for move in tfo_plan.moves[: tfo_plan.size[0]]:
        if move.kind == OUTSOURCE and strike(need, found, move.worker):
            outsource(job.plan, rosters, workers[move.worker], (task, move.worker, REAL))


@inner_kernel
def choose_leader(books: Records, course: Any, typical_fee: float) -> None:
    best, lowest = FIRST, math.inf
    for lane in range(FIRST, LANES):
        if _standing(books, course, lane) < lowest:
            best, lowest = lane, _standing(books, course, lane)
    for lane in range(FIRST, LANES):
        course.forgiven[lane] += max(0.0, _standing(books, course, lane) - lowest - MOST_BEHIND * typical_fee)
    factor = GUARD_DOWN if course.leader == TFO else GUARD_UP
    if books[REAL].cost > factor * books[TFO].cost + GUARD_SLACK * typical_fee:
        course.leader = TFO
    elif course.leader == TFO or _standing(books, course, course.leader) > lowest + LEAD * typical_fee:
        course.leader = best


@inner_kernel
def _standing(books: Records, course: Any, lane: int) -> float:
    """A roster counts as an asset, or lanes that hire early would never lead."""
    return float(books[lane].cost - books[lane].worth - course.forgiven[lane])
