"""Transactions: outputs and the offsets that they answer become visible together, or not at all."""

import time
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from kafka import TopicPartition, errors
from kafka.structs import OffsetAndMetadata

from musterd.transport.kafka import faults, mends
from musterd.transport.kafka.background import within
from musterd.transport.kafka.client import Client
from musterd_schemas.errors import MusterdError


class Parcel(NamedTuple):
    """Records for one partition, in order; at least one."""

    place: TopicPartition
    keys: Sequence[bytes | None]
    values: Sequence[bytes | None]


class Publisher:
    """Serves until its first failure. The client carries the offsets of a failed transaction into the next,
    so after any KafkaError it must be abandoned. Making a new one ends what the old one left open."""

    def __init__(self, client: Client, identity: str) -> None:
        self._seconds = client.settings.transaction_seconds
        self._deadline = 0.0
        self._producer = client.producer(
            transactional_id=f"{client.settings.topic_prefix}-{identity}",
            transaction_timeout_ms=round(self._seconds * 1000),
            # Batches leave when full or flushed.
            linger_ms=1000,
            # A transaction is often refused once, while the broker finishes the one before.
            retry_backoff_ms=2,
        )
        try:
            self._producer.init_transactions()
        except BaseException:
            self.abandon()
            raise

    def send(self, parcels: Iterable[Parcel]) -> dict[TopicPartition, int]:
        """Opens a transaction, and blocks until the brokers have every record. Gives where each place ends.

        The client would commit even though a send has failed, so each one is checked here.
        """
        self._deadline = time.monotonic() + self._seconds
        self._producer.begin_transaction()
        sends: list[tuple[TopicPartition, list[Any]]] = []
        try:
            for place, keys, values in parcels:
                sends.append((place, futures := []))
                for key, value in zip(keys, values, strict=True):
                    futures.append(self._producer.send(place.topic, value, key, None, place.partition))
            self._producer.flush(self._left())
            return {place: self._end(futures) for place, futures in sends}
        except errors.KafkaError:
            for place, futures in sends:
                if any(isinstance(future.exception, faults.TOO_LARGE) for future in futures):
                    raise MusterdError(
                        f"a record is too large for {place.topic}: raise its max.message.bytes, and start again"
                    ) from None
            raise

    def commit(self, offsets: dict[TopicPartition, OffsetAndMetadata], member: Any) -> None:
        """`member` is the consumer's group metadata, by which the broker fences a former owner."""
        within(self._left(), lambda: self._producer.send_offsets_to_transaction(offsets, member))
        within(self._left(), self._producer.commit_transaction)

    def abandon(self) -> None:
        mends.abandon(self._producer)

    def _left(self) -> float:
        return max(self._deadline - time.monotonic(), 0.001)

    def _end(self, futures: list[Any]) -> int:
        for future in futures:
            if not future.succeeded():
                future.get(self._left())
        if (last := futures[-1].value.offset) < 0:
            raise errors.KafkaError("the broker did not say where it put the records")
        return int(last) + 1
