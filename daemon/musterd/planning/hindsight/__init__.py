"""A lower bound on what a stream costs to one who knows it all in advance."""

from collections.abc import Callable

import numpy as np

from musterd.planning.hindsight.branching import branching_bound
from musterd.planning.hindsight.schedules import Fees
from musterd.planning.hindsight.volume import lagrangian_bound
from musterd.planning.skills import Bound, Ints, Skills, needs_by_worker, one, size

__all__ = ["Fees", "cost_bound"]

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
    workers = undominated(skills, fees)
    value, settled = lagrangian_bound(skills, fees, workers, effort * _WORK, progress)
    bulk = max(len(skills.of_task.items) / _FEW_NEEDS, needs_by_worker(skills)[workers].sum() / _FEW_PAIRS)
    if value > 0 and bulk <= effort:
        value = max(value, branching_bound(skills, fees, workers, value))
    return Bound(value * (1 - _ROUNDING), settled)


def undominated(skills: Skills, fees: Fees) -> Ints:
    """Nobody needs a worker if another has all the same skills and no higher fee of any kind."""
    kept: list[int] = []
    amounts = list(zip(*(column.tolist() for column in fees), strict=True))
    kept_with: list[list[tuple[int, tuple[float, ...]]]] = [[] for _ in range(size(skills.holders))]
    # In this order whoever dominates comes first.
    for worker in np.lexsort((-np.diff(skills.of_worker.starts), *fees)).tolist():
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
