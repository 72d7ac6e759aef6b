"""Which column of a table of tasks holds which field, by its heading and by what its first cells are."""

import datetime as dt
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from musterd.files import vocabulary
from musterd.files.exports.clocks import time_of_day
from musterd.files.exports.log import MOMENTS, OF_CHANGES, SPANS, LogColumns
from musterd.files.exports.values import words
from musterd.files.headings import (
    Column,
    Header,
    key_of,
    match_header,
    table_fields,
    told_columns,
    unit_of,
    words_of,
)
from musterd.files.numbers import parse_number
from musterd.files.times import UNIT_SECONDS, parse_duration, parse_time
from musterd_schemas import codec
from musterd_schemas.events import Task

Sample = Callable[[int], Sequence[Any]]
"""The first values in a column."""

_NO_TIME, _SHORT = dt.timedelta(), dt.timedelta(hours=1)
_RIVALS = {"priority": "rank", "rank": "priority", "wait": "answered", "turnaround": "resolved"}
"""A field is not looked for where this one tells the same."""
_CUSTOM_FIELD = re.compile(r"custom field \((.+)\)", re.IGNORECASE)


def match_export(headings: Sequence[str], struct: type, told: Mapping[str, str], sample: Sample) -> Header:
    """`struct` is Task or LogColumns. `told` is from `--column`."""
    given = told_columns(headings, [Task, LogColumns], told)
    own = match_header(headings, [Task], told)
    names = [export_key(heading) for heading in headings]
    product = {} if {"id", "skills"} <= set(names) else _product(set(names))

    def matched(columns: Iterable[Column], lists: Mapping[str, Any]) -> _Matching:
        matching = _Matching(headings, names, sample, given, columns)
        matching.fill(vocabulary.section("export") | lists)
        return matching

    fields = table_fields(LogColumns)
    others = [column for column in own.columns if column.field not in fields and struct is Task]
    # Columns such as Skill 2 are known to musterd's own header.
    sure = [c for c in own.columns if c.field == "skills" and key_of(c.heading) != "tags"]
    found = matched([*others, *sure], product)
    is_plain = struct is Task and {"id", "skills"} <= own.fields
    if is_plain and not sure and "skills" in found.fields:
        # Beside a group, tags are the skills only in a list of work to do.
        tags = [column.index for column in own.columns if column.field == "skills"]
        of_the_past = {"answered", "resolved", "assignee"} if product else {"answered", "resolved"}
        is_plain = any(map(sample, tags)) and not found.fields & of_the_past
    if is_plain:
        # Flags that name an export's id and skills do not turn its ranks around.
        product = product if "id" in given.values() else {}
        found = matched((c for c in own.columns if c.field != "priority" or "rank" not in product), product)

    columns = sorted(c for c in found.columns if struct is Task or c.field in fields)
    used = {column.index for column in [*columns, *own.doubled]} | {*found.days.values(), *given}
    ignored = {index: heading for index, heading in enumerate(headings) if heading and index not in used}
    # Among an export's many headings, one that resembles a field is no slip.
    wanted = own.absent if is_plain else ["id", "skills"] if struct is Task else []
    absent = [name for name in wanted if name not in found.fields]
    if struct is Task and not product and "skills" in own.absent and "skills" not in absent:
        # A mistyped Skills is likelier to hold them than a Category beside it.
        absent.append("skills")
    doubled = own.doubled if struct is Task else []
    names_calls = any(words("calls").intersection(words_of(heading)) for heading in headings)
    return Header(
        columns,
        ignored,
        absent,
        doubled,
        days=found.days,
        product=product,
        is_plain=is_plain,
        guessed=frozenset(found.fields - own.fields - {*given.values(), "rank"} if is_plain else ()),
        of_calls=product.get("of_calls", False) if product else names_calls,
        borrows_time=found.borrows_time,
    )


def has_export_header(text: str) -> bool:
    """Whether some line names both an id and a skill, as an export does."""
    lists = [set(map(key_of, vocabulary.section("export")[field])) - {""} for field in ("id", "skills")]
    lines = ({export_key(cell) for cell in re.split("[,;\t|]", line)} for line in text.splitlines())
    return any(all(names & line for names in lists) for line in lines)


def export_key(heading: str) -> str:
    """`fields.assignee.displayName` gives assignee, and `Wait time in minutes` gives waittime."""
    if custom := _CUSTOM_FIELD.fullmatch(heading):
        heading = custom[1]
    path = [part for part in re.split(r"[./\[\]]", heading[:200]) if part and not part.isdigit()]
    while len(path) > 1 and path[0] in words("containers"):
        del path[0]
    if len(path) > 1 and path[-1] in words("names"):
        del path[-1]
    found = words_of(heading if " " in heading else ".".join(path))
    if len(found) > 1 and len(found[-1]) > 1 and found[-1] in UNIT_SECONDS:
        found = found[:-2] if found[-2] == "in" else found[:-1]
    return "".join(found) or heading


def _product(names: set[str]) -> Mapping[str, Any]:
    products = vocabulary.section("products")
    known = (each for each in products if any(names.issuperset(map(key_of, s)) for s in each["signs"]))
    return next(known, {})


class _Matching:
    """`days` has the column with the date, for each field whose own column has only the time of day."""

    def __init__(
        self,
        headings: Sequence[str],
        names: Sequence[str],
        sample: Sample,
        given: Mapping[int, str],
        columns: Iterable[Column],
    ) -> None:
        self._headings = headings
        self._names = names
        self._sample = sample
        self._given = given
        self.columns = [column for column in columns if column.index not in given]
        self.columns += [Column(index, headings[index], field) for index, field in given.items() if field]
        self.borrows_time = False
        self._sure = set(self.columns)
        self.days: dict[str, int] = {}

    @property
    def fields(self) -> set[str]:
        return {column.field for column in self.columns}

    def fill(self, lists: Mapping[str, Any]) -> None:
        for field in table_fields(LogColumns):
            if field != "date" and not self._has(field) and not self._has(_RIVALS.get(field, "")):
                self._take(field, lists[field])
            if field in MOMENTS:
                self._join_date(field)
        if not self._has("answered") and not self._has("wait"):
            self._take("answered", lists["assigned"])
        if "time" not in self.fields:
            # A log of changes may have only their times, or only the ends of its activities.
            stand_ins = (c for name in ("changed", "resolved") for c in self.columns if c.field == name)
            if self.fields & {"activity", "changed"} and (column := next(stand_ins, None)):
                self.columns[self.columns.index(column)] = column._replace(field="time")
                self.borrows_time = True
                if column.field in self.days:
                    self.days["time"] = self.days.pop(column.field)
        self.columns = [column for column in self.columns if column.field != "date"]

    def _has(self, field: str) -> bool:
        """A column without values yields to another."""
        return any(
            column.field == field and (column in self._sure or self._sample(column.index))
            for column in self.columns
        )

    def _index(self, field: str) -> int | None:
        return next((column.index for column in self.columns if column.field == field), None)

    def _free(self, name: str) -> list[int]:
        key = key_of(name) or name
        if key not in self._names:
            return []
        taken = {column.index for column in self.columns} | self._given.keys() | set(self.days.values())
        return [index for index, each in enumerate(self._names) if each == key and index not in taken]

    def _take(self, field: str, names: Sequence[str]) -> None:
        """The first heading whose cells fit; failing that, the first under which there is nothing yet."""
        groups = [group for name in names if (group := self._free(name))]
        filled = ([i for i in group if self._sample(i) and self._fits(field, i)] for group in groups)
        empty = (group for group in groups if field not in OF_CHANGES and not any(map(self._sample, group)))
        if found := next(filter(None, filled), None) or next(empty, None):
            self.columns = [column for column in self.columns if column.field != field]
            if field in ("skills", "assignee"):
                # A list may go on in further columns of the very same heading, as Jira's labels do.
                first = re.sub(r"\d", "", self._headings[found[0]]).rstrip(".")
                group = next(group for group in groups if found[0] in group)
                found = [i for i in group if re.sub(r"\d", "", self._headings[i]).rstrip(".") == first]
            else:
                found = found[:1]
            self.columns += [Column(index, self._headings[index], field) for index in found]

    def _fits(self, field: str, index: int) -> bool:
        if field in MOMENTS:
            if self._has_clocks(index):
                return self._date_for(index) is not None and not self._may_be_span(index)
            # A count of seconds may pass for a spreadsheet's date, so it is one only if the start is too.
            created = self._index("time")
            if (
                created is not None
                and self._mostly(_is_number, index)
                and not self._mostly(_is_number, created)
            ):
                return False
            return self._mostly(_is_moment, index)
        if field in SPANS:
            return self._mostly(_is_span, index)
        if field != "skills":
            return True
        cells = self._sample(index)
        is_of_events = self._headings[index] == "type" and all(cell in codec.EVENT_TYPES for cell in cells)
        return not is_of_events and any(str(cell).lower() not in words("no_group") for cell in cells)

    def _join_date(self, field: str) -> None:
        column = next((column for column in self.columns if column.field == field), None)
        if column is None:
            return
        if self._has_clocks(column.index):
            if (date := self._date_for(column.index)) is not None:
                self.days[field] = date
        elif self._mostly(_is_day, column.index):
            names = [self._names[column.index].replace("date", "time"), self._names[column.index] + "time"]
            names += vocabulary.section("export")["time"] if field == "time" else []
            if clocks := [i for name in names for i in self._free(name) if self._has_clocks(i)]:
                self.days[field] = column.index
                self.columns[self.columns.index(column)] = Column(clocks[0], self._headings[clocks[0]], field)

    def _may_be_span(self, index: int) -> bool:
        """Under `Answer time`, 0:00:12 is a wait and 9:15:12 a time of day."""
        lists = vocabulary.section("export")
        if all(self._names[index] not in map(key_of, lists[field]) for field in SPANS):
            return False
        is_short = self._mostly(lambda cell: (time_of_day(cell) or _NO_TIME) < _SHORT, index)
        return is_short or "time" not in self.days or unit_of(self._headings[index], "wait") != 1

    def _date_for(self, index: int) -> int | None:
        """`Start date` for `Start time`, or else the date of the whole row."""
        own = [self._names[index].replace("time", "date"), self._names[index] + "date"]
        told = [column.index for column in self.columns if column.field == "date"]
        found = [i for i, name in enumerate(self._names) if name in own] + told
        if (created := self.days.get("time", self._index("time"))) is not None:
            found.append(created)
        usual = [key_of(name) for name in vocabulary.section("export")["date"]]
        found += [i for i, name in enumerate(self._names) if name in usual]
        return next(
            (i for i in found if i != index and self._given.get(i) != "" and self._mostly(_is_moment, i)),
            None,
        )

    def _has_clocks(self, index: int) -> bool:
        # 9.12.58 is a date as well.
        may_be_dotted = "date" not in self._names[index] and (
            "time" in self._names[index] or not self._mostly(_is_moment, index)
        )
        return self._mostly(
            lambda cell: time_of_day(cell) is not None and (may_be_dotted or ":" in str(cell)), index
        )

    def _mostly(self, test: Callable[[Any], bool], index: int) -> bool:
        cells = self._sample(index)
        return bool(cells) and 2 * sum(map(test, cells)) > len(cells)


def _is_moment(cell: Any) -> bool:
    if isinstance(cell, dt.time | dt.timedelta):
        return False
    return isinstance(cell, dt.date) or _parses(parse_time, cell)


def _is_day(cell: Any) -> bool:
    return _is_moment(cell) and (":" not in str(cell) or str(cell).endswith("00:00:00"))


def _is_number(cell: Any) -> bool:
    return _parses(parse_number, cell)


def _is_span(cell: Any) -> bool:
    is_clock = isinstance(cell, dt.timedelta) or time_of_day(cell) is not None
    return is_clock or _is_number(cell) or _parses(parse_duration, cell)


def _parses(parse: Callable[[str], object], cell: Any) -> bool:
    try:
        parse(str(cell))
    except ValueError:
        return False
    return True
