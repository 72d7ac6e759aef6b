"""The bound in the outsourcing paper's model: each task is one salary period, and nobody is ever busy."""

from collections.abc import Callable

import numpy as np

from musterd.planning.hindsight.branching import branching_bound
from musterd.planning.hindsight.schedules import Fees, Market, schedule, scratch_for
from musterd.planning.hindsight.volume import Pricing, lagrangian_bound
from musterd.planning.skills import Bound, Floats, Ints, Skills, needs_by_worker, one, size, transpose

_WORK = 1e10
_FEW_NEEDS, _FEW_PAIRS = 400, 100_000
"""Up to so many needs and (worker, need) pairs, branching closes the gap that any prices leave."""
_ROUNDING = 1e-9


def cost_bound(
    skills: Skills, fees: Fees, effort: float = 1.0, progress: Callable[[float], object] = lambda _: None
) -> Bound:
    """Each task is one salary period. An `effort` of 1 is under a minute's work, but for huge streams."""
    if not len(skills.of_task.items):
        return Bound(0.0, True)
    workers = undominated(skills, fees, np.arange(size(skills.of_worker)))
    value, settled = lagrangian_bound(_pricing(skills, fees, workers), effort * _WORK, progress)
    bulk = max(len(skills.of_task.items) / _FEW_NEEDS, needs_by_worker(skills)[workers].sum() / _FEW_PAIRS)
    if value > 0 and bulk <= effort:
        value = max(value, branching_bound(skills, fees, workers, value))
    return Bound(value * (1 - _ROUNDING), settled)


def _pricing(skills: Skills, fees: Fees, workers: Ints) -> Pricing:
    tasks = size(skills.of_task)
    market = Market(skills.of_worker, transpose(skills.of_task, size(skills.holders)), *fees)
    scratch, needs = scratch_for(tasks), needs_by_worker(skills)
    demand = np.diff(market.tasks_of_skill.starts)

    def least(by_worker: Floats) -> Floats:
        by_skill = np.minimum.reduceat(by_worker[skills.holders.items], skills.holders.starts[:-1])
        return np.repeat(by_skill, demand)

    once = np.minimum(fees.outsourcing, fees.hiring + fees.salary)
    kept_on = (fees.hiring + fees.salary * tasks) / np.maximum(needs, 1)
    # No need is worth more than the cheapest way to meet it alone.
    ceiling = least(once)
    return Pricing(
        lambda prices, supply: schedule(market, workers, prices, scratch, supply),
        start=least(np.minimum(once / np.maximum(np.diff(skills.of_worker.starts), 1), kept_on)),
        ceiling=ceiling,
        scale=np.minimum(ceiling, 3 * least(kept_on)),
        work_per_step=needs[workers].sum() + len(workers) * tasks / 64 + 10 * demand.sum(),
    )


def undominated(skills: Skills, fees: Fees, among: Ints) -> Ints:
    """Nobody needs a worker if another has all the same skills and no higher fee of any kind."""
    kept: list[int] = []
    amounts = list(zip(*(column.tolist() for column in fees), strict=True))
    kept_with: list[list[tuple[int, tuple[float, ...]]]] = [[] for _ in range(size(skills.holders))]
    # In this order whoever dominates comes first.
    order = np.lexsort((-np.diff(skills.of_worker.starts), *fees))
    for worker in order[np.isin(order, among)].tolist():
        held = one(skills.of_worker, worker).tolist()
        if not held:
            continue
        mask = sum(1 << skill for skill in held)
        fee, hiring, _ = amounts[worker]
        rivals = min((kept_with[skill] for skill in held), key=len)[:200]
        if not any(mask & has == mask and paid[0] <= fee and paid[1] <= hiring for has, paid in rivals):
            kept.append(worker)
            for skill in held:
                kept_with[skill].append((mask, amounts[worker]))
    return np.array(sorted(kept), np.int64)
