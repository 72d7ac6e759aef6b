"""One step of `adaptive`: every shadow takes the task, and then the real roster does."""

import math
from typing import NamedTuple

import numpy as np

from musterd.cover.candidates import Candidates, Tasks, can_take, gather, need_all
from musterd.cover.cheapest import GREEDY, Solvers, cheapest
from musterd.cover.exact import Table, add_option, best_option, tabulate
from musterd.cover.job import Job, Plan, Terms
from musterd.cover.problem import chosen_cost
from musterd.cover.scratch import Scratch
from musterd.staffing.adaptive.credits import Hopefuls, add_savings, hire_on_credit
from musterd.staffing.adaptive.debts import Part, coverage, serve
from musterd.staffing.adaptive.follow import choose_leader, do_as_tfo, fire_the_idle, hire_from_leader
from musterd.staffing.adaptive.lanes import FIRE_AT, FIRST, LANES, NEVER_HIRE, REAL_FIRES_AT, TFO
from musterd.staffing.adaptive.parts import Parts, cut, new_parts
from musterd.staffing.adaptive.shortlist import LARGE_POOL, Shortlist, holders_for, new_shortlist
from musterd.staffing.adaptive.window import PART, Window, remember
from musterd.staffing.fractions import Fractions
from musterd.staffing.primal_dual import take_step
from musterd.staffing.rosters import (
    REAL,
    Rosters,
    need_beyond_staff,
    offer_freelancers,
    outsource,
    outsource_chosen,
    pay_salaries,
)
from musterd_state.arrays import Floats, Ints, Records
from musterd_state.kernels import hot_kernel, inner_kernel
from musterd_state.worker_rows import Index


class Memory(NamedTuple):
    rosters: Rosters
    window: Window
    course: Records  # one record


class Desk(NamedTuple):
    """Scratch."""

    tfo_plan: Plan
    parts: Parts
    hopefuls: Hopefuls
    staff: Ints
    shortlist: Shortlist


def new_desk(scratch: Scratch) -> Desk:
    slots, lanes, staff = np.zeros((3, scratch.workers + 1), np.int64)
    hopefuls = Hopefuls(slots, lanes, np.zeros((1 << PART, LANES)), np.zeros(scratch.known_skills, np.int64))
    return Desk(scratch.new_plan(), new_parts(), hopefuls, staff, new_shortlist(scratch))


@hot_kernel
def plan(job: Job, memory: Memory, desk: Desk, solvers: Solvers, fractions: Fractions) -> None:
    terms, rosters, course = job.terms, memory.rosters, memory.course[0]
    for task in range(terms.tasks):
        # Small pools skip the call, which would slow this loop by a tenth.
        is_large = terms.workers > LARGE_POOL
        holders = holders_for(job, rosters, desk.shortlist, task) if is_large else job.pool.holders
        gather(job.found, holders, job.tasks, task)
        desk.tfo_plan.size[0] = 0
        take_step(job, holders, desk.tfo_plan, rosters, fractions, (task, TFO, True))
        fire_the_idle(job, rosters, course.leader, task)
        whole, parts, left = job.found.sizes[0].skills <= PART, min(job.found.sizes[0].skills, 1), 0
        if not whole:
            need_all(job.problem, job.found)
            offer_freelancers(job)
            cheapest(job.problem, solvers, terms.budget)
            before, fee = rosters.books[NEVER_HIRE].cost, chosen_cost(job.problem)
            parts = cut(job, task, desk.parts)
        for number in range(parts):
            tasks, which = (job.tasks, task) if whole else (desk.parts.tasks, number)
            if not whole:
                gather(job.found, holders, tasks, which)
            prices, staff = _tabulate(terms, job.pool.workers, job.found, rosters, solvers.table, desk.staff)
            if not whole:
                _cap(prices, desk.parts.fees[number])
            step, span = float(terms.step + task), terms.open_tasks + 1.0
            part = Part(
                job.pool.workers, job.found.masks[0], staff, prices, step, span, terms.weight, terms.periods
            )
            part = _let_shadows_hire(terms, job.pool, job.found, memory, desk, part, (tasks, which))
            left = _let_all_serve(job.plan, part, rosters, task, course.leader)
        if not whole:
            gather(job.found, holders, job.tasks, task)
            # The parts' sum is only an estimate, and this lane's cost is shown to users.
            if not terms.open_tasks:
                rosters.books[NEVER_HIRE].cost = before + _fee_beyond_staff(job, rosters, solvers, fee)
        if course.leader == TFO:
            do_as_tfo(job, rosters, desk.tfo_plan, task)
        elif whole and terms.budget != GREEDY:
            _outsource_by_table(job.plan, job.pool.workers, rosters, solvers.table, (task, left))
        elif need_beyond_staff(job, rosters, REAL):
            offer_freelancers(job)
            cheapest(job.problem, solvers, terms.budget)
            outsource_chosen(job, rosters, task)
        pay_salaries(rosters, terms.periods)
        choose_leader(rosters.books, course, terms.typical_hiring_fee)


@inner_kernel
def _fee_beyond_staff(job: Job, rosters: Rosters, solvers: Solvers, whole_fee: float) -> float:
    """What never hiring pays to outsource the gathered task."""
    if not rosters.books[NEVER_HIRE].size:
        return whole_fee
    need_beyond_staff(job, rosters, NEVER_HIRE)
    offer_freelancers(job)
    cheapest(job.problem, solvers, job.terms.budget)
    return chosen_cost(job.problem)


@inner_kernel
def _tabulate(
    terms: Terms, workers: Records, found: Candidates, rosters: Rosters, table: Table, staff: Ints
) -> tuple[Floats, Ints]:
    """The price of each subset of the gathered skills, and the candidates on a roster other than `tfo`'s."""
    count = table.size[0] = 0
    masks, prices = found.masks[0], table.cost[: 1 << found.sizes[0].skills]
    for subset in range(len(prices)):
        prices[subset] = math.inf
    for listed in found.slots[: found.sizes[0].count]:
        slot = np.uint32(listed)
        mask, fee = masks[slot], workers[slot].outsourcing_fee
        # Most are ruled out at one look, by the lowest fee so far for the same skills.
        if fee < prices[np.uint64(mask)] and can_take(workers[slot], terms.weight):
            prices[np.uint64(mask)] = fee
            add_option(table, mask, fee, listed)
        staff[np.uint64(count)] = listed
        count += (rosters.held[slot] & ~(1 << TFO)) != 0
    tabulate(table, found.sizes[0].skills)
    return prices, staff[:count]


@inner_kernel
def _cap(prices: Floats, most: float) -> None:
    """One freelancer whose skills fill several parts is still paid only once."""
    share = most / prices[-1]
    if share < 0.999:
        for subset in range(len(prices)):
            prices[subset] *= share


@inner_kernel
def _let_shadows_hire(
    terms: Terms,
    pool: Index,
    found: Candidates,
    memory: Memory,
    desk: Desk,
    part: Part,
    at: tuple[Tasks, int],
) -> Part:
    """Returns the part with the new members among its staff."""
    rosters, window, lacking, count = memory.rosters, memory.window, 0, len(part.staff)
    entry = window.entries[window.used[0]]
    for lane in range(FIRST, LANES):
        entry.left[lane] = coverage(part, rosters, lane)[0]
        lacking |= entry.left[lane]
    if not lacking:
        return part
    remember(window, at[0], at[1], part.prices, (rosters.clock[0], part.step, part.span, part.weight))
    hopefuls, now = add_savings(terms, pool.workers, found, rosters, window, desk.hopefuls), rosters.clock[0]
    for lane in range(FIRST, LANES if hopefuls else 0):
        slot = 0
        while slot >= 0:
            slot = hire_on_credit(
                pool, part.masks, rosters, window, desk.hopefuls, (hopefuls, lane, now + terms.periods)
            )
            if slot >= 0 and rosters.held[slot] & ~(1 << TFO) == 1 << lane:
                desk.staff[count] = slot
                count += 1
    return Part(
        part.workers,
        part.masks,
        desk.staff[:count],
        part.prices,
        part.step,
        part.span,
        part.weight,
        part.periods,
    )


@inner_kernel
def _let_all_serve(plan: Plan, part: Part, rosters: Rosters, task: int, leader: int) -> int:
    """Returns the skills that the real staff lack."""
    for lane in range(NEVER_HIRE, LANES):
        serve(part, rosters, lane, FIRE_AT[lane])
    if leader != TFO:
        hire_from_leader(plan, part, rosters, task, leader)
    return serve(part, rosters, REAL, REAL_FIRES_AT[leader])


@inner_kernel
def _outsource_by_table(
    plan: Plan, workers: Records, rosters: Rosters, table: Table, at: tuple[int, int]
) -> None:
    task, left = at
    while left:
        place = best_option(table, left)
        if place < 0:
            break
        slot = table.options[place].source
        outsource(plan, rosters, workers[slot], (task, slot, REAL))
        left &= ~table.options[place].mask
