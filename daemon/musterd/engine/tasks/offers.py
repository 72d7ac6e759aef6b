"""A member accepts the offer that was made to them."""

from musterd.engine.pool import Pool
from musterd.engine.tasks.assignments import begin, confirm
from musterd.engine.tasks.judging import PAUSES, check_order, out_of_place, ticket_of
from musterd.engine.tasks.meters import restart_meters
from musterd.engine.tasks.revisions import publish_as_it_stands
from musterd_schemas.events import TaskAccepted
from musterd_schemas.outputs import Reason
from musterd_state.states import AT_WORK, OFFERED, OPEN
from musterd_state.ticket import Ticket


def accept(pool: Pool, event: TaskAccepted) -> bool:
    ticket, tickets = judge(pool, event), pool.tickets
    offers = ticket.offers
    ticket.offers = tuple([offer for offer in offers if offer[0] != event.worker]) if len(offers) > 1 else ()
    if ticket.state == OFFERED and not ticket.offers:
        begin(pool, ticket)
    elif ticket.state in AT_WORK:
        ticket.renewed = pool.clock.now
        restart_meters(pool, ticket, event.worker)
        tickets.refile(ticket)
        if not ticket.offers:
            confirm(pool, ticket)
    elif ticket.offers:
        tickets.refile(ticket)
    else:
        # Those who are there begin, while it waits for the rest.
        tickets.move(ticket, "revise")
        begin(pool, ticket)
        tickets.move(ticket, "wait")
    publish_as_it_stands(pool, ticket, [Reason("offer", "accepted", event.worker)])
    return ticket.state == OPEN


def judge(pool: Pool, event: TaskAccepted) -> Ticket:
    ticket, name = pool.tickets.live.get(event.id) or ticket_of(pool, event.id, "accepted"), event.worker
    for offer in ticket.offers:
        if offer[0] == name:
            if ticket.told:
                check_order(pool, ticket, PAUSES)
            return ticket
    if any(member.worker == name for member in ticket.team):
        raise out_of_place(ticket, f"and {name!r} is on its team already: there is nothing to accept")
    if name in dict(ticket.declines):
        raise out_of_place(
            ticket,
            f"and {name!r} answers too late, as their offer lapsed or was declined: it is not theirs",
        )
    raise out_of_place(ticket, f"and {name!r} has no offer of it that stands: see the task's latest revision")
