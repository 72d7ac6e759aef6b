"""A task with `steps` asks for something else once its search for people has gone on long enough."""

from musterd.engine.pool import Pool
from musterd.engine.tasks.asks import after_step, in_order
from musterd.engine.tasks.transfers import transfer
from musterd_schemas.outputs import Reason
from musterd_schemas.values import duration_millis
from musterd_state.ticket import Ticket


def next_step_due(pool: Pool, ticket: Ticket) -> int | None:
    return (
        ticket.sought + duration_millis(in_order(ticket.task)[ticket.step].after)
        if ticket.has_steps
        else None
    )


def take_due_steps(pool: Pool, ticket: Ticket) -> None:
    while (due := next_step_due(pool, ticket)) is not None and due <= pool.clock.now:
        step, search = in_order(ticket.task)[ticket.step], (ticket.sought, ticket.is_patient)
        ticket.sent, ticket.step = ticket.sent or ticket.task, ticket.step + 1
        figures = {"step": float(ticket.step), "seconds": duration_millis(step.after) / 1000}
        pool.draft.reasons.append(Reason("revise", "step", None, figures))
        transfer(pool, ticket, after_step(ticket.task, step))
        ticket.sought, ticket.is_patient = search
