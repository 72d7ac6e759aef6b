"""The consumer: reading whatever a broker has accepted, and finishing a join of the group."""

import gzip
import io
from collections.abc import Iterator
from itertools import islice, takewhile
from typing import IO, Any

from kafka import KafkaConsumer, codec
from kafka.consumer.fetcher import Fetcher
from kafka.errors import CorruptRecordError
from kafka.record.util import decode_varint

from musterd.transport.recording import Record
from musterd_schemas import limits

LARGEST_BYTES = 90 << 20
"""The most that musterd sends in one record, or reads of one."""
_SMALL_BYTES = 64 << 10
_POLL_BYTES = 32 << 20
"""A poll ends once one fetch has unpacked to this much. A small batch can unpack to gigabytes."""


class Clipped(bytes):
    """The start of a key or value of `size` bytes."""

    size: int


def read_plainly(consumer: KafkaConsumer) -> None:
    """Makes `poll` give `Record`s, and get past what would stop it for ever."""
    fetcher = consumer._fetcher
    fetcher.PartitionRecords, append = _Records, fetcher._append

    def append_until_full(drained: Any, part: _Records, most: int, update_offsets: bool) -> int:
        count: int = append(drained, part, most, update_offsets)
        if part.unpacked < _POLL_BYTES:
            return count
        part.unpacked = 0
        return most

    fetcher._append = append_until_full


def finish_join(consumer: KafkaConsumer) -> None:
    """Call it before each poll.

    When partitions are added, the group's leader joins again because its last assignment is out of date. If
    that join outlasts the poll, making the new assignment removes the reason for it. The client then never
    takes up the result, and sends no more heartbeats.
    """
    if consumer._coordinator.rejoining:
        consumer._coordinator.request_rejoin()


class _Records(Fetcher.PartitionRecords):  # type: ignore[misc]
    """The client's own fails on a marker that the log cleaner has emptied, and on a header key that is not
    UTF-8. musterd has no use for headers, so they are stepped over unread."""

    unpacked = 0

    def take(self, most: int) -> list[Record]:
        return list(takewhile(bool, islice(self.record_iterator, most)))

    def _maybe_skip_record(self, _: Record | None) -> bool:
        return False

    def _unpack_records(self, _partition: Any, batches: Any, *_deserializers: Any) -> Iterator[Record | None]:
        """None ends a `take`."""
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
                for records, size in _parts(batch):
                    if records[0][0] < self.fetch_offset:
                        records = [record for record in records if record[0] >= self.fetch_offset]
                    for record in records:
                        self.next_fetch_offset = record[0] + 1
                        yield record
                    self.unpacked += size
                    if self.unpacked >= _POLL_BYTES:
                        yield None
            self.next_fetch_offset = batch.next_offset
        self.drain()


def _parts(batch: Any) -> Iterator[tuple[list[Record], int]]:
    """The batch's records with their size: all at once, or one by one where they are too many bytes."""
    if not batch._num_records:
        return
    stream = _unpacked(batch)
    # A read reserves all that it asks for, which would cost a small batch more than its unpacking.
    if len(data := stream.read(_SMALL_BYTES)) == _SMALL_BYTES:
        data += stream.read(_POLL_BYTES - _SMALL_BYTES)
    if len(data) < _POLL_BYTES:
        yield _records(batch, data), len(data)
        return
    del data
    stream = _unpacked(batch)
    for _ in range(batch._num_records):
        length = _varint(stream)
        end = stream.tell() + length
        stream.read(1)
        time, delta = _varint(stream), _varint(stream)
        key, value = _field(stream), _field(stream)
        stream.seek(end)
        stamp = batch.max_timestamp if batch.timestamp_type else batch.first_timestamp + time
        yield [(batch.base_offset + delta, key, value, stamp)], length


def _unpacked(batch: Any) -> IO[bytes]:
    packed, kind = io.BytesIO(memoryview(batch._buffer)[batch._pos :]), batch.compression_type
    if kind == batch.CODEC_NONE:
        return packed
    batch._assert_has_codec(kind)
    stream: Any
    if kind == batch.CODEC_GZIP:
        stream = gzip.open(packed)  # noqa: SIM115
    elif kind == batch.CODEC_LZ4:
        stream = codec.lz4.open(packed)
    elif kind == batch.CODEC_ZSTD:
        stream = codec.zstd.ZstdDecompressor().stream_reader(packed, read_across_frames=True)
    else:  # Snappy packs too loosely to be a danger.
        stream = io.BytesIO(codec.snappy_decode(packed.read()))
    return stream  # type: ignore[no-any-return]


def _records(batch: Any, data: bytes) -> list[Record]:
    """A record is: length, attributes, time delta, offset delta, key, value, headers."""
    records, end, base = [], 0, batch.base_offset
    by_broker = batch.timestamp_type
    first = batch.max_timestamp if by_broker else batch.first_timestamp
    for _ in range(batch._num_records):
        length, at = decode_varint(data, end)
        end = at + length
        time, at = decode_varint(data, at + 1)
        delta, at = decode_varint(data, at)
        size, at = decode_varint(data, at)
        key = None if size < 0 else data[at : (at := at + size)]
        size, at = decode_varint(data, at)
        value = None if size < 0 else data[at : at + size]
        records.append((base + delta, key, value, first if by_broker else first + time))
    return records


def _varint(stream: IO[bytes]) -> int:
    data = stream.read(1)
    while data[-1] & 0x80:
        data += stream.read(1)
    return int(decode_varint(data, 0)[0])


def _field(stream: IO[bytes]) -> bytes | None:
    if (size := _varint(stream)) <= LARGEST_BYTES:
        return None if size < 0 else stream.read(size)
    end, clipped = stream.tell() + size, Clipped(stream.read(2 * limits.MESSAGE_BYTES))
    clipped.size = size
    stream.seek(end)
    return clipped
