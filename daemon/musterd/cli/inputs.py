"""The files that a command is given."""

from collections.abc import Iterable
from pathlib import Path

from musterd.files import Kind
from musterd_schemas.errors import UsageError


def check_apart(flag: str, output: Path | None, files: Iterable[tuple[Path, object]]) -> None:
    if output and output.is_file() and any(path.is_file() and output.samefile(path) for path, _ in files):
        raise UsageError(f"{flag} {output} is also an input, and would be lost: name another file")


def in_order(
    tasks: Path, workers: Path | None, links: Path | None = None, scores: Path | None = None
) -> list[tuple[Path, Kind]]:
    """In the order in which they are applied. Raises UsageError if several are standard input."""
    named: list[tuple[Path | None, Kind]] = [
        (workers, "worker"),
        (links, "link"),
        (scores, "score"),
        (tasks, "task"),
    ]
    if [str(path) for path, _ in named].count("-") > 1:
        raise UsageError("standard input can hold only one of the files: name the others")
    return [(path, kind) for path, kind in named if path]
