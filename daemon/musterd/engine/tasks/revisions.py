"""The records about one task. Each is a further revision of it."""

from musterd.engine.pool import Pool
from musterd.engine.records import publish_record
from musterd.teams.demands import demands_of, spellings_of
from musterd_schemas.outputs import Assignment, Reason, Status
from musterd_schemas.values import millionths, skill_key
from musterd_state.states import QUEUED
from musterd_state.ticket import Ticket


def publish(
    pool: Pool,
    ticket: Ticket,
    status: Status,
    uncovered: list[str],
    reasons: list[Reason] | None,
    fees: int = 0,
) -> Assignment:
    task, revision, waited = ticket.task, ticket.records, None
    ticket.records = revision + 1
    if (since := ticket.since) is not None and status != "waiting":
        ticket.since, now = None, pool.clock.now or (since and pool.event_time)
        if now:
            waited = (now - since) / 1000 if now > since else 0.0
    if ticket.offers:
        status, reasons = status if status == "waiting" else "offered", [*reasons] if reasons else []
        for name, asked, within in ticket.offers:
            reasons.append(
                Reason("offer", "pending", name, {"seconds": (asked + within - pool.clock.now) / 1000})
            )
    record = publish_record(pool, task.id, status, ticket.team, uncovered, reasons, revision, fees, waited)
    if task.ref is not None:
        record.ref = task.ref
    if waited and (rate := pool.settings.waiting_cost if task.waiting_cost is None else task.waiting_cost):
        record.figures = {"waiting_cost": (cost := round(rate * waited / 3600, 6))}
        pool.ledger.waiting += millionths(cost)
    return record


def publish_as_it_stands(pool: Pool, ticket: Ticket, reasons: list[Reason], fees: int = 0) -> None:
    """For a change that took no search for people."""
    if ticket.state in QUEUED:
        publish(pool, ticket, "waiting", uncovered(ticket), reasons, fees)
    elif ticket.gaps and any(d.spelling in ticket.gaps and not d.optional for d in demands_of(ticket.task)):
        publish(pool, ticket, "partial", list(ticket.gaps), reasons, fees)
    else:
        publish(pool, ticket, "assigned", list(ticket.gaps), reasons, fees)


def uncovered(ticket: Ticket) -> list[str]:
    """Of a ticket that is still short of people."""
    if ticket.is_usual and len(ticket.task.skills) == 1:
        return ticket.task.skills
    spellings = spellings_of(ticket.task)
    for member in ticket.team:
        for key in set(map(skill_key, member.skills)).difference(ticket.lacking or ()):
            spellings.pop(key, None)
    return list(spellings.values())
