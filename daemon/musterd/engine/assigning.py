"""Putting people on a ticket and taking them off it: fees, loads, capacity, and the record that says so."""

from musterd.engine.attempt import Attempt
from musterd.engine.forming import form_team, idle_step
from musterd.engine.pool import Pool
from musterd.engine.roster import dismiss_if_leaving
from musterd.teams.demands import demands_of, progress, share_out
from musterd_schemas.errors import BadEvent
from musterd_schemas.events import Task
from musterd_schemas.outputs import Assignment, Member, Reason, Status
from musterd_schemas.values import MILLION, duration_millis, skill_key
from musterd_state.tickets import Ticket


def start(attempt: Attempt) -> None:
    """Staff the ticket as far as can be now, and publish it."""
    pool, ticket = attempt.pool, attempt.ticket
    figures = form_team(attempt)
    names = [pool.workers.ids.names[slot] for slot in attempt.team]
    known = {member.worker for member in ticket.team}
    _engage(pool, ticket, [slot for slot, name in zip(attempt.team, names, strict=True) if name not in known])
    duties = dict(zip(names, share_out(attempt.demands, attempt.levels, attempt.profile), strict=True))
    ticket.team = [Member(m.worker, m.role, duties.get(m.worker) or m.skills) for m in ticket.team]
    gone = {skill_key(skill) for m in ticket.team if m.worker not in duties for skill in m.skills}
    unmet = [d for d in attempt.demands if not progress(d, attempt.levels, attempt.profile).meets(d)]
    unmet = [demand for demand in unmet if demand.key not in gone]
    is_whole = all(demand.optional for demand in unmet)
    if not is_whole or attempt.busy_included:
        pool.draft.reasons += attempt.reasons()
    record = publish(
        pool, ticket, "assigned" if is_whole else "partial", [demand.spelling for demand in unmet]
    )
    record.figures = figures
    if ticket.task.levels or ticket.task.headcount or attempt.cap:
        record.score = attempt.score(attempt.levels)


def assign_team(pool: Pool, task: Task, duties: dict[int, list[str]]) -> Assignment:
    """Publish a team that was chosen elsewhere, as the skills of each slot. The task has been admitted."""
    ticket = pool.tickets.issue(task)
    with Attempt(pool, ticket) as attempt:
        for slot in duties:
            attempt.add(slot)
        idle_step(pool, periods=float(not pool.salary_period))
    _engage(pool, ticket, list(duties))
    ticket.team = [Member(m.worker, m.role, own) for m, own in zip(ticket.team, duties.values(), strict=True)]
    return publish(pool, ticket, "assigned", [])


def admit(pool: Pool, name: str) -> None:
    """Take a new task's id, or refuse it as a duplicate."""
    if name in pool.tickets.live or not pool.seen.add(name):
        raise duplicate(pool, name)


def duplicate(pool: Pool, name: str) -> BadEvent:
    return BadEvent(
        "duplicate",
        f"task {name!r} is a duplicate: pool {pool.name!r} has seen that id; give each task its own",
    )


def publish(pool: Pool, ticket: Ticket, status: Status, uncovered: list[str]) -> Assignment:
    record = pool.publish(ticket.task.id, status, ticket.team, uncovered)
    record.revision, ticket.records = ticket.records, ticket.records + 1
    return record


def give_up(pool: Pool, ticket: Ticket, status: Status, reasons: list[Reason]) -> None:
    """Stop looking for people. Members who are at work already carry on, as a partial team."""
    pool.tickets.set_state(ticket, open=ticket.open and bool(ticket.team), waiting=False)
    pool.draft.reasons += reasons
    publish(pool, ticket, "partial" if ticket.team else status, uncovered(ticket))
    ticket.lacking = ()


def uncovered(ticket: Ticket) -> list[str]:
    """Of a ticket that is still short of people."""
    held = {skill_key(skill) for member in ticket.team for skill in member.skills} - set(ticket.lacking or ())
    return [demand.spelling for demand in demands_of(ticket.task) if demand.key not in held]


def close(pool: Pool, ticket: Ticket) -> None:
    """The work is over: free the team, and forget the ticket."""
    was_open = ticket.open
    pool.tickets.set_state(ticket, open=False, waiting=False)
    for member in ticket.team if was_open else ():
        _free(pool, ticket, pool.workers.ids.numbers[member.worker])


def withdraw(pool: Pool, ticket: Ticket, worker: str) -> None:
    """Take one member off the team, with their fee and their load. Their skills are then lacking."""
    place = [member.worker for member in ticket.team].index(worker)
    member, paid = ticket.team[place], ticket.paid[place]
    # New lists: the old ones have been published.
    ticket.team = ticket.team[:place] + ticket.team[place + 1 :]
    ticket.paid = ticket.paid[:place] + ticket.paid[place + 1 :]
    ticket.lacking = tuple(dict.fromkeys([*(ticket.lacking or ()), *map(skill_key, member.skills)]))
    ticket.declined += (worker,)
    if not ticket.team:
        ticket.ends = None
    if (slot := pool.workers.ids.numbers.get(worker)) is not None:
        row = pool.workers.rows[slot]
        row["work"] = max(row["work"] - ticket.weight, 0)
        row["load"] = max(row["load"] - ticket.weight / MILLION, 0)
        if ticket.open:
            _free(pool, ticket, slot)
    pool.draft.outsourcing -= paid


def _engage(pool: Pool, ticket: Ticket, slots: list[int]) -> None:
    workers, task = pool.workers, ticket.task
    stays_open = ticket.open or (not ticket.team and bool(slots) and opens(pool, task))
    if task.duration is not None and stays_open and ticket.ends is None:
        ticket.ends = pool.clock.now + duration_millis(task.duration)
    for slot in slots:
        row = workers.rows[slot]
        is_staff = row["on_staff"] or pool.everyone
        fee = 0 if is_staff else workers.profiles[slot].outsourcing_fee
        ticket.team = [
            *ticket.team,
            Member(workers.ids.names[slot], "staff" if is_staff else "outsourced", []),
        ]
        ticket.paid = [*ticket.paid, fee]
        pool.draft.outsourcing += fee
        if stays_open:
            workers.occupy(slot, ticket.weight)
        row["work"] += ticket.weight
        row["load"] = (
            row["open"] / MILLION if pool.settings.load == "open" else row["load"] + ticket.weight / MILLION
        )
        workers.peak[0] = max(workers.peak[0], row["load"])
    ticket.started, ticket.lacking = True, ()
    pool.tickets.set_state(ticket, open=stays_open, waiting=False)
    if not stays_open:
        pool.tickets.recall([(task.id, ticket)])


def opens(pool: Pool, task: Task) -> bool:
    """Whether the task stays open until it is done. Otherwise it is over as soon as it has a team."""
    return task.duration is not None or pool.keeps_open or bool(pool.workers.with_capacity)


def _free(pool: Pool, ticket: Ticket, slot: int) -> None:
    pool.workers.occupy(slot, -ticket.weight)
    if pool.settings.load == "open":
        pool.workers.rows["load"][slot] = pool.workers.rows["open"][slot] / MILLION
    dismiss_if_leaving(pool, slot)
