"""Cuts a recording out of the events topic."""

import gzip
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

from musterd.engine import Engine
from musterd.transport import recording
from musterd.transport.kafka.clients.client import Client
from musterd.transport.kafka.clients.reader import Reader
from musterd.transport.kafka.cluster.layout import Layout
from musterd.transport.kafka.consuming import intake
from musterd.transport.kafka.recovery.restore import Restore
from musterd.transport.recording import Record, Start
from musterd_schemas.errors import MusterdError, UsageError


class Recorder:
    """Records only what a daemon has committed, so that a replay gives what was published and no more."""

    def __init__(self, client: Client, layout: Layout, note: Callable[[str], None]) -> None:
        self._client, self._layout, self._note = client, layout, note

    def write(self, out: Path, numbers: Sequence[int], first: int | None, end: int | None) -> int:
        """The offsets from `first` up to `end`. Gives the number of records. The file is whole or absent."""
        unfinished = out.with_name(f"{out.name}.unfinished")
        try:
            with Reader(self._client) as reader, ExitStack() as files:
                file = files.enter_context(unfinished.open("wb"))
                zipped = out.suffix == ".gz" and files.enter_context(
                    gzip.GzipFile("", "wb", 6, file, mtime=0)
                )
                count = recording.write(zipped or file, self._partitions(reader, numbers, first, end))
            unfinished.replace(out)
        except OSError as error:
            raise MusterdError(f"cannot write {out}: {error.strerror}; name another file") from None
        finally:
            if unfinished.exists():
                unfinished.unlink()
        return count

    def _partitions(
        self, reader: Reader, numbers: Sequence[int], first: int | None, end: int | None
    ) -> Iterator[tuple[Start, Iterator[Record]]]:
        any_history = False
        for number in numbers:
            restore = Restore(self._client, self._layout, number, None)
            if (committed := reader.committed(self._layout.events(number))) is None:
                continue
            any_history = True
            stop = committed.offset if end is None else min(end, committed.offset)
            start = self._start(reader, restore, None if first is None else min(first, stop), stop)
            yield start, self._records(reader, number, start.offset, stop)
        if not any_history:
            raise MusterdError("no event is answered yet, so there is nothing to record: start `musterd run`")

    def _start(self, reader: Reader, restore: Restore, first: int | None, stop: int) -> Start:
        place = self._layout.events(restore.number)
        checkpoints = restore.checkpoints(reader)
        rebuilt = max((each.marks.get("rebuilt", 0) for each in checkpoints), default=0)
        oldest = max(reader.start(place), rebuilt)
        usable = [each for each in checkpoints if oldest <= each.offset <= stop]
        name = f"partition {restore.number}"
        why = "was decided by another release" if oldest == rebuilt else "is gone from the log"
        if not usable:
            raise MusterdError(
                f"{name} has no checkpoint that leads to offset {stop}, as what precedes {oldest} {why}: "
                "record a later range, once the daemon has taken its next snapshot"
            )
        checkpoint = usable[-1]
        if first is None:
            if checkpoint.offset:
                self._note(f"{name} starts from the checkpoint at {checkpoint.offset}: what precedes {why}")
            return Start(place.topic, place.partition, checkpoint.offset, checkpoint.engine)
        if first < checkpoint.offset:
            raise UsageError(
                f"{name} can be recorded from offset {checkpoint.offset} at the earliest: raise --from"
            )
        checkpoint = next(each for each in usable if each.offset <= first)
        engine = Engine.restore(checkpoint.engine)
        restore.catch_up(reader, checkpoint, engine, first)
        return Start(place.topic, place.partition, first, engine.snapshot())

    def _records(self, reader: Reader, number: int, start: int, stop: int) -> Iterator[Record]:
        """A stray is left out: it is recorded at its home."""
        for batch in reader.batches(self._layout.events(number), start, stop):
            strays = {record[0] for _, record in intake.sort(self._layout, number, batch).strays}
            yield from (record for record in batch if record[0] not in strays)
