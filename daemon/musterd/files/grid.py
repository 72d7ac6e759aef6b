"""What CSV and workbooks have in common."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from musterd_schemas.errors import BadEvent


class Row(NamedTuple):
    """`raw` is the line as written, where there is one. A row with an `error` has no cells."""

    line: int
    cells: Sequence[Any]
    raw: bytes = b""
    error: BadEvent | None = None


class Grid(NamedTuple):
    """One way to see a file as rows: a sheet, or a separator. Each call of `rows` starts from the top."""

    file: str
    sheet: str
    rows: Callable[[], Iterator[Row]]
    points_are_usual: bool


def letters(index: int) -> str:
    """A column's name in a spreadsheet: 0 is A, 26 is AA."""
    return (letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
