"""One heap for all that is to happen at a set time."""

import sys
from collections.abc import Callable, Iterable, Sequence
from heapq import heappush
from typing import Any

from msgspec import Struct

from musterd_state.states import TRANSITIONS
from musterd_state.ticket import Ticket


class TimerKind(Struct, frozen=True):
    """A timer runs while its task is in one of the `states`. Both functions take the pool and the ticket."""

    states: frozenset[str]
    due: Callable[[Any, Ticket], int | None]
    """When it rings, if at all."""
    ring: Callable[[Any, Ticket], object]
    """It must leave the task in another state, or due at another time."""
    is_on: Callable[[Any], bool] = lambda pool: True
    """False where the settings rule it out, so that no task pays for asking."""


Timer = tuple[int, int, int, Ticket]
"""The time, the kind's place in `kinds`, the ticket's number and the ticket: the order of ringing."""


class Timers:
    """Timers follow from the tickets, so they are neither stored nor cancelled: a stale one is skipped."""

    def __init__(self, kinds: Sequence[TimerKind], pool: object) -> None:
        self.kinds = kinds
        self.heap: list[Timer] = []
        self._pool = pool
        self.reset(())

    def set(self, ticket: Ticket) -> None:
        """Start the timers of the ticket's state."""
        for place, due in self._running[ticket.state]:
            if (time := due(self._pool, ticket)) is not None:
                heappush(self.heap, (time, place, ticket.number, ticket))
                if len(self.heap) > self._most:
                    self.reset({timer[2]: timer[3] for timer in self.heap}.values())

    def reset(self, tickets: Iterable[Ticket]) -> None:
        """Start again, without stale timers, and after any change to the settings or to the clock."""
        self.heap.clear()
        kinds = [(place, kind) for place, kind in enumerate(self.kinds) if kind.is_on(self._pool)]
        self._running = {
            state: [(place, kind.due) for place, kind in kinds if state in kind.states]
            for state in TRANSITIONS
        }
        self._most = sys.maxsize
        for ticket in tickets:
            self.set(ticket)
        self._most = 2 * len(self.heap) + 64
