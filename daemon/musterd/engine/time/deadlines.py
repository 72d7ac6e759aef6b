"""A task that still waits at its `deadline` expires."""

from musterd.engine.pool import Pool
from musterd.engine.tasks.endings import give_up
from musterd_schemas.outputs import Reason
from musterd_state.states import QUEUED
from musterd_state.ticket import Ticket
from musterd_state.timers import TimerKind


def _due(pool: Pool, ticket: Ticket) -> int | None:
    return ticket.deadline if ticket.task.deadline and pool.clock.known else None


def _expire(pool: Pool, ticket: Ticket) -> None:
    late = {"seconds_late": (pool.clock.now - (_due(pool, ticket) or 0)) / 1000}
    give_up(pool, ticket, "expired", [Reason("unstaffed", "deadline", None, late)])


TIMER = TimerKind(QUEUED, _due, _expire)
