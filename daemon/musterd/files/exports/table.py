"""Tasks, or what happened to them, from the rows of a table."""

import datetime as dt
import functools
import itertools
from collections.abc import Collection, Iterator
from contextlib import closing, suppress
from typing import Any

from musterd.files.cells import Parser
from musterd.files.exports import changes, clocks, values
from musterd.files.exports.columns import export_key
from musterd.files.exports.durations import Durations, unused_fields
from musterd.files.exports.log import MOMENTS, OF_CHANGES, SPANS, LogColumns, LoggedTask
from musterd.files.grid import Row
from musterd.files.headings import Column, key_of, table_fields, told_name
from musterd.files.layout import Layout, check_layout
from musterd.files.reading import Ambiguous, Chunk, Reading
from musterd.files.table import Table
from musterd_schemas import codec
from musterd_schemas.errors import BadEvent
from musterd_schemas.events import Task

_LOG_ONLY = table_fields(LogColumns).keys() - table_fields(Task).keys() | {"marks"}
_FOLDED_AT_ONCE = 1_000


class ExportTable(Table):
    """Gives a Task for each ticket, or a LoggedTask where the layout is of LogColumns.

    Where `is_folded`, the tickets come in no order, each with the place of its first row.
    """

    def __init__(self, layout: Layout, reading: Reading) -> None:
        self._is_log = layout.structs[0] is LogColumns
        self.is_folded = changes.is_change_log(layout)
        if not self.is_folded:
            layout = layout.without([*OF_CHANGES, "time"] if layout.header.borrows_time else OF_CHANGES)
            check_layout(layout)
            layout = layout if self._is_log else layout.without(unused_fields(layout))
        super().__init__(layout, reading, LogColumns)
        self._days = {field: self._day_parser(field) for field in MOMENTS if field in layout.header.days}
        extras = _LOG_ONLY & self._names.keys()
        self._durations = Durations(layout, reading, self.is_folded) if extras - {"rank"} else None
        self._setters: dict[str, Parser] = {}

    def chunks(self) -> Iterator[Chunk]:
        return self._folded() if self.is_folded else super().chunks()

    def _parser(self, column: Column) -> Parser:
        field, header = column.field, self._layout.header
        parse = super()._parser(column)
        is_told = told_name(column.heading, self._reading.columns) is not None
        is_guess = field in SPANS and not is_told and not key_of(column.heading).startswith("duration")
        if header.is_plain and field not in {*_LOG_ONLY, *header.days, *header.guessed}:
            return parse
        if field in header.days:
            parse = clocks.parse_clock
        elif field in MOMENTS:
            return lambda cell: None if values.is_no_date(cell) else parse(cell)
        elif field in SPANS:
            said, place = self._unit_heading(column), self._layout.place
            parse = clocks.span_parser(parse, column, said, header.of_calls, self._reading, place)
            # A help desk writes a zero where nobody has kept the time.
            if is_guess and not header.of_calls and field in ("duration", *header.product.get("zeros", ())):
                return lambda cell: None if values.is_blank(cell) else parse(cell) or None
        elif field in ("skills", "assignee", "actor"):
            key = export_key(column.heading)
            is_list = key in values.words("lists") or "skill" in key or (is_told and field == "skills")
            several = parse if is_list or (self._reading.skill_separator and field == "skills") else None
            one = super()._parser(column._replace(field="id"))
            parse = values.names_parser(one, several, "no_group" if field == "skills" else "nobody")
        return lambda cell: None if values.is_blank(cell) else parse(cell)

    def _day_parser(self, field: str) -> Parser:
        parse = super()._parser(Column(0, "", field))
        return functools.lru_cache(64)(lambda cell: None if values.is_blank(cell) else parse(cell))

    def _surveyed(self, fields: Collection[str]) -> list[tuple[int, str]]:
        days = self._layout.header.days
        return [(days.get(field, index), field) for index, field in super()._surveyed(fields)]

    def _fault(self, struct: type, field: str, error: Exception) -> None:
        """No row is lost for a value that it can do without."""
        needed = (
            ("id", "time") if self._is_log else {*table_fields(Task), "rank"} - self._layout.header.guessed
        )
        if field in needed or isinstance(error, Ambiguous):
            super()._fault(struct, field, error)
        else:
            place = f"{self._at}, column {self._names[field]}"
            self._reading.note(self._layout.place, f"unread {field}", f"{place} is taken as empty: {error}")

    def _finish(self, struct: type, data: dict[str, Any], cells: list[Any], row: Row) -> Any:
        if self._days:
            self._join_days(data, cells)
        if "rank" in data:
            data["priority"] = data.pop("rank")
        if self._is_log and not data.keys() - {"id"}:
            raise BadEvent("malformed", "the line has none of a task's values: mend it, or remove it")
        return self._change(data) if self.is_folded else self._task(data, row)

    def _join_days(self, data: dict[str, Any], cells: list[Any]) -> None:
        header = self._layout.header
        first = header.days.get("time", next((c.index for c in header.columns if c.field == "time"), None))
        for field, parse in self._days.items():
            clock, index = data.pop(field, None), header.days[field]
            try:
                day = None if clock is None else parse(cells[index])
                if day and (
                    moment := clocks.on_day(day, clock, data.get("time") if index == first else None)
                ):
                    data[field] = moment
            except (ValueError, OverflowError, Ambiguous) as error:
                self._fault(self._layout.structs[0], field, error)

    def _task(self, data: dict[str, Any], row: Row) -> Any:
        if "wait" in data or "turnaround" in data:
            self._add_moments(data)
        if self._is_log:
            priority = data.get("priority", 0)
            return LoggedTask(
                data.get("id") or str(row.line),
                list(dict.fromkeys(data.get("skills", ()))),
                data.get("time"),
                data.get("answered"),
                data.get("resolved"),
                data.get("duration"),
                list(dict.fromkeys(data.get("assignee", ()))),
                priority if type(priority) is int else 0,
                data.get("marks", []),
            )
        if self._durations:
            if "duration" not in data:
                data["duration"] = self._durations.of(data, self._at)
            data = {field: value for field, value in data.items() if field not in _LOG_ONLY}
        if data.get("skills") == [] and not self._layout.header.is_plain:
            del data["skills"]
        return super()._finish(Task, data, [], row)

    def _add_moments(self, data: dict[str, Any]) -> None:
        """The wait of a call that nobody took ended in a hang-up, and not in an answer."""
        is_lost = self._layout.header.of_calls and (
            any(field in self._names and not data.get(field) for field in ("assignee", "duration"))
        )
        for span, moment in (("wait", "answered"), ("turnaround", "resolved")):
            if span in data and "time" in data and not (is_lost and span == "wait"):
                with suppress(OverflowError):
                    data.setdefault(moment, data["time"] + dt.timedelta(seconds=data[span]))

    def _change(self, data: dict[str, Any]) -> changes.Change:
        """A row of an audit that names a field and its new value is as one with that field's column."""
        if "id" not in data:
            raise codec.BadField("invalid", "the row names no ticket: fill in its id", "id")
        if "new_value" in data and (field := changes.field_set_by(data.get("activity", ""))):
            if field not in self._setters:
                self._setters[field] = self._parser(Column(0, "", field))
            del data["activity"]
            try:
                if (value := self._setters[field](data["new_value"])) is not None:
                    data[field] = value
            except ValueError as error:
                self._fault(self._layout.structs[0], "new_value", error)
        return data

    def _folded(self) -> Iterator[Chunk]:
        place, by_line = self._layout.place, self._layout.by_line
        with closing(changes.Tickets()) as tickets:
            for chunk in super().chunks():
                tickets.add(chunk.events, chunk.places)
                if chunk.rejected:
                    yield Chunk(place, by_line, rejected=chunk.rejected)
            folded, count = iter(tickets), 0
            while some := list(itertools.islice(folded, _FOLDED_AT_ONCE)):
                places: list[int] = []
                chunk, count = Chunk(place, by_line, places=places), count + len(some)
                for self._line, ticket in some:
                    try:
                        chunk.events.append(self._task(ticket, Row(self._line, [])))
                        places.append(self._line)
                    except BadEvent as error:
                        chunk.reject(self._line, error, ticket["id"].encode())
                yield chunk
        ends = "" if tickets.names_ends or "resolved" in self._names else ", which ends at its last row"
        words = (
            f"{tickets.rows:,} rows are read as the changes to {count:,} tickets: each id is one task{ends}"
        )
        self._reading.note(place, "folded", words)
