"""What happens to a task: it arrives, is declined, is done or is cancelled."""

from musterd.engine.pool import Pool
from musterd.engine.queue.turns import take_turn
from musterd.engine.tasks.assignments import start_search, withdraw
from musterd.engine.tasks.endings import call_off, end
from musterd.engine.tasks.judging import PAUSES, check_order, may_change, outlasting, unknown
from musterd.engine.tasks.seeking import catch_up, seek
from musterd.engine.workers.applicants import recruit_all
from musterd.engine.workers.reviews import note_end, note_task, review_and_trim
from musterd_schemas.errors import BadEvent
from musterd_schemas.events import Task, TaskCancelled, TaskDeclined, TaskDone
from musterd_schemas.values import duration_millis, time_millis
from musterd_state.states import PAUSED, WAITING
from musterd_state.ticket import Ticket
from musterd_state.tickets import RECALLED


def arrive(pool: Pool, task: Task, ticket: Ticket | None = None) -> bool:
    """A task that is reopened comes with its new ticket."""
    if ticket is None:
        if task.id in pool.tickets.live or not pool.seen.add(task.id):
            raise duplicate(pool, task.id)
        ticket = pool.tickets.issue(task, pool.clock.now)
    if pool.recruits or pool.outsource_after or task.outsource_after or task.steps:
        start_search(pool, ticket)
        is_settled = seek(pool, ticket)
    else:
        is_settled = take_turn(pool, ticket)
    if pool.desk and note_task(pool, pool.desk, ticket):
        review_and_trim(pool, pool.desk)
        return False
    return is_settled


def duplicate(pool: Pool, name: str) -> BadEvent:
    return BadEvent(
        "duplicate",
        f"task {name!r} is a duplicate: pool {pool.name!r} has seen that id; give each task its own",
    )


def will_arrive(pool: Pool, task: Task, until: int) -> bool:
    """An id that is too old to be among those seen is a duplicate only as long as its task goes on."""
    if task.id in pool.seen.ids:
        raise duplicate(pool, task.id)
    return task.id not in pool.tickets.live


def finish(pool: Pool, event: TaskDone) -> None:
    ticket = pool.tickets.find(event.id)
    _check_done(pool, event, ticket)
    for worker, score in (event.scores or {}).items():
        pool.scores.add(worker, score, pool.settings.quality.history)
    if ticket:
        note_end(pool, ticket)
        end(pool, ticket)


def will_finish(pool: Pool, event: TaskDone, until: int) -> bool:
    live = pool.tickets.live.get(event.id)
    if event.id in pool.seen and not (event.scores or (live and live.told)):
        return True
    ticket = outlasting(pool, event.id, until)
    if ticket and may_change(pool, ticket, until):
        return False
    _check_done(pool, event, ticket)
    return True


def cancel(pool: Pool, event: TaskCancelled) -> None:
    ticket = _found(pool, event.id, pool.tickets.find(event.id))
    check_order(pool, ticket, "reopened")
    note_end(pool, ticket)
    call_off(pool, ticket, "cancelled")


def will_cancel(pool: Pool, event: TaskCancelled, until: int) -> bool:
    ticket = _found(pool, event.id, outlasting(pool, event.id, until))
    task, tickets = ticket.task, pool.tickets
    if ticket.told:
        return False
    is_safe = len(tickets.live) < pool.settings.max_waiting and not (
        pool.open_timeout or task.steps or ticket.worked
    )
    if ticket.state == WAITING and not ticket.team and pool.clock.known and pool.opens(task) and is_safe:
        # Even if it starts now, it is still there to be cancelled.
        outlasts = task.duration is None or pool.clock.now + duration_millis(task.duration) > until
        if outlasts and (task.deadline is None or time_millis(task.deadline) > until):
            return True
    return not may_change(pool, ticket, until)


def decline(pool: Pool, event: TaskDeclined) -> None:
    ticket = _found(pool, event.id, pool.tickets.find(event.id))
    _check_member(pool, event, ticket)
    withdraw(pool, ticket, event.worker, "declined")
    ticket.declines += ((event.worker, pool.now),)
    catch_up(pool, ticket)
    recruit_all(pool, ticket)
    take_turn(pool, ticket)


def will_decline(pool: Pool, event: TaskDeclined, until: int) -> bool:
    ticket = _found(pool, event.id, outlasting(pool, event.id, until))
    if may_change(pool, ticket, until):
        return False
    _check_member(pool, event, ticket)
    return True


def _check_done(pool: Pool, event: TaskDone, ticket: Ticket | None) -> None:
    if ticket is None and event.id not in pool.seen:
        raise unknown(pool, event.id)
    if ticket and ticket.told:
        check_order(pool, ticket, "reopened")
    if not event.scores:
        return
    members = [member.worker for member in ticket.team] if ticket else pool.workers.ids.numbers
    for worker in event.scores:
        if worker not in members:
            raise BadEvent(
                "unknown_worker",
                f"task_done scores {worker!r}, who is not on task {event.id!r}: score members only",
            )
    pool.scores.check(event.scores)


def _check_member(pool: Pool, event: TaskDeclined, ticket: Ticket) -> None:
    if all(member.worker != event.worker for member in ticket.team):
        state = (
            f", which is {ticket.state}"
            if ticket.told or ticket.state == PAUSED or pool.offer_time(ticket.task)
            else ""
        )
        raise BadEvent(
            "unknown_worker",
            f"{event.worker!r} is not on the team of task {event.id!r}{state}, so cannot decline it: "
            "see the task's latest revision",
        )
    check_order(pool, ticket, PAUSES)


def _found(pool: Pool, name: str, ticket: Ticket | None) -> Ticket:
    if ticket:
        return ticket
    if name not in pool.seen:
        raise unknown(pool, name)
    raise BadEvent(
        "unknown_task",
        f"task {name!r} is over: it has ended, never had a team, or was not kept open and is not among the "
        f"last {RECALLED:,}. Set `keep_open` to keep tasks until `task_done`",
    )
