"""Turns a JSON object's levels and pay into the plain ones, as `shapes` does for a table."""

import functools
from typing import Any

from musterd.files.cells import cell_text, held_skill, skills_in
from musterd.files.headings import key_of
from musterd.files.reading import Reading
from musterd.files.rosters import pay
from musterd.files.rosters.columns import Columns, known
from musterd.files.rosters.levels import parse_level
from musterd.files.rosters.shapes import HOLDS_NO_DATES, Shape, is_no_moment
from musterd_schemas.complaints import quoted
from musterd_schemas.errors import BadEvent

_KEYS = 100


def listed_skills(data: dict[Any, Any]) -> dict[Any, Any]:
    """With skills such as `{"welding": 4}` as a list. Raises BadEvent."""
    for key, value in data.items():
        if type(value) in (dict, list) and key_of(str(key)) == "skills":
            try:
                skills = skills_in(value)
            except ValueError as error:
                raise BadEvent("invalid", f"`skills`: {error}") from None
            return data if skills is None else data | {key: skills}
    return data


class RosterKeys:
    """Rewrites the workers of one file."""

    def __init__(self, reading: Reading) -> None:
        self.shape = Shape()
        self._reading = reading
        self._columns = functools.lru_cache(1_000)(lambda keys: Columns(keys, reading))

    def plain(self, data: dict[Any, Any], place: int) -> dict[Any, Any]:
        """Raises BadEvent."""
        keys = tuple(map(str, data))
        if len(keys) > _KEYS or keys != tuple(data):
            return data
        columns, data = self._columns(keys), data.copy()
        self.shape.is_singular |= columns.is_singular
        if columns.is_singular and (levels := columns.named(known("levels"))):
            key, level = keys[columns.of("skills")[0]], keys[levels[0]]
            if isinstance(data[key], str) and data[key].strip() and parse_level(cell_text(data[level])):
                data[key] = [held_skill(data[key].strip(), data.pop(level), levelled=True)]
        for index, field in columns.fields.items():
            key = keys[index]
            # An event with a `type` may be a producer's message, whose unknown fields are its own.
            if "type" in data and key_of(key) not in (key_of(field), "rate"):
                continue
            if field == "time" and "type" not in data and is_no_moment(str(data[key] or "")):
                del data[key]
                self.shape.say(f"the field {quoted(key)} {HOLDS_NO_DATES}")
                continue
            unit = self._strip_unit(data, key, field, place) if field in pay.SETTINGS else None
            is_guess = index in columns.guessed and not (field == "id" and columns.last_name)
            if (is_guess or (unit and key_of(key) != key_of(field))) and field not in data:
                data[field] = data.pop(key)
                self.shape.say(f"the field {quoted(key)} is read as `{field}`")
        return data

    def _strip_unit(self, data: dict[Any, Any], key: str, field: str, place: int) -> str | None:
        unit = None if key == field else pay.unit_in(key)
        if isinstance(data[key], str):
            data[key], unit = pay.split_cell(data[key].strip(), unit, self._reading.decimal)
        if unit:
            self.shape.units.setdefault(place, {})[field] = unit
        return unit
