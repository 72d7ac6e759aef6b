"""Who worked at the desk, what they could do, and how much they held at once."""

import heapq
import statistics
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from musterd.backtest.handling import Handling
from musterd.backtest.log import Entry
from musterd.backtest.spans import MINUTE
from musterd_schemas.events import Worker
from musterd_schemas.shifts import Span
from musterd_schemas.values import skill_key

_USUALLY = 0.97
"""Rarer overlaps are transfers and slips of the clock."""
_PAUSES_NEEDED, _LONGEST_WRAP_UP = 20, 30 * MINUTE


def tasks_by_person(entries: Sequence[Entry], handling: Handling) -> dict[str, list[int]]:
    """The numbers of their tasks. Both people and tasks are in the order of starting."""
    own: dict[str, list[int]] = defaultdict(list)
    for number in sorted(range(len(entries)), key=lambda number: handling.spans[number][0]):
        for person in entries[number].team:
            own[person].append(number)
    return dict(own)


def seen_workers(entries: Sequence[Entry], handling: Handling) -> list[Worker]:
    workers = []
    for person, numbers in tasks_by_person(entries, handling).items():
        skills = {skill_key(skill): skill for number in numbers for skill in entries[number].task.skills}
        # A time that was not measured says nothing of overlaps.
        spans = [] if handling.source == "given" else [handling.spans[number] for number in numbers]
        workers.append(Worker(id=person, skills=sorted(skills.values()), capacity=_held_at_once(spans)))
    return workers


def _held_at_once(spans: Sequence[Span]) -> float:
    ends: list[int] = []
    counts = []
    for start, end in sorted(spans):
        while ends and ends[0] <= start:
            heapq.heappop(ends)
        heapq.heappush(ends, end)
        counts.append(len(ends))
    return float(np.quantile(counts or [1], _USUALLY, method="higher"))


def seats(spans: Sequence[Span]) -> list[str]:
    """For a log without names: each task's seat, such that as few as possible are in use."""
    taken: list[tuple[int, int]] = []
    free: list[int] = []
    names = [""] * len(spans)
    for number in sorted(range(len(spans)), key=spans.__getitem__):
        start, end = spans[number]
        while taken and taken[0][0] <= start:
            heapq.heappush(free, heapq.heappop(taken)[1])
        seat = heapq.heappop(free) if free else len(taken) + 1
        heapq.heappush(taken, (end, seat))
        names[number] = f"seat-{seat}"
    return names


def wrap_up(entries: Sequence[Entry], handling: Handling) -> int:
    """The median pause from one task to a next that was already waiting."""
    spans = handling.spans
    pauses = [
        pause
        for numbers in tasks_by_person(entries, handling).values()
        for last, then in pairwise(numbers)
        if entries[then].start
        and entries[then].arrival < spans[last][1]
        and 0 <= (pause := spans[then][0] - spans[last][1]) <= _LONGEST_WRAP_UP
    ]
    return statistics.median_low(pauses) if len(pauses) >= _PAUSES_NEEDED else 0
