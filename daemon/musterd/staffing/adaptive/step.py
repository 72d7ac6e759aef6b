"""One step of `adaptive`: every shadow takes the task, and then the real roster does."""

from typing import NamedTuple

import numpy as np

from musterd.cover.candidates import Tasks, can_take, gather, need_all, strike
from musterd.cover.cheapest import GREEDY, Solvers, cheapest
from musterd.cover.exact import Table, add_option, best_option, tabulate
from musterd.cover.job import OUTSOURCE, Job, Plan
from musterd.cover.problem import chosen_cost
from musterd.cover.scratch import Scratch
from musterd.staffing.adaptive.credits import Hopefuls, hire_on_credit
from musterd.staffing.adaptive.debts import coverage, serve
from musterd.staffing.adaptive.follow import choose_leader, fire_the_idle, hire_from_leader
from musterd.staffing.adaptive.lanes import FIRST, LANES, TFO, holds, patience
from musterd.staffing.adaptive.parts import Parts, cut, new_parts
from musterd.staffing.adaptive.window import PART, Window
from musterd.staffing.always_outsource import outsource_the_rest
from musterd.staffing.fractions import Fractions
from musterd.staffing.primal_dual import take_step
from musterd.staffing.reasons import GUARD_HIRE
from musterd.staffing.rosters import (
    REAL,
    Rosters,
    hire,
    need_beyond_staff,
    offer_freelancers,
    outsource,
    pay_salaries,
)
from musterd_state.arrays import Floats, Ints, Records
from musterd_state.kernels import inner_kernel, kernel


class Memory(NamedTuple):
    rosters: Rosters
    window: Window
    course: Records  # one record
    tuning: Floats


class Desk(NamedTuple):
    """Scratch."""

    tfo_plan: Plan
    parts: Parts
    hopefuls: Hopefuls
    staff: Ints  # the candidates who are on some lane's roster


def new_desk(scratch: Scratch) -> Desk:
    slots, lanes, staff = np.zeros((3, scratch.workers), np.int64)
    hopefuls = Hopefuls(slots, lanes, np.zeros((1 << PART, LANES)), np.zeros(scratch.known_skills, np.int64))
    return Desk(scratch.new_plan(), new_parts(), hopefuls, staff)


@kernel
def plan(job: Job, memory: Memory, desk: Desk, solvers: Solvers, fractions: Fractions) -> None:
    rosters, course, holders = memory.rosters, memory.course[0], job.pool.holders
    for task in range(job.terms.tasks):
        gather(job.found, holders, job.tasks, task)
        desk.tfo_plan.size[0] = 0
        take_step(job, desk.tfo_plan, rosters, fractions, (task, TFO, True))
        fire_the_idle(job, rosters, course.leader, task, memory.tuning)
        whole = job.found.sizes[0].skills <= PART
        count = min(job.found.sizes[0].skills, 1)
        if not whole:
            need_all(job.problem, job.found)
            offer_freelancers(job)
            cheapest(job.problem, solvers, job.terms.budget)
            course.never_hire += chosen_cost(job.problem)
            count = cut(job, task, desk.parts)
        left = 0
        for part in range(count):
            tasks, at = (job.tasks, task) if whole else (desk.parts.tasks, part)
            if not whole:
                gather(job.found, holders, tasks, at)
            table, staff = _tabulate(
                job, memory, desk, solvers.table, np.inf if whole else desk.parts.fees[part]
            )
            course.never_hire += table[-1] if whole else 0.0
            _remember(job, memory.window, tasks, (at, task), table, rosters.clock[0])
            left = _learn(job, memory, desk, table, (task, staff))
        if not whole:
            gather(job.found, holders, job.tasks, task)
        if course.leader == TFO:
            _do_as_tfo(job, memory, desk.tfo_plan, task)
        elif whole and job.terms.budget != GREEDY:
            _outsource_by_table(job, rosters, solvers.table, task, left)
        else:
            outsource_the_rest(job, rosters, solvers, task)
        pay_salaries(rosters, job.terms.periods)
        choose_leader(rosters, course, job.terms.typical_hiring_fee, memory.tuning)


@inner_kernel
def _tabulate(job: Job, memory: Memory, desk: Desk, table: Table, most: float) -> tuple[Floats, int]:
    """The price of each subset of the gathered skills, and how many are listed in `desk.staff`."""
    found, staff = job.found, 0
    table.size[0] = 0
    for listed in found.slots[: found.sizes[0].count]:
        slot = np.uint32(listed)
        if can_take(job.pool.workers[slot], job.terms.weight):
            add_option(table, found.masks[0, slot], job.pool.workers[slot].outsourcing_fee, listed)
        desk.staff[np.uint64(staff)] = listed
        staff += (memory.rosters.held[slot] & ~(1 << TFO)) != 0
    tabulate(table, found.sizes[0].skills)
    prices = table.cost[: 1 << found.sizes[0].skills]
    # One freelancer whose skills fill several parts is still paid only once.
    share = most / prices[-1]
    if share < 0.999:
        for subset in range(len(prices)):
            prices[subset] *= share
    return prices, staff


@inner_kernel
def _remember(job: Job, window: Window, tasks: Tasks, at: tuple[int, int], table: Floats, now: float) -> None:
    """Write the next entry. It counts only once `used` is raised."""
    entry, (which, task) = window.entries[window.used[0]], at
    entry.clock, entry.step, entry.table = now, job.terms.step + task, window.used[1]
    entry.span, entry.weight = job.terms.open_tasks + 1, job.terms.weight
    entry.size, entry.signature = job.found.sizes[0].skills, 0
    for place in range(PART):
        entry.skills[place] = entry.levels[place] = 0
    for place in range(entry.size):
        entry.skills[place] = tasks.skill[tasks.start[which] + place]
        entry.levels[place] = tasks.level[tasks.start[which] + place]
        entry.signature |= 1 << (entry.skills[place] & 63)
    kept = window.tables[window.used[1] :]
    for subset in range(len(table)):
        kept[subset] = table[subset]


@inner_kernel
def _learn(job: Job, memory: Memory, desk: Desk, table: Floats, at: tuple[int, int]) -> int:
    """Returns the skills that the real staff lack."""
    rosters, window, tuning, leader = memory.rosters, memory.window, memory.tuning, memory.course[0].leader
    task, count = at
    step, everything, entry = float(job.terms.step + task), len(table) - 1, window.entries[window.used[0]]
    lacking = 0
    for lane in range(FIRST, LANES):
        entry.left[lane] = everything & ~coverage(job, rosters, desk.staff[:count], lane, step)[0]
        lacking |= entry.left[lane]
    if lacking:
        window.used[0] += 1
        window.used[1] += len(table)
        for slot in desk.hopefuls.slots[: hire_on_credit(job, rosters, window, desk.hopefuls, tuning)]:
            if holds_only_since_now(rosters, desk.staff[:count], slot):
                desk.staff[count] = slot
                count += 1
    staff = desk.staff[:count]
    for lane in range(FIRST, LANES):
        rosters.books[lane].cost += serve(job, rosters, staff, table, (lane, step), tuning[16 + lane])
    left = everything & ~coverage(job, rosters, staff, REAL, step)[0]
    if leader != TFO:
        left = hire_from_leader(job, rosters, staff, table, (task, leader, left), tuning)
    serve(job, rosters, staff, table, (REAL, step), tuning[16])
    return left


@inner_kernel
def holds_only_since_now(rosters: Rosters, staff: Ints, slot: int) -> bool:
    if not rosters.held[slot] >> FIRST:
        return False
    for listed in staff:  # noqa: SIM110
        if listed == slot:
            return False
    return True


@inner_kernel
def _outsource_by_table(job: Job, rosters: Rosters, table: Table, task: int, left: int) -> None:
    while left:
        at = best_option(table, left)
        if at < 0:
            break
        slot = table.options[at].source
        outsource(job.plan, rosters, job.pool.workers[slot], (task, slot, REAL))
        left &= ~table.options[at].mask


@inner_kernel
def _do_as_tfo(job: Job, memory: Memory, tfo_plan: Plan, task: int) -> None:
    """Hire those of its staff whom the task needs, and outsource to its freelancers."""
    rosters, found, need = memory.rosters, job.found, job.problem.need
    if not need_beyond_staff(job, rosters, REAL):
        return
    for slot in found.slots[: found.sizes[0].count]:
        worker, useful = job.pool.workers[slot], 0
        for word in range(found.sizes[0].words):
            useful |= found.masks[word, slot] & need[word]
        if useful and holds(rosters, slot, TFO) and can_take(worker, job.terms.weight):
            why = (GUARD_HIRE, rosters.books[REAL].cost, rosters.books[TFO].cost)
            hire(
                job.plan,
                rosters,
                worker,
                (task, np.int64(slot), REAL),
                patience(worker, memory.tuning[16]),
                why,
            )
            strike(need, found, slot)
    for move in tfo_plan.moves[: tfo_plan.size[0]]:
        if move.kind == OUTSOURCE and not holds(rosters, move.worker, REAL):
            outsource(job.plan, rosters, job.pool.workers[move.worker], (task, move.worker, REAL))
