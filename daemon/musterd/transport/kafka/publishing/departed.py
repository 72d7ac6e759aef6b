"""Settles the last transaction of daemons that have left the group, as each would on its return.

Two daemons should not settle one id at once. So only the owner of partition 0 does this, and it looks at the
group again before each change, while a daemon settles its own id only as a member.
"""

import time
from concurrent.futures import Future

import structlog
from kafka import KafkaAdminClient, errors

from musterd.transport.kafka.clients import background, faults
from musterd.transport.kafka.consuming import identities, members
from musterd.transport.kafka.publishing.settling import Settler
from musterd_schemas.connection import KafkaSettings

_ROUND_SECONDS = 60.0
"""A broker that is down lists none of the ids that it coordinates, so one round is not enough."""
_RETRY_SECONDS = 0.5
_log = structlog.get_logger()


class Departed:
    """Works in the background, one round at a time."""

    def __init__(self, admin: KafkaAdminClient, settings: KafkaSettings) -> None:
        self._admin, self._settings = admin, settings
        self._round: Future[None] | None = None
        self._due = 0.0
        self._warned = False

    def hurry(self) -> None:
        """After a rebalance or an outage."""
        self._due = 0.0

    def tend(self, member_id: str) -> None:
        if self._round and self._round.done():
            try:
                self._round.result()
                self._warned = False
            except errors.KafkaError as error:
                if not (self._warned or isinstance(error, errors.RebalanceInProgressError)):
                    _log.warning("cannot yet settle for daemons that have left", cause=faults.describe(error))
                    self._warned = True
                self._due = min(self._due, time.monotonic() + _RETRY_SECONDS)
            self._round = None
        if not self._round and time.monotonic() >= self._due:
            self._due = time.monotonic() + _ROUND_SECONDS
            self._round = background.start(lambda: self._settle(member_id))

    def _settle(self, member_id: str) -> None:
        try:
            by_broker = background.within(self._settings.transaction_seconds, self._admin.list_transactions)
        except errors.IncompatibleBrokerVersion:
            return
        listed = (each.transactional_id for found in by_broker.values() for each in found)
        if names := identities.among(self._settings.topic_prefix, listed) - self._present(member_id):
            Settler(self._admin, self._settings, lambda name: name not in self._present(member_id)).settle(
                names
            )

    def _present(self, member_id: str) -> set[str]:
        found = members.describe(self._admin, self._settings.topic_prefix)
        if member_id not in found or 0 not in found[member_id].partitions:
            raise errors.RebalanceInProgressError
        return {each.name for each in found.values()}
