"""Transactions: outputs and the offsets that they answer become visible together, or not at all."""

import time
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

from kafka import KafkaAdminClient, TopicPartition, errors
from kafka.structs import OffsetAndMetadata

from musterd.transport.kafka import faults, identities, markers, mends
from musterd.transport.kafka.background import within
from musterd.transport.kafka.client import Client
from musterd.transport.kafka.layout import Layout
from musterd_schemas.errors import MusterdError


class Parcel(NamedTuple):
    """Records for one partition, in order."""

    place: TopicPartition
    keys: Sequence[bytes | None]
    values: Sequence[bytes | None]


class Publisher:
    """Serves until its first failure. The client carries the offsets of a failed transaction into the next,
    so after any KafkaError it must be abandoned. Making a new one ends what the old one left open."""

    def __init__(self, client: Client, admin: KafkaAdminClient, layout: Layout, identity: str) -> None:
        self._seconds = client.settings.transaction_seconds
        self._deadline = 0.0
        group = client.settings.topic_prefix
        name = identities.name(group, identity)
        ending = markers.last_ending(admin, layout, name, self._seconds)
        self._new_producer = partial(
            client.producer,
            transactional_id=name,
            transaction_timeout_ms=round(self._seconds * 1000),
            # Batches leave when full or flushed.
            linger_ms=1000,
            # A transaction is often refused once, while the broker finishes the one before.
            retry_backoff_ms=2,
        )
        self._producer = self._new_producer()
        try:
            self._producer.init_transactions()
            if ending:
                within(self._seconds, lambda: ending.repeat(self._producer, group))
        except BaseException:
            self.abandon()
            raise

    def send(self, parcels: Iterable[Parcel]) -> dict[TopicPartition, int]:
        """Opens a transaction, and blocks until the brokers have every record. Gives where each place ends.

        The client would commit even though a send has failed, so each one is checked here.
        """
        self._deadline = time.monotonic() + self._seconds
        self._producer.begin_transaction()
        batches: list[tuple[TopicPartition, Any, int]] = []
        try:
            for place, keys, values in parcels:
                for future, count in mends.send_run(self._producer, place, zip(keys, values, strict=True)):
                    batches.append((place, future, count))
            self._producer.flush(self._left())
            return {place: self._offset(future) + count for place, future, count in batches}
        except errors.KafkaError:
            for (topic, _), future, _ in batches:
                if isinstance(future.exception, faults.TOO_LARGE):
                    raise MusterdError(
                        f"a record is too large for {topic}: raise its max.message.bytes, and start again"
                    ) from None
            raise

    def commit(self, offsets: dict[TopicPartition, OffsetAndMetadata], member: Any) -> None:
        """`member` is the consumer's group metadata, by which the broker fences a former owner."""
        within(self._left(), lambda: self._producer.send_offsets_to_transaction(offsets, member))
        within(self._left(), self._producer.commit_transaction)

    def abandon(self) -> None:
        mends.abandon(self._producer)

    def retire(self) -> None:
        """Abandons it, and leaves its id without a last transaction, so that nobody settles that again."""
        self.abandon()
        self._producer = self._new_producer()
        try:
            self._producer.init_transactions()
        finally:
            self.abandon()

    def _left(self) -> float:
        return max(self._deadline - time.monotonic(), 0.001)

    def _offset(self, future: Any) -> int:
        if (offset := future.get(self._left()).offset) < 0:
            raise errors.KafkaError("the broker did not say where it put the records")
        return int(offset)
