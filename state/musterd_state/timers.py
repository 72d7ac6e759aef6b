"""One heap for all that is to happen at a set time."""

import heapq
from collections.abc import Callable, Iterable, Sequence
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


Timer = tuple[int, int, int, Ticket]
"""The time, the kind's place in `kinds`, the ticket's number and the ticket: the order of ringing."""


class Timers:
    """Timers follow from the tickets, so they are neither stored nor cancelled: a stale one is skipped."""

    def __init__(self, kinds: Sequence[TimerKind], pool: object) -> None:
        self.kinds = kinds
        self.heap: list[Timer] = []
        self._pool = pool
        self._most = 64
        self._running = {
            state: [(place, kind.due) for place, kind in enumerate(kinds) if state in kind.states]
            for state in TRANSITIONS
        }

    def set(self, ticket: Ticket) -> None:
        """Start the timers of the ticket's state."""
        for place, due in self._running[ticket.state]:
            if (time := due(self._pool, ticket)) is not None:
                heapq.heappush(self.heap, (time, place, ticket.number, ticket))
                if len(self.heap) > self._most:
                    self._sweep()

    def reset(self, tickets: Iterable[Ticket]) -> None:
        """Start again, after something that `due` reads has changed for all."""
        self.heap.clear()
        for ticket in tickets:
            self.set(ticket)

    def first(self, until: int) -> Timer | None:
        """The next timer, if it is due by then."""
        heap = self.heap
        while heap and (timer := heap[0])[0] <= until:
            if self._stands(timer):
                return timer
            heapq.heappop(heap)
        return None

    def _stands(self, timer: Timer) -> bool:
        kind, ticket = self.kinds[timer[1]], timer[3]
        return ticket.state in kind.states and kind.due(self._pool, ticket) == timer[0]

    def _sweep(self) -> None:
        self.heap[:] = {timer[:3]: timer for timer in self.heap if self._stands(timer)}.values()
        heapq.heapify(self.heap)
        self._most = 2 * len(self.heap) + 64
