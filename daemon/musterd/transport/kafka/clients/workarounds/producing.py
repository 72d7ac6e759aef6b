"""The producer: sending by the batch, and failing plainly."""

import time
from collections.abc import Iterator
from typing import Any, NamedTuple

from kafka import KafkaProducer, TopicPartition
from kafka.record.default_records import DefaultRecordBatch

from musterd.transport.kafka.clients import faults

_GZIPPED_BYTES = 16 << 20
"""A larger record would take too much of a transaction's time to compress."""


def abandon(producer: KafkaProducer) -> None:
    """Returns at once. `close` would first wait for stuck batches, and then leave its thread running."""
    producer._unregister_cleanup()
    producer._closed = True
    producer._sender.force_close()


def fail_plainly(producer: KafkaProducer) -> list[Any]:
    """Stops a transactional producer from recovering by itself.

    Gives a list that collects the batches that were too large, as their error fails other batches too.
    """
    too_large = []

    def never_split(batch: Any, error: type[Exception]) -> bool:
        # The second half of a batch that was split for its size would have no future to tell of a failure.
        if error in faults.TOO_LARGE:
            too_large.append(batch.produce_future)
        return False

    producer._sender._can_split = never_split
    # Taking a new epoch would make the broker forget how the last transaction ended.
    producer._transaction_manager._supports_epoch_bump = lambda: False
    return too_large


class Batch(NamedTuple):
    """Records that succeed or fail as one."""

    place: TopicPartition
    future: Any
    """That of its first record."""
    value: bytes | None
    """That of its first record."""
    records: int

    def is_among(self, too_large: list[Any]) -> bool:
        return self.future._produce_future in too_large


def send_run(
    producer: KafkaProducer, place: TopicPartition, records: Iterator[tuple[bytes | None, bytes | None]]
) -> Iterator[Batch]:
    """Sends keys and values. A future for each record would cost more than deciding it."""
    accumulator, now = producer._accumulator, round(time.time() * 1000)
    record = next(records, None)
    while record:
        key, value = record
        codec = accumulator.config["compression_attrs"]
        # A topic's limit applies after compression, and every client reads gzip.
        if not codec and accumulator.config["batch_size"] < len(value or b"") <= _GZIPPED_BYTES:
            accumulator.config["compression_attrs"] = DefaultRecordBatch.CODEC_GZIP
        try:
            future = producer.send(place.topic, value, key, None, place.partition, now)
        finally:
            accumulator.config["compression_attrs"] = codec
        record, count = next(records, None), 1
        with accumulator._tp_lock(place):
            # The sender's thread may have taken the batch already.
            waiting = accumulator._batches[place]
            if waiting and waiting[-1].produce_future is future._produce_future:
                append = waiting[-1].records.append
                while record and append(now, *record, ()):
                    record, count = next(records, None), count + 1
        yield Batch(place, future, value, count)
