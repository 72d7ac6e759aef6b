"""`lumpsum` and `tfo`: the paper's primal-dual policies, with the lazy rounding of its section 5.3."""

import math
from typing import Any

import numpy as np

from musterd.cover.candidates import can_take, gather, offer, strike
from musterd.cover.draws import mix, two_shares
from musterd.cover.greedy import greedy, prune
from musterd.cover.job import Job, Plan, Terms
from musterd.cover.scratch import Scratch
from musterd.staffing.fixed_terms import end_terms, full_price, term, term_of
from musterd.staffing.fractions import FRACTION, Fractions, new_fractions, raise_fractions
from musterd.staffing.policy import Policy
from musterd.staffing.reasons import DRAWN, NOBODY_DRAWN
from musterd.staffing.rosters import REAL, Rosters, hire, need_beyond_staff, outsource, pay_salaries
from musterd_state.kernels import hot_kernel, inner_kernel
from musterd_state.ragged import Lists

_TO_OUTSOURCE, _TO_HIRE = 0.0, 1.0  # an offer's `tie`


class LumpSum(Policy):
    notes = 1
    binding = True
    salaried = False

    def _plan(self, job: Job, rosters: Rosters, scratch: Scratch) -> None:
        _plan(job, rosters, scratch.extra(new_fractions), self.salaried)

    def _tenure(self, worker: Any) -> float:
        return term(worker, self.salaried)


class Tfo(LumpSum):
    salaried = True


@hot_kernel
def _plan(job: Job, rosters: Rosters, fractions: Fractions, salaried: bool) -> None:
    for task in range(job.terms.tasks):
        gather(job.found, job.pool.holders, job.tasks, task)
        take_step(job, job.pool.holders, job.plan, rosters, fractions, (task, REAL, salaried))
        pay_salaries(rosters, job.terms.periods)


@inner_kernel
def take_step(
    job: Job, holders: Lists, plan: Plan, rosters: Rosters, fractions: Fractions, at: tuple[int, int, bool]
) -> None:
    """`at` is the task that was gathered from `holders`, the lane, and whether terms end."""
    task, lane, salaried = at
    problem = job.problem
    end_terms(job, plan, rosters, lane, task)
    if not need_beyond_staff(job, rosters, lane):
        return
    for skill in range(job.found.sizes[0].skills):
        if problem.need[skill >> 6] >> (skill & 63) & 1:
            raise_fractions(job, holders, rosters.notes, fractions, job.tasks.start[task] + skill, salaried)
    _offer_the_drawn(job, fractions, task, salaried)
    greedy(problem)
    missed = 0
    for word in range(problem.sizes[0].words):
        missed |= problem.left[word]
    # The paper's last resort, for skills that no draw hit, is rare: so it may be plain.
    while missed:
        slot = _cheapest_hire(job, salaried)
        if slot < 0:
            break
        worker = job.pool.workers[slot]
        why = (NOBODY_DRAWN, rosters.notes[slot, FRACTION], 0.0)
        hire(plan, rosters, worker, (task, slot, lane), term_of(worker, salaried), why)
        strike(problem.left, job.found, slot)
        _relieve_chosen(job, slot)
    prune(problem)
    for chosen in problem.chosen[: problem.sizes[0].chosen]:
        slot = problem.offers[chosen].worker
        worker = job.pool.workers[slot]
        if problem.offers[chosen].tie == _TO_HIRE:
            why = (DRAWN, rosters.notes[slot, FRACTION], 0.0)
            hire(plan, rosters, worker, (task, slot, lane), term_of(worker, salaried), why)
        else:
            outsource(plan, rosters, worker, (task, slot, lane))


@inner_kernel
def _relieve_chosen(job: Job, slot: int) -> None:
    """A new member takes over their skills from those who were chosen. Whoever has none left is dropped."""
    problem, kept = job.problem, 0
    for chosen in problem.chosen[: problem.sizes[0].chosen]:
        left = 0
        for word in range(problem.sizes[0].words):
            problem.masks[word, chosen] &= ~job.found.masks[word, slot]
            left |= problem.masks[word, chosen]
        problem.chosen[kept] = chosen
        kept += left != 0
    problem.sizes[0].chosen = kept


@inner_kernel
def _offer_the_drawn(job: Job, fractions: Fractions, task: int, salaried: bool) -> None:
    """A draw counts for this task alone."""
    step = job.terms.step + task
    key, rounds = mix(job.terms.key, step), _rounds(job.terms, step, salaried)
    for listed in job.found.slots[: job.found.sizes[0].count]:
        slot = np.uint32(listed)
        worker, price, kind = job.pool.workers[slot], math.inf, _TO_HIRE
        if fractions.outsourced[slot] or fractions.gained[slot]:
            for_hiring, for_outsourcing = two_shares(mix(key, listed))
            if _is_hit(for_outsourcing, fractions.outsourced[slot], rounds):
                price, kind = worker.outsourcing_fee * job.terms.fee_periods, _TO_OUTSOURCE
            if _is_hit(for_hiring, fractions.gained[slot], rounds) and full_price(worker, salaried) < price:
                price, kind = full_price(worker, salaried), _TO_HIRE
            fractions.gained[slot] = fractions.outsourced[slot] = 0.0
        if price < math.inf and can_take(worker, job.terms.weight):
            offer(job.problem, job.found, listed, price, kind)


@inner_kernel
def _rounds(terms: Terms, step: int, salaried: bool) -> int:
    """The paper's rho. For the unknown number of tasks stands the next power of two."""
    product = terms.skills * max(1.0, terms.top_hiring_fee / terms.unit)
    if salaried:
        horizon = 1
        while horizon <= step:
            horizon *= 2
        product *= 3 * horizon
    return max(1, math.ceil(math.log(product)))


@inner_kernel
def _is_hit(share: float, chance: float, rounds: int) -> bool:
    """Whether any of so many draws succeeds, decided by one number."""
    return share < chance * rounds and (chance >= 1 or share < 1 - (1 - chance) ** rounds)


@inner_kernel
def _cheapest_hire(job: Job, salaried: bool) -> int:
    """Among those with a skill that is left; -1 if there is none."""
    best, lowest = -1, math.inf
    for slot in job.found.slots[: job.found.sizes[0].count]:
        useful = 0
        for word in range(job.found.sizes[0].words):
            useful |= job.found.masks[word, slot] & job.problem.left[word]
        price = full_price(job.pool.workers[slot], salaried)
        if useful and can_take(job.pool.workers[slot], job.terms.weight) and (price, slot) < (lowest, best):
            best, lowest = slot, price
    return best
