"""Tasks, or what happened to them, from the rows of a table."""

import datetime as dt
import functools
import itertools
import pickle
import re
from collections.abc import Collection, Iterator
from contextlib import closing
from typing import Any

from musterd.files import spill
from musterd.files.cells import Parser, tidy
from musterd.files.exports import changes, values
from musterd.files.exports.columns import export_key
from musterd.files.exports.log import MOMENTS, OF_CHANGES, SPANS, LogColumns, LoggedTask
from musterd.files.grid import Row
from musterd.files.headings import Column, key_of, table_fields, told_name, words_of
from musterd.files.layout import Layout
from musterd.files.reading import Ambiguous, Chunk, Reading
from musterd.files.table import Table
from musterd_schemas import codec
from musterd_schemas.complaints import quoted
from musterd_schemas.errors import BadEvent
from musterd_schemas.events import Task

_LOG_ONLY = table_fields(LogColumns).keys() - table_fields(Task).keys() | {"marks"}
_FOLDED_AT_ONCE = 1_000
_DAY, _HOUR = dt.timedelta(days=1), dt.timedelta(hours=1)
_TWO_PARTS = re.compile(r"\d+:[0-5]\d").fullmatch


class ExportTable(Table):
    """Gives a Task for each ticket, or a LoggedTask where the layout is of LogColumns.

    Where `is_folded`, the tickets come in no order, each with the place of its first row.
    """

    def __init__(self, layout: Layout, reading: Reading) -> None:
        self._is_log = layout.structs[0] is LogColumns
        self.is_folded = _is_change_log(layout)
        if not self.is_folded:
            layout = layout.without(OF_CHANGES)
        if not self._is_log and not self.is_folded:
            layout = layout.without(_unused_by_tasks(layout))
        super().__init__(layout, reading, LogColumns)
        self._headings = {column.field: quoted(column.heading) for column in layout.header.columns}
        self._days = {field: self._day_parser(field) for field in MOMENTS if field in layout.header.days}
        self._derives = not self._is_log and (self.is_folded or "resolved" in self._names)
        self._extras = _LOG_ONLY if self.is_folded else _LOG_ONLY & self._names.keys()
        self._setters: dict[str, Parser] = {}

    def chunks(self) -> Iterator[Chunk]:
        return self._folded() if self.is_folded else super().chunks()

    def _parser(self, column: Column) -> Parser:
        field, header = column.field, self._layout.header
        parse = super()._parser(column)
        is_told = told_name(column.heading, self._reading.columns) is not None
        is_new = field == "duration" and not is_told and not key_of(column.heading).startswith("duration")
        if header.is_plain and field not in _LOG_ONLY and field not in header.days and not is_new:
            return parse
        if field in header.days:
            parse = _clock
        elif field in SPANS:
            parse = self._span_parser(column, parse)
        elif field in ("skills", "assignee", "actor"):
            key = export_key(column.heading)
            is_list = key in values.words("lists") or "skill" in key or (is_told and field == "skills")
            several = parse if is_list or (self._reading.skill_separator and field == "skills") else None
            one = super()._parser(column._replace(field="id"))
            parse = values.names_parser(one, several, "no_group" if field == "skills" else "nobody")
        return lambda cell: None if values.is_blank(cell) else parse(cell)

    def _span_parser(self, column: Column, parse: Parser) -> Parser:
        """Of a call, 3:25 is minutes and seconds."""
        said = self._unit_heading(column).lower()
        of_calls = any(values.words("calls").intersection(words_of(each)) for each in self._layout.headings)
        in_minutes = "m:ss" in said or (of_calls and not re.search(r"h:mm|\b(h|hrs?|hours?)\b", said))

        def parse_span(cell: Any) -> Any:
            if in_minutes and isinstance(cell, str) and _TWO_PARTS(cell):
                words = (
                    f"{quoted(cell)} under {quoted(column.heading)} is read as minutes and seconds; for "
                    f"hours and minutes, give --column '{quoted(column.heading)[1:-1]}={column.field} (h)'"
                )
                self._reading.note(self._layout.place, f"minutes {column.field}", words)
                cell = f"{cell[:-3]}m{cell[-2:]}s"
            elif isinstance(cell, str) and cell.count(".") == 2 and values.time_of_day(cell) is not None:
                cell = cell.replace(".", ":")
            seconds = parse(cell)
            if seconds is not None and not (type(seconds) in (int, float) and 0 <= seconds <= 1e9):
                raise ValueError(f"{quoted(str(cell))} is not a length of time: write seconds, or 0:03:25")
            return seconds

        return parse_span

    def _day_parser(self, field: str) -> Parser:
        parse = super()._parser(Column(0, "", field))
        midnight = {"hour": 0, "minute": 0, "second": 0, "microsecond": 0}
        return functools.lru_cache(64)(
            lambda cell: (
                None if values.is_blank(cell) or not (day := parse(cell)) else day.replace(**midnight)
            )
        )

    def _surveyed(self, fields: Collection[str]) -> list[tuple[int, str]]:
        days = self._layout.header.days
        return [(days.get(field, index), field) for index, field in super()._surveyed(fields)]

    def _fault(self, struct: type, field: str, error: Exception) -> None:
        """No row is lost for a value that it can do without."""
        needed = ("id", "time") if self._is_log else (*table_fields(Task), "rank")
        if field in needed or isinstance(error, Ambiguous):
            super()._fault(struct, field, error)
        else:
            place = f"line {self._line}, column {self._names[field]}"
            self._reading.note(self._layout.place, f"unread {field}", f"{place} is taken as empty: {error}")

    def _finish(self, struct: type, data: dict[str, Any], cells: list[Any], row: Row) -> Any:
        if self._days:
            self._join_days(data, cells)
        if "rank" in data:
            data["priority"] = data.pop("rank")
        if self._is_log and not data.keys() - {"id"}:
            raise BadEvent("malformed", "the line has none of a task's values: mend it, or remove it")
        if self.is_folded:
            if "id" not in data:
                raise codec.BadField("invalid", "the row names no ticket: fill in its id", "id")
            return self._change(data)
        return self._task(data, row)

    def _join_days(self, data: dict[str, Any], cells: list[Any]) -> None:
        days = self._layout.header.days
        for field, parse in self._days.items():
            clock = data.pop(field, None)
            try:
                day = None if clock is None else parse(cells[days[field]])
                if day is None:
                    continue
                moment = day + clock
                if field != "time" and days[field] == days.get("time") and "time" in data:
                    # With one date for a row, an earlier time is past midnight, and 0:00:00 is mostly never.
                    moment += _DAY * (moment < data["time"] - _HOUR)
                    if not clock and moment - data["time"] > _HOUR:
                        continue
                data[field] = moment
            except (ValueError, OverflowError, Ambiguous) as error:
                self._fault(self._layout.structs[0], field, error)

    def _task(self, data: dict[str, Any], row: Row) -> Any:
        if "wait" in data and "time" in data and "answered" not in data and data["time"].year < 9900:
            data["answered"] = data["time"] + dt.timedelta(seconds=data["wait"])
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
        if self._derives and "duration" not in data and "resolved" in data:
            self._derive_duration(data, row.line)
        for field in self._extras:
            data.pop(field, None)
        if data.get("skills") == [] and not self._layout.header.is_plain:
            del data["skills"]
        return super()._finish(Task, data, [], row)

    def _derive_duration(self, data: dict[str, Any], line: int) -> None:
        end = data["resolved"]
        start = next((field for field in ("answered", "time") if field in data and data[field] <= end), None)
        if start is None:
            if "time" in data:
                words = f"line {line} ends before it begins, so it has no duration"
                self._reading.note(self._layout.place, "ends early", words)
            return
        data["duration"] = (end - data[start]).total_seconds()
        self._reading.note(self._layout.place, f"duration from {start}", self._duration_notes[start])

    @functools.cached_property
    def _duration_notes(self) -> dict[str, str]:
        named = self._headings
        answer = named.get("answered") or (
            f"the end of {named['wait']}" if "wait" in named else "its taking up"
        )
        created = "its creation" if self.is_folded else named.get("time")
        end = named.get("resolved", "its end")
        lacking = " that states none" if "duration" in named else ""
        cure = "if a column has the handling time, give --column 'HEADING=duration'"
        return {
            "answered": f"the duration of a task{lacking} is taken as the time from {answer} to {end}; "
            f"{cure}",
            "time": f"where nothing else tells it, a task's duration is taken as the time from {created} to "
            f"{end}. That is the time to resolution, which includes waiting, so people will seem busier than "
            f"they were; {cure}",
        }

    def _change(self, data: dict[str, Any]) -> changes.Change:
        """A row of an audit that names a field and its new value is as one with that field's column."""
        if "new_value" in data and (field := changes.field_set_by(data.get("activity", ""))):
            if field not in self._setters:
                self._names.setdefault(field, self._names["new_value"])
                self._setters[field] = self._parser(Column(0, "", field))
            del data["activity"]
            try:
                if (value := self._setters[field](data["new_value"])) is not None:
                    data[field] = value
            except ValueError as error:
                self._fault(self._layout.structs[0], "new_value", error)
        return data

    def _folded(self) -> Iterator[Chunk]:
        rows, tickets, names_ends = 0, 0, False
        with closing(spill.Sorter()) as sorter:
            for chunk in super().chunks():
                for change, line in zip(chunk.events, chunk.places, strict=True):
                    names_ends = names_ends or changes.stage_of(change.get("activity", "")) == "ended"
                    sorter.add(((change.get("pool", ""), change["id"]), line, pickle.dumps(change)))
                rows += len(chunk.events)
                if chunk.rejected:
                    yield Chunk(chunk.file, chunk.by_line, rejected=chunk.rejected)
            groups = (list(group) for _, group in itertools.groupby(sorter, lambda item: item[0]))
            while True:
                places: list[int] = []
                chunk = Chunk(self._layout.place, self._layout.by_line, places=places)
                for group in itertools.islice(groups, _FOLDED_AT_ONCE):
                    tickets, self._line = tickets + 1, group[0][1]
                    ticket = changes.fold([pickle.loads(item[2]) for item in group], names_ends)
                    try:
                        chunk.events.append(self._task(ticket, Row(self._line, [])))
                        places.append(self._line)
                    except BadEvent as error:
                        chunk.reject(self._line, error, ticket["id"].encode())
                if not chunk.events and not chunk.rejected:
                    break
                yield chunk
        ends = "" if names_ends or "resolved" in self._names else ", which ends at its last row"
        words = f"{rows:,} rows are read as the changes to {tickets:,} tickets: each id is one task{ends}"
        self._reading.note(self._layout.place, "folded", words)


def _clock(cell: Any) -> dt.timedelta:
    if (clock := values.time_of_day(cell)) is None:
        raise ValueError(f"{quoted(str(cell))} is not a time of day: write one such as 14:30 or 2:30:15 PM")
    return clock


def _unused_by_tasks(layout: Layout) -> set[str]:
    """A task is staffed anew, and its later times serve only to tell its duration."""
    header = layout.header
    is_stated = header.is_plain and any(key_of(c.heading).startswith("duration") for c in header.columns)
    has_end = "resolved" in header.fields and header.fields & {"time", "answered"} and not is_stated
    return {"assignee"} if has_end else {"assignee", "answered", "resolved", "wait"}


def _is_change_log(layout: Layout) -> bool:
    at = {column.field: column.index for column in layout.header.columns}
    if not {"id", "time"} <= at.keys() or not at.keys() & {"changed", "activity", "lifecycle"}:
        return False
    names = [at[field] for field in ("id", "pool") if field in at]
    told = [at[field] for field in ("time", *OF_CHANGES) if field in at]
    width = max(names + told)
    return changes.has_changes(
        (tuple(row.cells[i] for i in names), tuple(row.cells[i] for i in told))
        for row in layout.rows()
        if len(row.cells) > width and tidy(str(row.cells[at["id"]] or ""))
    )
