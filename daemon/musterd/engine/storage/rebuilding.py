"""When a replay disagrees with what was published, as after an upgrade, what was published is the truth."""

from collections.abc import Sequence

from musterd.engine.pool import Pool
from musterd.engine.queue.turns import reindex_queue
from musterd.staffing import POLICIES
from musterd_schemas.events import Event, Task, TaskCancelled, TaskDone
from musterd_schemas.outputs import Assignment
from musterd_schemas.values import MILLION, duration_millis, millionths, skill_key, time_millis
from musterd_state.states import AT_WORK, OPEN, QUEUED, SERVED, SHORT, WAITING
from musterd_state.ticket import Ticket


class Story:
    """What one pool was sent since a snapshot, and what was published for it."""

    def __init__(self) -> None:
        self.published: list[Assignment] = []
        self.ended: set[str] = set()
        self.clock_steps: dict[str, int] = {}
        """By task: the pool's `clock_steps` when it came."""
        self._accepted: dict[str, Task] = {}
        self._refused: dict[str, Task] = {}

    def add(self, event: Event, refused_as: str | None, clock_steps: int) -> None:
        """`refused_as` is the replay's code. Most refusals depend on decisions, so may not have happened."""
        if isinstance(event, Task) and refused_as:
            self._refused.setdefault(event.id, event)
        elif isinstance(event, Task) and event.id not in self._accepted:
            self._accepted[event.id], self.clock_steps[event.id] = event, clock_steps
            self.ended.discard(event.id)
        elif isinstance(event, TaskDone | TaskCancelled) and refused_as != "time":
            self.ended.add(event.id)

    def task(self, name: str) -> Task | None:
        return self._accepted.get(name) or self._refused.get(name)


def restate(pool: Pool, before: Pool, story: Story) -> None:
    """`pool` has applied the events to the state `before`, which is used up. Only learning is lost."""
    pool.ledger = before.ledger
    for record in story.published:
        pool.ledger.enter(record)
    _restate_roster(pool, before, story.published)
    tickets, work = _follow_tickets(pool, before, story)
    _restate_loads(pool, before, work)
    _restate_tickets(pool, before, tickets, story)
    pool.policy = POLICIES[pool.settings.staffing](pool.workers)


def _restate_roster(pool: Pool, before: Pool, published: Sequence[Assignment]) -> None:
    staff = {
        name for name, slot in before.workers.ids.numbers.items() if before.workers.rows["on_staff"][slot]
    }
    for record in published:
        staff.difference_update(record.fired)
        staff.update(record.hired)
    for name, slot in pool.workers.ids.numbers.items():
        pool.workers.set_staff(slot, name in staff)


def _follow_tickets(
    pool: Pool, before: Pool, story: Story
) -> tuple[dict[str, tuple[Ticket, Assignment]], dict[str, int]]:
    """Each task's ticket as last published, and the weight that each worker has gained."""
    tickets: dict[str, tuple[Ticket, Assignment]] = {}
    work: dict[str, int] = {}
    for record in story.published:
        if record.task is None:
            continue
        if record.task in tickets:
            ticket = tickets[record.task][0]
        elif not (record.revision and (ticket := before.tickets.find(record.task))):  # type: ignore[assignment]
            replayed = pool.tickets.find(record.task)
            # A batch's teams have no task event of their own.
            skills = [skill for member in record.team for skill in member.skills]
            task = story.task(record.task) or (
                replayed.task if replayed else Task(id=record.task, skills=skills)
            )
            ticket = before.tickets.issue(task)
        paid = dict(zip((member.worker for member in ticket.team), ticket.paid, strict=True))
        for reason in record.reasons or ():
            if reason.action == "revise" and reason.worker:
                work[reason.worker] = work.get(reason.worker, 0) - ticket.weight
                if reason.code == "declined":
                    ticket.declines += ((reason.worker, pool.clock.now),)
        for member in record.team:
            if member.worker not in paid:
                work[member.worker] = work.get(member.worker, 0) + ticket.weight
                paid[member.worker] = _fee(pool, member.worker, record) if member.role == "outsourced" else 0
        ticket.team, ticket.paid = record.team, [paid[member.worker] for member in record.team]
        ticket.records, ticket.started = record.revision + 1, ticket.started or bool(record.team)
        tickets[record.task] = ticket, record
    return tickets, work


def _fee(pool: Pool, worker: str, record: Assignment) -> int:
    """Records give fees in sum only, so among several freelancers today's fee has to stand in."""
    slot = pool.workers.ids.numbers.get(worker)
    if not record.revision and sum(member.role == "outsourced" for member in record.team) == 1:
        return millionths(record.cost.outsourcing)
    return 0 if slot is None else pool.workers.profiles[slot].outsourcing_fee


def _restate_loads(pool: Pool, before: Pool, work: dict[str, int]) -> None:
    rows, old = pool.workers.rows, before.workers
    for name, slot in pool.workers.ids.numbers.items():
        had = old.rows["work"][old.ids.numbers[name]] if name in old.ids.numbers else 0
        true = max(had + work.get(name, 0), 0)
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
    gone = story.ended | latest.keys()
    tickets.recall_run((t for name, t in before.tickets.recalled.items() if name not in gone), packed=False)
    for name, ticket in (before.tickets.live | {name: entry[0] for name, entry in latest.items()}).items():
        was_at_work, is_waiting = ticket.state in AT_WORK, ticket.state in QUEUED
        is_open, twin = was_at_work, replayed.live.get(name)
        if name in latest:
            record = latest[name][1]
            is_open, is_waiting = bool(ticket.team) and pool.opens(ticket.task), record.status == "waiting"
            lacking = tuple(map(skill_key, record.uncovered if is_waiting else ()))
            ticket.lacking, ticket.waived = lacking if ticket.started else None, ()
            ticket.is_usual &= not ticket.lacking
        ticket.restamp(lambda time: time + pool.clock_steps if time else pool.clock.now)
        arrived = _arrival(pool, ticket, story)
        if is_open and not (was_at_work and before.clock.known):
            ticket.opened = (twin.opened if twin.state in AT_WORK else pool.clock.now) if twin else arrived
        ticket.since = (ticket.since or (twin and twin.since) or arrived) if is_waiting else None
        duration = ticket.task.duration if is_open else None
        if name in story.ended or (
            duration is not None and ticket.opened + duration_millis(duration) <= pool.clock.now
        ):
            continue
        kept = [at for at, member in enumerate(ticket.team) if member.worker in slot_of]
        ticket.team, ticket.paid = [ticket.team[at] for at in kept], [ticket.paid[at] for at in kept]
        ticket.state = (SHORT if is_waiting else OPEN) if is_open else WAITING if is_waiting else SERVED
        tickets.give_number(ticket)
        ticket.has_waited |= is_waiting
        if ticket.team or ticket.state != SERVED:
            tickets.file(ticket)
    reindex_queue(pool, waive_absent=True)


def _arrival(pool: Pool, ticket: Ticket, story: Story) -> int:
    """The task's own time, as the clock now counts."""
    steps_since = pool.clock_steps - story.clock_steps.get(ticket.task.id, 0)
    return min(time_millis(ticket.task.time) + steps_since, pool.clock.now) if ticket.task.time else 0
