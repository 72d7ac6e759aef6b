"""From a partition's records to decisions. Going live and catching up take this same path."""

import time
from collections.abc import Sequence
from typing import NamedTuple

from msgspec.structs import replace

from musterd.engine import Engine
from musterd.transport.fees import FeeWatch
from musterd.transport.kafka.clients.workarounds.consuming import Clipped
from musterd.transport.kafka.cluster.layout import Layout, is_for_partition
from musterd.transport.keyed import pool_of
from musterd.transport.recording import Record
from musterd.transport.replay import sort_out
from musterd_schemas import codec
from musterd_schemas.errors import BadEvent
from musterd_schemas.events import Event
from musterd_schemas.outputs import Assignment, Refusal
from musterd_schemas.rejected import Rejected


class Sorted(NamedTuple):
    """What each record is: an event of this partition, one of another, or none at all."""

    events: list[Event]
    records: list[Record]
    """The record of each of `events`."""
    strays: list[tuple[str, Record]]
    """With their pools."""
    rejections: list[Rejected]
    unknown_fields: int

    def timestamps(self) -> list[int]:
        """Of each of `events`."""
        return [record[3] for record in self.records]


class Decided(NamedTuple):
    assignments: Sequence[Assignment] = ()
    messages: Sequence[bytes] = ()
    """The assignments, encoded."""
    strays: Sequence[tuple[str, Record]] = ()
    rejections: Sequence[Rejected] = ()
    unknown_fields: int = 0
    seconds: float = 0.0


def sort(layout: Layout, number: int, records: Sequence[Record], fees: FeeWatch | None = None) -> Sorted:
    decoder = codec.Decoder(fees.say_once) if fees else codec.Decoder()
    decode = decoder.decode
    events, kept, strays, rejections = [], [], [], []
    at_home: set[str] = set()
    for record in records:
        counted = decoder.unknown_fields
        try:
            event = decode(record[2])
            pool = event.pool = event.pool or pool_of(record[1])
        except BadEvent as bad:
            rejections.append(rejected(layout, number, record, bad))
            continue
        if pool not in at_home:
            if layout.home(pool) == number:
                at_home.add(pool)
            elif not is_for_partition(event):
                strays.append((pool, record))
                decoder.unknown_fields = counted  # They are counted at its home.
                continue
        events.append(event)
        kept.append(record)
    return Sorted(events, kept, strays, rejections, decoder.unknown_fields)


def decide(
    engine: Engine, layout: Layout, number: int, records: Sequence[Record], fees: FeeWatch | None = None
) -> Decided:
    batch = sort(layout, number, records, fees)
    events, kept, strays, rejections, unknown_fields = batch
    if fees:
        fees.see(events, engine.settings)
    began = time.perf_counter()
    assignments, refusals = sort_out(engine.apply(events, batch.timestamps()))
    seconds = time.perf_counter() - began
    if refusals:
        rejections += [rejected(layout, number, kept[refusal.index], refusal) for refusal in refusals]
        rejections.sort(key=lambda rejection: rejection.offset or 0)
    messages = list(map(codec.encode, assignments))
    return Decided(assignments, messages, strays, rejections, unknown_fields, seconds)


def rejected(layout: Layout, number: int, record: Record, why: BadEvent | Refusal) -> Rejected:
    offset, _, value, _ = record
    rejection = Rejected.of(
        why.code, why.reason, value, topic=layout.topics.events, partition=number, offset=offset
    )
    return replace(rejection, size=value.size) if isinstance(value, Clipped) else rejection
