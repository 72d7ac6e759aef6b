"""All that reaches into kafka-python's private parts. This is why its version is pinned exactly."""

import time
from collections.abc import Iterable, Iterator
from typing import Any

from kafka import KafkaAdminClient, KafkaConsumer, KafkaProducer, TopicPartition
from kafka.consumer.fetcher import Fetcher
from kafka.errors import (
    CorruptRecordError,
    SaslAuthenticationFailedError,
    UnsupportedSaslMechanismError,
    for_code,
)
from kafka.net.compat import KafkaNetClient
from kafka.protocol.producer import AddOffsetsToTxnRequest
from kafka.record.util import decode_varint

from musterd.transport.recording import Record


def read_plainly(consumer: KafkaConsumer) -> None:
    """Makes `poll` give `(offset, key, value)`, and get past what would stop it for ever."""
    consumer._fetcher.PartitionRecords = _Records


def abandon(producer: KafkaProducer) -> None:
    """Returns at once. `close` would first wait for stuck batches, and then leave its thread running."""
    producer._unregister_cleanup()
    producer._closed = True
    producer._sender.force_close()


def send_run(
    producer: KafkaProducer, place: TopicPartition, records: Iterator[tuple[bytes | None, bytes | None]]
) -> Iterator[tuple[Any, int]]:
    """Sends keys and values, giving for each batch its first record's future and its count of records.

    A batch succeeds or fails as one, and a future for each of its records would cost more than deciding it.
    """
    # The second half of a batch that was split for its size would have no future to tell of a failure.
    producer._sender._can_split = lambda *_: False
    accumulator, now = producer._accumulator, round(time.time() * 1000)
    record = next(records, None)
    while record:
        future = producer.send(place.topic, record[1], record[0], None, place.partition, now)
        record, count = next(records, None), 1
        with accumulator._tp_lock(place):
            # The sender's thread may have taken the batch already.
            waiting = accumulator._batches[place]
            if waiting and waiting[-1].produce_future is future._produce_future:
                append = waiting[-1].records.append
                while record and append(now, *record, ()):
                    record, count = next(records, None), count + 1
        yield future, count


def enlist(producer: KafkaProducer, places: Iterable[TopicPartition]) -> None:
    """Adds partitions to the open transaction, without sending to them."""
    for place in places:
        producer._transaction_manager.maybe_add_partition_to_transaction(place)


def describe_transaction(admin: KafkaAdminClient, transactional_id: str) -> Any:
    """The client's own would go on asking a coordinator that has since been replaced."""
    admin._manager.cluster._coordinators.clear()
    return admin.describe_transactions([transactional_id])[transactional_id]


def describe_group(admin: KafkaAdminClient, group: str) -> Any:
    """As `describe_transaction`."""
    admin._manager.cluster._coordinators.clear()
    return admin.describe_groups([group])[group]


def try_transaction(admin: KafkaAdminClient, transactional_id: str, group: str) -> Any:
    """The error for a request from a producer that does not exist. Permissions are tested before that is."""
    request = AddOffsetsToTxnRequest(
        transactional_id=transactional_id, producer_id=-1, producer_epoch=-1, group_id=group
    )

    async def ask() -> Any:
        return await admin._manager.send(request)

    return for_code(admin._manager.run(ask).error_code)


class CandidClient(KafkaNetClient):  # type: ignore[misc]
    """Raises when a login is refused. The client's own tries it again and again, and reports a timeout."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        connect = self._manager.get_connection
        refusals: list[Exception] = []

        def note(error: Exception) -> None:
            if isinstance(error, SaslAuthenticationFailedError | UnsupportedSaslMechanismError):
                refusals.append(error)

        def watched(*arguments: Any, **keywords: Any) -> Any:
            if refusals:
                raise refusals[0]
            connection = connect(*arguments, **keywords)
            if not connection.init_future.is_done:
                connection.init_future.add_errback(note)
            return connection

        self._manager.get_connection = watched


class _Records(Fetcher.PartitionRecords):  # type: ignore[misc]
    """The client's own fails on a marker that the log cleaner has emptied, and on a header key that is not
    UTF-8. musterd has no use for headers, so they are stepped over unread."""

    def _maybe_skip_record(self, record: Record) -> bool:
        return bool(record[0] < self.fetch_offset)

    def _unpack_records(self, _partition: Any, batches: Any, *_deserializers: Any) -> Iterator[Record]:
        while (batch := batches.next_batch()) is not None:
            if not batch.validate_crc() or batch.magic != 2:
                raise CorruptRecordError(f"{self.topic_partition}, offset {batch.base_offset}")
            self.leader_epoch = batch.leader_epoch
            self._consume_aborted_transactions_up_to(batch.last_offset)
            if batch.is_control_batch:
                marker = next(batch, None)
                if marker is not None and marker.abort:
                    self.aborted_producer_ids.discard(batch.producer_id)
            elif not self._is_batch_aborted(batch):
                for record in _records(batch):
                    self.next_fetch_offset = record[0] + 1
                    yield record
            self.next_fetch_offset = batch.next_offset
        self.drain()


def _records(batch: Any) -> Iterator[Record]:
    """A record is: length, attributes, time delta, offset delta, key, value, headers."""
    batch._maybe_uncompress()
    data, end, base = bytes(batch._buffer), batch._pos, batch.base_offset
    for _ in range(batch._num_records):
        length, at = decode_varint(data, end)
        end = at + length
        at += 2
        while data[at - 1] & 0x80:
            at += 1
        delta, at = decode_varint(data, at)
        size, at = decode_varint(data, at)
        key = None if size < 0 else data[at : (at := at + size)]
        size, at = decode_varint(data, at)
        yield base + delta, key, None if size < 0 else data[at : at + size]
