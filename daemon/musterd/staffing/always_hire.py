"""`always-hire`: hire for the skills that the staff lack, at the lowest hiring fees, and never fire."""

import math

from musterd.cover.candidates import can_take, gather, offer
from musterd.cover.cheapest import Solvers, cheapest, new_solvers
from musterd.cover.job import Job
from musterd.cover.scratch import Scratch
from musterd.staffing.policy import Policy
from musterd.staffing.reasons import SKILL_NEEDED
from musterd.staffing.rosters import REAL, Rosters, has_vacancy, hire, need_beyond_staff
from musterd_state.kernels import hot_kernel


class AlwaysHire(Policy):
    def _plan(self, job: Job, rosters: Rosters, scratch: Scratch) -> None:
        _plan(job, rosters, scratch.extra(new_solvers))


@hot_kernel
def _plan(job: Job, rosters: Rosters, solvers: Solvers) -> None:
    found, problem, workers = job.found, job.problem, job.pool.workers
    for task in range(job.terms.tasks):
        gather(found, job.pool.holders, job.tasks, task)
        if not need_beyond_staff(job, rosters, REAL):
            continue
        may_hire = has_vacancy(rosters, REAL)
        for slot in found.slots[: found.sizes[0].count]:
            if can_take(workers[slot], job.terms.weight):
                price = workers[slot].hiring_fee if may_hire else workers[slot].outsourcing_fee
                offer(problem, found, slot, price, 0.0)
        cheapest(problem, solvers, job.terms.budget)
        for chosen in problem.chosen[: problem.sizes[0].chosen]:
            worker = problem.offers[chosen].worker
            why = (SKILL_NEEDED, workers[worker].hiring_fee, 0.0)
            hire(job.plan, rosters, workers[worker], (task, worker, REAL), math.inf, why)
