"""Transactions: outputs and the offsets that they answer become visible together, or not at all."""

import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future
from typing import Any, NamedTuple

from kafka import KafkaAdminClient, TopicPartition, errors
from kafka.structs import OffsetAndMetadata

from musterd.transport.kafka.clients import background
from musterd.transport.kafka.clients.client import BATCH_BYTES, Client
from musterd.transport.kafka.clients.workarounds import producing
from musterd.transport.kafka.clients.workarounds.consuming import LARGEST_BYTES
from musterd.transport.kafka.consuming import identities
from musterd.transport.kafka.publishing import settling
from musterd.transport.kafka.publishing.markers import Ends, Markers
from musterd_schemas.errors import MusterdError


class Parcel(NamedTuple):
    """Records for one partition, in order."""

    place: TopicPartition
    keys: Sequence[bytes | None]
    values: Sequence[bytes | None]


class TooLarge(Exception):
    """A topic has refused this one value, and the transaction cannot be committed."""

    def __init__(self, topic: str, value: bytes) -> None:
        self.topic, self.value = topic, value


class Publisher:
    """Serves until its first failure. The client carries the offsets of a failed transaction into the next,
    so after any KafkaError or TooLarge it must be abandoned."""

    def __init__(
        self, client: Client, admin: KafkaAdminClient, identity: str, may: Callable[[str], bool] = bool
    ) -> None:
        """Blocks while it settles the identity's last transaction. `may` is as for `Settler`."""
        settings = client.settings
        self._name = identities.name(settings.topic_prefix, identity)
        self._seconds, self._deadline = settings.transaction_seconds, 0.0
        self._markers = Markers(admin, settings.topic_prefix)
        self._ends: Ends = {}
        self._markers_written: Future[None] | None = None
        settling.Settler(admin, settings, may).settle([self._name])
        self._producer = client.producer(
            transactional_id=self._name,
            transaction_timeout_ms=settling.timeout_ms(settings),
            # Batches leave when full or flushed.
            linger_ms=1000,
            # A transaction is often refused once, while the broker finishes the one before.
            retry_backoff_ms=2,
        )
        self._too_large = producing.fail_plainly(self._producer)
        try:
            self._producer.init_transactions()
        except BaseException:
            self.abandon()
            raise

    def send(self, parcels: Iterable[Parcel]) -> Ends:
        """Opens a transaction, and blocks until the brokers have every record. Gives where each place ends.

        The client would commit even though a send has failed, so each one is checked here.
        """
        self.confirm()
        self._deadline = time.monotonic() + self._seconds
        self._producer.begin_transaction()
        batches: list[producing.Batch] = []
        try:
            for place, keys, values in parcels:
                if (
                    len(largest := max(filter(None, values), key=len, default=b""))
                    > LARGEST_BYTES - BATCH_BYTES
                ):
                    raise TooLarge(place.topic, largest)
                batches += producing.send_run(self._producer, place, zip(keys, values, strict=True))
            self._producer.flush(self._left())
            self._ends = {batch.place: self._offset(batch.future) + batch.records for batch in batches}
        except errors.KafkaError:
            for batch in batches:
                if batch.is_among(self._too_large):
                    raise _too_large(batch) from None
            raise
        return self._ends

    def commit(self, offsets: dict[TopicPartition, OffsetAndMetadata], member: Any) -> None:
        """`member` is the consumer's group metadata, by which the broker fences a former owner."""

        def finish() -> None:
            self._producer.send_offsets_to_transaction(offsets, member)
            self._producer.commit_transaction()

        background.within(self._left(), finish)
        ends, committed = self._ends, {place: each.offset for place, each in offsets.items()}
        # Meanwhile the daemon reads and decides the next batch.
        self._markers_written = background.start(lambda: self._markers.wait_for(self._name, ends, committed))

    def confirm(self) -> None:
        """Blocks until the last commit has all its markers: the next transaction's abort would take the
        records of one that has not. After a KafkaError, a new publisher makes up for them."""
        if self._markers_written:
            self._markers_written.result()

    def abandon(self) -> None:
        producing.abandon(self._producer)

    def _left(self) -> float:
        return max(self._deadline - time.monotonic(), 0.001)

    def _offset(self, future: Any) -> int:
        if (offset := future.get(self._left()).offset) < 0:
            raise errors.KafkaError("the broker did not say where it put the records")
        return int(offset)


def _too_large(batch: producing.Batch) -> Exception:
    if batch.value and len(batch.value) > BATCH_BYTES:
        return TooLarge(batch.place.topic, batch.value)
    return MusterdError(
        f"{batch.place.topic} cannot take a batch of records: raise its max.message.bytes to 2 MiB"
    )
