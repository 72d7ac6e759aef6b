"""Putting people on a task and taking them off it, with their fees and their loads."""

import operator

from musterd.engine.pool import Pool
from musterd.engine.tasks.meters import pay_time_worked, restart_meters, start_meter
from musterd.engine.tasks.revisions import publish
from musterd.engine.workers.rests import start_gap
from musterd.teams.demands import demands_of
from musterd_schemas.outputs import Assignment, Member, Reason
from musterd_schemas.values import MILLION, skill_key
from musterd_state.states import AT_WORK, ON_OFFER, SERVED, TAKING_ROOM
from musterd_state.ticket import HOUR, Ticket
from musterd_state.worker_rows import SEATS

_worker = operator.attrgetter("worker")
STARTING_OVER = ("declined", "left")
"""With any other code a member hands their work over, and what they have done counts."""


def assign(
    pool: Pool,
    ticket: Ticket,
    seats: dict[int, list[str]],
    uncovered: list[str],
    reasons: list[Reason] | None = None,
    is_whole: bool = False,
) -> Assignment:
    """Seat these workers, and publish it. With uncovered skills it is partial, unless it `is_whole`."""
    if ticket.since is not None and (
        pool.woken or pool.tickets.ageing or pool.outsource_after or ticket.task.outsource_after
    ):
        reasons = [*_why_now(pool, ticket, seats), *(reasons or ())] or None
    fees = seat(pool, ticket, seats)
    if uncovered or ticket.gaps:
        ticket.gaps = tuple(uncovered)
    return publish(
        pool, ticket, "partial" if uncovered and not is_whole else "assigned", uncovered, reasons, fees
    )


def seat(pool: Pool, ticket: Ticket, seats: dict[int, list[str]], may_offer: bool = True) -> int:
    """Add workers to the team, each by slot and with the skills that they are there for. Returns the fees."""
    workers, task, now, fees = pool.workers, ticket.task, pool.clock.now, 0
    team, paid, state = [*ticket.team], [*ticket.paid], ticket.state
    if (pool.accept_within or task.accept_within) and may_offer:
        _make_offers(pool, ticket, seats)
    if state in AT_WORK:
        happening = "start"
    elif ticket.offers or state in ON_OFFER:
        happening, ticket.opened = "offer", now - ticket.worked
    elif not team and seats and pool.opens(task):
        happening, ticket.opened = "start", now - ticket.worked
    else:
        happening = "serve"
    if ticket.started and seats and not (ticket.offers and may_offer):
        ticket.renewed = now
    for slot in seats:
        name = workers.ids.names[slot]
        credit = dict(ticket.credits).get(name) if ticket.credits else None
        if pool.everyone or workers.columns.on_staff[slot]:
            team.append(Member(name, "staff", seats[slot]))
            paid.append(credit or 0)
        else:
            team.append(Member(name, "outsourced", seats[slot]))
            fee = 0 if credit else workers.profiles[slot].outsourcing_fee
            if pool.fee_period and not credit:
                fee = start_meter(pool, ticket, slot, now)
            paid.append(credit or fee)
            fees += fee
        if credit is None:
            workers.add_work(slot, ticket.weight, pool.steps * SEATS + len(team))
            if pool.min_gap:
                start_gap(pool, slot)
    ticket.started, ticket.lacking, ticket.paid = True, (), paid
    pool.tickets.move(ticket, happening, team)
    if (happening == "offer" or task.affinity or ticket.credits) and not ticket.offers:
        (begin if happening == "offer" else confirm)(pool, ticket)
    return fees


def begin(pool: Pool, ticket: Ticket) -> None:
    """For an offered task, once all its members have accepted."""
    ticket.opened, ticket.renewed = pool.clock.now - ticket.worked, pool.clock.now
    if ticket.meters:
        restart_meters(pool, ticket)
    pool.tickets.move(ticket, "start" if pool.opens(ticket.task) else "serve")
    if ticket.task.affinity or ticket.credits:
        confirm(pool, ticket)


def confirm(pool: Pool, ticket: Ticket) -> None:
    """No member has yet to accept."""
    names = tuple(map(_worker, ticket.team))
    if ticket.credits:
        ticket.credits = tuple(credit for credit in ticket.credits if credit[0] not in names)
    if ticket.task.affinity and names:
        pool.affinities.put(ticket.task.affinity, names)


def withdraw(pool: Pool, ticket: Ticket, worker: str, code: str) -> None:
    """Take one member off the team, with their fee and their load. Their skills are then lacking."""
    place = [member.worker for member in ticket.team].index(worker)
    member, credit = ticket.team[place], dict(ticket.credits).get(worker)
    refund, offers = ticket.paid[place] - (credit or 0), tuple(o for o in ticket.offers if o[0] != worker)
    if credit is None and (slot := pool.workers.ids.numbers.get(worker)) is not None:
        pool.workers.take_back_work(slot, ticket.weight)
    pool.draft.outsourcing -= refund
    pool.draft.reasons.append(Reason("revise", code, worker, {"refund": refund / MILLION}))
    had_accepted = offers == ticket.offers
    ticket.has_met_deadline |= ticket.state == SERVED and code not in STARTING_OVER
    if ticket.state in AT_WORK:
        ticket.worked = 0 if had_accepted and code in STARTING_OVER else pool.clock.now - ticket.opened
        if had_accepted and code not in STARTING_OVER:
            ticket.has_met_deadline = True
            pay_time_worked(pool, ticket, worker)
    team = ticket.team[:place] + ticket.team[place + 1 :]
    ticket.paid, ticket.offers = ticket.paid[:place] + ticket.paid[place + 1 :], offers
    ticket.meters = tuple(meter for meter in ticket.meters if meter.worker != worker)
    ticket.placed = tuple(each for each in ticket.placed if each[0] != worker)
    if pool.desk or code not in STARTING_OVER:
        pool.doubt()
    pool.tickets.move(ticket, "lose_member" if team else "lose_team", team)
    ticket.arrived = ticket.arrived or pool.clock.now
    pool.tickets.give_number(ticket)
    ticket.is_usual = False
    ticket.lacking = _lacking_without(ticket, member, code)
    if had_accepted:
        start_search(pool, ticket)


def start_search(pool: Pool, ticket: Ticket) -> None:
    """For a ticket that is not in the queue. Its steps, and its patience for staff, count from now."""
    ticket.sought, ticket.lapses = pool.clock.now, 0
    ticket.is_patient = pool.patience(ticket.task) > 0


def _lacking_without(ticket: Ticket, member: Member, code: str) -> tuple[str, ...] | None:
    """After a handover, what the team did without is not waited for, unless nothing else is required."""
    skills = [skill for skill in member.skills if code in STARTING_OVER or skill not in ticket.gaps]
    lacking = tuple(dict.fromkeys([*(ticket.lacking or ()), *map(skill_key, skills or member.skills)]))
    if ticket.team or code in STARTING_OVER or not ticket.gaps:
        return lacking
    return lacking if any(d.key in lacking and not d.optional for d in demands_of(ticket.task)) else None


def _make_offers(pool: Pool, ticket: Ticket, seats: dict[int, list[str]]) -> None:
    ids = pool.workers.ids
    # An offer takes the whole team's room. Those who served a task at once may since have left, or be full.
    is_roomless = ticket.team and ticket.state not in TAKING_ROOM
    if is_roomless and (pool.keeps_open or any(member.worker not in ids.numbers for member in ticket.team)):
        return
    if within := pool.offer_time(ticket.task):
        pool.tickets.timers.turn_on_optional()
        for slot in seats:
            ticket.offers += ((ids.names[slot], pool.clock.now, within),)
        pool.doubt()


def _why_now(pool: Pool, ticket: Ticket, seats: dict[int, list[str]]) -> list[Reason]:
    """What has ended the task's wait, other than somebody's work being done."""
    workers, now, reasons = pool.workers, pool.clock.now, []
    for slot in seats:
        if slot in pool.woken:
            reasons.append(Reason("choose", pool.woken[slot], workers.ids.names[slot]))
        if not (pool.everyone or workers.columns.on_staff[slot] or ticket.is_patient) and pool.patience(
            ticket.task
        ):
            waited = {"seconds": (now - ticket.sought) / 1000}
            reasons.append(Reason("choose", "outsource_after", workers.ids.names[slot], waited))
    if pool.tickets.ageing and now > ticket.arrived:
        priority = ticket.task.priority + pool.tickets.ageing * (now - ticket.arrived) // HOUR / MILLION
        reasons.append(Reason("choose", "aged", None, {"priority": round(priority, 6)}))
    return reasons
