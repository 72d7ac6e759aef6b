"""A task looks for the people that it lacks."""

from musterd.engine.pool import Pool
from musterd.engine.queue.turns import take_turn
from musterd.engine.workers.applicants import recruit
from musterd_state.ticket import Ticket


def seek(pool: Pool, ticket: Ticket) -> bool:
    """For a ticket that is not in the queue. True if that changes nothing for those that are."""
    while pool.recruits and recruit(pool, ticket):
        pass
    return take_turn(pool, ticket)
