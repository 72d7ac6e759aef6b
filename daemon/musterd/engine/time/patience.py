"""A task that has waited for staff for `outsource_after`, or until its deadline, takes a freelancer."""

from musterd.engine.matching.patience import patient_until
from musterd.engine.pool import Pool
from musterd_state.states import QUEUED
from musterd_state.ticket import Ticket
from musterd_state.timers import TimerKind


def _due(pool: Pool, ticket: Ticket) -> int | None:
    return patient_until(pool, ticket) if ticket.is_patient else None


def _run_out(pool: Pool, ticket: Ticket) -> bool:
    ticket.is_patient = False
    pool.tickets.refile(ticket)
    pool.doubt()
    return True


TIMER = TimerKind(QUEUED, _due, _run_out, is_optional=True, rings_together=True)
