"""The engine and its files, kept in step through any crash.

Commit: (1) write the batch to the journal, and sync it; (2) apply it; (3) append to the output files;
(4) note in the journal that it is published; (5) when due, sync the outputs and take a checkpoint.

A restart after (1), (2) or during (3) applies the batch again and appends only what the files lack. After
(4) it applies the batch and compares digests. Before (1) ends, the batch is simply read again.
"""

import itertools
import time
import uuid
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import msgspec
import structlog

from musterd.engine import Engine
from musterd.files import Chunk
from musterd.transport.checkpoint import Checkpoint, Digest
from musterd.transport.embedded.appending import Output
from musterd.transport.embedded.journal import Batch, Entry, Journal, Published
from musterd.transport.replay import sort_out
from musterd.transport.store import Store, sync_folder
from musterd_schemas import codec, limits
from musterd_schemas.errors import BadEvent, MusterdError
from musterd_schemas.events import Event
from musterd_schemas.outputs import Assignment
from musterd_schemas.rejected import Rejected
from musterd_schemas.settings import PoolSettings

OUTPUTS = ("log", "assignments", "rejected", "costs")
_ANEW = "to start anew, name another --state-dir and --out-dir"
_log = structlog.get_logger()


class Commit(NamedTuple):
    assignments: list[Assignment]
    rejected: list[Rejected]
    seconds_deciding: float


class Books:
    """Call `recover` first. `marks` are the positions that belong with the engine's state. Raises OSError."""

    def __init__(self, state: Path, out: Path, cleanup: ExitStack) -> None:
        self.engine = Engine(PoolSettings())
        self.marks: dict[str, int] = {}
        self.unsaved = 0
        self._store, self._journal = Store(state), Journal(state)
        cleanup.callback(self._journal.close)
        self._source, self._offset, self._digest = uuid.uuid4().hex, 0, Digest()
        out.mkdir(parents=True, exist_ok=True)
        self._outputs: dict[str, Output] = {}
        for name in OUTPUTS:
            self._outputs[name] = Output(out / f"{name}.jsonl")
            cleanup.callback(self._outputs[name].close)
        sync_folder(out)

    def commit(self, chunk: Chunk, marks: Mapping[str, int]) -> Commit:
        lines = codec.encode_lines(chunk.events)
        if len(lines) > limits.MESSAGE_BYTES:
            chunk = _without_oversized(chunk, lines)
            lines = codec.encode_lines(chunk.events)
        entry = Entry(
            events=lines,
            file=chunk.file.encode(errors="backslashreplace").decode(),
            by_line=chunk.by_line,
            places=list(chunk.places),
            rejected=chunk.rejected,
            marks=dict(marks),
        )
        self._journal.write(entry)
        commit = self._publish(entry, chunk.events)
        self._journal.write(Published(self._sizes(), self._digest))
        return commit

    def checkpoint(self) -> int:
        """Gives its size."""
        for output in self._outputs.values():
            output.sync()
        marks = self.marks | self._sizes()
        size = self._store.save(
            Checkpoint(
                source=self._source,
                offset=self._offset,
                digest=self._digest,
                engine=self.engine.snapshot(),
                marks=marks,
            )
        )
        self._journal.begin(self._offset, oldest=int(self._store.files()[-1].stem))
        self.unsaved = 0
        return size

    def recover(self, progress: Callable[[int, int], object]) -> None:
        """Brings the engine and the files to the end of the journal. A checkpoint must follow."""
        checkpoint = next(self._store.checkpoints(), None)
        if checkpoint is None:
            self._check_fresh()
            return
        self._source, self._offset, self._digest = checkpoint.source, checkpoint.offset, checkpoint.digest
        self.engine = Engine.restore(checkpoint.engine)
        self.marks = {name: mark for name, mark in checkpoint.marks.items() if name not in OUTPUTS}
        total = sum(1 for _ in self._journal.batches(checkpoint.offset))
        latest = max([*self._journal.starts(), *(int(file.stem) for file in self._store.files())])
        if checkpoint.offset + total < latest:
            raise MusterdError(
                f"{self._store.folder}: the newest checkpoint is damaged, "
                "and so is the journal that leads to "
                f"it: restore the state folder from a backup; {_ANEW}"
            )
        self._find_outputs(checkpoint, may_be_moved=not total)

        def counted() -> Iterator[Batch]:
            for done, batch in enumerate(self._journal.batches(checkpoint.offset)):
                progress(done, total)
                yield batch

        self._redo(checkpoint, counted())
        for output in self._outputs.values():
            if output.size != output.size_on_disk():
                raise MusterdError(
                    f"{output.path} goes on past byte {output.size:,}, "
                    f"where the state in {self._store.folder} "
                    f"ends: restore the two folders from the same backup, or undo what was added; {_ANEW}"
                )

    def _publish(self, entry: Entry, events: list[Event]) -> Commit:
        began = time.perf_counter()
        assignments, refusals = sort_out(self.engine.apply(events))
        seconds = time.perf_counter() - began
        rejected = Chunk(entry.file, entry.by_line, events, entry.places, entry.rejected).rejections(refusals)
        lines = codec.encode_lines(assignments)
        pools = dict.fromkeys(record.pool for record in assignments)
        self._outputs["log"].extend(entry.events)
        self._outputs["assignments"].extend(lines)
        self._outputs["rejected"].extend(codec.encode_lines(rejected))
        self._outputs["costs"].extend(codec.encode_lines(map(self.engine.totals, pools)))
        self._advance(entry, _plus(self._digest, lines))
        return Commit(assignments, rejected, seconds)

    def _advance(self, entry: Entry, digest: Digest) -> None:
        self.marks |= entry.marks
        self._digest = digest
        self._offset += 1
        self.unsaved += 1

    def _redo(self, checkpoint: Checkpoint, batches: Iterator[Batch]) -> None:
        agrees, left = True, []
        for batch in batches:
            entry, published = batch
            if not published or any(
                self._outputs[n].size_on_disk() < size for n, size in published.sizes.items()
            ):
                left.append(batch)
                break
            if agrees:
                lines = codec.encode_lines(sort_out(self.engine.apply(_events(entry)))[0])
                agrees = _plus(self._digest, lines) == published.digest
            for name, size in published.sizes.items():
                self._outputs[name].size = size
            self._advance(entry, published.digest)
        if not agrees:
            self._rebuild(checkpoint)
        for entry, _ in itertools.chain(left, batches):
            self._publish(entry, _events(entry))

    def _rebuild(self, checkpoint: Checkpoint) -> None:
        """This version decides differently from the one that crashed. What was published is the truth."""
        output, start = self._outputs["assignments"], checkpoint.marks["assignments"]
        lines = output.read(start, output.size - start)
        if _plus(checkpoint.digest, lines) != self._digest:
            raise output.changed()
        batches = itertools.islice(self._journal.batches(checkpoint.offset), self._offset - checkpoint.offset)
        events = [event for entry, _ in batches for event in _events(entry)]
        published = msgspec.json.Decoder(Assignment).decode_lines(lines)
        self.engine = Engine.rebuild(checkpoint.engine, events, published)
        _log.warning("rebuilt the state from the published assignments", assignments=len(published))

    def _find_outputs(self, checkpoint: Checkpoint, may_be_moved: bool) -> None:
        for name, output in self._outputs.items():
            output.size = checkpoint.marks[name]
            if output.size_on_disk() >= output.size:
                continue
            if output.size_on_disk() or not may_be_moved:
                raise output.changed()
            _log.warning("an output file was moved or emptied: going on in a new one", file=str(output.path))
            output.size = 0
            # From an older checkpoint, lines that are in the moved file would be written again.
            for older in self._store.files()[1:]:
                older.unlink()

    def _check_fresh(self) -> None:
        if self._store.files() or self._journal.starts():
            raise MusterdError(
                f"{self._store.folder} has no checkpoint that can be read: restore it from a backup; {_ANEW}"
            )
        for output in self._outputs.values():
            if output.size_on_disk():
                raise MusterdError(
                    f"{output.path} has lines in it, but {self._store.folder} has no state to go on from: "
                    "name the --state-dir that belongs to it, or another --out-dir"
                )

    def _sizes(self) -> dict[str, int]:
        return {name: output.size for name, output in self._outputs.items()}


def _plus(digest: Digest, lines: bytes) -> Digest:
    """As `Digest.plus` of each line without its end."""
    return Digest(digest.records + lines.count(b"\n"), zlib.crc32(lines.replace(b"\n", b""), digest.crc))


def _without_oversized(chunk: Chunk, lines: bytes) -> Chunk:
    """An event may grow as JSON, and `replay` must be able to read its line in the log."""
    places: list[int] = []
    kept = Chunk(chunk.file, chunk.by_line, [], places, list(chunk.rejected))
    for event, place, line in zip(chunk.events, chunk.places, lines.splitlines(), strict=True):
        if len(line) > limits.MESSAGE_BYTES:
            reason = "as JSON, for the log, the event is past the limit of 1 MiB: shorten it or split it"
            kept.reject(place, BadEvent("limit", reason), line)
        else:
            kept.events.append(event)
            places.append(place)
    return kept


def _events(entry: Entry) -> list[Event]:
    """Whatever their size: an older release may have journalled, and applied, one that is past the limit."""
    decoder = codec.Decoder()
    return [
        codec.decode_strictly(line) or decoder.convert(codec.parse(line))
        for line in entry.events.splitlines()
    ]
