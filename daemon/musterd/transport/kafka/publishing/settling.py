"""Ends what a transactional id has left behind, on every partition and in the way that it was decided.

A marker ends all of its producer's open records on a partition, whichever transaction they came from. So an
id may begin a new transaction only once no partition has records of it open. Until then it repeats its last
outcome, in transactions without records. docs/architecture.md has the argument.
"""

import time
from collections.abc import Callable, Collection
from contextlib import suppress

from kafka import KafkaAdminClient, errors

from musterd.transport.kafka.clients import faults
from musterd.transport.kafka.clients.workarounds import admin_requests
from musterd.transport.kafka.publishing import transactions
from musterd.transport.kafka.publishing.markers import Markers, Survey
from musterd.transport.kafka.publishing.transactions import Transaction
from musterd_schemas.connection import KafkaSettings

# The coordinator forgets a commit when the id is fenced, but it keeps the timeout that the fencing gave. So a
# timeout that ends in these milliseconds says, to any daemon that takes over, "repeat a commit".
_COMMIT_MARK = 997
_LONGEST_TIMEOUT_MS = 900_000
"""What Kafka allows by default."""


def timeout_ms(settings: KafkaSettings) -> int:
    """For ordinary transactions. It never bears the mark of a commit."""
    return 10 * round(settings.transaction_seconds * 100)


class Settler:
    """`may` says whether an id is this daemon's to settle just now."""

    def __init__(self, admin: KafkaAdminClient, settings: KafkaSettings, may: Callable[[str], bool]) -> None:
        self._admin, self._settings, self._may = admin, settings, may
        self._markers = Markers(admin, settings.topic_prefix)

    def settle(self, names: Collection[str]) -> None:
        """Blocks until their producers are fenced and nothing of theirs hangs. Raises KafkaTimeoutError."""
        deadline, pause = time.monotonic() + self._settings.transaction_seconds, 0.005
        while True:
            try:
                with admin_requests.relearning(self._admin):
                    names = self._step(names)
                cause = f"the last transaction of {', '.join(sorted(names))} has not ended everywhere"
            except errors.KafkaError as error:
                faults.raise_if_lasting(error)
                cause = faults.describe(error)
            if not names:
                return
            if time.monotonic() > deadline:
                raise errors.KafkaTimeoutError(cause)
            time.sleep(pause := min(2 * pause, 0.25))

    def _step(self, names: Collection[str]) -> list[str]:
        """Gives those that are still to settle."""
        found = [each for name in names if (each := transactions.describe(self._admin, name))]
        if not found:
            return []
        if unended := [each for each in found if each.state == "Ongoing" or each.state.startswith("Prepare")]:
            for each in unended:
                if each.state == "Ongoing" and self._is_still(each):
                    self._end(each)
            return [each.name for each in found]
        survey = self._markers.survey()
        return [each.name for each in found if not self._clear(each, survey)]

    def _end(self, found: Transaction) -> None:
        if _is_marked(found):
            found.end(self._admin, committed=True)
            return
        # Fencing aborts it. A plain abort would let a producer that is still alive commit the rest.
        with suppress(errors.ConcurrentTransactionsError):
            found.fence(self._admin, timeout_ms(self._settings))

    def _clear(self, found: Transaction, survey: Survey) -> bool:
        """Says whether the id is settled now."""
        places = survey.places(found.producer_id)
        hangs = bool(places) or survey.offsets
        if not hangs and found.state == "Empty" and not _is_marked(found):
            return True
        if not self._is_still(found):
            return False
        committed = found.state == "CompleteCommit" or _is_marked(found)
        # Fenced first, so that a producer which is still alive adds nothing to the repeat.
        if not (hangs and committed):
            found = found.fence(self._admin, timeout_ms(self._settings))
        elif not _is_marked(found):
            found = self._mark(found)
        if hangs:
            found.enlist(self._admin, places, self._settings.topic_prefix if survey.offsets else None)
            found.end(self._admin, committed)
        return not hangs

    def _is_still(self, found: Transaction) -> bool:
        return self._may(found.name) and transactions.describe(self._admin, found.name) == found

    def _mark(self, found: Transaction) -> Transaction:
        """With a long timeout, as the broker would abort a repeat that no daemon finishes within it."""
        try:
            return found.fence(self._admin, _marked(_LONGEST_TIMEOUT_MS))
        except errors.InvalidTransactionTimeoutError:
            return found.fence(self._admin, _marked(timeout_ms(self._settings)))


def _marked(most_ms: int) -> int:
    return (most_ms // 1000 - 1) * 1000 + _COMMIT_MARK


def _is_marked(found: Transaction) -> bool:
    return found.timeout_ms % 1000 == _COMMIT_MARK
