"""The primal-dual update: grow the fractions of a skill's holders until they add up to 1.

The paper repeats `x <- x (1 + 1/c) + 1/(n c)`, for hiring and for outsourcing alike. That multiplies
`x + 1/n` by `1 + 1/c`, so the number of rounds can be found bit by bit from repeated squares. Prices `c`
are counted in the pool's smallest fee, which makes the result the same in any currency.
"""

from typing import NamedTuple

import numpy as np

from musterd.cover.candidates import can_take
from musterd.cover.job import Job
from musterd.cover.scratch import Scratch
from musterd.staffing.fixed_terms import full_price
from musterd_state.arrays import Floats, Slots
from musterd_state.kernels import inner_kernel
from musterd_state.ragged import Lists

FRACTION = 0
"""The note with a worker's hiring fraction, the paper's x."""

_WHOLE = 1 - 1e-9
_SQUARINGS = 60  # fees differ by a factor of 2**50 at most


class Fractions(NamedTuple):
    """`gained` and `outsourced` are all 0 between tasks."""

    gained: Floats  # by slot: what this task added to the hiring fraction
    outsourced: Floats  # by slot: the paper's f
    holders: Slots
    values: Floats  # two for each holder: each fraction plus 1/n
    growth: Floats  # rows like `values`: the factors of 1, 2, 4, ... rounds


def new_fractions(scratch: Scratch) -> Fractions:
    count = scratch.workers
    return Fractions(
        gained=np.zeros(count),
        outsourced=np.zeros(count),
        holders=np.zeros(count, np.int32),
        values=np.zeros(2 * count),
        growth=np.zeros(2 * count * (_SQUARINGS + 1)),
    )


@inner_kernel
def raise_fractions(
    job: Job, holders: Lists, notes: Floats, fractions: Fractions, place: int, salaried: bool
) -> None:
    """For the skill at this place of `job.tasks`."""
    terms, values, growth = job.terms, fractions.values, fractions.growth
    span, floor, size = holders.spans[job.tasks.skill[place]], 1 / terms.workers, np.uint64(0)
    one, two, total = np.uint64(1), np.uint64(2), 0.0
    for holder in holders.entries[span.start : span.stop]:
        slot = np.uint32(holder.id)
        worker = job.pool.workers[slot]
        if holder.level >= job.tasks.level[place] and can_take(worker, terms.weight):
            fractions.holders[size // two] = slot
            total += notes[slot, FRACTION] + fractions.outsourced[slot]
            values[size] = notes[slot, FRACTION] + floor
            values[size + one] = fractions.outsourced[slot] + floor
            # What is free is whole after one round.
            growth[size] = 1 + min(terms.unit / full_price(worker, salaried), terms.workers)
            growth[size + one] = 1 + min(
                terms.unit / (worker.outsourcing_fee * terms.fee_periods), terms.workers
            )
            size += two
    if total >= _WHOLE or size == 0:
        return
    _grow(values[:size], growth, _WHOLE + size * floor)
    for at in range(np.int64(size) // 2):
        slot = np.uint32(fractions.holders[at])
        fractions.gained[slot] += values[2 * at] - floor - notes[slot, FRACTION]
        notes[slot, FRACTION] = values[2 * at] - floor
        fractions.outsourced[slot] = values[2 * at + 1] - floor


@inner_kernel
def _grow(values: Floats, growth: Floats, target: float) -> None:
    """Apply the fewest rounds that bring the sum to the target."""
    size, top = len(values), 0
    while top < _SQUARINGS and _dot(values, growth[top * size :]) < target:
        row, squared = growth[top * size :], growth[(top + 1) * size :]
        for at in range(size):
            values[at] *= row[at]
        for at in range(size):
            squared[at] = row[at] * row[at]
        top += 1
    for level in range(top - 1, -2, -1):
        # The most rounds that still fall short, and then one more.
        row = growth[max(level, 0) * size :]
        if level < 0 or _dot(values, row) < target:
            for at in range(size):
                values[at] *= row[at]


@inner_kernel
def _dot(values: Floats, row: Floats) -> float:
    hiring = outsourcing = 0.0
    for holder in range(len(values) // 2):
        at = np.uint64(2 * holder)
        hiring += values[at] * row[at]
        outsourcing += values[at + np.uint64(1)] * row[at + np.uint64(1)]
    return hiring + outsourcing
