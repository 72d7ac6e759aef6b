"""Settles the last transaction of daemons that have left the group, as each would on its return.

Two who did so at once would abort each other's repair, and with it records that were committed. So only the
owner of partition 0 does it, between two polls: until the next, no rebalance can end, so that nobody takes
its place, and a daemon that returns is no member yet and makes no publisher.
"""

import time
from concurrent.futures import Future

import structlog
from kafka import KafkaAdminClient, errors

from musterd.transport.kafka import background, faults, identities, markers, mends, topics
from musterd.transport.kafka.client import Client
from musterd.transport.kafka.layout import Layout
from musterd.transport.kafka.publisher import Publisher

_ASKING_SECONDS = 3.0
_RETRY_SECONDS = 2.0
_log = structlog.get_logger()


class Departed:
    """One round over those who are gone. Make a new one after each rebalance and outage."""

    def __init__(self, client: Client, admin: KafkaAdminClient, layout: Layout) -> None:
        self._client, self._admin, self._layout = client, admin, layout
        self._group = client.settings.topic_prefix
        self._identities: Future[set[str]] | None = None
        self._retry_at = 0.0

    def tend(self, member_id: str) -> None:
        """Settles one at most, so that the loop goes on. A failure is tried again later."""
        if self._identities is None and time.monotonic() >= self._retry_at:
            self._identities = background.start(self._unsettled)
        if self._identities is None or not self._identities.done():
            return
        try:
            gone = self._identities.result()
            if gone and (members := self._members(member_id)):
                gone -= members
                if gone:
                    self._settle(gone.pop())
        except errors.KafkaError as error:
            if not self._retry_at:
                _log.warning("cannot yet settle for daemons that have left", cause=faults.describe(error))
            self._identities, self._retry_at = None, time.monotonic() + _RETRY_SECONDS

    def _unsettled(self) -> set[str]:
        try:
            by_broker = background.within(
                self._client.settings.transaction_seconds,
                lambda: self._admin.list_transactions(state_filters=markers.UNSETTLED),
            )
        except errors.IncompatibleBrokerVersion:
            return set()
        names = (each.transactional_id for listed in by_broker.values() for each in listed)
        return identities.among(self._group, names)

    def _members(self, member_id: str) -> set[str]:
        """Their identities. Empty in a rebalance, or if we are no longer among them."""
        group = background.within(_ASKING_SECONDS, lambda: mends.describe_group(self._admin, self._group))
        clients = {member["member_id"]: member["client_id"] for member in group["members"]}
        if group["group_state"] != "Stable" or member_id not in clients:
            return set()
        return identities.among(self._group, clients.values())

    def _settle(self, identity: str) -> None:
        for name, topic in topics.describe(self._admin, list(self._layout.topics), _ASKING_SECONDS).items():
            # Its marker would be skipped again, and the outcome then forgotten.
            if not topic.led:
                raise errors.LeaderNotAvailableError(name)
        Publisher(self._client, self._admin, self._layout, identity).retire()
        _log.info("settled for a daemon that has left", identity=identity)
