"""Tells a file's format from its content, and reads it."""

import codecs
import dataclasses
import functools
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Literal, TypeVar

from musterd.files import framing, text
from musterd.files.codepages import CodePage
from musterd.files.delimited import delimited_grids
from musterd.files.exports.columns import has_export_header
from musterd.files.exports.flattening import is_export, object_grid
from musterd.files.exports.log import LogColumns
from musterd.files.exports.table import ExportTable
from musterd.files.framing import Records
from musterd.files.grid import Grid
from musterd.files.headings import field_named, table_fields
from musterd.files.layout import find_layout
from musterd.files.objects import Objects
from musterd.files.ordering import in_time_order
from musterd.files.reading import Chunk, Kind, Reading, place_of
from musterd.files.rejections import accepted
from musterd.files.rosters.people import People
from musterd.files.source import Source
from musterd.files.table import Table
from musterd.files.workbook import workbook_grids
from musterd_schemas import codec
from musterd_schemas.complaints import advice, quoted
from musterd_schemas.errors import UsageError
from musterd_schemas.events import Event, Task
from musterd_schemas.grouping import Project
from musterd_schemas.rejected import Rejected

_Row = TypeVar("_Row")
_Read = tuple[Iterator[Chunk], Literal["kept", "by time", "none"]]
"""A file's records, and their order: one to keep, one that yields to the tasks' times, or none at all."""
_HEADER_BYTES = 1 << 14
_ZIP = b"PK\x03\x04"
_JSON_NAMES = (".json", ".jsonl", ".ndjson")
_UNREAD = {
    b"\xd0\xcf\x11\xe0": "an xls or password-protected workbook",
    b"%PDF-": "a PDF",
    b"PAR1": "a Parquet file",
    b"\x28\xb5\x2f\xfd": "compressed with zstd",
    b"\xfd7zXZ": "compressed with xz",
    b"BZh9": "compressed with bzip2",
    b"\x1f\x8b": "gzipped twice",
}


def read_chunks(
    path: Path | str, kind: Kind | None = "task", reading: Reading | None = None
) -> Iterator[Chunk]:
    """Streams a file in constant memory; `-` is standard input. Without a `kind`, the file itself tells.

    A bad record is among its chunk's `rejected`. What is wrong with the whole file raises UsageError.
    """
    return _chunks(path, codec.EVENT_TYPES[kind] if kind else None, reading or Reading())


def read_log(path: Path | str, reading: Reading | None = None) -> Iterator[Chunk]:
    """What an export tells of each task, as `LoggedTask` events in any order. Otherwise as `read_chunks`."""
    return _chunks(path, LogColumns, reading or Reading())


def read_rest(path: Path, reading: Reading, size: int, done: int) -> Iterator[Chunk]:
    """The tasks in a file's first `size` bytes whose place is past `done`, even while the file grows."""
    return _chunks(path, Task, reading, size, done)


def read_events(
    path: Path | str, kind: Kind | None = "task", reading: Reading | None = None
) -> Iterator[Event | Rejected]:
    """As `read_chunks`, one record at a time."""
    for chunk in read_chunks(path, kind, reading):
        yield from chunk.in_order()


def read_all(path: Path | str, kind: Kind | None = "task", reading: Reading | None = None) -> list[Event]:
    """Every event. Raises UsageError for the first bad record."""
    reading = reading or Reading()
    return accepted(read_chunks(path, kind, reading), reading)


def read_rows(path: Path | str, struct: type[_Row], reading: Reading | None = None) -> list[_Row]:
    """A file of any struct, event or not. Raises UsageError for the first bad record."""
    reading = reading or Reading()
    return accepted(_chunks(path, struct, reading), reading)


def read_workforce(
    workers: Path | None, links: Path | None, scores: Path | None, reading: Reading | None = None
) -> list[Event]:
    """The events of the files that are given. Raises UsageError for the first bad record."""
    files: list[tuple[Path | None, Kind]] = [(workers, "worker"), (links, "link"), (scores, "score")]
    return [event for path, kind in files if path for event in read_all(path, kind, reading)]


def is_message_stream(head: bytes) -> bool:
    """Whether a file that begins so is plain JSON Lines or MessagePack maps, which can be followed."""
    if framing.is_messagepack(head):
        return head[0] in codec.MESSAGEPACK_MAPS
    if head.startswith((_ZIP, *_UNREAD)) or text.marked_encoding(head) not in (None, "utf-8"):
        return False
    head = head.removeprefix(codecs.BOM_UTF8)
    if framing.is_json(head):
        return not framing.is_document(head) or (head.startswith(b"{") and b"\n" not in head)
    return not _has_header(head)


def _has_header(head: bytes) -> bool:
    before = head.partition(b"{")[0]
    return b"skill" in before.lower() or has_export_header(before[:_HEADER_BYTES].decode(errors="replace"))


def _chunks(
    path: Path | str, struct: type | None, reading: Reading, size: int | None = None, done: int = 0
) -> Iterator[Chunk]:
    _check_columns(reading, struct)
    with ExitStack() as cleanup:
        source = Source(path, cleanup, size)
        people = People(source.name, struct, reading)
        chunks, order = _read(source, struct, reading, people, cleanup)
        chunks = people.chunks(chunks)
        if done:
            chunks = (_past(chunk, done) for chunk in chunks)
        if order != "kept" and struct in (Task, None):
            chunks = in_time_order(chunks, reading, is_shuffled=order == "none")
        empty = not done
        for chunk in chunks:
            empty = empty and not (chunk.events or chunk.rejected)
            yield chunk
        if empty:
            reading.note(source.name, "empty", "there are no records in it")


def _past(chunk: Chunk, done: int) -> Chunk:
    return dataclasses.replace(
        chunk,
        events=[event for event, place in zip(chunk.events, chunk.places, strict=True) if place > done],
        places=[place for place in chunk.places if place > done],
        rejected=[rejection for rejection in chunk.rejected if place_of(rejection) > done],
    )


def _read(source: Source, struct: type | None, reading: Reading, people: People, cleanup: ExitStack) -> _Read:
    file = source.name
    suffixes = file.lower().removesuffix(".gz")
    for magic, what in _UNREAD.items():
        if source.head.startswith(magic):
            raise UsageError(f"{file} is {what}: save it as CSV, xlsx or JSON Lines")
    if source.head.startswith(_ZIP):
        source.spool()
        return _table(*people.grids(workbook_grids(source, reading.sheet, cleanup)), reading)
    if framing.is_messagepack(source.head) or suffixes.endswith((".msgpack", ".mpk")):
        packed = lambda: framing.packed_records(source.blocks(), file)  # noqa: E731
        if struct is LogColumns:
            source.spool()
            return _table([object_grid(packed, file, False)], struct, reading, by_line=False)
        objects = Objects(file, packed, struct, reading, people, by_line=False, rereadable=source.rereadable)
        return objects.chunks(), "kept"

    encoding = text.marked_encoding(source.head) or _named_encoding(reading)
    head = source.head.decode(encoding, "replace").encode() if encoding else source.head
    head = head.removeprefix(codecs.BOM_UTF8)
    # The name counts only for a file that starts with neither a record nor a header.
    is_json = framing.is_json(head) or (suffixes.endswith(_JSON_NAMES) and not _has_header(head))
    is_array = is_json and framing.is_array(head)
    has_rows = struct is LogColumns or (
        is_json and struct in (Task, None) and is_export(head, file, struct, reading.columns)
    )
    if (not is_json or is_array or has_rows) and not source.rereadable:
        source.spool()
        return _read(source, struct, reading, people, cleanup)
    is_document = is_json and framing.is_document(head)
    by_line = not is_document or b"\n" in head.strip()
    page = None if reading.encoding else CodePage(file, reading, is_table=not is_json)
    records = functools.partial(_text_records, source, encoding, page, is_document, by_line)
    if is_json and has_rows:
        return _table([object_grid(records, file, by_line)], struct or Task, reading, by_line=by_line)
    if is_json:
        objects = Objects(
            file, records, struct, reading, people, by_line=by_line, rereadable=source.rereadable
        )
        return objects.chunks(), "by time" if is_array else "kept"
    if head.count(b"\0") * 20 > len(head):
        raise UsageError(f"{file} is neither text nor a format that musterd reads: save it as CSV or xlsx")
    return _table(*people.grids(delimited_grids(records, file)), reading)


def _text_records(
    source: Source, encoding: str | None, page: CodePage | None, is_document: bool, by_line: bool
) -> Iterator[Records]:
    blocks = text.as_utf8(source.blocks(), encoding, source.name)
    if is_document:
        found = framing.document_records(blocks, source.name, by_line)
    else:
        found = (Records(lines, range(first, first + len(lines))) for first, lines in text.line_lists(blocks))
    for raws, places in found:
        yield Records(page.mend(raws, places) if page else raws, places)


def _table(grids: list[Grid], struct: type | None, reading: Reading, by_line: bool = True) -> _Read:
    layout = find_layout(grids, struct, reading)
    if layout is None:
        return iter(()), "kept"
    layout = layout._replace(by_line=by_line)
    if layout.structs not in ([Task], [LogColumns]):
        return Table(layout, reading).chunks(), "by time"
    table = ExportTable(layout, reading)
    return table.chunks(), "none" if table.is_folded else "by time"


def _check_columns(reading: Reading, struct: type | None) -> None:
    # One --column serves all of a command's files, so any kind's field will do.
    structs = [struct or Task, *codec.EVENT_TYPES.values(), Project, LogColumns]
    for name in reading.columns.values():
        if name and not field_named(name, structs):
            fields = dict.fromkeys(field for each in structs for field in table_fields(each))
            raise UsageError(f"--column: there is no field {quoted(name)}: {advice(name, fields)}")


def _named_encoding(reading: Reading) -> str | None:
    if reading.encoding is None:
        return None
    try:
        b"a".decode(reading.encoding, "replace")
        return codecs.lookup(reading.encoding).name
    except (LookupError, ValueError):
        raise UsageError(
            f"--encoding {reading.encoding} is unknown: give one such as utf-8, cp1252, cp1251 or gbk"
        ) from None
