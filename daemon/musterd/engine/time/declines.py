"""With `decline_lapses`, somebody who declined a task may be asked again after a while."""

from musterd.engine.pool import Pool
from musterd_schemas.values import duration_millis
from musterd_state.states import LIVE
from musterd_state.ticket import Ticket
from musterd_state.timers import TimerKind


def _due(pool: Pool, ticket: Ticket) -> int | None:
    if not ticket.declines:
        return None
    return ticket.declines[0][1] + duration_millis(pool.settings.decline_lapses)


def _lapse(pool: Pool, ticket: Ticket) -> bool:
    ticket.declines = ticket.declines[1:]
    pool.tickets.refile(ticket)
    return pool.offer_time(ticket.task) > 0  # Only lapsed offers make many declines of one time.


TIMER = TimerKind(
    LIVE, _due, _lapse, is_on=lambda pool: pool.settings.decline_lapses != "off", rings_together=True
)
