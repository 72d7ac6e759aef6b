"""Stretches of time, in milliseconds since 1970. Each includes its start, but not its end."""

from collections.abc import Iterable, Sequence

import numpy as np

from musterd.planning.skills import Floats
from musterd_schemas.shifts import Span

MINUTE, HOUR, WEEK_HOURS = 60_000, 3_600_000, 168
_TO_MONDAY = 3 * 24 * HOUR
"""1970 began on a Thursday."""


def joined(spans: Iterable[Span], pause: int = 0) -> list[Span]:
    """In order, with those that are at most `pause` apart made one."""
    whole: list[Span] = []
    for start, end in sorted(spans):
        if whole and start - whole[-1][1] <= pause:
            whole[-1] = whole[-1][0], max(end, whole[-1][1])
        else:
            whole.append((start, end))
    return whole


def common(some: Sequence[Span], others: Sequence[Span]) -> list[Span]:
    """The times that are in both. Each must be in order, without overlaps."""
    both, here, there = [], 0, 0
    while here < len(some) and there < len(others):
        (start, end), (other_start, other_end) = some[here], others[there]
        if max(start, other_start) < min(end, other_end):
            both.append((max(start, other_start), min(end, other_end)))
        here, there = (here + 1, there) if end < other_end else (here, there + 1)
    return both


def hour_of_week(time: int) -> int:
    """0 is the first hour of Monday."""
    return (time + _TO_MONDAY) // HOUR % WEEK_HOURS


def by_hour_of_week(spans: Sequence[Span], offset: int) -> Floats:
    """How much of them lies in each hour, on a clock that is `offset` ahead of UTC."""
    starts, ends = np.array(spans, np.int64).reshape(-1, 2).T + offset + _TO_MONDAY
    return np.asarray(_since_1970(ends) - _since_1970(starts), np.float64)


def _since_1970(times: np.ndarray) -> np.ndarray:
    hours, part = np.divmod(times, HOUR)
    weeks, hour = np.divmod(hours, WEEK_HOURS)
    passed = len(times) - np.bincount(hour, minlength=WEEK_HOURS).cumsum()
    return np.asarray((weeks.sum() + passed) * HOUR + np.bincount(hour, part, WEEK_HOURS).astype(np.int64))
