"""The choice for a task of one skill, on which all load rules agree, where the policy never hires."""

import math

from musterd.cover.candidates import can_take
from musterd.teams.fairness import fee_limit
from musterd.teams.ties import Counts, rank, spare_nobody_for
from musterd_state.kernels import hot_kernel
from musterd_state.worker_rows import Index


@hot_kernel
def best_holder(
    pool: Index, counts: Counts, skill: int, weight: int, everyone: bool, fairness_percent: float
) -> int:
    """The least loaded of the free staff, or else of the cheapest free freelancers. Somebody must be free."""
    span = pool.holders.spans[skill]
    holders, has_staff, lowest = pool.holders.entries[span.start : span.stop], everyone, math.inf
    for holder in holders:
        worker = pool.workers[holder.id]
        if can_take(worker, weight):
            has_staff |= worker.on_staff
            lowest = min(lowest, worker.outsourcing_fee)
    counts.task[0] += 1
    spare_nobody_for(counts, skill)
    best, least, limit = -1, (math.inf, 0.0, 0), fee_limit(lowest, fairness_percent)
    for holder in holders:
        worker = pool.workers[holder.id]
        is_wanted = everyone | worker.on_staff if has_staff else worker.outsourcing_fee <= limit
        if is_wanted and can_take(worker, weight) and worker.load <= least[0]:
            fee = 0.0 if has_staff else worker.outsourcing_fee
            own = (worker.load, fee, rank(pool, counts, holder.id))
            if own < least:
                best, least = int(holder.id), own
    return best
