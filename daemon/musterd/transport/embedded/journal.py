"""Each batch is written down here before it is applied, so that a restart can do it again just as it was."""

import os
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import msgspec
from msgspec import Struct

from musterd.transport.checkpoint import Digest
from musterd.transport.embedded.appending import append
from musterd.transport.store import sync_folder
from musterd_schemas.errors import NewerSnapshot
from musterd_schemas.rejected import Rejected

VERSION = 1
# The version, the body's length, and a CRC-32 of the body that starts from the version.
_FRAME = struct.Struct(">HQI")


class Entry(Struct, tag="entry", kw_only=True):
    """A batch: its events as JSON Lines, where they stood, and what could not be read."""

    events: bytes
    file: str
    by_line: bool
    places: list[int]
    rejected: list[Rejected]
    marks: dict[str, int]
    """The marks that it moves, such as how far the input has been read."""


class Published(Struct, tag="published"):
    """The entry before this is in the output files, which then had these sizes."""

    sizes: dict[str, int]
    digest: Digest


class Batch(NamedTuple):
    entry: Entry
    published: Published | None


_DECODE = msgspec.msgpack.Decoder(Entry | Published).decode


class Journal:
    """A file for each checkpoint, named by its offset, with the batches that came after it."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._descriptor = -1

    def starts(self) -> list[int]:
        return sorted(int(file.stem) for file in self._folder.glob("[0-9]" * 20 + ".journal"))

    def batches(self, offset: int) -> Iterator[Batch]:
        """From a checkpoint's offset on. They end at the first that is cut short or damaged."""
        while (file := self._file(offset)).exists():
            entry, start = None, offset
            for record in _records(file):
                if entry:
                    yield Batch(entry, record if isinstance(record, Published) else None)
                entry = record if isinstance(record, Entry) else None
                offset += bool(entry)
            if entry:
                yield Batch(entry, None)
            if offset == start:
                return

    def begin(self, offset: int, oldest: int) -> None:
        """Starts the file that follows a new checkpoint, and drops those that no checkpoint needs."""
        descriptor = os.open(self._file(offset), os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_APPEND, 0o644)
        self.close()
        self._descriptor = descriptor
        sync_folder(self._folder)
        for start in self.starts():
            if start < oldest:
                self._file(start).unlink()

    def write(self, record: Entry | Published) -> None:
        """An entry is durable on return. Raises OSError."""
        body = msgspec.msgpack.encode(record)
        append(self._descriptor, _FRAME.pack(VERSION, len(body), zlib.crc32(body, VERSION)) + body)
        if isinstance(record, Entry):
            os.fsync(self._descriptor)

    def close(self) -> None:
        if self._descriptor >= 0:
            os.close(self._descriptor)
        self._descriptor = -1

    def _file(self, offset: int) -> Path:
        return self._folder / f"{offset:020}.journal"


def _records(path: Path) -> Iterator[Entry | Published]:
    left = path.stat().st_size
    with path.open("rb") as file:
        while left >= _FRAME.size:
            version, length, checksum = _FRAME.unpack(file.read(_FRAME.size))
            left -= _FRAME.size + length
            if left < 0 or not length or zlib.crc32(body := file.read(length), version) != checksum:
                return
            if version > VERSION:
                raise NewerSnapshot(f"{path} has format {version}: run the later musterd that wrote it")
            yield _DECODE(body)
