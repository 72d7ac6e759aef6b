"""Fairness among freelancers, whom the policy chooses by their fees alone."""

import numpy as np

from musterd.cover.bits import lowest_bit
from musterd.cover.candidates import can_take
from musterd.cover.job import Job
from musterd.teams.ties import Counts, rank
from musterd_state.arrays import Ints
from musterd_state.kernels import inner_kernel


@inner_kernel
def fee_limit(fee: float, fairness_percent: float) -> float:
    """Slightly generous, so that rounding cannot rule out a fee that is just at the limit."""
    return fee + fee * fairness_percent / 100 * (1 + 1e-12)


@inner_kernel
def least_loaded_equal(job: Job, task: int, slot: int, skills: Ints, counts: Counts) -> int:
    """The least loaded freelancer who has these skills and costs no more than `fairness_percent` extra."""
    workers, holders, found = job.pool.workers, job.pool.holders, job.found
    first = 0
    while not skills[first]:
        first += 1
    span = holders.spans[job.tasks.skill[job.tasks.start[task] + first * 64 + lowest_bit(skills[first])]]
    best, limit = slot, fee_limit(workers[slot].outsourcing_fee, job.terms.fairness_percent)
    for holder in holders.entries[span.start : span.stop]:
        other = workers[np.uint32(holder.id)]
        if other.outsourcing_fee > limit:
            continue
        lacking = 0
        for word in range(first, found.sizes[0].words):
            lacking |= skills[word] & ~found.masks[word, holder.id]
        ours, theirs = (
            (other.load, other.outsourcing_fee),
            (workers[best].load, workers[best].outsourcing_fee),
        )
        if ours > theirs or lacking or not can_take(other, job.terms.weight):
            continue
        if ours < theirs or (
            job.terms.takes_turns and rank(job.pool, counts, holder.id) < rank(job.pool, counts, best)
        ):
            best = holder.id
    return best
