"""A task with `steps` asks for something else once it has waited long enough."""

from musterd.engine.pool import Pool
from musterd.engine.tasks.asks import after_step
from musterd.engine.tasks.seeking import seek
from musterd.engine.tasks.transfers import transfer
from musterd_schemas.events import Step
from musterd_schemas.outputs import Reason
from musterd_schemas.values import duration_millis
from musterd_state.states import QUEUED
from musterd_state.ticket import Ticket
from musterd_state.timers import TimerKind


def _next_step(ticket: Ticket) -> Step:
    return sorted(ticket.task.steps or (), key=lambda step: duration_millis(step.after))[ticket.step]


def _due(pool: Pool, ticket: Ticket) -> int | None:
    if ticket.task.steps is None or not ticket.has_steps:
        return None
    return ticket.sought + duration_millis(_next_step(ticket).after)


def _take(pool: Pool, ticket: Ticket) -> None:
    step, search = _next_step(ticket), (ticket.sought, ticket.is_patient)
    ticket.sent, ticket.step = ticket.sent or ticket.task, ticket.step + 1
    figures = {"step": float(ticket.step), "seconds": duration_millis(step.after) / 1000}
    pool.draft.reasons.append(Reason("revise", "step", None, figures))
    transfer(pool, ticket, after_step(ticket.task, step))
    ticket.sought, ticket.is_patient = search
    seek(pool, ticket)


TIMER = TimerKind(QUEUED, _due, _take)
