"""Putting people on a task and taking them off it: fees, loads, and the record that says so."""

from musterd.engine.pool import Pool
from musterd.engine.tasks.meters import start_meter, stop_meters
from musterd.teams.demands import spellings_of
from musterd_schemas.outputs import Assignment, Member, Reason, Status
from musterd_schemas.values import MILLION, millionths, skill_key
from musterd_state.states import AT_WORK, QUEUED
from musterd_state.ticket import Ticket
from musterd_state.workers import SEATS


def assign(
    pool: Pool,
    ticket: Ticket,
    seats: dict[int, list[str]],
    uncovered: list[str],
    reasons: list[Reason] | None = None,
    is_whole: bool = False,
) -> Assignment:
    """Add these workers to the team, each by slot and with the skills that they are there for.

    It is a partial team if skills are uncovered, unless it `is_whole` without them.
    """
    workers, fees = pool.workers, 0
    team, paid = [*ticket.team], [*ticket.paid]
    if not team and seats and pool.opens(ticket.task):
        happening, ticket.opened = "start", pool.clock.now
    else:
        happening = "start" if ticket.state in AT_WORK else "serve"
    for slot in seats:
        if pool.everyone or workers.columns.on_staff[slot]:
            team.append(Member(workers.ids.names[slot], "staff", seats[slot]))
            paid.append(0)
        else:
            team.append(Member(workers.ids.names[slot], "outsourced", seats[slot]))
            fee = workers.profiles[slot].outsourcing_fee
            if pool.fee_period:
                fee = start_meter(pool, ticket, slot, pool.clock.now)
            paid.append(fee)
            fees += fee
        workers.add_work(slot, ticket.weight, pool.steps * SEATS + len(team))
    ticket.started, ticket.lacking, ticket.paid = True, (), paid
    pool.tickets.move(ticket, happening, team)
    return publish(
        pool, ticket, "partial" if uncovered and not is_whole else "assigned", uncovered, reasons, fees
    )


def withdraw(pool: Pool, ticket: Ticket, worker: str, code: str) -> None:
    """Take one member off the team, with their fee and their load. Their skills are then lacking."""
    place = [member.worker for member in ticket.team].index(worker)
    member, refund = ticket.team[place], ticket.paid[place]
    if (slot := pool.workers.ids.numbers.get(worker)) is not None:
        pool.workers.take_back_work(slot, ticket.weight)
    team = ticket.team[:place] + ticket.team[place + 1 :]
    ticket.paid = ticket.paid[:place] + ticket.paid[place + 1 :]
    ticket.meters = tuple(meter for meter in ticket.meters if meter.worker != worker)
    if pool.desk:
        pool.desk.doubt()
    pool.tickets.move(ticket, "lose_member" if team else "lose_team", team)
    pool.tickets.give_number(ticket)
    ticket.is_usual = False
    ticket.lacking = tuple(dict.fromkeys([*(ticket.lacking or ()), *map(skill_key, member.skills)]))
    pool.draft.outsourcing -= refund
    pool.draft.reasons.append(Reason("revise", code, worker, {"refund": refund / MILLION}))


def give_up(pool: Pool, ticket: Ticket, status: Status, reasons: list[Reason]) -> None:
    """Stop looking for people. Members who are at work already carry on, as a partial team."""
    if pool.witness:
        pool.witness(pool, ticket)
    pool.tickets.move(ticket, "give_up")
    publish(pool, ticket, "partial" if ticket.team else status, uncovered(ticket), reasons)
    ticket.lacking = ()


def end(pool: Pool, ticket: Ticket) -> None:
    """The work is over. That takes a record only if the task was still waiting for somebody."""
    if ticket.state in QUEUED:
        call_off(pool, ticket, "ended_while_waiting")
    else:
        pool.tickets.move(ticket, "end")
        if ticket.meters and stop_meters(pool, ticket):
            pool.publish_roster()


def call_off(pool: Pool, ticket: Ticket, code: str) -> None:
    """Fees by the task stay paid."""
    stop_meters(pool, ticket)
    reason = Reason("unstaffed", code, None, {"freed": len(ticket.team)})
    pool.tickets.move(ticket, "end", team=[])
    publish(pool, ticket, "cancelled", [], [reason])


def publish(
    pool: Pool,
    ticket: Ticket,
    status: Status,
    uncovered: list[str],
    reasons: list[Reason] | None,
    fees: int = 0,
) -> Assignment:
    revision, waited = ticket.records, None
    ticket.records = revision + 1
    if (since := ticket.since) is not None and status != "waiting":
        ticket.since, now = None, pool.clock.now or (since and pool.event_time)
        if now:
            waited = (now - since) / 1000 if now > since else 0.0
    record = pool.publish(ticket.task.id, status, ticket.team, uncovered, reasons, revision, fees, waited)
    if waited:
        own = ticket.task.waiting_cost
        if rate := pool.settings.waiting_cost if own is None else own:
            record.figures = {"waiting_cost": (cost := round(rate * waited / 3600, 6))}
            pool.ledger.waiting += millionths(cost)
    return record


def uncovered(ticket: Ticket) -> list[str]:
    """Of a ticket that is still short of people."""
    if ticket.is_usual and len(ticket.task.skills) == 1:
        return ticket.task.skills
    spellings = spellings_of(ticket.task)
    for member in ticket.team:
        for key in set(map(skill_key, member.skills)).difference(ticket.lacking or ()):
            spellings.pop(key, None)
    return list(spellings.values())
