"""Membership of the consumer group, which spreads the partitions over the daemons."""

import time
from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import Any

import structlog
from kafka import ConsumerRebalanceListener, TopicPartition
from kafka.coordinator.assignors.cooperative_sticky import CooperativeStickyAssignor
from kafka.errors import KafkaError

from musterd.transport.kafka.clients.background import within
from musterd.transport.kafka.clients.client import Client
from musterd.transport.kafka.clients.workarounds import consuming
from musterd.transport.kafka.consuming import identities
from musterd.transport.recording import Record

_STABLE = "<stable>"
_log = structlog.get_logger()


class Group(ConsumerRebalanceListener):  # type: ignore[misc]
    """Partitions go by their numbers. A new one stays paused until it is named to `poll`."""

    def __init__(self, client: Client, topic: str, identity: str) -> None:
        settings = client.settings
        self._topic = topic
        self._moved: set[int] = set()
        self._heard, self._patience = time.monotonic(), 3 * settings.session_seconds + 10
        self._consumer = client.consumer(
            group_id=settings.topic_prefix,
            client_id=identities.name(settings.topic_prefix, identity),
            partition_assignment_strategy=[CooperativeStickyAssignor],
            session_timeout_ms=round(settings.session_seconds * 1000),
            heartbeat_interval_ms=round(min(settings.session_seconds / 5, 1) * 1000),
            # The loop waits for nothing longer than a new connection and a transaction or two.
            max_poll_interval_ms=round((settings.connect_seconds + 4 * settings.transaction_seconds) * 1000),
            max_partition_fetch_bytes=1 << 19,
            retry_backoff_ms=20,
        )
        self._consumer.subscribe([topic], listener=self)
        self.member: Any = None
        """What a commit must carry, as of the last poll; None while a commit could not be fenced."""

    def poll(self, wanted: Collection[int], seconds: float, most: int) -> dict[int, list[Record]]:
        """Records of the `wanted` partitions only."""
        consumer = self._consumer
        paused = consumer.paused()
        for place in consumer.assignment():
            if (place.partition in wanted) == (place in paused):
                (consumer.resume if place in paused else consumer.pause)(place)
        consuming.finish_join(consumer)
        # The client throws away a join that ends between two polls, so while joining, polls are long.
        records = consumer.poll(1000 * (seconds if self.member else 0.3), most)
        member = consumer.group_metadata()
        # A consumer that has been thrown out reports generation -1, which the broker would not check at all.
        self.member = (
            member if member.state == _STABLE and member.generation_id > 0 and member.member_id else None
        )
        self._note_membership()
        return {place.partition: batch for place, batch in records.items()}

    def owned(self) -> set[int]:
        return {place.partition for place in self._consumer.assignment()}

    def take_moved(self) -> set[int]:
        """The partitions that have come or gone since the last call, or both."""
        moved, self._moved = self._moved, set()
        return moved

    def seek(self, number: int, offset: int) -> None:
        self._consumer.seek(self._place(number), offset)

    def position(self, number: int) -> int:
        """Past the markers that follow the last record; 0 where it is not known just now."""
        return self._consumer.position(self._place(number), 0) or 0

    def end(self, number: int) -> int | None:
        return self._consumer.highwater(self._place(number))  # type: ignore[no-any-return]

    def committed(self, number: int) -> int | None:
        """Raises KafkaTimeoutError while another's commit is pending."""
        return self._consumer.committed(self._place(number), timeout_ms=2000)  # type: ignore[no-any-return]

    def leave(self) -> None:
        with suppress(KafkaError):
            within(3, lambda: self._consumer.close(autocommit=False, timeout_ms=2000))

    # These run on the client's own thread during a poll, and must not block.

    def on_partitions_assigned(self, assigned: Iterable[TopicPartition]) -> None:
        for place in assigned:
            self._consumer.pause(place)
            # Even a paused partition must have some position.
            self._consumer.seek(place, 0)
            self._moved.add(place.partition)

    def on_partitions_revoked(self, revoked: Iterable[TopicPartition]) -> None:
        self._moved.update(place.partition for place in revoked)

    def _note_membership(self) -> None:
        now = time.monotonic()
        if not self.member and now - self._heard > self._patience:
            _log.warning("still joining the group; it waits for a broker, or for another daemon")
        if self.member or now - self._heard > self._patience:
            self._heard = now

    def _place(self, number: int) -> TopicPartition:
        return TopicPartition(self._topic, number)
