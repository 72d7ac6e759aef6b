"""An ended task is staffed again, as a new arrival that prefers its last team."""

from msgspec.structs import replace

from musterd.engine.pool import Pool
from musterd.engine.tasks.asks import changes_in
from musterd.engine.tasks.events import arrive
from musterd.engine.tasks.judging import has_passed, note_order, out_of_place, unknown
from musterd.engine.tasks.updates import checked_update
from musterd_schemas import limits
from musterd_schemas.errors import BadEvent
from musterd_schemas.events import TaskReopened
from musterd_schemas.outputs import Reason
from musterd_state.ended import EndedTask, summed_up
from musterd_state.states import ENDED, SERVED
from musterd_state.tickets import RECALLED


def reopen(pool: Pool, event: TaskReopened) -> bool:
    ended, tickets = judge(pool, event), pool.tickets
    if served := tickets.find(event.id):
        tickets.move(served, "end")
    pool.seen.add(event.id)
    ticket = tickets.issue(ended.task, pool.clock.now)
    ticket.state, ticket.records, ticket.former = ENDED, ended.records, ended.team
    tickets.move(ticket, "reopen")
    note_order(pool, ticket, "reopened")
    pool.draft.reasons.append(Reason("revise", "reopened"))
    return arrive(pool, ticket.task, ticket)


def judge(pool: Pool, event: TaskReopened) -> EndedTask:
    """Returns the task as it is to be. Its old deadline is gone."""
    ticket = pool.tickets.find(event.id)
    if ticket and ticket.state != SERVED:
        raise out_of_place(ticket, "so it cannot be reopened: only an ended task can")
    if ticket and "reopened" in dict(ticket.told):
        raise out_of_place(
            ticket, "and has been reopened already: send `task_done` before reopening it again"
        )
    if (ended := summed_up(ticket) if ticket else pool.tickets.ended.find(event.id)) is None:
        raise _forgotten(pool, event.id) if event.id in pool.seen else unknown(pool, event.id)
    if 0 < pool.event_time <= ended.reopened and has_passed(pool, ended.reopened):
        raise BadEvent(
            "state",
            f"task {event.id!r} has ended since it was reopened at this `time` or a later one: "
            "to reopen it again, send the present time or none",
        )
    changes = changes_in(event)
    task = checked_update(pool, replace(ended.task, deadline=None), changes)
    return replace(ended, task=task, team=() if changes.get("prefer") else ended.team)


def _forgotten(pool: Pool, name: str) -> BadEvent:
    return BadEvent(
        "unknown_task",
        f"task {name!r} has ended and is forgotten, as pool {pool.name!r} remembers its last "
        f"{limits.ENDED_TASKS:,} ended tasks, or {RECALLED:,} of those that were over at once: "
        "send it as a task with a new id",
    )
