"""Finds the table in a file: its sheet or separator, its header row, and what its rows are."""

import functools
import itertools
import re
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

from musterd.files.cells import tidy
from musterd.files.exports.columns import Sample, match_export
from musterd.files.exports.log import LogColumns
from musterd.files.exports.values import is_blank
from musterd.files.grid import MOST_COLUMNS, Grid, Row, letters
from musterd.files.headings import (
    Column,
    Header,
    key_of,
    likely_kind,
    mark_found,
    match_header,
    table_fields,
    told_name,
)
from musterd.files.reading import Reading
from musterd_schemas import codec
from musterd_schemas.complaints import quoted
from musterd_schemas.errors import UsageError
from musterd_schemas.events import Task

_TYPES_WITHIN = 200
_SLIPS_WITHIN = 30
_SAMPLED_ROWS, _SAMPLED_BYTES, _SAMPLED_VALUES = 1_000, 1 << 18, 20
_IGNORED_NAMED = 12
_MOMENT = re.compile(r"\d{1,4}[-/.]\w{1,3}[-/.]\d{2,4}[ T]+\d{1,2}:\d\d")


class Layout(NamedTuple):
    """A row is the first of `structs`, unless the column `type_index` names another."""

    grid: Grid
    line: int
    headings: list[str]
    header: Header
    structs: list[type]
    type_index: int | None
    by_line: bool = True

    @property
    def place(self) -> str:
        return self.grid.place

    @property
    def missing(self) -> list[str]:
        if self.type_index is not None:
            return []
        fields, present = table_fields(self.structs[0]), self.header.fields
        return [name for name, field in fields.items() if field.required and name not in present]

    def rows(self) -> Iterator[Row]:
        """Those below the header."""
        return self.grid.below(self.line)

    def without(self, fields: Collection[str]) -> "Layout":
        """With the columns of these fields ignored."""
        header = self.header
        dropped = {index: heading for index, heading, field in header.columns if field in fields}
        return self._replace(
            header=header._replace(
                columns=[column for column in header.columns if column.index not in dropped],
                ignored=dict(sorted((header.ignored | dropped).items())),
                days={field: index for field, index in header.days.items() if field not in fields},
            )
        )


def find_layout(grids: Sequence[Grid], struct: type | None, reading: Reading) -> Layout | None:
    """None for a file with nothing in it. Raises UsageError unless the header is whole and beyond doubt."""
    # A workbook may hold both workers and tasks, each on a sheet of that name.
    wanted = "task" if struct is LogColumns else struct.__name__.lower() if struct else None
    named = [grid for grid in grids if grid.sheet and wanted and _sheet_kind(grid.sheet, wanted)]
    layout = _choose(named or grids, struct, reading)
    if layout is None:
        return None
    check_layout(layout)
    header = layout.header
    mark_found(layout.headings, reading)
    for field in sorted({column.field for column in header.doubled}):
        both = " and ".join([column_name(column) for column in header.doubled if column.field == field][:2])
        cause = f"the field `{field}` is ignored: columns {both} both hold it; remove one"
        reading.misfit(layout.place, f"line {layout.line}", field, cause)
    return layout


def columns_note(layout: Layout, reading: Reading) -> None:
    """Says how the columns were read, unless each is plainly its field or was named by the user."""
    header = layout.header
    parts: list[str] = []
    taken: dict[str, list[str]] = {}
    for _, heading, field in header.columns:
        key = key_of(heading)
        is_own = (
            key.startswith(("rate", "skill", key_of(field))) or key in ("from", "to")
        ) and field not in header.days
        if (not is_own or not header.is_plain) and told_name(heading, reading.columns) is None:
            day = f"{quoted(layout.headings[header.days[field]])} with " if field in header.days else ""
            taken.setdefault(field, []).append(day + quoted(heading))
    for field, headings in taken.items():
        more = f" ({len(headings)} columns)" if len(headings) > 1 else ""
        meaning = " (1 is the most urgent)" if field == "rank" else ""
        parts.append(f"{headings[0]}{more} {'as' if parts else 'is read as'} `{field}`{meaning}")
    product = f"this looks like an export from {header.product['name']}: " if header.product else ""
    said = [f"{product}the column {', '.join(parts)}"] if parts else []
    if ignored := list(dict.fromkeys(header.ignored.values())):
        more = f" and {len(ignored) - _IGNORED_NAMED} more" if len(ignored) > _IGNORED_NAMED else ""
        said.append(f"columns ignored: {', '.join(map(quoted, ignored[:_IGNORED_NAMED]))}{more}")
    if said:
        cure = "to change that, give --column 'HEADING=FIELD', or 'HEADING=' to ignore one"
        reading.note(layout.place, "columns", "; ".join([*said, cure]))


def column_name(column: Column) -> str:
    return f"{letters(column.index)} ({quoted(column.heading, 40)[1:-1]})"


def _sheet_kind(sheet: str, wanted: str) -> bool:
    return wanted in sheet.lower() or (wanted != "task" and likely_kind(sheet, ()) == wanted)


def _choose(grids: Sequence[Grid], struct: type | None, reading: Reading) -> Layout | None:
    """The first row that names every required column; failing that, the nearest miss, to complain about."""
    whole, misses = [], []
    for grid in grids:
        for layout in _candidates(grid, struct, reading):
            # A log needs only a time, which a title such as `Date:` may seem to head.
            if not layout.missing and (struct is not LogColumns or len(layout.header.columns) > 1):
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
    if _is_record(layout):
        return 0, -layout.line, len(layout.headings)
    slips = header.slips() if len(header.ignored) <= _SLIPS_WITHIN else []
    return len(header.columns) + len(slips), -layout.line, len(layout.headings)


def _is_record(layout: Layout) -> bool:
    """A row of data may hold a word such as `Answered`, but no header holds a moment."""
    return sum(map(bool, layout.headings)) > 2 and any(map(_MOMENT.match, layout.headings))


def _candidates(grid: Grid, struct: type | None, reading: Reading) -> Iterator[Layout]:
    for row in grid.top():
        headings = [_text(cell) for cell in row.cells[:MOST_COLUMNS]]
        usual = struct or codec.EVENT_TYPES[likely_kind(grid.sheet or grid.file, headings)]
        index = _type_column(grid, row, headings, reading) if usual in codec.EVENT_TYPES.values() else None
        structs: list[type] = [usual] if index is None else [usual, *codec.EVENT_TYPES.values()]
        if index is None and usual in (Task, LogColumns):
            header = match_export(headings, usual, reading.columns, _sample_below(grid, row.line))
        else:
            others = ["" if each == index else heading for each, heading in enumerate(headings)]
            header = match_header(others, structs, reading.columns)
        yield Layout(grid, row.line, headings, header, structs, index)


def _sample_below(grid: Grid, line: int) -> Sample:
    @functools.cache
    def rows() -> list[Sequence[Any]]:
        found, size = [], 0
        for row in itertools.islice(grid.below(line), _SAMPLED_ROWS):
            found.append(row.cells)
            if (size := size + sum(len(cell) for cell in row.cells if type(cell) is str)) > _SAMPLED_BYTES:
                break
        return found

    @functools.cache
    def sample(index: int) -> list[Any]:
        cells = (row[index] for row in rows() if index < len(row) and row[index] is not None)
        tidied = (tidy(cell) if isinstance(cell, str) else cell for cell in cells)
        return list(itertools.islice(itertools.filterfalse(is_blank, tidied), _SAMPLED_VALUES))

    return sample


def _type_column(grid: Grid, header: Row, headings: list[str], reading: Reading) -> int | None:
    """The column that gives each row's type of event, if there is one."""
    index = next((index for index, heading in enumerate(headings) if heading.lower() == "type"), None)
    if index is None or "type" in map(key_of, reading.columns):
        return None
    rows = (row for row in grid.below(header.line) if index < len(row.cells))
    words = {_text(row.cells[index]).lower() for row in itertools.islice(rows, _TYPES_WITHIN)} - {""}
    known = words & codec.EVENT_TYPES.keys()
    # A help desk's own types, such as task, bug and question, are not events.
    if words == {"task"}:
        # Other events may follow. Only under an export's header is it worth looking.
        found = match_export(headings, Task, reading.columns, _sample_below(grid, header.line))
        if found.is_plain and "resolved" not in found.fields:
            return index
        known = codec.EVENT_TYPES.keys() & (_text(row.cells[index]).lower() for row in rows)
    return index if known - {"task"} else None


def _text(cell: object) -> str:
    return "" if cell is None else tidy(str(cell))


def check_layout(layout: Layout) -> None:
    header, place = layout.header, f"{layout.place}, line {layout.line}" if layout.line else layout.place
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
        raise UsageError(f"{place}: the header lacks {names} (it has {seen}): {_cure_for_missing(layout)}")
    if clash := header.clash():
        both = " and ".join(map(column_name, clash[:2]))
        raise UsageError(f"{place}: columns {both} both hold `{clash[0].field}`: remove one")


def _cure_for_missing(layout: Layout) -> str:
    field = layout.missing[0]
    if _is_record(layout):
        fields = "id, created, answered, resolved, agent, skills" if field == "time" else "id, skills, time"
        return f"this line is a record, so add a header row above it, with names such as {fields}"
    cells = next((row.cells for row in layout.rows() if row.cells), ()) if field == "time" else ()
    if dated := [
        name for name, cell in zip(layout.headings, cells, strict=False) if _MOMENT.match(_text(cell))
    ]:
        flag = f"--column '{quoted(dated[0])[1:-1]}=time'"
        return f"name the column that says when each task came, such as {flag}"
    if layout.header.columns:
        return f"add that column, or name the one that holds it with --column HEADING={field}"
    return f"add a header row that names the columns, or give --column HEADING={field}"
