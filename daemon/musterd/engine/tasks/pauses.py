"""A task is paused, as when it waits for the customer, and is resumed."""

from musterd.engine.pool import Pool
from musterd.engine.tasks.assignments import start_search
from musterd.engine.tasks.endings import stop_work
from musterd.engine.tasks.judging import PAUSES, beforehand, check_order, note_order, out_of_place, ticket_of
from musterd.engine.tasks.revisions import publish
from musterd.engine.tasks.seeking import seek
from musterd_schemas.errors import BadEvent
from musterd_schemas.events import TaskPaused, TaskResumed
from musterd_schemas.outputs import Reason
from musterd_state.states import AT_WORK, PAUSED, SERVED
from musterd_state.ticket import Ticket


def pause(pool: Pool, event: TaskPaused) -> None:
    ticket, now = _judge_pausing(pool, event), pool.clock.now
    reason = Reason("revise", "paused", None, {"freed": len(ticket.team)})
    note_order(pool, ticket, PAUSES)
    if ticket.state in AT_WORK:
        ticket.worked, ticket.has_met_deadline = now - ticket.opened, True
    stop_work(pool, ticket)
    metered = {meter.worker for meter in ticket.meters}
    fees = {
        m.worker: 0 if m.worker in metered else fee for m, fee in zip(ticket.team, ticket.paid, strict=True)
    }
    ticket.credits = tuple((dict(ticket.credits) | fees).items())
    pool.tickets.move(ticket, "pause", team=[])
    ticket.paid, ticket.meters, ticket.lacking, ticket.sought = [], (), None, now
    ticket.waived = ticket.gaps = ticket.placed = ticket.summoned = ()
    pool.doubt()
    publish(pool, ticket, "paused", [], [reason])


def resume(pool: Pool, event: TaskResumed) -> None:
    ticket = judge_resuming(pool, event)
    note_order(pool, ticket, PAUSES)
    pool.tickets.move(ticket, "resume")
    ticket.arrived += pool.clock.now - ticket.sought
    pool.tickets.amend(ticket, ticket.task)
    start_search(pool, ticket)
    pool.draft.reasons.append(Reason("revise", "resumed"))
    seek(pool, ticket)


def judge_resuming(pool: Pool, event: TaskResumed) -> Ticket:
    ticket = ticket_of(pool, event.id, "resumed")
    if ticket.state != PAUSED:
        raise out_of_place(ticket, "so it cannot be resumed: only a paused task can")
    check_order(pool, ticket, PAUSES)
    return ticket


def _judge_pausing(pool: Pool, event: TaskPaused) -> Ticket:
    ticket = ticket_of(pool, event.id, "paused")
    if ticket.state == PAUSED:
        raise out_of_place(ticket, "so it cannot be paused again: send `task_resumed` when work can go on")
    if ticket.state == SERVED:
        raise out_of_place(ticket, "which is over at once, so it cannot be paused: set `keep_open`")
    check_order(pool, ticket, PAUSES)
    if pool.tickets.paused >= pool.settings.max_open:
        raise BadEvent(
            "limit",
            f"task {event.id!r} cannot be paused, as {pool.tickets.paused:,} tasks are paused already, "
            "which is `max_open`: resume or end some, or raise that",
        )
    return ticket


will_pause = beforehand(_judge_pausing)
