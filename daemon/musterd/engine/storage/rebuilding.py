"""When a replay disagrees with what was published, as after an upgrade, what was published is the truth."""

from collections.abc import Sequence

from musterd.engine.matching.patience import patient_until
from musterd.engine.pool import Pool
from musterd.engine.queue.turns import reindex_queue
from musterd.engine.step import ring_timers
from musterd.engine.storage.following import Following
from musterd.engine.storage.story import Story
from musterd_schemas.events import Fire, Hire, WorkerLeft
from musterd_schemas.outputs import Assignment
from musterd_schemas.values import MILLION, time_millis
from musterd_state.states import SERVED, TAKING_ROOM
from musterd_state.ticket import Ticket, asks_usual
from musterd_state.worker_rows import UNPAID


def restate(pool: Pool, before: Pool, story: Story) -> None:
    """`pool` has applied the events to the state `before`, which is used up. Only learning is lost."""
    _restate_clock(pool, story)
    pool.ledger = before.ledger
    for record in story.published:
        pool.ledger.enter(record)
    _restate_roster(pool, before, story.published)
    _restate_leavers(pool, before, story)
    _restate_salary(pool, story)
    (following := Following(pool, before, story)).run()
    pool.seen, pool.affinities = before.seen, before.affinities
    _restate_loads(pool, following)
    _restate_rests(pool, following, story)
    _restate_tickets(pool, before, following, story)
    _restate_advice(pool, before, story.published)
    pool.start_policy(type(pool.policy))
    pool.is_restaffed = False


def _restate_clock(pool: Pool, story: Story) -> None:
    """An answer to an offer, say, moved the clock although the replay has refused it."""
    pool.clock.in_use |= any(record.time for record in story.published)
    if (time := story.missed_time()) > pool.clock.now:
        pool.event, pool.outbox = None, []
        ring_timers(pool, time)
        story.replayed += pool.outbox


def _restate_salary(pool: Pool, story: Story) -> None:
    """Each record pays what has accrued, so what is owed counts from the last that was published."""
    paid, replayed = (records[-1].time if records else None for records in (story.published, story.replayed))
    if pool.pays_by_time and paid and paid != replayed and not pool.clock_steps:
        pool.clock.owed = pool.payroll * max(pool.clock.now - time_millis(paid), 0)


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


def _restate_leavers(pool: Pool, before: Pool, story: Story) -> None:
    """An operator's fire waits for the worker's open tasks, which may be others than in the replay."""
    names = (before.workers.ids.names[slot] for slot in sorted(before.workers.leaving))
    fires: dict[str, int | None] = {name: 0 for name in names if name not in before.notices}
    for entry in story.entries:
        if isinstance(entry.event, Fire | Hire | WorkerLeft) and not entry.refused_as:
            time = entry.moment.time + entry.moment.clock_steps
            fires[entry.event.id] = time if isinstance(entry.event, Fire) else None
    moves = {name: record.time for record in story.published for name in (*record.hired, *record.fired)}
    for name, fired in fires.items():
        slot, moved = pool.workers.ids.numbers.get(name), moves.get(name)
        if fired is None or slot is None or not pool.workers.rows["on_staff"][slot]:
            continue
        if name not in moves:
            pool.workers.set_leaving(slot, True)
        elif moved and time_millis(moved) != fired and name not in pool.notices:
            pool.workers.set_leaving(slot, time_millis(moved) < fired)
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


def _restate_loads(pool: Pool, following: Following) -> None:
    rows = pool.workers.rows
    for name, slot in pool.workers.ids.numbers.items():
        gain = (following.work[name] - rows["work"][slot]) / MILLION * rows["pace"][slot]
        rows["load"][slot], rows["work"][slot] = max(rows["load"][slot] + gain, 0), following.work[name]
    pool.workers.peak[0] = rows["load"].max()


def _restate_rests(pool: Pool, following: Following, story: Story) -> None:
    """Shifts and absences depend on no decision, so the replay has them right."""
    workers, now = pool.workers, pool.clock.now
    for name, slot in workers.ids.numbers.items():
        gaps = (_stamp(pool, story, time) for time in following.gaps.get(name, ()))
        ends = following.wrap_ups[name] if workers.profiles[slot].capacity is not None else []
        wrap_ups = ((_stamp(pool, story, time), weight) for time, weight in sorted(ends))
        if slot in workers.attendance or name in following.gaps or ends:
            attendance = workers.attendance_of(slot)
            attendance.gaps = tuple(time for time in gaps if time + pool.min_gap > now)
            attendance.wrap_ups = tuple(each for each in wrap_ups if each[0] + pool.wrap_up > now)
            workers.refresh_room(slot)


def _restate_tickets(pool: Pool, before: Pool, following: Following, story: Story) -> None:
    slot_of, tickets = pool.workers.ids.numbers, pool.new_tickets(pool.tickets.timers.kinds)
    for ticket in pool.tickets.live.values():
        for member in ticket.team if ticket.state in TAKING_ROOM else ():
            pool.workers.occupy(slot_of[member.worker], -ticket.weight)
    pool.tickets, tickets.issued, tickets.ended = tickets, before.tickets.issued, before.tickets.ended
    for ticket in following.tickets.values():
        if ticket.state != SERVED:
            _make_live(pool, ticket, story)
        ticket.is_usual = asks_usual(ticket.task) and ticket.lacking is None and not ticket.declines
        tickets.file(ticket)
    reindex_queue(pool, waive_absent=True)
    pool.reset_timers()


def _make_live(pool: Pool, ticket: Ticket, story: Story) -> None:
    told, known = ticket.told, pool.workers.ids.numbers
    if pool.clock.known:
        ticket.restamp(lambda time: _stamp(pool, story, time))
    ticket.told = told
    if lapse := pool.settings.millis("decline_lapses"):
        ticket.declines = tuple(each for each in ticket.declines if each[1] + lapse > pool.clock.now)
    ticket.is_patient = ticket.is_patient and patient_until(pool, ticket) > pool.clock.now
    # An earlier release may have taken a worker whom this one refuses, as for shifts that it cannot read.
    if ticket.state in TAKING_ROOM:
        kept = [at for at, member in enumerate(ticket.team) if member.worker in known]
        ticket.team, ticket.paid = [ticket.team[at] for at in kept], [ticket.paid[at] for at in kept]
        ticket.offers = tuple(offer for offer in ticket.offers if offer[0] in known)
    pool.tickets.give_number(ticket)


def _stamp(pool: Pool, story: Story, time: int) -> int:
    """One of the story's times by the pool's clock."""
    return (time or story.first_time or pool.clock.now) + pool.clock_steps
