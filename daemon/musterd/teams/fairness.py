"""Fairness outside the team rules: among freelancers, and towards newcomers."""

import math

import numpy as np

from musterd.cover.bits import lowest_bit
from musterd.cover.candidates import can_take
from musterd.cover.job import Job
from musterd_state.arrays import Ints
from musterd_state.kernels import inner_kernel, kernel
from musterd_state.workers import Index


@inner_kernel
def least_loaded_equal(job: Job, task: int, slot: int, skills: Ints) -> int:
    """The least loaded freelancer who has these skills and costs no more than `fairness_percent` extra."""
    workers, holders, found = job.pool.workers, job.pool.holders, job.found
    first = 0
    while not skills[first]:
        first += 1
    span = holders.spans[job.tasks.skill[job.tasks.start[task] + first * 64 + lowest_bit(skills[first])]]
    fee, best = workers[slot].outsourcing_fee, slot
    # Slightly generous, so that rounding cannot rule out a fee that is just at the limit.
    limit = fee + fee * job.terms.fairness_percent / 100 * (1 + 1e-12)
    for holder in holders.entries[span.start : span.stop]:
        other = workers[np.uint32(holder.id)]
        if other.outsourcing_fee > limit:
            continue
        lacking = 0
        for word in range(first, found.sizes[0].words):
            lacking |= skills[word] & ~found.masks[word, holder.id]
        better = (other.load, other.outsourcing_fee) < (workers[best].load, workers[best].outsourcing_fee)
        if better and not lacking and can_take(other, job.terms.weight):
            best = holder.id
    return best


@kernel
def level_with_peers(pool: Index, slot: int, among_staff: bool) -> None:
    """Raise a newcomer's load so that, for each of their skills, a peer is loaded no more than they are.

    From 0 they would get every task until they had caught up.
    """
    worker, own = pool.workers[slot], pool.skills.spans[slot]
    for skill in pool.skills.entries[own.start : own.stop]:
        span, least = pool.holders.spans[skill.id], math.inf
        for holder in pool.holders.entries[span.start : span.stop]:
            peer = pool.workers[holder.id]
            if holder.id != slot and not peer.away and (peer.on_staff or not among_staff):
                least = min(least, peer.load)
                if least <= worker.load:
                    break
        if least < math.inf:
            worker.load = max(worker.load, least)
