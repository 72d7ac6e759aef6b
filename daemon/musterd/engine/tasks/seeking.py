"""A task looks for the people that it lacks."""

from musterd.engine.matching.patience import patient_until
from musterd.engine.pool import Pool
from musterd.engine.queue.turns import take_turn
from musterd.engine.tasks.steps import take_due_steps
from musterd.engine.workers.applicants import recruit_all
from musterd_state.ticket import Ticket


def seek(pool: Pool, ticket: Ticket) -> bool:
    """For a ticket that is not in the queue, or is due a step. True if no waiting task is helped by that."""
    catch_up(pool, ticket)
    _forget_lapsed_declines(pool, ticket)
    if pool.recruits:
        # A hire has a record of its own, which must not take what was drafted for the task's.
        drafted, pool.drafted = pool.drafted, None
        recruit_all(pool, ticket)
        pool.drafted = drafted
    return take_turn(pool, ticket)


def catch_up(pool: Pool, ticket: Ticket) -> None:
    """With the timers that do not run while a task is on offer, or once it is served."""
    take_due_steps(pool, ticket)
    ticket.is_patient = ticket.is_patient and patient_until(pool, ticket) > pool.clock.now
    if pool.offer_time(ticket.task):
        _forget_lapsed_declines(pool, ticket)


def _forget_lapsed_declines(pool: Pool, ticket: Ticket) -> None:
    if ticket.declines and (lapse := pool.settings.millis("decline_lapses")):
        ticket.declines = tuple(decline for decline in ticket.declines if decline[1] + lapse > pool.clock.now)
