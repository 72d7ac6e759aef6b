"""`always-outsource`: never hire. Staff that an operator put there are used, and stay."""

import numpy as np

from musterd.cover.candidates import can_take, gather, need_all, strike
from musterd.cover.cheapest import Solvers, cheapest, new_solvers
from musterd.cover.job import OUTSOURCE, Job, add_move
from musterd.cover.scratch import Scratch
from musterd.staffing.policy import Policy
from musterd.staffing.reasons import NO_REASON
from musterd.staffing.rosters import offer_freelancers
from musterd_state.kernels import hot_kernel, inner_kernel


class AlwaysOutsource(Policy):
    hires = False

    def plan(self, job: Job, scratch: Scratch) -> None:
        _plan(job, scratch.extra(new_solvers))


@hot_kernel
def _plan(job: Job, solvers: Solvers) -> None:
    for task in range(job.terms.tasks):
        gather(job.found, job.pool.holders, job.tasks, task)
        outsource_beyond_staff(job, solvers, task)


@inner_kernel
def outsource_beyond_staff(job: Job, solvers: Solvers, task: int) -> None:
    """For the gathered task."""
    found, problem, lacking = job.found, job.problem, 0
    need_all(problem, found)
    for slot in found.slots[: found.sizes[0].count]:
        worker = job.pool.workers[np.uint32(slot)]
        if worker.on_staff and can_take(worker, job.terms.weight):
            strike(problem.need, found, slot)
    for word in range(found.sizes[0].words):
        lacking |= problem.need[word]
    if lacking:
        offer_freelancers(job)
        cheapest(problem, solvers, job.terms.budget)
        for chosen in problem.chosen[: problem.sizes[0].chosen]:
            add_move(job.plan, task, OUTSOURCE, problem.offers[chosen].worker, NO_REASON)
