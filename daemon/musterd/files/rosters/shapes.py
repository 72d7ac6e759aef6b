"""Turns a roster's table into the plain one: an id, a list of skills, and pay without a unit."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from musterd.files.cells import Levelled, cell_text, is_total
from musterd.files.grid import MOST_COLUMNS, Grid, Row
from musterd.files.headings import key_of, mark_found, told_name, words_of
from musterd.files.reading import Reading
from musterd.files.rosters import matrix, pay
from musterd.files.rosters.columns import Columns, known
from musterd_schemas import codec
from musterd_schemas.complaints import quoted
from musterd_schemas.errors import BadEvent
from musterd_schemas.values import skill_key

_SAMPLE = 2_000
_SCALE = re.compile(r"(?:\b[01] ?(?:-|\u2013|to) ?|out of |/ ?)([1-9][0-9]{0,2})\b|%")
_OF_THE_PERSON = "it is a person's level and not a skill's"
HOLDS_NO_DATES = "is ignored, as it holds no dates; if it has working hours, write them under `shifts`"


@dataclass
class Shape:
    """What a file's records no longer show, and the pass over them needs."""

    is_singular: bool = False
    is_events: bool = False
    """Rows with a `type` are in an order, so they are never merged."""
    units: dict[int, dict[str, str]] = field(default_factory=dict)
    """By place and field: what the pay there is for."""
    notes: list[str] = field(default_factory=list)

    def say(self, words: str) -> None:
        if words not in self.notes:
            self.notes.append(words)


class RosterTable:
    """One header row of a grid, and how the rows below it are rewritten."""

    def __init__(self, grid: Grid, header: Row, columns: Columns, reading: Reading) -> None:
        self.columns = columns
        self._grid, self._header, self._reading = grid, header, reading
        self._sample = list(itertools.islice(grid.below(header.line), _SAMPLE))
        self._skills: dict[int, str] = {}
        self._levels: dict[int, int] = {}
        """From a column of skills to that of their level."""
        self._has_levels = False
        self._dropped = list(columns.last_name)
        types = (cell for index in columns.named(["type"]) for cell in self._texts(index))
        self.shape = Shape(columns.is_singular, any(cell.lower() in codec.EVENT_TYPES for cell in types))
        self._pay = {index: held for index, held in columns.fields.items() if held in pay.SETTINGS}
        self._units = {index: pay.unit_in(columns.headings[index]) for index in self._pay}
        units = columns.named(known("pay_units")) if columns.of("salary") else []
        self._unit_columns = [index for index in units if any(map(pay.unit_in, self._texts(index)))][:1]
        if not self.shape.is_events:
            self._find_person()
            self._find_skills()
            self._drop_hours()
            if columns.of("skills"):
                self._find_levels()
            else:
                self._find_matrix()
        for index in columns.guessed:
            self._say(index, f"is read as `{columns.fields[index]}`")
        for index in columns.last_name:
            self._say(index, "is added to the id")

    @property
    def is_whole(self) -> bool:
        return bool(self.columns.of("id") and (self.columns.of("skills") or self._skills))

    @property
    def is_about_people(self) -> bool:
        """Whether it is a roster even though nobody said so. A log of tickets has an agent's column too."""
        if self.columns.of("id")[0] > len(self._dropped) or self.shape.is_events:
            return False
        others = len(self.columns.free) - len(self._skills) - len(self._levels)
        if self._skills:
            # Under `ID` or `Task`, the rows of a matrix may as well be tasks.
            corner = key_of(cell_text(self._header.cells[self.columns.of("id")[0]]))
            is_named = self.columns.names_people or corner in ("", "name")
            return is_named and others <= len(self._skills) and not self._has_repeats()
        return self.columns.names_people and (bool(self._levels) or not others)

    def grid(self) -> Grid:
        return self._grid._replace(rows=self._rows)

    def _texts(self, index: int) -> list[str]:
        return matrix.texts(self._sample, index)

    def _say(self, index: int, words: str) -> None:
        self.shape.say(f"the column {quoted(self.columns.headings[index])} {words}")

    def _has_repeats(self) -> bool:
        ids = self._texts(self.columns.of("id")[0])
        return len(set(ids)) < len(ids)

    def _find_person(self) -> None:
        """In `id, employee_id, skill`, as a database has it, the id is the row's and not the person's."""
        columns, [own, *_] = self.columns, self.columns.of("id")
        heading, others = columns.headings[own], [index for index in columns.people if index in columns.free]
        if not (self.shape.is_singular and others and key_of(heading) == "id") or self._has_repeats():
            return
        people = self._texts(others[0])
        pairs = set(zip(people, self._texts(columns.of("skills")[0]), strict=False))
        is_told = told_name(heading, self._reading.columns)
        if 3 * len(set(people)) <= 2 * len(pairs) == 2 * len(self._texts(own)) and not is_told:
            del columns.fields[own]
            columns.take(others[0], "id")
            self._dropped.append(own)
            self._say(own, f"only counts rows; if it names people, give --column '{heading}=id'")

    def _find_skills(self) -> None:
        """Under a heading such as `Skills offered`, if no other column can hold them."""
        free = {} if self.columns.of("skills") else self.columns.free
        named = [index for index, heading in free.items() if {"skill", "skills"} & set(words_of(heading))]
        worded = [index for index in named if not matrix.mostly_levels(self._texts(index))]
        if len(worded) == 1 and not matrix.skill_columns(self.columns, self._sample):
            self.columns.take(worded[0], "skills")

    def _drop_hours(self) -> None:
        for index in self.columns.of("time"):
            if (cells := self._texts(index)) and all(map(is_no_moment, cells)):
                self._dropped.append(index)
                self._say(index, HOLDS_NO_DATES)

    def _find_levels(self) -> None:
        columns, skills = self.columns, self.columns.of("skills")
        several = [cell for index in skills for cell in self._texts(index) if re.search("[|,;]", cell)]
        if not self.shape.is_singular and 4 * len(several) > len(self._sample):
            self._drop_level(_OF_THE_PERSON)
            return
        found = columns.named(known("levels")) + columns.of("levels")
        if self.shape.is_singular and self._has_repeats():
            found += columns.named(known("judgements"))
        for index in found:
            owner = max((each for each in skills if each < index), default=skills[0])
            if owner not in self._levels and (cells := self._texts(index)) and matrix.mostly_levels(cells):
                self._levels[owner] = index
                mark_found([columns.headings[index]], self._reading)
                self._say(index, "is read as the skills' level")
        self._drop_level("its cells are no known levels: write numbers, or words such as Expert")

    def _drop_level(self, why: str) -> None:
        """Pairs such as `sql:0.5` stay, as their heading is a slip for `levels`."""
        for index in self.columns.named(["level"]):
            is_pairs = any(":" in cell or "=" in cell for cell in self._texts(index))
            if not is_pairs and index not in self._levels.values():
                self._dropped.append(index)
                self._say(index, f"is ignored, as {why}")

    def _find_matrix(self) -> None:
        self._drop_level(_OF_THE_PERSON)
        ids = self._texts(self.columns.of("id")[0])
        # A log of tickets has its agents again and again.
        is_log = 2 * len(set(ids)) < len(ids) and not self.columns.last_name
        found = [] if is_log else matrix.skill_columns(self.columns, self._sample)
        self._skills = {index: self.columns.headings[index] for index in found}
        self._has_levels = matrix.has_levels(self._sample, found)
        names = ", ".join(map(quoted, list(self._skills.values())[:12])) + (", ..." if found[12:] else "")
        self.shape.say(
            f"read as a matrix of people by {len(found):,} skills ({names}); "
            "to leave a column out, give --column HEADING="
        )

    def _headings(self) -> list[str]:
        headings = list(self.columns.headings)
        for index in self.columns.guessed:
            headings[index] = self.columns.fields[index]
        for index in (*self._skills, *self._levels.values(), *self._unit_columns, *self._dropped):
            headings[index] = ""
        if self._skills:
            headings[min(self._skills)] = "skills"
        return headings

    def _rows(self) -> Iterator[Row]:
        headings, person = self._headings(), self.columns.of("id")[0]
        emptied = [i for i, heading in enumerate(headings) if self.columns.headings[i] and not heading]
        is_plain = not (emptied or self._pay or self.shape.is_singular)
        above: Any = None
        for row in self._grid.rows():
            if row.line < self._header.line:
                continue
            if row.cells == self._header.cells:
                yield row._replace(cells=headings)
            elif row.error or len(row.cells) < 2 or is_plain:
                yield row
            else:
                cells = [*row.cells, *[""] * (len(headings) - len(row.cells))]
                for index in self.columns.last_name:
                    cells[person] = f"{cell_text(cells[person])} {cell_text(cells[index])}"
                if cell_text(cells[person]):
                    above = cells[person]
                elif above is not None and self._continues(cells):
                    cells[person] = above
                try:
                    self._move_levels(cells, person)
                except ValueError as error:
                    yield Row(row.line, [], row.raw, BadEvent("invalid", str(error)))
                    continue
                self._strip_units(cells, row.line)
                for index in emptied:
                    cells[index] = ""
                yield row._replace(cells=cells)

    def _continues(self, cells: Sequence[Any]) -> bool:
        """A name that spans several rows of a spreadsheet stands only in the first."""
        if not self.shape.is_singular or self.shape.is_events:
            return False
        skill = self.columns.of("skills")[0]
        filled = {index for index, cell in enumerate(cells) if cell_text(cell)}
        if filled - set(self._levels.values()) != {skill} or is_total(cell_text(cells[skill])):
            return False
        self.shape.say("a row that has only a skill belongs to the person above it")
        return True

    def _move_levels(self, cells: list[Any], person: int) -> None:
        if self._skills:
            if cell_text(cells[person]).lower().rstrip(":") == "count":
                # Below a matrix it counts each skill's holders. In any other table it may be a name.
                cells[person] = "Total"
            is_nobody = is_total(cell_text(cells[person]))
            held = () if is_nobody else matrix.held(cells, self._skills, self._has_levels)
            cells[min(self._skills)] = held or ""
        for skills, index in self._levels.items():
            if cell_text(cells[skills]) and (level := cell_text(cells[index])):
                cells[skills] = Levelled(cells[skills], _on_scale(level, self.columns.headings[index]))

    def _strip_units(self, cells: list[Any], line: int) -> None:
        for index, held in self._pay.items():
            unit = self._units[index]
            if not unit and held == "salary" and self._unit_columns:
                unit = pay.unit_in(cell_text(cells[self._unit_columns[0]]))
            if isinstance(cells[index], str) and (unit or not cells[index][-1:].isdigit()):
                cells[index], unit = pay.split_cell(cell_text(cells[index]), unit, self._reading.decimal)
            if unit and cell_text(cells[index]):
                self.shape.units.setdefault(line, {})[held] = unit


def is_no_moment(text: str) -> bool:
    """A roster's `Time` may be `Full time` or `Monday 10am-1pm`. Anything like a date is left to be read."""
    return bool(re.search("[a-zA-Z]{3}", text)) and not re.search(r"\d{4}|\d[-/. ]\w+[-/., ]+\d\d", text)


def headers(grid: Grid, reading: Reading, word: str | None = None) -> Iterator[tuple[Row, Columns]]:
    """The rows that may be a header; only those with this heading, if one is given."""
    for row in grid.top():
        headings = [cell_text(cell) for cell in row.cells[:MOST_COLUMNS]]
        if len(headings) > 1 and (word is None or word in map(str.lower, headings)):
            yield row, Columns(headings, reading)


def find_list(grid: Grid, reading: Reading, word: str | None) -> RosterTable | None:
    """The table, if it has a column of people and one of skills."""
    for row, columns in headers(grid, reading, word):
        if columns.of("id") and columns.of("skills"):
            return RosterTable(grid, row, columns, reading)
    return None


def find_matrix(grid: Grid, reading: Reading) -> RosterTable | None:
    """The table, if it has a column for each skill, or for each person."""
    candidates = list(headers(grid, reading))
    for row, columns in candidates:
        if columns.of("id") and (table := RosterTable(grid, row, columns, reading)).is_whole:
            return table
    for row, columns in candidates:
        if columns.of("id"):
            break
        if side := columns.of("skills"):
            return _turned(grid, row, side[0], reading)
        across = columns.headings[1:]
        if 0 in columns.fields or not all(across[:2]) or matrix.mostly_levels([*filter(None, across)]):
            continue
        # The corner does not say what runs down the side. It is people, unless the tasks ask for them.
        below = [each for each, _ in candidates if each.line > row.line]
        named = Columns(["id", *across], reading)
        if (table := RosterTable(grid, row, named, reading)).is_whole:
            if reading.work and reading.work.skills & set(map(skill_key, matrix.texts(below, 0))):
                return _turned(grid, row, 0, reading)
            table.shape.say("the first column is read as `id`")
            return table
    return None


def _turned(given: Grid, header: Row, corner: int, reading: Reading) -> RosterTable | None:
    if (grid := matrix.turned(given, header, corner)) is None:
        return None
    row, columns = next(headers(grid, reading))
    table = RosterTable(grid, row, columns, reading)
    table.shape.say("people run along the top, so a line's number counts them from the header's")
    return table if table.is_whole else None


def _on_scale(level: str, heading: str) -> str:
    """A bare number, with the scale that a heading such as `Level (0-10)` states."""
    if (scale := _SCALE.search(heading)) and re.fullmatch("[0-9.,]+", level):
        return f"{level}/{scale[1] or 100}"
    return level
