"""With `open_timeout`, a task whose end never arrives frees its team all the same."""

from musterd.engine.pool import Pool
from musterd.engine.tasks.endings import call_off
from musterd_state.states import AT_WORK
from musterd_state.ticket import Ticket
from musterd_state.timers import TimerKind


def _due(pool: Pool, ticket: Ticket) -> int | None:
    """A task with a duration has an end."""
    return max(ticket.opened, ticket.renewed) + pool.open_timeout if ticket.task.duration is None else None


def _time_out(pool: Pool, ticket: Ticket) -> None:
    call_off(pool, ticket, "open_timeout", "expired")
    pool.doubt()


TIMER = TimerKind(
    AT_WORK, _due, _time_out, is_on=lambda pool: pool.settings.millis("open_timeout") > 0, rings_together=True
)
