"""What happens to a task: it arrives, is declined, is done or is cancelled."""

from musterd.engine.needs import size_cap
from musterd.engine.pool import Pool
from musterd.engine.queue.turns import take_turn
from musterd.engine.tasks.assignments import call_off, end, withdraw
from musterd.engine.workers.applicants import recruit
from musterd.engine.workers.reviews import note_end, note_task, review_and_trim
from musterd.engine.workers.roster import slot_of
from musterd.teams.demands import spellings_of
from musterd_schemas.errors import BadEvent
from musterd_schemas.events import Task, TaskCancelled, TaskDeclined, TaskDone
from musterd_schemas.values import duration_millis, millionths, time_millis
from musterd_state.states import AT_WORK, OPEN, WAITING
from musterd_state.ticket import Ticket
from musterd_state.tickets import RECALLED


def arrive(pool: Pool, task: Task) -> bool:
    admit(pool, task.id)
    ticket = pool.tickets.issue(task)
    while pool.recruits and recruit(pool, ticket):
        pass
    is_settled = take_turn(pool, ticket)
    if pool.desk and note_task(pool, pool.desk, ticket):
        review_and_trim(pool, pool.desk)
        return False
    return is_settled


def admit(pool: Pool, name: str) -> None:
    """Take a new task's id, or refuse it as a duplicate."""
    if name in pool.tickets.live or not pool.seen.add(name):
        raise duplicate(pool, name)


def duplicate(pool: Pool, name: str) -> BadEvent:
    return BadEvent(
        "duplicate",
        f"task {name!r} is a duplicate: pool {pool.name!r} has seen that id; give each task its own",
    )


def is_timed(task: Task) -> bool:
    return not (task.duration is None and task.deadline is None) or bool(task.waiting_cost)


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
    if event.id in pool.seen and not event.scores:
        return True
    ticket = _outlasting(pool, event.id, until)
    if ticket and _may_change(pool, ticket, until):
        return False
    _check_done(pool, event, ticket)
    return True


def cancel(pool: Pool, event: TaskCancelled) -> None:
    ticket = _found(pool, event.id, pool.tickets.find(event.id))
    note_end(pool, ticket)
    call_off(pool, ticket, "cancelled")


def will_cancel(pool: Pool, event: TaskCancelled, until: int) -> bool:
    ticket = _found(pool, event.id, _outlasting(pool, event.id, until))
    task = ticket.task
    if ticket.state == WAITING and not ticket.team and pool.clock.known and pool.opens(task):
        # Even if it starts now, it is still there to be cancelled.
        outlasts = task.duration is None or pool.clock.now + duration_millis(task.duration) > until
        if outlasts and (task.deadline is None or time_millis(task.deadline) > until):
            return True
    return not _may_change(pool, ticket, until)


def decline(pool: Pool, event: TaskDeclined) -> None:
    ticket = _found(pool, event.id, pool.tickets.find(event.id))
    _check_member(event, ticket)
    withdraw(pool, ticket, event.worker, "declined")
    ticket.declines += ((event.worker, pool.now),)
    while pool.recruits and recruit(pool, ticket):
        pass
    take_turn(pool, ticket)


def will_decline(pool: Pool, event: TaskDeclined, until: int) -> bool:
    ticket = _found(pool, event.id, _outlasting(pool, event.id, until))
    if _may_change(pool, ticket, until):
        return False
    _check_member(event, ticket)
    return True


def check_task(pool: Pool, task: Task) -> None:
    if task.levels or task.headcount or task.optional:
        spellings_of(task)
    if type(task.duration) is str:
        try:
            duration_millis(task.duration)
        except ValueError as error:
            raise BadEvent("invalid", f"task {task.id!r}, `duration`: {error}") from None
    if task.include:
        _check_included(pool, task, dict.fromkeys(task.include))


def _check_included(pool: Pool, task: Task, included: dict[str, None]) -> None:
    keys, excluded, cap = spellings_of(task).keys(), set(task.exclude or ()), size_cap(task, pool.settings)
    if 0 < cap < len(included):
        raise _impossible(task, f"{len(included)} workers, but `max_team_size` is {cap}: raise that")
    for name in included:
        profile = pool.workers.profiles[slot_of(pool, name)]
        if name in excluded:
            raise _impossible(task, f"{name!r} and excludes them too: drop one of the two")
        if keys.isdisjoint(profile.skills):
            raise _impossible(task, f"{name!r}, who has none of its skills: add a skill of theirs to it")
        if profile.capacity and profile.capacity < millionths(task.weight):
            raise _impossible(task, f"{name!r}, whose capacity is below its weight: lower the weight")


def _impossible(task: Task, whom: str) -> BadEvent:
    return BadEvent("invalid", f"task {task.id!r} includes {whom}")


def _check_done(pool: Pool, event: TaskDone, ticket: Ticket | None) -> None:
    if ticket is None and event.id not in pool.seen:
        raise _unknown(pool, event.id)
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


def _check_member(event: TaskDeclined, ticket: Ticket) -> None:
    if all(member.worker != event.worker for member in ticket.team):
        raise BadEvent(
            "unknown_worker",
            f"{event.worker!r} is not on the team of task {event.id!r}, so cannot decline it: "
            "see the task's latest revision",
        )


def _outlasting(pool: Pool, name: str, until: int) -> Ticket | None:
    """The task's ticket, unless its duration is sure to have ended by then."""
    ticket = pool.tickets.find(name)
    return None if ticket and pool.clock.known and _ends_by(ticket, until) else ticket


def _ends_by(ticket: Ticket, until: int) -> bool:
    duration = ticket.task.duration
    return (
        ticket.state in AT_WORK
        and duration is not None
        and ticket.opened + duration_millis(duration) <= until
    )


def _may_change(pool: Pool, ticket: Ticket, until: int) -> bool:
    """Whether timers could staff the ticket, end it, or push it out of those recalled by then."""
    if ticket.state == OPEN:
        return _ends_by(ticket, until)
    heap = pool.tickets.timers.heap
    is_reviewed = pool.desk is not None and pool.desk.alarm <= until
    return not pool.clock.known or is_reviewed or bool(heap and heap[0][0] <= until)


def _found(pool: Pool, name: str, ticket: Ticket | None) -> Ticket:
    if ticket:
        return ticket
    if name not in pool.seen:
        raise _unknown(pool, name)
    raise BadEvent(
        "unknown_task",
        f"task {name!r} is over: it has ended, never had a team, or was not kept open and is not among the "
        f"last {RECALLED:,}. Set `keep_open` to keep tasks until `task_done`",
    )


def _unknown(pool: Pool, name: str) -> BadEvent:
    return BadEvent("unknown_task", f"pool {pool.name!r} knows no task {name!r}: check the id and the pool")
