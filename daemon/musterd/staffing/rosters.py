"""Rosters side by side, in lanes. Lane 0 is the real one; a policy may try others out as shadows."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from musterd.cover.candidates import can_take, need_all, offer, strike
from musterd.cover.job import HIRE, OUTSOURCE, Job, Plan, add_move
from musterd.staffing.reasons import NO_REASON
from musterd_state.arrays import Floats, Ints, Records, Slots, records
from musterd_state.kernels import inner_kernel
from musterd_state.worker_rows import KEPT

REAL = 0

BOOK = records(size="i8", payroll="f8", worth="f8", next_due="f8", cost="f8", max_staff="f8")


class Rosters(NamedTuple):
    clock: Floats  # one value: the salary periods so far
    books: Records  # by lane
    held: NDArray[np.uint16]  # by slot: a bit for each lane that has the worker on staff
    due: Floats  # by slot and lane: the clock at which the worker is to be fired
    members: Slots  # by place and lane, in rising order
    notes: Floats  # by slot: what the policy has learnt of the worker


def worth(worker: Any) -> Any:
    """What it is worth to have the worker hired already: less where a salary may end the job."""
    return worker["hiring_fee"] / (1 + (worker["salary"] > 0))


_worth = inner_kernel(worth)


@inner_kernel
def seat(rosters: Rosters, worker: Any, slot: int, lane: int, tenure: float) -> None:
    book = rosters.books[lane]
    place = book.size
    while place and rosters.members[place - 1, lane] > slot:
        rosters.members[place, lane] = rosters.members[place - 1, lane]
        place -= 1
    rosters.members[place, lane] = slot
    rosters.held[slot] |= 1 << lane
    rosters.due[slot, lane] = rosters.clock[0] + tenure
    book.size += 1
    book.payroll += worker.salary
    book.worth += _worth(worker)
    book.cost += worker.hiring_fee
    book.next_due = min(book.next_due, rosters.due[slot, lane])


@inner_kernel
def has_vacancy(rosters: Rosters, lane: int) -> bool:
    return bool(rosters.books[lane].size < rosters.books[lane].max_staff)


@inner_kernel
def dismiss(job: Job, rosters: Rosters, whom: tuple[int, float, int], gone: Ints) -> int:
    """Unseat a lane's members who are due by a time, unless a lane among some bits has them. Lists them."""
    lane, now, spared = whom
    book, count = rosters.books[lane], 0
    book.next_due = math.inf
    for place in range(book.size):
        slot = rosters.members[place, lane]
        worker = job.pool.workers[slot]
        kept = worker.pinned or worker.away
        if (
            kept
            or (lane == REAL and _must_stay(job, worker, slot))
            or rosters.due[slot, lane] > now
            or rosters.held[slot] & spared
        ):
            rosters.members[place - count, lane] = slot
            if not kept:
                book.next_due = min(book.next_due, rosters.due[slot, lane])
        else:
            rosters.held[slot] ^= 1 << lane
            book.payroll -= worker.salary
            book.worth -= _worth(worker)
            gone[count] = slot
            count += 1
    book.size -= count
    return count


@inner_kernel
def _must_stay(job: Job, worker: Any, slot: int) -> bool:
    """The gathered task may count on an employee, who could not take it as a freelancer."""
    is_wanted = worker.open > 0 or worker.mark == KEPT or (worker.staff_only and job.found.listed[slot])
    return bool(is_wanted or worker.hired_at > job.terms.hired_by or not job.terms.firing)


@inner_kernel
def need_beyond_staff(job: Job, rosters: Rosters, lane: int) -> bool:
    """Start a problem over the skills that the lane's available staff lack. False if there are none."""
    found, need = job.found, job.problem.need
    need_all(job.problem, found)
    if rosters.books[lane].size:
        for slot in found.slots[: found.sizes[0].count]:
            if rosters.held[np.uint32(slot)] >> lane & 1 and can_take(
                job.pool.workers[slot], job.terms.weight
            ):
                strike(need, found, slot)
    lacking = 0
    for word in range(found.sizes[0].words):
        lacking |= need[word]
    return lacking != 0


@inner_kernel
def offer_freelancers(job: Job) -> None:
    """Offer all who are available, at their outsourcing fees."""
    for slot in job.found.slots[: job.found.sizes[0].count]:
        worker = job.pool.workers[np.uint32(slot)]
        if can_take(worker, job.terms.weight):
            offer(job.problem, job.found, slot, worker.outsourcing_fee, 0.0)


@inner_kernel
def hire(
    plan: Plan,
    rosters: Rosters,
    worker: Any,
    move: tuple[int, int, int],
    tenure: float,
    why: tuple[int, float, float],
) -> None:
    """`move` is the task, the slot and the lane. One who may not be hired is outsourced instead."""
    task, slot, lane = move
    if worker.pinned or not has_vacancy(rosters, lane):
        outsource(plan, rosters, worker, move)
    else:
        seat(rosters, worker, slot, lane, tenure)
        add_move(plan, task, HIRE, slot, why)


@inner_kernel
def outsource(plan: Plan, rosters: Rosters, worker: Any, move: tuple[int, int, int]) -> None:
    task, slot, lane = move
    rosters.books[lane].cost += worker.outsourcing_fee
    add_move(plan, task, OUTSOURCE, slot, NO_REASON)


@inner_kernel
def outsource_chosen(job: Job, rosters: Rosters, task: int) -> None:
    for chosen in job.problem.chosen[: job.problem.sizes[0].chosen]:
        slot = job.problem.offers[chosen].worker
        outsource(job.plan, rosters, job.pool.workers[slot], (task, slot, REAL))


@inner_kernel
def pay_salaries(rosters: Rosters, periods: float) -> None:
    """The end of a step."""
    for lane in range(len(rosters.books)):
        rosters.books[lane].cost += rosters.books[lane].payroll * periods
    rosters.clock[0] += periods
