"""One partition's checkpoints in the checkpoints topic, for whichever daemon gets it next.

A checkpoint is cut into chunks, keyed `partition/offset/checksum/count/index`, so that no writer ever
overwrites another's: not even a daemon that has lost the partition and does not know it yet. Once one is
whole, tombstones retire all older ones but the last. `partition/origin` is the engine before the first event,
and stays for good, since it has the settings that a replay from the start needs.
"""

import re
import zlib
from collections import defaultdict
from typing import NamedTuple

import structlog

from musterd.transport.checkpoint import Checkpoint
from musterd.transport.kafka.clients.client import BATCH_BYTES, Client
from musterd.transport.kafka.clients.reader import Reader
from musterd.transport.kafka.clients.workarounds import producing
from musterd.transport.kafka.cluster.layout import Layout
from musterd_schemas.errors import BadSnapshot, NewerSnapshot

_KEY = re.compile(rb"(\d{1,9})/(\d{1,19})/(\d{1,10})/(\d{1,9})/(\d{1,9})")
_log = structlog.get_logger()


class _Name(NamedTuple):
    offset: int
    checksum: int
    chunks: int


def origin_key(number: int) -> bytes:
    return b"%d/origin" % number


class Archive:
    """`load` comes first: it also learns what there is to retire."""

    def __init__(self, client: Client, layout: Layout, number: int) -> None:
        self._client, self._number = client, number
        self._place = layout.checkpoints(number)
        self._held: dict[_Name, list[int]] = {}
        self._last_whole: _Name | None = None

    def load(self, reader: Reader) -> list[Checkpoint]:
        """The whole ones, the origin among them. A damaged one is logged and passed over."""
        chunks: defaultdict[_Name, dict[int, bytes]] = defaultdict(dict)
        origin = None
        start, end = reader.start(self._place), reader.end(self._place)
        for _, key, value, _ in reader.records(self._place, start, end):
            if key == origin_key(self._number):
                origin = value
            elif (match := _KEY.fullmatch(key or b"")) and int(match[1]) == self._number:
                _, offset, checksum, count, index = map(int, match.groups())
                if value is None:
                    chunks[_Name(offset, checksum, count)].pop(index, None)
                else:
                    chunks[_Name(offset, checksum, count)][index] = value
        self._held = {name: list(parts) for name, parts in chunks.items() if parts}
        found = [checkpoint] if origin and (checkpoint := self._decode(origin)) else []
        for name, parts in sorted(chunks.items()):
            if len(parts) == name.chunks and (
                checkpoint := self._decode(*map(parts.__getitem__, sorted(parts)))
            ):
                found.append(checkpoint)
                self._last_whole = name
        return found

    def save(self, checkpoint: Checkpoint) -> int:
        """Blocks until the brokers have it, and gives its size. Raises KafkaError."""
        data = checkpoint.encode()
        parts = [data[at : at + BATCH_BYTES] for at in range(0, len(data), BATCH_BYTES)]
        name = _Name(checkpoint.offset, zlib.crc32(data), len(parts))
        self._held[name] = list(range(len(parts)))
        retired = [
            old for old in self._held if old.offset <= name.offset and old not in (name, self._last_whole)
        ]
        # A chunk that is written twice does no harm.
        producer = self._client.producer(enable_idempotence=False)

        def write(records: list[tuple[_Name, int, bytes | None]]) -> None:
            topic, partition = self._place
            sends = [
                producer.send(
                    topic, value, b"%d/%d/%d/%d/%d" % (self._number, *of, index), partition=partition
                )
                for of, index, value in records
            ]
            for sent in sends:
                sent.get(self._client.settings.transaction_seconds)

        try:
            write([(name, index, part) for index, part in enumerate(parts)])
            self._last_whole = name
            write([(old, index, None) for old in retired for index in self._held[old]])
        finally:
            producing.abandon(producer)
        for old in retired:
            del self._held[old]
        return len(data)

    def _decode(self, *parts: bytes) -> Checkpoint | None:
        where = f"a checkpoint of partition {self._number} in {self._place.topic}"
        try:
            return Checkpoint.decode(b"".join(parts))
        except NewerSnapshot as error:
            raise NewerSnapshot(f"{where}: {error}; run the later musterd that wrote it") from None
        except BadSnapshot as error:
            _log.warning("passing over a checkpoint", cause=f"{where}: {error}")
            return None
