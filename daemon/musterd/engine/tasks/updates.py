"""A task's fields change. It keeps its age."""

from typing import Any

from msgspec.structs import replace

from musterd.engine.pool import Pool
from musterd.engine.tasks.asks import (
    after_update,
    asks_other_skills,
    asks_otherwise,
    changes_in,
    with_steps_kept,
)
from musterd.engine.tasks.assignments import start_search
from musterd.engine.tasks.checks import check_task
from musterd.engine.tasks.judging import check_order, note_order, ticket_of
from musterd.engine.tasks.seeking import seek
from musterd.engine.tasks.transfers import transfer
from musterd_schemas.events import Task, TaskUpdated
from musterd_schemas.outputs import Reason
from musterd_state.states import PAUSED, QUEUED
from musterd_state.ticket import Ticket


def update(pool: Pool, event: TaskUpdated) -> None:
    ticket, new = judge(pool, event)
    note_order(pool, ticket, "updated")
    if new == (old := ticket.sent or ticket.task):
        return
    task = with_steps_kept(ticket, new)
    ticket.sent, ticket.step = (None, 0) if task is new else (new, ticket.step)
    pool.tickets.timers.turn_on_optional()
    if new.prefer != old.prefer:
        ticket.former = ()
    # A wait for staff that is called for only now counts from the start of the search.
    if new.outsource_after != old.outsource_after:
        ticket.is_patient = pool.patience(new) > 0
    is_transfer, was_queued = asks_otherwise(ticket.task, task), ticket.state in QUEUED
    if is_transfer:
        transfer(pool, ticket, task)
    ticket.has_met_deadline &= new.deadline == old.deadline
    pool.tickets.amend(ticket, task)
    if new.duration != old.duration:
        pool.doubt()
    if is_transfer and ticket.state != PAUSED:
        if asks_other_skills(old, new) or not was_queued:
            start_search(pool, ticket)
        pool.draft.reasons.insert(0, Reason("revise", "updated"))
        seek(pool, ticket)


def judge(pool: Pool, event: TaskUpdated) -> tuple[Ticket, Task]:
    ticket = ticket_of(pool, event.id, "updated")
    check_order(pool, ticket, "updated")
    return ticket, checked_update(pool, ticket.sent or ticket.task, changes_in(event))


def checked_update(pool: Pool, task: Task, changes: dict[str, Any]) -> Task:
    """Those who were included before may have left since, or be excluded now. That is no fault."""
    new = after_update(task, changes)
    check_task(pool, new if "include" in changes else replace(new, include=None))
    include = [name for name in new.include or () if name not in (new.exclude or ())]
    return replace(new, include=include) if len(include) < len(new.include or ()) else new
