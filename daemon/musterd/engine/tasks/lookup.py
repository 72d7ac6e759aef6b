"""The skills of a run of plain tasks, from the tasks' spellings to the pool's numbers."""

from collections.abc import Sequence
from itertools import accumulate, chain, repeat

import numpy as np
from msgspec import Struct

from musterd.cover.candidates import Tasks
from musterd_schemas.events import Task
from musterd_schemas.values import skill_key
from musterd_state.arrays import Slots
from musterd_state.kernels import hot_kernel

_UNKNOWN = -1


class Gap(Struct):
    """A task that has skills which nobody holds, or none which anybody does."""

    place: int
    unknown: list[str]
    known: int


class Lookup(Struct):
    tasks: Tasks
    """Those that have a known skill, each skill once."""
    widest: int
    spellings: list[str]
    spelt_at: Slots
    """By place in `tasks.skill`: its place in `spellings`."""
    gaps: list[Gap]


def look_up(tasks: Sequence[Task], number_of: dict[str, int]) -> Lookup:
    lists = [task.skills for task in tasks]
    spellings = list(chain.from_iterable(lists))
    numbers = list(map(number_of.get, map(skill_key, spellings), repeat(_UNKNOWN)))
    start = np.fromiter(accumulate(map(len, lists), initial=0), np.int32, len(lists) + 1)
    skill = np.fromiter(numbers, np.int32, len(numbers))
    level, spelt_at = np.empty_like(skill), np.empty_like(skill)
    odd = np.empty((len(tasks), 4), np.int32)
    kept, widest, odd_count = _keep_known(start, skill, level, spelt_at, odd)
    gaps = [
        Gap(place, _distinct([spellings[at] for at in range(first, stop) if numbers[at] == _UNKNOWN]), known)
        for place, first, stop, known in odd[:odd_count].tolist()
    ]
    size = start[kept]
    return Lookup(Tasks(start[: kept + 1], skill[:size], level[:size]), widest, spellings, spelt_at, gaps)


def _distinct(spellings: list[str]) -> list[str]:
    if len(spellings) < 2:
        return spellings
    firsts: dict[str, str] = {}
    for spelling in spellings:
        firsts.setdefault(skill_key(spelling), spelling)
    return list(firsts.values())


@hot_kernel
def _keep_known(
    start: Slots, skill: Slots, level: Slots, spelt_at: Slots, odd: Slots
) -> tuple[int, int, int]:
    """Drop, in place, unknown and repeated skills and the tasks that this leaves empty.

    Returns the tasks kept, the most skills of one, and how many rows of `odd` now describe a gap.
    """
    kept = size = widest = odd_count = stop = 0
    for task in range(len(start) - 1):
        first, stop, own, has_unknown = stop, start[task + 1], size, False
        for at in range(first, stop):
            is_new = skill[at] != _UNKNOWN
            has_unknown |= not is_new
            for earlier in range(own, size):
                is_new &= skill[earlier] != skill[at]
            if is_new:
                skill[size], level[size], spelt_at[size] = skill[at], 1, at
                size += 1
        if has_unknown or size == own:
            row = odd[odd_count]
            row[0], row[1], row[2], row[3] = task, first, stop, size - own
            odd_count += 1
        if size > own:
            kept, widest = kept + 1, max(widest, size - own)
            start[kept] = size
    return kept, widest, odd_count
