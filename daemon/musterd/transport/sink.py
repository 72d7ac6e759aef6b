"""Where a replay's assignments go: JSON Lines or CSV, in a file or on standard output."""

import gzip
import io
import os
import sys
from collections.abc import Callable, Iterator, Sequence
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
            as_table = name.removesuffix(".gz").endswith(".csv")
            if as_table:
                # Without the byte-order mark, Excel takes the text for the local code page.
                file.write("\ufeff".encode() + _csv(_COLUMNS.split(), []))

            def publish(assignments: Sequence[Assignment]) -> None:
                file.write(
                    _csv([], list(map(_row, assignments))) if as_table else codec.encode_lines(assignments)
                )
                file.flush()

            yield publish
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
