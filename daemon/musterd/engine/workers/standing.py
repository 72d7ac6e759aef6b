"""Where a pool stands, in the terms that a policy's moves between tasks depend on."""

import math

import numpy as np

from musterd.engine.pool import Pool
from musterd.staffing.desk.trial import Moment


def vacancies(pool: Pool) -> float:
    """How many more the policy may hire, if its advice were followed."""
    advised = sum(1 if advice.action == "hire" else -1 for advice in pool.advice.values())
    return pool.settings.max_staff - pool.workers.staff - advised if pool.settings.max_staff else math.inf


def owed(pool: Pool) -> float:
    """The salary that has accrued but is not yet published."""
    return pool.clock.owed / pool.salary_period if pool.salary_period else 0.0


def moment_of(pool: Pool) -> Moment:
    now, is_timed, ledger = pool.desk_time, pool.clock.known, pool.ledger
    so_far = {
        ticket.number: now - (ticket.opened if is_timed else ticket.number)
        for tickets in filter(None, pool.tickets.in_hand.values())
        for ticket in tickets.values()
        if ticket.task.duration is None or not is_timed
    }
    running = np.array(sorted(so_far.items()), np.int64).reshape(-1, 2)
    cost, waits = ledger.total + owed(pool), float(ledger.waiting)
    return Moment(now, is_timed, pool.tickets.issued, pool.steps, cost, waits, running)
