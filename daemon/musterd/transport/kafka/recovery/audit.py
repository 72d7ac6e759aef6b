"""Compares what a read_committed consumer finds on the assignments topic with the committed receipt."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import msgspec
from msgspec import Struct

from musterd.transport.checkpoint import Checkpoint
from musterd.transport.kafka.clients.reader import Reader
from musterd.transport.kafka.cluster.layout import START_AFRESH, Layout
from musterd.transport.kafka.recovery.receipt import Receipt
from musterd_schemas.errors import MusterdError

SPAN = 50_000
"""How many offsets are read beyond those of the assignments since the newest checkpoint."""
_MOST_FAULTS = 20
_REPLAY = "`musterd record` and `musterd replay` give the right ones for you to pass on"


class _Head(Struct):
    pool: str
    seq: int
    abridged: int | None = None


class _Run(NamedTuple):
    """Records of one pool that were all seen before."""

    first: int
    last: int
    seqs: tuple[int, int]
    records: int


class Audit:
    """For one partition of the events topic. Make it before the receipt is read: a running daemon goes on."""

    def __init__(self, reader: Reader, layout: Layout, number: int) -> None:
        self._reader, self._layout, self._number = reader, layout, number
        self._place = layout.assignments(number)
        self._name = f"partition {self._place.partition} of {self._place.topic}"
        self.end = reader.stable_end(self._place)
        """All that is readable before this offset is in any receipt that is read afterwards."""

    def faults(
        self, receipt: Receipt, checkpoints: Sequence[Checkpoint], seqs: Mapping[str, int]
    ) -> list[str]:
        """What is doubled or missing, each with its cure. `seqs` has each pool's last committed `seq`.

        Raises MusterdError for assignments that going on would publish again.
        """
        published = receipt.published
        if published > self.end and published > (end := self._reader.end(self._place)):
            return [
                f"assignments are missing: {self._name} ends at offset {end}, but they were published up to "
                f"{published}. The topic was made again, or Kafka lost records; {_REPLAY}"
            ]
        marks = {each.marks.get("published", 0): each.digest for each in checkpoints}
        origin = min((mark for mark, digest in marks.items() if not digest.records), default=0)
        # Each transaction takes one more offset, for its marker.
        recent = 2 * (receipt.digest.records - max(digest.records for digest in marks.values()))
        start = max(self._reader.start(self._place), origin, published - recent - SPAN)
        anchor = min((mark for mark in marks if start <= mark <= published), default=published)
        digest, is_whole = marks.get(anchor, receipt.digest), True
        sequence = _Sequence(self._name, from_first=start == origin)
        for offset, head, value in self._records(start, max(published, min(self.end, published + SPAN))):
            if offset >= published:
                self._check_committed(offset, head, seqs)
                sequence.doubled(offset, head)
                continue
            sequence.see(offset, head)
            if offset >= anchor:
                digest, is_whole = digest.plus([value]), is_whole and not head.abridged
        faults = sequence.faults(seqs)
        if not faults and (
            digest != receipt.digest if is_whole else digest.records != receipt.digest.records
        ):
            before = marks.get(anchor, receipt.digest).records
            faults.append(
                f"assignments are missing or changed: offsets {anchor} to {published - 1} of {self._name} "
                f"have {digest.records - before:,}, which are not the {receipt.digest.records - before:,} "
                f"that were committed; {_REPLAY}"
            )
        return faults

    def _records(self, start: int, stop: int) -> Iterator[tuple[int, _Head, bytes]]:
        decode = msgspec.json.Decoder(_Head).decode
        for offset, _, value, _ in self._reader.records(self._place, start, stop):
            try:
                head = decode(value := value or b"")
            except (msgspec.DecodeError, ValueError, RecursionError):
                continue  # It is no assignment.
            if self._layout.home(head.pool) == self._number:
                yield offset, head, value

    def _check_committed(self, offset: int, head: _Head, seqs: Mapping[str, int]) -> None:
        if head.seq > seqs.get(head.pool, 0):
            raise MusterdError(
                f"offset {offset} of {self._name} has assignment {head.seq} of pool {head.pool!r}, but the "
                f"committed offset answers only for {seqs.get(head.pool, 0)}, so going on would publish it "
                f"twice. Set the group's offset of partition {self._number} to just after the last event "
                f"that was answered, with kafka-consumer-groups --reset-offsets. {START_AFRESH}"
            )


class _Sequence:
    """Follows each pool's `seq`, which counts from 1 without gaps."""

    def __init__(self, name: str, from_first: bool) -> None:
        self._name, self._from_first = name, from_first
        self._last: dict[str, tuple[int, int]] = {}
        """By pool: the highest `seq`, and its offset."""
        self._doubled: dict[str, _Run] = {}
        self._missing: list[str] = []

    def see(self, offset: int, head: _Head) -> None:
        seq = self._last[head.pool][0] if head.pool in self._last else 0 if self._from_first else head.seq - 1
        if head.seq <= seq:
            self.doubled(offset, head)
            return
        if head.seq > seq + 1:
            self._miss(head.pool, seq + 1, head.seq - 1, f"before offset {offset}")
        self._last[head.pool] = head.seq, offset

    def doubled(self, offset: int, head: _Head) -> None:
        run = self._doubled.get(head.pool) or _Run(offset, offset, (head.seq, head.seq), 0)
        seqs = min(run.seqs[0], head.seq), max(run.seqs[1], head.seq)
        self._doubled[head.pool] = _Run(run.first, offset, seqs, run.records + 1)

    def faults(self, seqs: Mapping[str, int]) -> list[str]:
        for pool, (seq, offset) in self._last.items():
            if seq < seqs.get(pool, 0):
                self._miss(pool, seq + 1, seqs[pool], f"after offset {offset}")
        doubled = [
            f"{run.records:,} assignment(s) of pool {pool!r} are doubled: offsets {run.first} to {run.last} "
            f"of {self._name} repeat seq {run.seqs[0]} to {run.seqs[1]}. Have consumers skip a record whose "
            "`seq` is not above the last of its pool, and undo what they did twice"
            for pool, run in self._doubled.items()
        ]
        return (doubled + self._missing)[:_MOST_FAULTS]

    def _miss(self, pool: str, first: int, last: int, where: str) -> None:
        self._missing.append(
            f"{last - first + 1:,} assignment(s) of pool {pool!r} are missing: seq {first} to {last} cannot "
            f"be read {where} of {self._name}; {_REPLAY}"
        )
