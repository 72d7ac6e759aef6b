"""Employment for a fixed term, the paper's Alt-TFO. Without `salaried` it is LumpSum: hired for good.

After Anagnostopoulos et al., "Online Team Formation with Outsourcing", where
`hiring_fee` is C, `salary` is sigma, `outsourcing_fee` is lambda, the term is eta and `full_price` is C-hat.
"""

import math
from typing import Any

import numpy as np

from musterd.cover.job import FIRE, Job, Plan, add_move
from musterd.staffing.reasons import TERM_ENDED
from musterd.staffing.rosters import Rosters, dismiss
from musterd_state.kernels import inner_kernel


def term(worker: Any, salaried: bool) -> float:
    """The periods in which salaries add up to the hiring fee: at least one, and endless without a salary."""
    if not salaried or worker["salary"] == 0:
        return math.inf
    return max(1.0, float(np.ceil(worker["hiring_fee"] / worker["salary"])))


term_of = inner_kernel(term)


@inner_kernel
def full_price(worker: Any, salaried: bool) -> float:
    """A hire with its term's salaries. Three hiring fees cover that, unless one salary is over two."""
    fee: float = worker.hiring_fee
    return max(3 * fee, fee + worker.salary) if salaried else fee


@inner_kernel
def end_terms(job: Job, plan: Plan, rosters: Rosters, lane: int, task: int) -> None:
    """For the gathered task. It wipes the first note of those who go."""
    now, gone = rosters.clock[0], job.problem.alive
    if now >= rosters.books[lane].next_due:
        for slot in gone[: dismiss(job, rosters, (lane, now, 0), gone)]:
            rosters.notes[slot, 0] = 0.0
            add_move(plan, task, FIRE, slot, (TERM_ENDED, term_of(job.pool.workers[slot], True), 0.0))
