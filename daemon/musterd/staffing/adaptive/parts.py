"""A large task cut into parts, small enough for a table of all their subsets.

The cuts fall between the members of its cheapest cover, so the parts together cost what the whole does.
"""

from typing import NamedTuple

import numpy as np

from musterd.cover.bits import WORDS, count_bits, lowest_bit
from musterd.cover.candidates import Tasks, need_all
from musterd.cover.job import Job
from musterd.staffing.adaptive.window import PART
from musterd_state.arrays import Floats
from musterd_state.kernels import inner_kernel


class Parts(NamedTuple):
    tasks: Tasks
    fees: Floats  # by part: its share of the cover's cost


def new_parts() -> Parts:
    return Parts(Tasks(*np.zeros((3, WORDS * 64 + 1), np.int32)), np.zeros(WORDS * 64))


@inner_kernel
def cut(job: Job, task: int, parts: Parts) -> int:
    """Along the cover that `job.problem` has chosen. Returns how many parts there are."""
    problem, masks, (start, skill, level) = job.problem, job.found.masks, parts.tasks
    members = problem.sizes[0].chosen
    need_all(problem, job.found)
    part = filled = 0
    parts.fees[0] = 0.0
    for chosen in problem.chosen[:members]:
        slot, duties = problem.offers[chosen].worker, 0
        for word in range(problem.sizes[0].words):
            duties += count_bits(masks[word, slot] & problem.need[word])
        starts_anew = filled > start[part] and filled - start[part] + duties > PART
        for word in range(problem.sizes[0].words):
            mask = masks[word, slot] & problem.need[word]
            problem.need[word] ^= mask
            while mask:
                bit = lowest_bit(mask)
                mask ^= 1 << bit
                if starts_anew or filled - start[part] == PART:
                    part, starts_anew = part + 1, False
                    start[part], parts.fees[part] = filled, 0.0
                place = job.tasks.start[task] + word * 64 + bit
                skill[filled], level[filled] = job.tasks.skill[place], job.tasks.level[place]
                parts.fees[part] += problem.offers[chosen].cost / duties
                filled += 1
    start[part + 1] = filled
    return part + 1
