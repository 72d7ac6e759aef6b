"""Puts the tasks of a table or an array in time order, in constant memory."""

import itertools
from collections.abc import Iterable, Iterator
from contextlib import closing
from datetime import datetime

import msgspec

from musterd.files.reading import Chunk, Reading
from musterd.files.spill import Sorter, Spill, batches
from musterd.files.times import zoned
from musterd_schemas import codec
from musterd_schemas.errors import UsageError
from musterd_schemas.events import Task

_CHUNK_BYTES = 1 << 19
_DECODE = msgspec.json.Decoder(Task).decode_lines


class SortedChunk(Chunk):
    """One of a file's last chunks, whose places do not rise from one record to the next."""


def in_time_order(chunks: Iterable[Chunk], reading: Reading, *, is_shuffled: bool = False) -> Iterator[Chunk]:
    """From the first time on, tasks wait in a temporary file until the last shows whether all are in order.

    Each pool has a clock of its own, so only an order within one counts. A file with other events keeps its
    order, as they refer to what stands above them. `is_shuffled` says that the chunks have no order to keep.
    """
    chunks = iter(chunks)
    latest: dict[str | None, datetime] = {}
    early: tuple[Chunk, int] | None = None
    with closing(Spill()) as spill:
        try:
            for chunk in chunks:
                if set(map(type, chunk.events)) - {Task}:
                    yield from itertools.chain(_kept(spill), [chunk])
                    break
                if not early and (place := _first_early(chunk, latest)) is not None:
                    early = Chunk(chunk.file, chunk.by_line), place
                if latest or is_shuffled:
                    lines = codec.encode_lines(chunk.events)
                    spill.add((chunk.file, chunk.by_line, lines, chunk.places, chunk.rejected))
                else:
                    yield chunk
            else:
                if early and not is_shuffled:
                    _note(reading, *early)
                yield from _sorted(spill) if early or is_shuffled else _kept(spill)
        except UsageError:
            # The file breaks off here. What came before still stands, unless it has yet to be sorted.
            if not early and not is_shuffled:
                yield from _kept(spill)
            raise
    yield from chunks


def _first_early(chunk: Chunk, latest: dict[str | None, datetime]) -> int | None:
    for task, place in zip(chunk.events, chunk.places, strict=True):
        if (time := task.time) is not None:
            time = zoned(time)
            if time < latest.get(task.pool, time):
                return place
            latest[task.pool] = time
    return None


def _note(reading: Reading, chunk: Chunk, place: int) -> None:
    first = f"{'line' if chunk.by_line else 'record'} {place}"
    reading.note(
        chunk.file, "order", f"the tasks are put in time order, as {first} is older than one above it"
    )


def _kept(spill: Spill) -> Iterator[Chunk]:
    for file, by_line, lines, places, rejected in spill.values(0, spill.end):
        yield Chunk(file, by_line, _DECODE(lines), places, rejected)


def _sorted(spill: Spill) -> Iterator[Chunk]:
    """Rejections come first. A task without a time stays behind the one above it."""
    seconds = float("-inf")
    with closing(Sorter()) as sorter:
        for file, by_line, lines, places, rejected in spill.values(0, spill.end):
            for task, place, line in zip(_DECODE(lines), places, lines.splitlines(), strict=True):
                if (time := task.time) is not None:
                    seconds = zoned(time).timestamp()
                sorter.add((seconds, place, line))
            if rejected:
                yield SortedChunk(file, by_line, rejected=rejected)
        for batch in batches(sorter, _CHUNK_BYTES):
            _, places, lines = zip(*batch, strict=True)
            yield SortedChunk(file, by_line, _DECODE(b"\n".join(lines)), places)
