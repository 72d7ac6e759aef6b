"""An attempt checks whether a task could be staffed now, without changing the pool, and then staffs it."""

from musterd.engine.matching.detailed import DetailedAttempt
from musterd.engine.matching.usual import UsualAttempt, usual_attempt
from musterd.engine.pool import Pool
from musterd_state.ticket import Ticket

Attempt = UsualAttempt | DetailedAttempt


def attempt_at(pool: Pool, ticket: Ticket) -> Attempt:
    if pool.witness:
        pool.witness(pool, ticket)
    return (
        usual_attempt(pool, ticket)
        if ticket.is_usual and pool.has_usual_rule
        else DetailedAttempt(pool, ticket)
    )
