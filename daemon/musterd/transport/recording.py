"""A range of the events topic in a file, with all that a replay needs.

It is JSON Lines, gzipped or not. After the first line, each partition has a `start` line with the engine as
it stood, and then a line for each record. An `end` line shows that nothing was cut off.
"""

import gzip
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, NamedTuple

import msgspec
from msgspec import Struct

from musterd.transport.keyed import pool_of
from musterd_schemas import codec
from musterd_schemas.errors import BadEvent, UsageError
from musterd_schemas.events import Event
from musterd_schemas.rejected import Rejected

VERSION = 2
"""Version 1 has no timestamps."""
_MAGIC = b'{"musterd_recording":'


class Start(Struct, tag="start", tag_field="line"):
    """What follows is applied to `Engine.restore(engine)`, in place of any earlier engine."""

    topic: str
    partition: int
    offset: int
    engine: bytes


class Stamped(NamedTuple):
    """An event, with the timestamp of its record."""

    event: Event
    timestamp: int


class _Text(Struct, tag="text", tag_field="line"):
    offset: int
    key: str | None
    value: str | None
    timestamp: int = -1


class _Binary(Struct, tag="base64", tag_field="line"):
    offset: int
    key: bytes | None
    value: bytes | None
    timestamp: int = -1


class _End(Struct, tag="end", tag_field="line"):
    records: int


class _Heading(Struct):
    musterd_recording: int


Record = tuple[int, bytes | None, bytes | None, int]
"""Offset, key, value, and timestamp in milliseconds: negative where there is none."""
_LINE = msgspec.json.Decoder(Start | _Text | _Binary | _End).decode


def write(out: IO[bytes] | gzip.GzipFile, partitions: Iterable[tuple[Start, Iterable[Record]]]) -> int:
    """Gives the number of records."""
    out.write(codec.encode_lines([_Heading(VERSION)]))
    count = 0
    for start, records in partitions:
        out.write(codec.encode_lines([start]))
        for record in records:
            out.write(codec.encode_lines([_line(*record)]))
            count += 1
    out.write(codec.encode_lines([_End(count)]))
    return count


def is_recording(path: Path) -> bool:
    """False also for what cannot be read, and for a pipe, which is left untouched."""
    try:
        if not path.is_file():
            return False
        with _open(path) as file:
            return file.read(len(_MAGIC)) == _MAGIC
    except (OSError, EOFError, zlib.error):
        return False


def read(path: Path, decoder: codec.Decoder | None = None) -> Iterator[Start | Stamped | Rejected]:
    """Streams a recording; a `Start` comes first. Raises UsageError where the file is damaged."""
    decoder = decoder or codec.Decoder()
    number, count, start = 1, 0, None
    try:
        with _open(path) as file:
            version = msgspec.json.decode(file.readline(200), type=_Heading).musterd_recording
            if version > VERSION:
                raise UsageError(f"{path} is a recording of format {version}: replay it with a later musterd")
            for text in file:
                number += 1
                line = _LINE(text)
                if isinstance(line, Start):
                    yield (start := line)
                elif isinstance(line, _End) and line.records == count and not file.read(80).strip():
                    return
                elif isinstance(line, _End) or start is None:
                    raise ValueError("lines were added or taken out")
                else:
                    count += 1
                    yield _stamped(decoder, start, line)
            raise EOFError("it is cut short")
    except (OSError, EOFError, zlib.error, ValueError, RecursionError, msgspec.DecodeError) as error:
        raise UsageError(
            f"{path}, line {number}: the recording is damaged ({error}); make it again with `musterd record`"
        ) from None


def _open(path: Path) -> IO[bytes] | gzip.GzipFile:
    with path.open("rb") as file:
        zipped = file.read(2) == b"\x1f\x8b"
    return gzip.open(path) if zipped else path.open("rb")


def _line(offset: int, key: bytes | None, value: bytes | None, timestamp: int) -> _Text | _Binary:
    try:
        key_text, value_text = (None if part is None else part.decode() for part in (key, value))
        return _Text(offset, key_text, value_text, timestamp)
    except UnicodeDecodeError:
        return _Binary(offset, key, value, timestamp)


def _stamped(decoder: codec.Decoder, start: Start, line: _Text | _Binary) -> Stamped | Rejected:
    key, value = (part.encode() if isinstance(part, str) else part for part in (line.key, line.value))
    try:
        event = decoder.decode(value)
        event.pool = event.pool or pool_of(key)
    except BadEvent as bad:
        return Rejected.of(
            bad.code, bad.reason, value, topic=start.topic, partition=start.partition, offset=line.offset
        )
    return Stamped(event, line.timestamp)
