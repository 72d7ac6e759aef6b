"""Finds the table in a file: its sheet or separator, its header row, and what its rows are."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from musterd.files.cells import tidy
from musterd.files.grid import Grid, Row, letters
from musterd.files.headings import Column, Header, key_of, likely_kind, match_header, table_fields
from musterd.files.reading import Reading
from musterd_schemas import codec
from musterd_schemas.complaints import quoted
from musterd_schemas.errors import UsageError

_HEADER_WITHIN = 50
_TYPES_WITHIN = 200
_COLUMNS = 1_000
_SLIPS_WITHIN = 30


class Layout(NamedTuple):
    """A row is the first of `structs`, unless the column `type_index` names another."""

    grid: Grid
    line: int
    headings: list[str]
    header: Header
    structs: list[type]
    type_index: int | None

    @property
    def place(self) -> str:
        return f"{self.grid.file}, sheet {quoted(self.grid.sheet)}" if self.grid.sheet else self.grid.file

    @property
    def missing(self) -> list[str]:
        if self.type_index is not None:
            return []
        fields, present = table_fields(self.structs[0]), self.header.fields
        return [name for name, field in fields.items() if field.required and name not in present]


def find_layout(grids: Sequence[Grid], struct: type | None, reading: Reading) -> Layout | None:
    """None for a file with nothing in it. Raises UsageError unless the header is whole and beyond doubt."""
    # A workbook may hold both workers and tasks, each on a sheet of that name.
    wanted = struct.__name__.lower() if struct else None
    named = [grid for grid in grids if grid.sheet and wanted and _sheet_kind(grid.sheet, wanted)]
    layout = _choose(named or grids, struct, reading)
    if layout is None:
        return None
    _check(layout)
    header = layout.header
    if header.ignored:
        names = ", ".join(map(quoted, list(header.ignored.values())[:12]))
        reading.note(
            layout.place, "ignored", f"columns ignored: {names}; to use one, give --column HEADING=FIELD"
        )
    for field in sorted({column.field for column in header.doubled}):
        both = " and ".join([column_name(column) for column in header.doubled if column.field == field][:2])
        cause = f"the field `{field}` is ignored: columns {both} both hold it; remove one"
        reading.misfit(layout.place, f"line {layout.line}", field, cause)
    plain = {*map(key_of, reading.columns), *header.fields}
    for _, heading, field in header.columns:
        if not key_of(heading).startswith(("rate", "skill", key_of(field))) and key_of(heading) not in plain:
            reading.note(layout.place, field, f"the column {quoted(heading)} is read as `{field}`")
    return layout


def column_name(column: Column) -> str:
    return f"{letters(column.index)} ({quoted(column.heading, 40)[1:-1]})"


def _sheet_kind(sheet: str, wanted: str) -> bool:
    return wanted in sheet.lower() or (wanted != "task" and likely_kind(sheet, ()) == wanted)


def _choose(grids: Sequence[Grid], struct: type | None, reading: Reading) -> Layout | None:
    """The first row that names every required column; failing that, the nearest miss, to complain about."""
    whole, misses = [], []
    for grid in grids:
        for layout in _candidates(grid, struct, reading):
            if not layout.missing:
                whole.append(layout)
                break
            misses.append(layout)
        if whole and not grid.sheet:
            break
    if len(whole) > 1:
        sheets = ", ".join(quoted(layout.grid.sheet) for layout in whole)
        raise UsageError(
            f"{grids[0].file} has such a table on each of the sheets {sheets}: choose one with --sheet"
        )
    return whole[0] if whole else max(misses, key=_nearness, default=None)


def _nearness(layout: Layout) -> tuple[int, int, int]:
    header = layout.header
    slips = header.slips() if len(header.ignored) <= _SLIPS_WITHIN else []
    return len(header.columns) + len(slips), -layout.line, len(layout.headings)


def _candidates(grid: Grid, struct: type | None, reading: Reading) -> Iterator[Layout]:
    filled = (row for row in grid.rows() if row.error or any(map(_text, row.cells)))
    for row in itertools.islice(filled, _HEADER_WITHIN):
        headings = [_text(cell) for cell in row.cells[:_COLUMNS]]
        usual = struct or codec.EVENT_TYPES[likely_kind(grid.sheet or grid.file, headings)]
        index = _type_column(grid, row, headings, reading) if usual in codec.EVENT_TYPES.values() else None
        structs: list[type] = [usual] if index is None else [usual, *codec.EVENT_TYPES.values()]
        others = ["" if each == index else heading for each, heading in enumerate(headings)]
        yield Layout(grid, row.line, headings, match_header(others, structs, reading.columns), structs, index)


def _type_column(grid: Grid, header: Row, headings: list[str], reading: Reading) -> int | None:
    """The column that gives each row's type of event, if there is one."""
    index = next((index for index, heading in enumerate(headings) if heading.lower() == "type"), None)
    if index is None or "type" in map(key_of, reading.columns):
        return None
    rows = (row for row in grid.rows() if row.line > header.line and index < len(row.cells))
    words = {_text(row.cells[index]).lower() for row in itertools.islice(rows, _TYPES_WITHIN)} - {""}
    known = words & codec.EVENT_TYPES.keys()
    # A help desk's own types, such as task, bug and question, are not events.
    return index if known - {"task"} or words == {"task"} else None


def _text(cell: object) -> str:
    return "" if cell is None else tidy(str(cell))


def _check(layout: Layout) -> None:
    header, place = layout.header, f"{layout.place}, line {layout.line}"
    if (slips := header.slips()) and (header.columns or len(slips) > 1):
        slip = slips[0]
        heading = quoted(slip.heading)[1:-1]
        raise UsageError(
            f"{place}, column {column_name(slip)}: no such column; did you mean `{slip.field}`? Rename it or "
            f"give --column '{heading}={slip.field}'; to ignore it, give --column '{heading}='"
        )
    if layout.missing:
        names = " and ".join(f"`{name}`" for name in layout.missing)
        seen = (
            ", ".join(quoted(heading, 30) for heading in layout.headings[:12] if heading) or "nothing legible"
        )
        raise UsageError(
            f"{place}: the header lacks {names} (it has {seen}): add a header row that names "
            f"the columns, or give --column HEADING={layout.missing[0]}"
        )
    if clash := header.clash():
        both = " and ".join(map(column_name, clash[:2]))
        raise UsageError(f"{place}: columns {both} both hold `{clash[0].field}`: remove one")
