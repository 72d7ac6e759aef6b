"""What happens to a task: it arrives, is declined, is done or is cancelled."""

from musterd.engine.assigning import admit, close, publish, withdraw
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
    _check(pool, task)
    admit(pool, task.id)
    take_turns(pool, pool.tickets.issue(task))


def finish(pool: Pool, event: TaskDone) -> None:
    ticket = pool.tickets.find(event.id)
    if ticket is None and event.id not in pool.seen:
        raise _unknown(pool, event.id)
    members = [member.worker for member in ticket.team] if ticket else pool.workers.ids.numbers
    for worker in event.scores or ():
        if worker not in members:
            raise BadEvent(
                "unknown_worker",
                f"task_done scores {worker!r}, who is not on task {event.id!r}: score members only",
            )
    for worker, score in (event.scores or {}).items():
        pool.scores.add(worker, score, pool.settings.quality.history)
    if ticket:
        end(pool, ticket)


def end(pool: Pool, ticket: Ticket) -> None:
    if ticket.waiting:
        _call_off(pool, ticket, "ended_while_waiting")
    else:
        close(pool, ticket)


def cancel(pool: Pool, event: TaskCancelled) -> None:
    _call_off(pool, _ticket(pool, event.id), "cancelled")


def decline(pool: Pool, event: TaskDeclined) -> None:
    ticket = _ticket(pool, event.id)
    if all(member.worker != event.worker for member in ticket.team):
        raise BadEvent(
            "unknown_worker",
            f"{event.worker!r} is not on the team of task {event.id!r}, so cannot decline it: "
            "see the task's latest revision",
        )
    replace(pool, ticket, event.worker, "declined")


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


def _check(pool: Pool, task: Task) -> None:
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


def _ticket(pool: Pool, name: str) -> Ticket:
    if ticket := pool.tickets.find(name):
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
