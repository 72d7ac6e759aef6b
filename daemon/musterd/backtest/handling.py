"""How long each task kept its worker, by the best evidence that the log has."""

import statistics
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from musterd.backtest.log import Entry
from musterd.backtest.spans import HOUR
from musterd_schemas.shifts import Span

Source = Literal["given", "stated", "answer to end", "arrival to end", "pace"]

WORKING_DAY = 8 * HOUR


class Handling(NamedTuple):
    """`spans` has, for each task, when its worker really had it, as far as can be told.

    `is_work` is false where the tasks may have lain idle for most of that time.
    `filled` counts the tasks that lack the evidence, and got the median of the others.
    """

    source: Source
    spans: list[Span]
    is_work: bool
    filled: int = 0

    @property
    def tells_waits(self) -> bool:
        """Whether a replay's waits mean anything."""
        return self.source not in ("arrival to end", "pace")


def handling_of(entries: Sequence[Entry], given: int | None) -> Handling:
    if given is not None:
        return Handling("given", [_placed(entry, given) for entry in entries], is_work=True)
    answered = [None if e.start is None or e.end is None else e.end - e.start for e in entries]
    evidence: dict[Source, list[int | None]] = {
        "stated": [entry.handling for entry in entries],
        "answer to end": answered,
        "arrival to end": [None if e.end is None else e.end - e.arrival for e in entries],
    }
    counts = {source: sum(map(bool, lengths)) for source, lengths in evidence.items()}
    if not (most := max(counts.values())):
        return Handling("pace", _paced(entries), is_work=False)
    # Better evidence is passed over only if most tasks lack it.
    source = next(source for source, count in counts.items() if 2 * count >= most)
    known = [length for length in evidence[source] if length is not None]
    median = statistics.median_low(known)
    spans = [
        _placed(entry, median if length is None else length)
        for entry, length in zip(entries, evidence[source], strict=True)
    ]
    is_work = source == "stated" or (source == "answer to end" and np.quantile(known, 0.9) <= WORKING_DAY)
    return Handling(source, spans, bool(is_work), len(entries) - len(known))


def _placed(entry: Entry, length: int) -> Span:
    start = entry.start or max(entry.arrival, (entry.end or 0) - length)
    return start, start + length


def _paced(entries: Sequence[Entry]) -> list[Span]:
    """Until that person's next task, but no longer than is usual from one to the next."""
    starts = [entry.start or entry.arrival for entry in entries]
    own: dict[Sequence[str], list[int]] = defaultdict(list)
    for number in sorted(range(len(entries)), key=starts.__getitem__):
        own[tuple(entries[number].team)].append(number)
    gaps = {this: starts[then] - starts[this] for each in own.values() for this, then in pairwise(each)}
    usual = statistics.median_low([gap for gap in gaps.values() if 0 < gap < WORKING_DAY] or [0])
    return [(start, start + min(gaps.get(number, usual), usual)) for number, start in enumerate(starts)]
