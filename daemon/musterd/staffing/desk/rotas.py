"""When a desk's people are on shift, applicants included. Those with the same shifts share a **rota**."""

import functools
import math
from typing import NamedTuple

import numpy as np

from musterd_schemas.shifts import Schedule
from musterd_state.arrays import Floats, Records, records
from musterd_state.workers import Workers

SHIFT = records(start="f8", end="f8")

_WEEK = 7 * 24 * 3_600_000
_BLOCK = 4 * _WEEK
"""Shifts are worked out for so long at a time, and kept."""
_AHEAD = 2 * _WEEK
"""A backlog is followed so far past the present."""
_MOST_BLOCKS, _MOST_FOR_ONE = 2_048, 26


class Rota(NamedTuple):
    slots: list[int]
    duty: float  # the share of a week that is on shift
    shifts: Records  # in order. The last one never ends, so that any time has a next shift

    def time_on(self, since: Floats, until: float) -> Floats:
        """The time on shift from each of those times to that one."""
        edges = self.shifts.view(np.float64)[:-1]
        lengths = np.diff(edges, prepend=edges[0])
        lengths[::2] = 0
        # Whole milliseconds, so that no machine rounds otherwise.
        times = np.floor(np.append(since, until))
        places = np.maximum(np.searchsorted(edges, times, "right") - 1, 0)
        so_far = lengths.cumsum()[places] + np.maximum(times - edges[places], 0) * (places % 2 == 0)
        return np.asarray(so_far[-1] - so_far[:-1], np.float64)


class Rotas:
    def __init__(self, workers: Workers, now: int, is_timed: bool) -> None:
        self._slots: dict[tuple[object, ...], tuple[Schedule, list[int]]] = {}
        for slot in workers.with_shifts() if is_timed else ():
            profile = workers.profiles[slot]
            if (schedule := profile.schedule) and schedule.duty < 1:
                self._slots.setdefault((profile.shifts, profile.timezone), (schedule, []))[1].append(slot)
        self.now, self._last = now, (now + _AHEAD) // _BLOCK
        blocks = min(max(_MOST_BLOCKS // max(len(self._slots), 1), 3), _MOST_FOR_ONE)
        self.earliest = (self._last + 1 - blocks) * _BLOCK if self._slots else 0
        """No shifts are known before this time, so that a long diary or many rotas take bounded work."""

    def since(self, time: int) -> list[Rota]:
        blocks = range(max(time, self.earliest) // _BLOCK, self._last + 1)
        ever_after = blocks.stop * _BLOCK, math.inf
        return [
            Rota(
                slots,
                schedule.duty,
                np.concatenate([*(_edges(schedule, block) for block in blocks), ever_after]).view(SHIFT),
            )
            for schedule, slots in self._slots.values()
        ]


@functools.lru_cache(maxsize=2 * _MOST_BLOCKS)
def _edges(schedule: Schedule, block: int) -> Floats:
    return np.array(list(schedule.spans(block * _BLOCK, (block + 1) * _BLOCK)), np.float64).ravel()
