"""A way back from the passing of time, for an event that may yet be refused."""

import copy

from musterd.engine.pool import Pool


class Backup:
    """Copies of all that timers change. They leave profiles, links, scores, seen ids and settings alone."""

    def __init__(self, pool: Pool) -> None:
        self._pool, self._steps, self._records = pool, pool.steps, len(pool.outbox)
        self._workers, self._tickets = pool.workers.fork(), pool.tickets.fork()
        # The policy's copy refers to the copy of the workers.
        self._policy = copy.deepcopy(pool.policy, {id(pool.workers): self._workers})
        self._ledger, self._clock, self._draft = copy.deepcopy((pool.ledger, pool.clock, pool.draft))

    def restore(self) -> None:
        """At most once."""
        pool = self._pool
        pool.workers, pool.tickets, pool.policy = self._workers, self._tickets, self._policy
        pool.ledger, pool.clock, pool.draft, pool.steps = self._ledger, self._clock, self._draft, self._steps
        del pool.outbox[self._records :]
