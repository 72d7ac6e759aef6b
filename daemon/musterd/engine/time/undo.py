"""A way back from the passing of time, for an event that may yet be refused."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from musterd.engine.pool import Pool
from musterd_schemas.errors import BadEvent


@contextmanager
def undone_if_refused(pool: Pool) -> Iterator[None]:
    """Puts back all that timers change. They leave profiles, links, scores, seen ids and settings alone."""
    conclude_workers, conclude_tickets = pool.workers.save(), pool.tickets.save()
    policy, advice, notices = pool.policy.saved(), dict(pool.advice), dict(pool.notices)
    ledger, clock, steps = (
        replace(pool.ledger, tasks=dict(pool.ledger.tasks)),
        replace(pool.clock),
        pool.steps,
    )
    records, conclude_affinities = len(pool.outbox), pool.affinities.save()
    put_diary_back = pool.desk.diary.save() if pool.desk else lambda: None
    try:
        yield
    except BadEvent:
        was_started = pool.clock.known != clock.known
        pool.use_policy(policy)
        pool.ledger, pool.clock, pool.steps = ledger, clock, steps
        pool.advice, pool.notices, pool.is_restaffed = advice, notices, False
        conclude_tickets(True)
        conclude_affinities(True)
        attendances = conclude_workers(True)
        put_diary_back()
        del pool.outbox[records:]
        if was_started:
            pool.reset_timers()
        for attendance in attendances:
            pool.tickets.timers.set(attendance)
        raise
    conclude_tickets(False)
    conclude_workers(False)
    conclude_affinities(False)
