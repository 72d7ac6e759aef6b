"""Each worker's best schedule when every skill of every task has a price.

With the cover constraints priced, workers no longer depend on one another. Each earns the prices of the
skills they bring, and chooses between being on staff and not by a two-state dynamic program.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from musterd.planning.skills import Floats, Ints, Lists
from musterd_state.kernels import kernel


class Fees(NamedTuple):
    """By worker. In the outsourcing paper these are lambda, C and sigma."""

    outsourcing: Floats
    hiring: Floats
    salary: Floats


class Market(NamedTuple):
    """A need is one skill of one task. Needs, and so prices, are in the order of `tasks_of_skill.items`."""

    skills_of_worker: Lists
    tasks_of_skill: Lists
    outsourcing_fee: Floats
    hiring_fee: Floats
    salary: Floats


class Scratch(NamedTuple):
    """One worker's program. `earned`, `touched` and `works` are by task, and all zero between workers."""

    earned: Floats
    touched: Ints
    works: Floats
    visited: Ints
    choices: Ints


_WAS_ON, _KEPT, _OUTSOURCED = 1, 2, 4


def scratch_for(tasks: int) -> Scratch:
    words = np.zeros(tasks // 64 + 1, np.int64)
    return Scratch(np.zeros(tasks), words, np.zeros(tasks), *np.zeros((2, tasks), np.int64))


@kernel
def schedule(market: Market, workers: Ints, prices: Floats, scratch: Scratch, supply: Floats) -> float:
    """The workers' costs less earnings. Adds who serves each need to `supply`."""
    total = 0.0
    for worker in workers:
        collect(market, worker, prices, scratch)
        value, count, on_staff = _forwards(market, worker, scratch)
        if value < 0:
            total += value
            _backwards(scratch, count, on_staff)
            serve(market, worker, scratch, supply)
            for step in range(count):
                scratch.works[scratch.visited[step]] = 0.0
    return total


@kernel
def collect(market: Market, worker: int, prices: Floats, scratch: Scratch) -> None:
    skills, tasks = market.skills_of_worker, market.tasks_of_skill
    for skill in skills.items[skills.starts[worker] : skills.starts[worker + 1]]:
        for need in range(np.uint64(tasks.starts[skill]), np.uint64(tasks.starts[skill + 1])):
            # Unsigned indices spare the test for a negative one, in the hottest loop.
            task = np.uint64(tasks.items[need])
            scratch.earned[task] += prices[need]
            scratch.touched[task >> np.uint64(6)] |= 1 << (tasks.items[need] & 63)


@kernel
def _forwards(market: Market, worker: int, scratch: Scratch) -> tuple[float, int, bool]:
    """Visits only the tasks that the worker has a skill for; salary runs on through the others."""
    fee, hiring, salary = market.outsourcing_fee[worker], market.hiring_fee[worker], market.salary[worker]
    off, on, last, count = 0.0, np.inf, -1, np.int64(0)
    for word in range(len(scratch.touched)):
        bits = scratch.touched[word]
        scratch.touched[word] = 0
        while bits:
            task = word * 64 + trailing_zeros(bits)
            bits &= bits - 1
            earned = scratch.earned[task]
            scratch.earned[task] = 0.0
            free = min(off, on)
            kept = on + salary * (task - last - 1)
            scratch.visited[count] = task
            scratch.choices[count] = (
                _WAS_ON * (on < off) + _KEPT * (kept < free + hiring) + _OUTSOURCED * (fee < earned)
            )
            on = min(kept, free + hiring) + (salary - earned)
            off = free + min(0.0, fee - earned)
            last = task
            count += 1
    return min(off, on), int(count), on < off


@kernel
def _backwards(scratch: Scratch, count: int, on_staff: bool) -> None:
    for step in range(count - 1, -1, -1):
        choices = scratch.choices[step]
        scratch.works[scratch.visited[step]] = on_staff | (choices & _OUTSOURCED != 0)
        on_staff = (on_staff & (choices & _KEPT != 0)) | (choices & _WAS_ON != 0)


@kernel
def serve(market: Market, worker: int, scratch: Scratch, supply: Floats) -> None:
    skills, tasks = market.skills_of_worker, market.tasks_of_skill
    for skill in skills.items[skills.starts[worker] : skills.starts[worker + 1]]:
        for need in range(np.uint64(tasks.starts[skill]), np.uint64(tasks.starts[skill + 1])):
            supply[need] += scratch.works[np.uint64(tasks.items[need])]
