"""Where a replay's assignments go: JSON Lines or CSV, in a file or on standard output."""

import gzip
import io
import itertools
import os
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import msgspec

from musterd.files import write_csv
from musterd_schemas import codec
from musterd_schemas.errors import MusterdError, UsageError
from musterd_schemas.outputs import Assignment

Publish = Callable[[Sequence[Assignment]], object]

_COLUMNS = (
    "pool seq task revision status staff outsourced uncovered hired fired hiring salary outsourcing "
    "time waited"
)


@contextmanager
def assignments_to(path: Path | None) -> Iterator[Publish]:
    """A name in `.csv` gives a table, and `.gz` gzips. A failed run leaves the file as it was."""
    name = "" if path is None else path.name.lower()
    try:
        with ExitStack() as cleanup:
            file = (
                sys.stdout.buffer if path is None or name == "-" else cleanup.enter_context(_replacing(path))
            )
            if name.endswith(".gz"):
                file = cleanup.enter_context(gzip.GzipFile("", "wb", 6, file, mtime=0))

            def publish(assignments: Sequence[Assignment]) -> None:
                file.write(codec.encode_lines(assignments))
                file.flush()

            as_table = name.removesuffix(".gz").endswith(".csv")
            yield cleanup.enter_context(_table(file.write)) if as_table else publish
    except BrokenPipeError:
        raise
    except OSError as error:
        raise MusterdError(
            f"cannot write {path or 'the output'}: {error.strerror}; name another --out"
        ) from None


@contextmanager
def _replacing(path: Path) -> Iterator[io.BufferedWriter]:
    if path.is_dir() or not path.parent.is_dir():
        raise UsageError(f"cannot write {path}: give --out a file in a folder that exists")
    if path.is_symlink() or (path.exists() and not path.is_file()):
        with path.open("wb") as file:
            yield file
        return
    unfinished = path.with_name(f".musterd-{os.getpid()}.unfinished")
    try:
        with unfinished.open("wb") as file:
            if path.exists():
                unfinished.chmod(path.stat().st_mode)
            yield file
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


@contextmanager
def _table(write: Callable[[bytes], object]) -> Iterator[Publish]:
    """The rows wait in temporary files, since only the last one settles whether there is a column `ref`."""
    with tempfile.TemporaryFile() as before_refs, tempfile.TemporaryFile() as with_refs:

        def publish(assignments: Sequence[Assignment]) -> None:
            if with_refs.tell() or any(record.ref is not None for record in assignments):
                with_refs.write(_csv([], [[*_row(record), _ref(record.ref)] for record in assignments]))
            else:
                before_refs.write(_csv([], list(map(_row, assignments))))

        try:
            yield publish
        finally:
            has_refs = with_refs.tell() > 0
            # Without the byte-order mark, Excel takes the text for the local code page.
            write("\ufeff".encode() + _csv(_COLUMNS.split() + ["ref"] * has_refs, []))
            before_refs.seek(0)
            with_refs.seek(0)
            for line in itertools.chain(_widened(before_refs) if has_refs else before_refs, with_refs):
                write(line)


def _widened(lines: Iterable[bytes]) -> Iterator[bytes]:
    """Adds an empty cell to each row. A line end between quotes ends no row."""
    quotes = 0
    for line in lines:
        quotes += line.count(b'"')
        yield line if quotes % 2 else line[:-1] + b",\n"


def _ref(ref: object) -> object:
    return codec.encode(ref).decode() if isinstance(ref, dict | list) else ref


def _csv(header: list[str], rows: list[list[Any]]) -> bytes:
    text = io.StringIO()
    write_csv(text, header, rows)
    return text.getvalue().encode()


def _row(record: Assignment) -> list[Any]:
    staff, outsourced = (
        [m.worker for m in record.team if m.role == role] for role in ("staff", "outsourced")
    )
    return [
        *(record.pool, record.seq, record.task, record.revision, record.status),
        *(staff, outsourced, record.uncovered, record.hired, record.fired),
        *(record.cost.hiring, record.cost.salary, record.cost.outsourcing),
        *(record.time and msgspec.to_builtins(record.time), record.waited),
    ]
