"""A task with a `duration` ends by itself."""

from musterd.engine.pool import Pool
from musterd.engine.tasks.endings import end
from musterd_schemas.values import duration_millis
from musterd_state.states import AT_WORK
from musterd_state.ticket import Ticket
from musterd_state.timers import TimerKind


def _due(pool: Pool, ticket: Ticket) -> int | None:
    duration = ticket.task.duration
    return None if duration is None else ticket.opened + duration_millis(duration)


TIMER = TimerKind(AT_WORK, _due, end, rings_together=True)
