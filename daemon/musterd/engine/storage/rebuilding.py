"""When a replay disagrees with what was published, as after an upgrade, what was published is the truth."""

from collections import Counter
from collections.abc import Sequence

from musterd.engine.pool import Pool
from musterd.engine.queue.turns import reindex_queue
from musterd.engine.storage.story import Moment, Story
from musterd.engine.tasks.meters import start_meter
from musterd_schemas.events import Task
from musterd_schemas.outputs import Assignment
from musterd_schemas.values import MILLION, duration_millis, millionths, skill_key, time_millis
from musterd_state.states import AT_WORK, OPEN, QUEUED, SERVED, SHORT, WAITING
from musterd_state.ticket import Ticket
from musterd_state.workers import UNPAID


def restate(pool: Pool, before: Pool, story: Story) -> None:
    """`pool` has applied the events to the state `before`, which is used up. Only learning is lost."""
    pool.ledger = before.ledger
    for record in story.published:
        pool.ledger.enter(record)
    _restate_roster(pool, before, story.published)
    tickets, work = _follow_tickets(pool, before, story)
    _restate_loads(pool, before, work)
    _restate_tickets(pool, before, tickets, story)
    _restate_advice(pool, before, story.published)
    pool.start_policy(type(pool.policy))
    pool.is_restaffed = False


def _restate_roster(pool: Pool, before: Pool, published: Sequence[Assignment]) -> None:
    staff = {
        name for name, slot in before.workers.ids.numbers.items() if before.workers.rows["on_staff"][slot]
    }
    for record in published:
        staff.difference_update(record.fired)
        staff.update(record.hired)
    gone = {name for record in published for name in record.fired}
    for name, slot in pool.workers.ids.numbers.items():
        # An earlier release published no hire of an employee or an unpaid colleague, who must not be lost.
        row, contract = pool.workers.rows[slot], pool.workers.profiles[slot].contract
        is_own = row["on_staff"] and (contract == UNPAID or (row["staff_only"] and row["pinned"]))
        pool.workers.set_staff(slot, name in staff or bool(is_own and name not in gone))
    for record in published:
        if not record.time:
            continue
        for name in pool.workers.ids.numbers.keys() & record.hired:
            time = min(time_millis(record.time), pool.clock.now)
            pool.workers.rows["hired_at"][pool.workers.ids.numbers[name]] = time
    leaving = {pool.workers.ids.names[slot] for slot in pool.workers.leaving}
    pool.notices = {name: notice for name, notice in pool.notices.items() if name in leaving}


def _restate_advice(pool: Pool, before: Pool, published: Sequence[Assignment]) -> None:
    advice = before.advice
    for record in published:
        for reason in record.reasons or ():
            if record.status == "advice" and reason.action != "withdraw":
                advice[reason.worker or ""] = reason
            elif reason.action in ("hire", "fire", "withdraw"):
                advice.pop(reason.worker or "", None)
    pool.advice = {name: reason for name, reason in advice.items() if name in pool.workers.ids.numbers}


def _follow_tickets(
    pool: Pool, before: Pool, story: Story
) -> tuple[dict[str, tuple[Ticket, Assignment]], Counter[str]]:
    """Each task's ticket as last published, and the weight that each worker has gained."""
    tickets: dict[str, tuple[Ticket, Assignment]] = {}
    work: Counter[str] = Counter()
    for record, time in zip(story.published, story.times(_moment(before), _moment(pool)), strict=True):
        if (name := record.task) is None:
            continue
        if name in tickets:
            ticket: Ticket | None = tickets[name][0]
        else:
            ticket = before.tickets.find(name) if record.revision else None
        ticket = ticket or before.tickets.issue(story.task(name) or _batch_task(pool, name, record))
        _follow_record(pool, ticket, record, time, work)
        tickets[name] = ticket, record
    return tickets, work


def _batch_task(pool: Pool, name: str, record: Assignment) -> Task:
    """A batch's teams have no task event of their own."""
    if replayed := pool.tickets.find(name):
        return replayed.task
    return Task(id=name, skills=[skill for member in record.team for skill in member.skills])


def _follow_record(pool: Pool, ticket: Ticket, record: Assignment, time: int, work: Counter[str]) -> None:
    paid = dict(zip((member.worker for member in ticket.team), ticket.paid, strict=True))
    for reason in record.reasons or ():
        if reason.code in ("declined", "left") and reason.action == "revise" and reason.worker:
            work[reason.worker] -= ticket.weight
            if reason.code == "declined":
                ticket.declines += ((reason.worker, time),)
    if not any(member.worker in paid for member in record.team):
        ticket.opened = time
    since = time if ticket.since is None else ticket.since
    ticket.since = since if record.status == "waiting" else None
    staying = paid.keys() & {member.worker for member in record.team}
    ticket.meters = tuple(meter for meter in ticket.meters if meter.worker in staying)
    for member in record.team:
        if member.worker not in paid:
            work[member.worker] += ticket.weight
            paid[member.worker] = (
                0 if member.role == "staff" else _fee(pool, ticket, member.worker, record, time)
            )
    ticket.team, ticket.paid = record.team, [paid[member.worker] for member in record.team]
    ticket.records, ticket.started = record.revision + 1, ticket.started or bool(record.team)


def _moment(pool: Pool) -> Moment:
    return Moment(pool.clock.now - pool.clock_steps, pool.clock_steps)


def _fee(pool: Pool, ticket: Ticket, worker: str, record: Assignment, time: int) -> int:
    """Records give fees in sum only, so among several freelancers today's fee has to stand in."""
    slot = pool.workers.ids.numbers.get(worker)
    if pool.fee_period and slot is not None:
        return start_meter(pool, ticket, slot, time)
    if not record.revision and sum(member.role == "outsourced" for member in record.team) == 1:
        return millionths(record.cost.outsourcing)
    return 0 if slot is None else pool.workers.profiles[slot].outsourcing_fee


def _restate_loads(pool: Pool, before: Pool, work: Counter[str]) -> None:
    rows, old = pool.workers.rows, before.workers
    for name, slot in pool.workers.ids.numbers.items():
        had = old.rows["work"][old.ids.numbers[name]] if name in old.ids.numbers else 0
        true = max(had + work[name], 0)
        rows["load"][slot] = max(rows["load"][slot] + (true - rows["work"][slot]) / MILLION, 0)
        rows["work"][slot] = true
    pool.workers.peak[0] = rows["load"].max()


def _restate_tickets(
    pool: Pool, before: Pool, latest: dict[str, tuple[Ticket, Assignment]], story: Story
) -> None:
    replayed, tickets, slot_of = (
        pool.tickets,
        pool.new_tickets(pool.tickets.timers.kinds),
        pool.workers.ids.numbers,
    )
    for ticket in list(replayed.live.values()):
        for member in ticket.team if ticket.state in AT_WORK else ():
            pool.workers.occupy(slot_of[member.worker], -ticket.weight)
    pool.tickets, tickets.issued = tickets, before.tickets.issued
    gone, first_time = story.ended | latest.keys(), story.first_time(_moment(pool))
    tickets.recall_run((t for name, t in before.tickets.recalled.items() if name not in gone), packed=False)
    for name, ticket in (before.tickets.live | {name: entry[0] for name, entry in latest.items()}).items():
        is_open, is_waiting = ticket.state in AT_WORK, ticket.state in QUEUED
        if name in latest:
            record = latest[name][1]
            is_open, is_waiting = bool(ticket.team) and pool.opens(ticket.task), record.status == "waiting"
            lacking = tuple(map(skill_key, record.uncovered if is_waiting else ()))
            ticket.lacking, ticket.waived = lacking if ticket.started else None, ()
            ticket.is_usual &= not ticket.lacking
        ticket.state = (SHORT if is_waiting else OPEN) if is_open else WAITING if is_waiting else SERVED
        if pool.clock.known:
            ticket.restamp(lambda time: (time or first_time) + pool.clock_steps)
        elif is_waiting and not ticket.since and name in replayed.live:
            ticket.since = replayed.live[name].since or 0
        duration = ticket.task.duration if is_open else None
        if name in story.ended or (
            duration is not None and ticket.opened + duration_millis(duration) <= pool.clock.now
        ):
            continue
        kept = [at for at, member in enumerate(ticket.team) if member.worker in slot_of]
        ticket.team, ticket.paid = [ticket.team[at] for at in kept], [ticket.paid[at] for at in kept]
        tickets.give_number(ticket)
        ticket.has_waited |= is_waiting
        if ticket.team or ticket.state != SERVED:
            tickets.file(ticket)
    reindex_queue(pool, waive_absent=True)
