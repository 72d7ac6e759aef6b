"""An attempt checks whether a task could be staffed now, without changing the pool, and then staffs it."""

from musterd.engine.matching.detailed import DetailedAttempt
from musterd.engine.matching.usual import UsualAttempt
from musterd.engine.needs import is_usual
from musterd.engine.pool import Pool
from musterd_state.ticket import Ticket

Attempt = UsualAttempt | DetailedAttempt


def attempt_at(pool: Pool, ticket: Ticket) -> Attempt:
    if pool.witness:
        pool.witness(pool, ticket)
    return (UsualAttempt if pool.has_usual_rule and is_usual(ticket) else DetailedAttempt)(pool, ticket)
