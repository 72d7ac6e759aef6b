"""One heap for all that is to happen at a set time."""

import sys
from collections.abc import Callable, Iterable, Sequence
from heapq import heappop, heappush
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
    is_optional: bool = False
    """Any task may ask for it, but in most pools none does. It is off until `Timers.turn_on_optional`."""
    rings_together: bool = False
    """It only frees people. If `ring` returns True, its like that are due ring before the queue is served."""


Timer = tuple[int, int, int, Any]
"""The time, the kind's place in `kinds`, the subject's number and the subject: the order of ringing."""


class Timers:
    """Timers follow from their subjects, so they are neither stored nor cancelled: a stale one is skipped."""

    def __init__(self, kinds: Sequence[TimerKind], pool: object) -> None:
        self.kinds = kinds
        self.heap: list[Timer] = []
        self._pool, self._has_optional = pool, False
        self.reset(())

    def turn_on_optional(self) -> None:
        if not self._has_optional:
            self._has_optional = True
            self._choose_kinds()

    def set(self, subject: Ticket | Attendance) -> None:
        """Start the timers of the subject's state."""
        for place, due in self._running[subject.state]:
            if (time := due(self._pool, subject)) is not None:
                heappush(self.heap, (time, place, subject.number, subject))
                if len(self.heap) > self._most:
                    self.reset({id(timer[3]): timer[3] for timer in self.heap}.values())

    def first(self, until: int) -> Timer | None:
        """The next to ring by then, which is left at the top of the heap."""
        while self.heap and (timer := self.heap[0])[0] <= until:
            time, place, _, subject = timer
            if subject.state in (kind := self.kinds[place]).states and kind.due(self._pool, subject) == time:
                return timer
            heappop(self.heap)
        return None

    def reset(self, subjects: Iterable[Ticket | Attendance]) -> None:
        """Start again, without stale timers, and after any change to the settings or to the clock."""
        self.heap.clear()
        self._choose_kinds()
        self._most = sys.maxsize
        for subject in subjects:
            self.set(subject)
        self._most = 2 * len(self.heap) + 64

    def _choose_kinds(self) -> None:
        kinds = [(place, kind) for place, kind in enumerate(self.kinds) if kind.is_on(self._pool)]
        kinds = [(place, kind) for place, kind in kinds if self._has_optional or not kind.is_optional]
        self._running = {
            state: [(place, kind.due) for place, kind in kinds if state in kind.states]
            for state in (*TRANSITIONS, ATTENDING)
        }
