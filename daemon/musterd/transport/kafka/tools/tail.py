"""Follows an output topic, as any read_committed consumer would."""

from collections import deque
from collections.abc import Iterator

from kafka import TopicPartition

from musterd.transport.kafka.clients.client import Client
from musterd.transport.kafka.clients.reader import Reader
from musterd.transport.recording import Record


def tail(
    client: Client, topic: str, partitions: int, key: bytes | None, last: int | None, follow: bool
) -> Iterator[list[bytes]]:
    """The values of each partition's `last` records, or of all, and then with `follow` those that come."""
    ends = {}

    def values(records: list[Record]) -> list[bytes]:
        return [value for _, found, value, _ in records if value and key in (None, found)]

    with Reader(client) as reader:
        for place in (TopicPartition(topic, number) for number in range(partitions)):
            start, end = reader.start(place), reader.stable_end(place)
            ends[place] = end
            if last is None:
                yield from map(values, reader.batches(place, start, end))
                continue
            # Markers and other keys take up offsets too, so look further and further back.
            kept: deque[bytes] = deque(maxlen=last)
            span = 4 * last
            while len(kept) < last and end > start:
                earlier: deque[bytes] = deque(maxlen=last - len(kept))
                for batch in reader.batches(place, max(end - span, start), end):
                    earlier.extend(values(batch))
                kept.extendleft(reversed(earlier))
                end, span = end - span, span * 8
            yield list(kept)
    if follow:
        consumer = client.consumer(fetch_max_wait_ms=500)
        try:
            consumer.assign(list(ends))
            for place, end in ends.items():
                consumer.seek(place, end)
            while True:
                yield from map(values, consumer.poll(500, 1_000_000).values())
        finally:
            consumer.close(autocommit=False, timeout_ms=1000)
