"""Many sorted lists of (id, level) in one array, which kernels read and events edit."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from musterd_state.arrays import Ints, Records, grown, records, room_for
from musterd_state.kernels import hot_kernel

SPAN = records(start="i8", stop="i8", limit="i8")
ENTRY = records(id="i4", level="i4")


class Lists(NamedTuple):
    """List `i` is `entries[spans[i].start : spans[i].stop]`."""

    spans: Records
    entries: Records


class Ragged:
    def __init__(self) -> None:
        self.lists = Lists(np.zeros(8, SPAN), np.zeros(64, ENTRY))
        self._used = np.zeros(1, np.int64)

    def __getitem__(self, which: int) -> Records:
        start, stop, _ = self.lists.spans[which].item()
        return self.lists.entries[start:stop]

    def reserve(self, count: int) -> None:
        if count > len(self.lists.spans):
            self.lists = Lists(grown(self.lists.spans, room_for(count)), self.lists.entries)

    def insert(self, triples: Sequence[tuple[int, int, int]]) -> None:
        """Add each (list, id, level)."""
        pending = np.array(triples, np.int64).reshape(-1, 3)
        while len(pending := pending[_insert(self.lists, self._used, pending) :]):
            self._repack(len(pending))

    def remove(self, pairs: Sequence[tuple[int, int]]) -> None:
        """Drop each (list, id)."""
        _remove(self.lists, np.array(pairs, np.int64).reshape(-1, 2))

    def _repack(self, extra: int) -> None:
        """Close the gaps that lists leave behind as they grow."""
        spans, entries = self.lists
        sizes = spans["stop"] - spans["start"]
        total = int(sizes.sum())
        starts = np.cumsum(sizes) - sizes
        packed = np.zeros(room_for(4 * (total + extra) + 8), ENTRY)
        packed[:total] = entries[np.repeat(spans["start"] - starts, sizes) + np.arange(total)]
        spans["start"], spans["stop"], spans["limit"] = starts, starts + sizes, starts + sizes
        self._used[0] = total
        self.lists = Lists(spans, packed)


@hot_kernel
def _insert(lists: Lists, used: Ints, triples: Ints) -> int:
    """Returns how many went in before space ran out."""
    entries = lists.entries
    for done in range(len(triples)):
        span = lists.spans[triples[done, 0]]
        if span.stop == span.limit:
            size, start = span.stop - span.start, used[0]
            if start + 2 * size + 2 > len(entries):
                return done
            for at in range(size):
                entries[start + at] = entries[span.start + at]
            span.start, span.stop, span.limit = start, start + size, start + 2 * size + 2
            used[0] = span.limit
        at = span.stop
        while at > span.start and entries[at - 1].id > triples[done, 1]:
            entries[at] = entries[at - 1]
            at -= 1
        entries[at].id, entries[at].level = triples[done, 1], triples[done, 2]
        span.stop += 1
    return len(triples)


@hot_kernel
def _remove(lists: Lists, pairs: Ints) -> None:
    for pair in range(len(pairs)):
        span = lists.spans[pairs[pair, 0]]
        kept = span.start
        for at in range(span.start, span.stop):
            if lists.entries[at].id != pairs[pair, 1]:
                lists.entries[kept] = lists.entries[at]
                kept += 1
        span.stop = kept
