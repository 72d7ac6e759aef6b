"""`lumpsum-heuristic` and `tfo-heuristic`: outsource cheaply, and hire whoever has earned their price."""

from typing import Any

from musterd.cover.candidates import gather
from musterd.cover.cheapest import Solvers, cheapest, new_solvers
from musterd.cover.job import Job
from musterd.cover.scratch import Scratch
from musterd.staffing.fixed_terms import end_terms, full_price, term, term_of
from musterd.staffing.policy import Policy
from musterd.staffing.reasons import FEES_REACHED
from musterd.staffing.rosters import (
    REAL,
    Rosters,
    hire,
    need_beyond_staff,
    offer_freelancers,
    outsource,
    pay_salaries,
)
from musterd_state.kernels import hot_kernel

_FEES = 0
"""The note with a worker's outsourcing fees so far, the paper's delta."""


class LumpSumHeuristic(Policy):
    notes = 1
    binding = True
    salaried = False

    def _plan(self, job: Job, rosters: Rosters, scratch: Scratch) -> None:
        _plan(job, rosters, scratch.extra(new_solvers), self.salaried)

    def _tenure(self, worker: Any) -> float:
        return term(worker, self.salaried)


class TfoHeuristic(LumpSumHeuristic):
    salaried = True


@hot_kernel
def _plan(job: Job, rosters: Rosters, solvers: Solvers, salaried: bool) -> None:
    problem = job.problem
    for task in range(job.terms.tasks):
        gather(job.found, job.pool.holders, job.tasks, task)
        end_terms(job, job.plan, rosters, REAL, task)
        if need_beyond_staff(job, rosters, REAL):
            offer_freelancers(job)
            cheapest(problem, solvers, job.terms.budget)
        for chosen in problem.chosen[: problem.sizes[0].chosen]:
            slot = problem.offers[chosen].worker
            worker, move = job.pool.workers[slot], (task, slot, REAL)
            rosters.notes[slot, _FEES] += worker.outsourcing_fee * job.terms.fee_periods
            fees, price = rosters.notes[slot, _FEES], full_price(worker, salaried)
            if fees >= price:
                hire(job.plan, rosters, worker, move, term_of(worker, salaried), (FEES_REACHED, fees, price))
            else:
                outsource(job.plan, rosters, worker, move)
        pay_salaries(rosters, job.terms.periods)
