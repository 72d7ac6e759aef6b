"""An offer that is not accepted in time lapses, which counts as a decline."""

from musterd.engine.pool import Pool
from musterd.engine.tasks.assignments import withdraw
from musterd.engine.tasks.seeking import seek
from musterd_state.states import TAKING_ROOM
from musterd_state.ticket import Ticket
from musterd_state.timers import TimerKind


def _due(pool: Pool, ticket: Ticket) -> int | None:
    first = None
    for _, asked, within in ticket.offers:
        first = asked + within if first is None else min(first, asked + within)
    return first


def _lapse(pool: Pool, ticket: Ticket) -> None:
    for name, asked, within in ticket.offers:
        if asked + within <= pool.clock.now:
            withdraw(pool, ticket, name, "lapsed")
            ticket.declines += ((name, pool.clock.now),)
    seek(pool, ticket)


TIMER = TimerKind(TAKING_ROOM, _due, _lapse, is_optional=True)
