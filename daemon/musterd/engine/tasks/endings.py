"""A task stops looking for people, or its work stops."""

from musterd.engine.pool import Pool
from musterd.engine.records import publish_roster
from musterd.engine.tasks.assignments import begin, withdraw
from musterd.engine.tasks.meters import restart_meters, stop_meters
from musterd.engine.tasks.revisions import publish, uncovered
from musterd.engine.workers.rests import start_wrap_up
from musterd_schemas.outputs import Reason, Status
from musterd_state.states import AT_WORK, OFFERED, ON_OFFER, OPEN, QUEUED
from musterd_state.ticket import Ticket


def give_up(pool: Pool, ticket: Ticket, status: Status, reasons: list[Reason]) -> None:
    """Stop looking for people. Members who are there already carry on, as a partial team."""
    if pool.witness:
        pool.witness(pool, ticket)
    pool.tickets.move(ticket, "give_up")
    if ticket.state == OFFERED and not ticket.offers:
        begin(pool, ticket)
    record = publish(pool, ticket, "partial" if ticket.team else status, uncovered(ticket), reasons)
    ticket.lacking, ticket.summoned, ticket.gaps = (), (), tuple(record.uncovered)


def end(pool: Pool, ticket: Ticket) -> None:
    """The work is over. That takes a record only if the task was still waiting for somebody."""
    if ticket.state in QUEUED:
        call_off(pool, ticket, "ended_while_waiting")
    elif ticket.offers:
        call_off(pool, ticket, "ended_while_offered")
    else:
        if pool.wrap_up and ticket.state == OPEN:
            start_wrap_up(pool, ticket)
        pool.tickets.move(ticket, "end")
        if ticket.meters and stop_meters(pool, ticket):
            publish_roster(pool)


def call_off(pool: Pool, ticket: Ticket, code: str, status: Status = "cancelled") -> None:
    """Fees by the task stay paid, but for those of offers."""
    reason = Reason("unstaffed", code, None, {"freed": len(ticket.team)})
    stop_work(pool, ticket)
    if pool.wrap_up and ticket.state in AT_WORK and status == "cancelled":
        start_wrap_up(pool, ticket)
    pool.tickets.move(ticket, "end", team=[])
    publish(pool, ticket, status, [], [reason])


def stop_work(pool: Pool, ticket: Ticket) -> None:
    """Before the whole team is freed: take back the offers, settle fees by time, and remember who it was."""
    for name, _, _ in ticket.offers:
        withdraw(pool, ticket, name, "withdrawn")
    if ticket.state in ON_OFFER:
        restart_meters(pool, ticket)
    stop_meters(pool, ticket)
    ticket.former = tuple(member.worker for member in ticket.team) or ticket.former
