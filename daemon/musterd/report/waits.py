"""How long the tasks of one run waited."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from musterd.engine import Engine
from musterd.planning.roster.model import LATELY
from musterd_schemas.events import Event, Task
from musterd_schemas.outputs import Assignment
from musterd_schemas.values import DEFAULT_POOL, time_millis
from musterd_state.clock import FIRST, LAST

_Key = tuple[str, str, int, int]
"""A task's pool, id, use and life."""


class WaitSummary(NamedTuple):
    """In seconds, over all tasks. They are None if tasks waited and no time was known."""

    mean: float | None
    p90: float | None
    unfinished: int
    lately: Sequence[_Key] = ()
    """Those of the unfinished waits that have only just begun."""


class Waits:
    """A task's waits add up. One that has not ended counts so far, lest it pay to leave tasks waiting."""

    def __init__(self) -> None:
        self._seconds: dict[_Key, float] = defaultdict(float)
        self._since: dict[_Key, int | None] = {}
        self.queued: set[_Key] = set()

    def see(self, task: _Key, record: Assignment) -> None:
        if record.status == "waiting":
            self._since.setdefault(task, time_millis(record.time) if record.time else None)
            self.queued.add(task)
        elif self._since:
            self._since.pop(task, None)
        if record.waited is not None:
            self._seconds[task] += record.waited

    def summary(self, engine: Engine, events: Sequence[Event], tasks: int) -> WaitSummary:
        seconds, lately = self._seconds.copy(), []
        if self._since:
            arrivals, first, last = _times(events)
            last |= {pool: now for pool, now in engine.clocks().items() if now}
            for task, since in self._since.items():
                if (pool := task[0]) in last:
                    millis = max(last[pool] - (since or arrivals.get(task[:2], first[pool])), 0)
                    seconds[task] += millis / 1000
                    if millis < LATELY * (last[pool] - first[pool]):
                        lately.append(task)
        if self.queued and not seconds:
            return WaitSummary(None, None, len(self._since))
        ascending = [*[0.0] * (max(tasks, 1) - len(seconds)), *sorted(seconds.values())]
        p90 = ascending[(9 * len(ascending) + 9) // 10 - 1]
        return WaitSummary(
            round(math.fsum(ascending) / len(ascending), 3), round(p90, 3), len(self._since), lately
        )


def _times(events: Sequence[Event]) -> tuple[dict[tuple[str, str], int], dict[str, int], dict[str, int]]:
    """Of each task, and each pool's first and last. Records have none where the clock is not in use."""
    arrivals: dict[tuple[str, str], int] = {}
    first: dict[str, int] = {}
    last: dict[str, int] = {}
    for event in events:
        if event.time and FIRST <= (time := time_millis(event.time)) < LAST:
            first.setdefault(pool := event.pool or DEFAULT_POOL, time)
            last[pool] = max(last.get(pool, 0), time)
            if isinstance(event, Task):
                arrivals[pool, event.id] = time
    return arrivals, first, last
