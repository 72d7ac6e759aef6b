"""Records from the rows of a table."""

import itertools
from collections.abc import Collection, Iterator
from typing import Any

import msgspec

from musterd.files.cells import Cells, Parser, is_total, tidy
from musterd.files.conventions import Conventions
from musterd.files.exports.values import priority_parser
from musterd.files.grid import Row, letters
from musterd.files.headings import LATER_COLUMNS, Column, table_fields, told_name, unit_of
from musterd.files.layout import Layout, column_name, columns_note
from musterd.files.reading import Ambiguous, Chunk, Reading
from musterd_schemas import codec
from musterd_schemas.errors import BadEvent
from musterd_schemas.events import Worker

_CHUNK_ROWS = 2_000
_CHUNK_BYTES = 1 << 18
_BLANKS = ("", "-", "\u2013", "\u2014")
_NAMING = ("id", "skills", "a", "b", "worker")


class Table:
    """Reads the rows below a header."""

    def __init__(self, layout: Layout, reading: Reading, *more: type) -> None:
        """`more` has further fields that a column may hold."""
        self._layout = layout
        self._reading = reading
        self._decoder = codec.Decoder(self._misfit)
        self._line = 0
        self._width = max(index for index, heading in enumerate(layout.headings) if heading) + 1
        structs = [*layout.structs, *more]
        self._fields = {name: field for s in structs[::-1] for name, field in table_fields(s).items()}
        conventions = Conventions(reading, self._survey, layout.grid.points_are_usual)
        self._cells = Cells(conventions, reading.skill_separator, reading.decimal)
        self._parsers = [
            (column.index, column.field, self._parser(column)) for column in layout.header.columns
        ]
        self._parsers_of = {
            struct: [p for p in self._parsers if p[1] not in LATER_COLUMNS or p[1] in table_fields(struct)]
            for struct in layout.structs
        }
        self._names = {column.field: column_name(column) for column in layout.header.columns[::-1]}
        self._dotted = [field for field in self._names if "." in field]

    def chunks(self) -> Iterator[Chunk]:
        columns_note(self._layout, self._reading)
        rows = self._layout.rows()
        while True:
            places: list[int] = []
            chunk, size = Chunk(self._layout.place, self._layout.by_line, places=places), 0
            for row in itertools.islice(rows, _CHUNK_ROWS):
                try:
                    if (record := self._record(row)) is not None:
                        chunk.events.append(record)
                        places.append(row.line)
                except BadEvent as error:
                    field = error.field if isinstance(error, codec.BadField) else ""
                    raw = row.raw or ",".join(str(cell or "") for cell in row.cells).encode(errors="replace")
                    chunk.reject(row.line, error, raw, self._names.get(field))
                if (size := size + len(row.raw) + 1) > _CHUNK_BYTES:
                    break
            if not size:
                return
            yield chunk

    @property
    def _at(self) -> str:
        return f"{'line' if self._layout.by_line else 'record'} {self._line}"

    def _parser(self, column: Column) -> Parser:
        field = column.field
        parse = self._cells.parser(
            field, self._fields[field].type, unit_of(self._unit_heading(column), field)
        )
        if field in ("priority", "rank"):
            return priority_parser(parse, field == "rank", self._reading, self._layout.place)
        return parse

    def _unit_heading(self, column: Column) -> str:
        """A unit in `--column 'Talk=duration (min)'` counts as one in the heading does."""
        told = self._reading.columns.get(told_name(column.heading, self._reading.columns) or "", "")
        return told if "(" in told or unit_of(told, column.field) != 1 else column.heading

    def _surveyed(self, fields: Collection[str]) -> list[tuple[int, str]]:
        return [(index, field) for index, _, field in self._layout.header.columns if field in fields]

    def _survey(self, fields: Collection[str]) -> Iterator[tuple[str, str]]:
        columns = self._surveyed(fields)
        for row in self._layout.rows():
            for index, field in columns:
                if index < len(row.cells) and isinstance(cell := row.cells[index], str):
                    yield field, tidy(cell)

    def _record(self, row: Row) -> Any:
        """None for a row that is no record."""
        if row.error:
            raise row.error
        cells = [tidy(cell) if type(cell) is str else "" if cell is None else cell for cell in row.cells]
        if len(cells) != self._width:
            cells = self._fitted(cells)
        if cells.count("") == len(cells) or cells == self._layout.headings[: self._width]:
            return None
        if ("" in cells or "score" in self._names) and self._is_trimming(cells, row):
            return None
        struct, self._line = self._struct(cells), row.line
        data: dict[str, Any] = {}
        for index, field, parse in self._parsers_of[struct]:
            if (cell := cells[index]) in _BLANKS and (cell == "" or field != "id"):
                continue
            try:
                value = parse(cell)
            except (ValueError, Ambiguous) as error:
                self._fault(struct, field, error)
                continue
            if value is not None:
                data[field] = data[field] + value if field in data else value
        return self._finish(struct, data, cells, row)

    def _finish(self, struct: type, data: dict[str, Any], cells: list[Any], row: Row) -> Any:
        for field in self._dotted:
            if field in data:
                outer, inner = field.split(".")
                data.setdefault(outer, {})[inner] = data.pop(field)
        if "skills" not in data and (skills := table_fields(struct).get("skills")) and skills.required:
            self._allow_no_skills(data, row)
        if struct is Worker and data.get("salary") and "outsourcing_fee" not in data:
            data.setdefault("on_staff", True)
        try:
            return codec.checked(msgspec.convert(data, struct))
        except (msgspec.ValidationError, BadEvent):
            return self._decoder.build(data, struct)

    def _fault(self, struct: type, field: str, error: Exception) -> None:
        """Raises, unless the field is one that is ignored where it does not fit."""
        if field in codec.LATER_FIELDS.get(struct, ()):
            self._decoder.ignore(field, str(error))
        elif isinstance(error, Ambiguous):
            place = f"{self._layout.place}, {self._at}, column {self._names[field]}"
            raise Ambiguous(f"{place}: {error}") from None
        else:
            raise codec.BadField("invalid", str(error), field) from None

    def _misfit(self, field: str, cause: str) -> None:
        self._reading.misfit(self._layout.place, f"{self._at}, column {self._names[field]}", field, cause)

    def _fitted(self, cells: list[Any]) -> list[Any]:
        extra = next((index for index in range(self._width, len(cells)) if cells[index] != ""), None)
        if extra is not None:
            raise BadEvent(
                "malformed",
                f"column {letters(extra)} has a value but no heading: put quotes around a cell that holds "
                "the separator, or join skills with |",
            )
        return cells[: self._width] + [""] * (self._width - len(cells))

    def _is_trimming(self, cells: list[Any], row: Row) -> bool:
        """A row of totals, a comment or a code fence."""
        filled = [cell for cell in cells if cell != ""]
        if len(row.cells) == 1 and str(filled[0]).startswith(("```", "# ", "\x1a")):
            return True
        names = [cells[index] for index, field, _ in self._parsers if field in _NAMING and cells[index] != ""]
        if len(names) <= 1 and any(is_total(str(cell)) for cell in names or filled):
            self._reading.note(
                self._layout.place, "totals", f"line {row.line} is left out as a row of totals"
            )
            return True
        return False

    def _struct(self, cells: list[Any]) -> type:
        index = self._layout.type_index
        if index is None or cells[index] == "":
            return self._layout.structs[0]
        return codec.event_type(str(cells[index]).lower())

    def _allow_no_skills(self, data: dict[str, Any], row: Row) -> None:
        if row.raw and len(row.cells) == 1:
            raise BadEvent(
                "malformed", "the line has one cell only: give it the header's separator, or remove it"
            )
        if not data.keys() & {"levels", "headcount", "optional"} and "id" in data:
            self._reading.note(self._layout.place, "no skills", f"{self._at} has no skills")
        data["skills"] = []
