"""Who goes first of people with equal loads: whom others can best replace, then who has waited longest."""

import math
from typing import NamedTuple

from musterd_state.arrays import Ints
from musterd_state.kernels import inner_kernel
from musterd_state.worker_rows import Index

_PLENTY = 5
"""So many free holders of a skill are as good as any number."""


class Counts(NamedTuple):
    """Scratch: each skill's free holders are counted once for a task."""

    free: Ints  # by skill
    counted: Ints  # by skill: the value of `task` when it was counted
    task: Ints  # one value, which differs for each task


@inner_kernel
def spare_nobody_for(counts: Counts, skill: int) -> None:
    """For a skill that the task in hand asks for itself."""
    counts.counted[skill], counts.free[skill] = counts.task[0], _PLENTY


@inner_kernel
def rank(pool: Index, counts: Counts, slot: int) -> int:
    """The lowest goes first. A skill weighs 16 times as much for each free holder fewer."""
    own, worker, scarcity = pool.skills.spans[slot], pool.workers[slot], 0
    # Somebody without a capacity is never missed for being busy.
    for skill in pool.skills.entries[own.start : own.stop if worker.capacity < math.inf else own.start]:
        if counts.counted[skill.id] != counts.task[0]:
            counts.counted[skill.id], counts.free[skill.id] = counts.task[0], _free_holders(pool, skill.id)
        scarcity += (1 << 4 * (_PLENTY - counts.free[skill.id])) >> 4
    return int(min(scarcity, (1 << 18) - 1) << 44 | worker.last & (1 << 44) - 1)


@inner_kernel
def _free_holders(pool: Index, skill: int) -> int:
    span, count = pool.holders.spans[skill], 0
    for holder in pool.holders.entries[span.start : span.stop]:
        count += pool.workers[holder.id].room > 0
        if count == _PLENTY:
            break
    return count
