"""One heap for all that is to happen at a set time."""

import sys
from collections.abc import Callable, Iterable, Sequence
from heapq import heappush
from typing import Any

from msgspec import Struct

from musterd_state.attendance import ATTENDING, Attendance
from musterd_state.states import TRANSITIONS
from musterd_state.ticket import Ticket


class TimerKind(Struct, frozen=True):
    """A timer runs while its subject is in one of the `states`. Both functions take the pool and that."""

    states: frozenset[str]
    due: Callable[[Any, Any], int | None]
    """When it rings, if at all."""
    ring: Callable[[Any, Any], object]
    """It must leave the subject in another state, or due at another time."""
    is_on: Callable[[Any], bool] = lambda pool: True
    """False where the settings rule it out, so that no task pays for asking."""


Timer = tuple[int, int, int, Any]
"""The time, the kind's place in `kinds`, the subject's number and the subject: the order of ringing."""


class Timers:
    """Timers follow from their subjects, so they are neither stored nor cancelled: a stale one is skipped."""

    def __init__(self, kinds: Sequence[TimerKind], pool: object) -> None:
        self.kinds = kinds
        self.heap: list[Timer] = []
        self._pool = pool
        self.reset(())

    def set(self, subject: Ticket | Attendance) -> None:
        """Start the timers of the subject's state."""
        for place, due in self._running[subject.state]:
            if (time := due(self._pool, subject)) is not None:
                heappush(self.heap, (time, place, subject.number, subject))
                if len(self.heap) > self._most:
                    self.reset({id(timer[3]): timer[3] for timer in self.heap}.values())

    def reset(self, subjects: Iterable[Ticket | Attendance]) -> None:
        """Start again, without stale timers, and after any change to the settings or to the clock."""
        self.heap.clear()
        kinds = [(place, kind) for place, kind in enumerate(self.kinds) if kind.is_on(self._pool)]
        self._running = {
            state: [(place, kind.due) for place, kind in kinds if state in kind.states]
            for state in (*TRANSITIONS, ATTENDING)
        }
        self._most = sys.maxsize
        for subject in subjects:
            self.set(subject)
        self._most = 2 * len(self.heap) + 64
