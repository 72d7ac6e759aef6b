"""`always-outsource`: never hire. Staff that an operator put there are used, and stay."""

from musterd.cover.candidates import gather
from musterd.cover.cheapest import Solvers, cheapest, new_solvers
from musterd.cover.job import Job
from musterd.cover.scratch import Scratch
from musterd.staffing.policy import Policy
from musterd.staffing.rosters import REAL, Rosters, need_beyond_staff, offer_freelancers, outsource_chosen
from musterd_state.kernels import hot_kernel


class AlwaysOutsource(Policy):
    hires = False

    def _plan(self, job: Job, rosters: Rosters, scratch: Scratch) -> None:
        _plan(job, rosters, scratch.extra(new_solvers))


@hot_kernel
def _plan(job: Job, rosters: Rosters, solvers: Solvers) -> None:
    for task in range(job.terms.tasks):
        gather(job.found, job.pool.holders, job.tasks, task)
        if need_beyond_staff(job, rosters, REAL):
            offer_freelancers(job)
            cheapest(job.problem, solvers, job.terms.budget)
            outsource_chosen(job, rosters, task)
