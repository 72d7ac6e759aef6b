"""What CSV and workbooks have in common."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from musterd.files.cells import cell_text
from musterd_schemas.complaints import quoted
from musterd_schemas.errors import BadEvent

MOST_COLUMNS = 1_000
_HEADER_WITHIN = 50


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

    @property
    def place(self) -> str:
        return f"{self.file}, sheet {quoted(self.sheet)}" if self.sheet else self.file

    def below(self, line: int) -> Iterator[Row]:
        return itertools.dropwhile(lambda row: row.line <= line, self.rows())

    def top(self) -> Iterator[Row]:
        """The rows among which a header may stand."""
        filled = (row for row in self.rows() if row.error or any(map(cell_text, row.cells)))
        return itertools.islice(filled, _HEADER_WITHIN)


def letters(index: int) -> str:
    """A column's name in a spreadsheet: 0 is A, 26 is AA."""
    return (letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
