"""Reads ranges of partitions, outside the consumer group."""

import threading
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from typing import Self

from kafka import TopicPartition
from kafka.errors import KafkaTimeoutError
from kafka.structs import OffsetAndMetadata

from musterd.transport.kafka.clients.client import Client
from musterd.transport.recording import Record

_HANGS = "a transaction hangs: a running daemon settles that once every partition has a leader"


class Reader:
    """Calls block. They raise KafkaTimeoutError without progress, and CancelledError once `cancel` is set."""

    def __init__(self, client: Client, cancel: threading.Event | None = None) -> None:
        self._cancel = cancel or threading.Event()
        # Long enough for the broker to end a transaction that a dead daemon left open.
        self._patience = client.settings.transaction_seconds + 15
        self._client = client
        self._consumer = client.consumer(group_id=client.settings.topic_prefix, retry_backoff_ms=50)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._consumer.close(autocommit=False, timeout_ms=1000)

    def committed(self, place: TopicPartition) -> OffsetAndMetadata | None:
        """The group's offset, once no transaction has one pending."""
        try:
            return self._consumer.committed(place, metadata=True, timeout_ms=self._patience * 1000)
        except KafkaTimeoutError:
            raise KafkaTimeoutError(
                f"Kafka does not give the offset of partition {place.partition}. If it is up, {_HANGS}"
            ) from None

    def start(self, place: TopicPartition) -> int:
        return int(self._consumer.beginning_offsets([place])[place])

    def stable_end(self, place: TopicPartition) -> int:
        """Where the oldest open transaction begins, or else the end."""
        return int(self._consumer.end_offsets([place])[place])

    def end(self, place: TopicPartition) -> int:
        """Past open transactions too, as they would hide later commits. Reading this far waits for them."""
        consumer = self._client.consumer(isolation_level="read_uncommitted")
        try:
            return int(consumer.end_offsets([place])[place])
        finally:
            consumer.close(autocommit=False, timeout_ms=1000)

    def batches(self, place: TopicPartition, start: int, end: int) -> Iterator[list[Record]]:
        """The committed records from `start` up to `end`."""
        if start >= end:
            return
        self._consumer.assign([place])
        self._consumer.seek(place, start)
        position, moved = start, time.monotonic()
        # The position also steps over markers and aborted records, which the last record's offset does not.
        while position < end:
            if self._cancel.is_set():
                raise CancelledError
            if time.monotonic() - moved > self._patience:
                raise KafkaTimeoutError(
                    f"reading partition {place.partition} of {place.topic} stands still at offset "
                    f"{position}. If Kafka is up, {_HANGS}"
                )
            records = self._consumer.poll(20, 20_000).get(place, [])
            if records and records[-1][0] >= end:
                records = [record for record in records if record[0] < end]
            if records:
                yield records
            if (reached := self._consumer.position(place, 1000) or position) > position:
                position, moved = reached, time.monotonic()

    def records(self, place: TopicPartition, start: int, end: int) -> Iterator[Record]:
        for batch in self.batches(place, start, end):
            yield from batch
