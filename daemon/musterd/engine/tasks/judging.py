"""Whether an event about a task makes sense, and whether timers could change that before its time."""

from collections.abc import Callable
from typing import Any

from musterd.engine.pool import Pool
from musterd_schemas.errors import BadEvent
from musterd_schemas.values import duration_millis
from musterd_state.states import AT_WORK, OFFERED, OPEN, PAUSED
from musterd_state.ticket import Ticket

PAUSES = "paused or resumed"
"""A topic of `check_order`."""


def ticket_of(pool: Pool, name: str, deed: str) -> Ticket:
    """Of a task that has not ended. `deed` ends the words "so it cannot be"."""
    if ticket := pool.tickets.find(name):
        return ticket
    if name not in pool.seen and pool.tickets.ended.get(name) is None:
        raise unknown(pool, name)
    raise BadEvent(
        "state", f"task {name!r} has ended, so it cannot be {deed}: send `task_reopened` to staff it again"
    )


def unknown(pool: Pool, name: str) -> BadEvent:
    return BadEvent("unknown_task", f"pool {pool.name!r} knows no task {name!r}: check the id and the pool")


def out_of_place(ticket: Ticket, rest: str) -> BadEvent:
    return BadEvent("state", f"task {ticket.task.id!r} is {ticket.state}, {rest}")


def check_order(pool: Pool, ticket: Ticket, topic: str) -> None:
    """An event that comes again, or late, must not undo a newer one on its topic."""
    for told, time in ticket.told:
        if told in (topic, "reopened") and 0 < pool.event_time < time and has_passed(pool, time):
            raise out_of_place(
                ticket,
                f"and was {told} by an event with a later `time`, which this one would undo: "
                "if it is meant, send it again with the present time or without one",
            )


def has_passed(pool: Pool, time: int) -> bool:
    """An earlier event's time has not, if the clock has been set back since."""
    return not pool.clock.known or time <= max(pool.clock.now, pool.event_time)


def note_order(pool: Pool, ticket: Ticket, topic: str) -> None:
    told = dict(ticket.told)
    ticket.told = tuple((told | {topic: pool.event_time or told.get(topic, 0)}).items())


def beforehand(judge: Callable[[Pool, Any], object]) -> Callable[[Pool, Any, int], bool]:
    """A handler's `is_sure`, where the verdict depends on nothing but the task."""

    def is_sure(pool: Pool, event: Any, until: int) -> bool:
        ticket = pool.tickets.live.get(event.id)
        if may_change(pool, ticket, until) if ticket else not is_quiet(pool, until):
            return False
        judge(pool, event)
        return True

    return is_sure


def outlasting(pool: Pool, name: str, until: int) -> Ticket | None:
    """The task's ticket, unless its duration is sure to have ended by then."""
    ticket = pool.tickets.find(name)
    is_sure = ticket and pool.clock.known and not (ticket.offers or ticket.has_steps)
    return None if ticket and is_sure and _ends_by(ticket, until) else ticket


def may_change(pool: Pool, ticket: Ticket, until: int) -> bool:
    """Whether timers could staff the ticket, end it, or push it out of those recalled by then."""
    if ticket.state == OFFERED or (ticket.state == OPEN and not pool.open_timeout):
        for _, asked, within in ticket.offers:
            if asked + within <= until:
                return True
        return ticket.state == OPEN and _ends_by(ticket, until)
    return ticket.state != PAUSED and not is_quiet(pool, until)


def is_quiet(pool: Pool, until: int) -> bool:
    """True only if no timer rings by then."""
    heap = pool.tickets.timers.heap
    is_reviewed = pool.desk is not None and pool.desk.alarm <= until
    return pool.clock.known and not (is_reviewed or (heap and heap[0][0] <= until))


def _ends_by(ticket: Ticket, until: int) -> bool:
    duration = ticket.task.duration
    return (
        ticket.state in AT_WORK
        and duration is not None
        and ticket.opened + duration_millis(duration) <= until
    )
