"""An offer that is not accepted in time lapses, which counts as a decline."""

import operator

from musterd.engine.pool import Pool
from musterd.engine.tasks.assignments import withdraw
from musterd.engine.tasks.seeking import seek
from musterd_schemas import limits
from musterd_state.states import TAKING_ROOM
from musterd_state.ticket import Ticket
from musterd_state.timers import TimerKind

_time = operator.itemgetter(1)


def _due(pool: Pool, ticket: Ticket) -> int | None:
    first = None
    for _, asked, within in ticket.offers:
        first = asked + within if first is None else min(first, asked + within)
    return first


def _lapse(pool: Pool, ticket: Ticket) -> None:
    for name, asked, within in ticket.offers:
        if asked + within <= pool.clock.now:
            withdraw(pool, ticket, name, "lapsed")
            ticket.lapses += 1
            # Asking ever more rarely keeps one event with a far time from making millions of offers.
            respite = pool.clock.now - ticket.sought if ticket.lapses > limits.LAPSES else 0
            ticket.declines = tuple(sorted([*ticket.declines, (name, pool.clock.now + respite)], key=_time))
    seek(pool, ticket)


TIMER = TimerKind(TAKING_ROOM, _due, _lapse, is_optional=True)
