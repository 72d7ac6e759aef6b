"""What happens to a task: it arrives, is declined, is done or is cancelled."""

from musterd.engine.assigning import admit, close, duplicate, publish, withdraw
from musterd.engine.pool import Pool
from musterd.engine.roster import slot_of
from musterd.engine.waiting import take_turns
from musterd.teams.demands import demands_of
from musterd_schemas.errors import BadEvent
from musterd_schemas.events import Task, TaskCancelled, TaskDeclined, TaskDone
from musterd_schemas.outputs import Reason
from musterd_schemas.values import MILLION, duration_millis
from musterd_state.tickets import RECALLED, Ticket


def arrive(pool: Pool, task: Task) -> None:
    admit(pool, task.id)
    take_turns(pool, pool.tickets.issue(task))


def will_arrive(pool: Pool, task: Task, until: int) -> bool:
    """An id that is too old to be among those seen is a duplicate only as long as its task goes on."""
    if task.id in pool.seen:
        raise duplicate(pool, task.id)
    return task.id not in pool.tickets.live


def finish(pool: Pool, event: TaskDone) -> None:
    ticket = pool.tickets.find(event.id)
    _check_done(pool, event, ticket)
    for worker, score in (event.scores or {}).items():
        pool.scores.add(worker, score, pool.settings.quality.history)
    if ticket:
        end(pool, ticket)


def will_finish(pool: Pool, event: TaskDone, until: int) -> bool:
    if event.id in pool.seen and not event.scores:
        return True
    ticket = _outlasting(pool, event.id, until)
    if ticket and _may_change(pool, ticket, until):
        return False
    _check_done(pool, event, ticket)
    return True


def end(pool: Pool, ticket: Ticket) -> None:
    if ticket.waiting:
        _call_off(pool, ticket, "ended_while_waiting")
    else:
        close(pool, ticket)


def cancel(pool: Pool, event: TaskCancelled) -> None:
    _call_off(pool, _found(pool, event.id, pool.tickets.find(event.id)), "cancelled")


def will_cancel(pool: Pool, event: TaskCancelled, until: int) -> bool:
    return not _may_change(pool, _found(pool, event.id, _outlasting(pool, event.id, until)), until)


def decline(pool: Pool, event: TaskDeclined) -> None:
    ticket = _found(pool, event.id, pool.tickets.find(event.id))
    _check_member(event, ticket)
    replace(pool, ticket, event.worker, "declined")


def will_decline(pool: Pool, event: TaskDeclined, until: int) -> bool:
    ticket = _found(pool, event.id, _outlasting(pool, event.id, until))
    if _may_change(pool, ticket, until):
        return False
    _check_member(event, ticket)
    return True


def replace(pool: Pool, ticket: Ticket, worker: str, code: str) -> None:
    """Cover one member's skills without them, as a revision."""
    refund = ticket.paid[[member.worker for member in ticket.team].index(worker)]
    if not ticket.number:
        ticket.number = pool.tickets.issue(ticket.task).number
    withdraw(pool, ticket, worker)
    pool.tickets.set_state(ticket, open=ticket.open and bool(ticket.team), waiting=False)
    pool.draft.reasons.append(Reason("revise", code, worker, {"refund": refund / MILLION}))
    take_turns(pool, ticket)


def _call_off(pool: Pool, ticket: Ticket, code: str) -> None:
    """Fees that were paid stay paid."""
    close(pool, ticket)
    pool.draft.reasons.append(Reason("unstaffed", code, None, {"freed": len(ticket.team)}))
    ticket.team, ticket.paid = [], []
    publish(pool, ticket, "cancelled", [])


def check_task(pool: Pool, task: Task) -> None:
    keys = {demand.key for demand in demands_of(task)}
    if task.duration is not None:
        try:
            duration_millis(task.duration)
        except ValueError as error:
            raise BadEvent("invalid", f"task {task.id!r}, `duration`: {error}") from None
    included, excluded = dict.fromkeys(task.include or ()), set(task.exclude or ())
    caps = [cap for cap in (task.max_team_size, pool.settings.max_team_size) if cap]
    if caps and len(included) > min(caps):
        raise _impossible(task, f"{len(included)} workers, but `max_team_size` is {min(caps)}: raise that")
    for name in included:
        profile = pool.workers.profiles[slot_of(pool, name)]
        if name in excluded:
            raise _impossible(task, f"{name!r} and excludes them too: drop one of the two")
        if keys.isdisjoint(profile.skills):
            raise _impossible(task, f"{name!r}, who has none of its skills: add a skill of theirs to it")
        if profile.capacity is not None and profile.capacity < round(task.weight * MILLION):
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
    has_ended = ticket and ticket.ends is not None and pool.clock.known and ticket.ends <= until
    return None if has_ended else ticket


def _may_change(pool: Pool, ticket: Ticket, until: int) -> bool:
    """Whether timers could staff the ticket, end it, or push it out of those recalled by then."""
    if ticket.open and not ticket.waiting:
        return ticket.ends is not None and ticket.ends <= until
    alarm = pool.tickets.next_alarm()
    return alarm is not None and alarm[0] <= until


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
