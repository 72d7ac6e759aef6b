"""A field's value from a cell. The field's type says how a cell is read, so a new field needs no code."""

import ast
import datetime as dt
import re
import unicodedata
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from msgspec import inspect

from musterd.files.conventions import Conventions
from musterd.files.rosters.levels import JOINT, parse_level
from musterd.files.times import parse_duration, standard_time
from musterd.files.writer import FORMULA_STARTS
from musterd_schemas import codec
from musterd_schemas.complaints import alternatives, quoted
from musterd_schemas.errors import BadEvent

Parser = Callable[[Any], Any]
"""From text, or from a workbook's number or date, to a value; None for no value. Raises ValueError."""

_YES = frozenset(["true", "yes", "y", "t", "1", "x", "on", "ja", "oui", "si", "sí", "wahr", "vrai", "✓", "✔"])
_NO = frozenset(["false", "no", "n", "f", "0", "off", "nein", "non", "falsch", "faux"])
_NOTHING = frozenset(["-", "\u2013", "\u2014", "null", "none"])
_SURE_NUMBER = re.compile(r"[0-9]{1,15}(?:\.[0-9]{1,2}|\.[0-9]{4,17})?|0\.[0-9]{1,17}").fullmatch
_ERRORS = re.compile(r"#(?:N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!)")
_PAIR = re.compile(
    r"\s*+([^|\n]{1,300}?)\s*[:=]\s*+([0-9.]++(?:,[0-9]++(?=\s*(?:[|;,\n%]|$)))?(?: ?%)?)[ \t]*+(?:[|;,\n]|$)"
)
_DIVIDER = re.compile("[,;\n\uff0c\u3001]")
_OUTSIDE_BRACKETS = re.compile(rf"{_DIVIDER.pattern}(?![^()]{{0,200}}+\))")
_TOTAL = re.compile(r"(grand |sub-? ?)?(totals?|totale|totaal|sum|summe|gesamt|average)\W*", re.IGNORECASE)
_PADDING = " \t\r\n\0\ufeff\u200b\u00a0\u3000"
_PYTHON_CHARACTERS = 100_000
_HELD = _YES | {"\u2714\ufe0f", "\u2705", "\u2611", "\u221a", "\u00d7", "\u25cf", "\u2022", "*", "+"}
_NOT_HELD = _NO | _NOTHING | {"", "n/a", "na", "\u274c", "\u2717", "\u2610"}
_NAME_KEYS = ("name", "skill", "skill_name")
_LEVEL_KEYS = ("level", "proficiency", "rating", "score")


class Levelled(NamedTuple):
    """A cell of skills, with the level that another cell gives them."""

    skills: Any
    level: str


def tidy(text: str) -> str:
    """A cell without its padding, and with accents in one form whichever system wrote them."""
    return text.strip(_PADDING) if text.isascii() else unicodedata.normalize("NFC", text.strip(_PADDING))


def cell_text(cell: object) -> str:
    """Empty for an empty cell. A workbook's 4.0 is 4."""
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    return "" if cell is None else tidy(str(cell))


def is_total(text: str) -> bool:
    """Whether a cell heads a row of totals."""
    return bool(_TOTAL.fullmatch(text))


def is_mark(text: str) -> bool:
    """Whether a cell says only that a skill is held, or that it is not."""
    return text.lower() in _HELD or text.lower() in _NOT_HELD


def held_skill(name: str, cell: object, levelled: bool) -> str | None:
    """The skill with its level, if it has one; None if it is not held. Raises ValueError.

    Unless others are `levelled`, a 1 is a mark.
    """
    text = cell_text(cell)
    if (levelled or not is_mark(text)) and parse_level(text):
        return f"{name}{JOINT}{text}"
    if not is_mark(text):
        raise ValueError(
            f"{quoted(text)} is no level of {quoted(name)}: write a number, x, or a word such as Expert"
        )
    return name if text.lower() in _HELD else None


def skills_in(value: object) -> list[str] | None:
    """From `{"welding": 4}` or `[{"name": "welding", "level": 4}]`, else None. Raises ValueError."""
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        items = [{str(key).lower(): each for key, each in item.items()} for item in value]
        names = [next((item[key] for key in _NAME_KEYS if key in item), None) for item in items]
        if not all(isinstance(name, str) for name in names):
            return None
        levels = [
            next((item[key] for key in _LEVEL_KEYS if item.get(key) is not None), True) for item in items
        ]
        value = dict(zip(names, levels, strict=True))
    if not isinstance(value, dict) or any(isinstance(level, dict | list) for level in value.values()):
        return None
    levelled = not all(is_mark(cell_text(level)) for level in value.values())
    found = (held_skill(encodable(name), level, levelled) for name, level in value.items())
    return [skill for skill in found if skill]


class Cells:
    """Makes the parsers for one file."""

    def __init__(self, conventions: Conventions, separator: str | None, decimal: str | None) -> None:
        self._conventions = conventions
        self._separator = separator
        self._is_sure = str.isdecimal if decimal == "comma" else _SURE_NUMBER

    def parser(self, field: str, kind: inspect.Type, unit: float = 1) -> Parser:
        """`unit` is what a bare number stands for, where the field is a duration or a worker's share."""
        match alternatives(kind):
            case [inspect.AnyType()]:
                return _text_or_json
            case [inspect.ListType()] if field == "shifts":
                return _shifts
            case [inspect.FloatType() as number] if field == "share" and unit != 1:
                return _percent(self._number(field, number))
            case [inspect.StrType() | inspect.LiteralType()]:
                return _name
            case [inspect.BoolType()]:
                return _switch
            case [inspect.FloatType() | inspect.IntType() as number]:
                return self._number(field, number)
            case [inspect.FloatType() as number, inspect.StrType()]:
                return _duration(self._number(field, number), unit)
            case [inspect.DateTimeType()]:
                return self._time(field)
            case [inspect.ListType(item_type=item)] if isinstance(alternatives(item)[0], inspect.StrType):
                return lambda cell: self._names(field, cell)
            case [inspect.DictType(value_type=value)]:
                number = alternatives(value)[0]  # type: ignore[assignment]
                if isinstance(number, inspect.FloatType | inspect.IntType):
                    return _pairs(self._number(field, number))
        return _json

    def _number(self, field: str, kind: inspect.FloatType | inspect.IntType) -> Parser:
        self._conventions.number_fields.add(field)
        whole, is_share = isinstance(kind, inspect.IntType), kind.le == 1 or field == "share"

        def parse(cell: Any) -> Any:
            if isinstance(cell, str):
                if self._is_sure(cell):
                    cell = float(cell)
                elif cell.lower() in _NOTHING:
                    return None
                else:
                    cell = self._conventions.number(field, cell, percent=is_share)
            elif isinstance(cell, dt.date | dt.time | dt.timedelta):
                raise ValueError(f"the spreadsheet holds the date {cell} here: make the cell a number again")
            return int(cell) if whole and isinstance(cell, float) and cell.is_integer() else cell

        return parse

    def _time(self, field: str) -> Parser:
        self._conventions.time_fields.add(field)

        def parse(cell: Any) -> Any:
            if isinstance(cell, dt.datetime):
                return cell if cell.tzinfo else cell.replace(tzinfo=dt.UTC)
            text = str(cell)
            return standard_time(text) or (
                None if text.lower() in _NOTHING else self._conventions.time(field, text)
            )

        return parse

    def _names(self, field: str, cell: Any) -> list[str]:
        if isinstance(cell, Levelled):
            found = (held_skill(name, cell.level, levelled=True) for name in self._names(field, cell.skills))
            return [skill for skill in found if skill]
        if isinstance(cell, tuple):
            return list(cell)
        text = _name(cell)
        if field == "skills" and "{" in text[:2] and (skills := skills_in(literal(text))) is not None:
            return skills
        if self._separator:
            items = text.split(self._separator)
        elif text[0] == "[" and text[-1] == "]" and (listed := _listed(text)) is not None:
            items = listed
        elif "|" in text:
            items = re.split("[|\n]", text) if "\n" in text else text.split("|")
        elif ("," in text or ";" in text) and self._conventions.is_one_item(field, text):
            items = [text]
        else:
            items = (_OUTSIDE_BRACKETS if ")" in text else _DIVIDER).split(text)
        return [item for item in map(str.strip, items) if item]


def _name(cell: Any) -> str:
    if isinstance(cell, dt.date | dt.time | dt.timedelta):
        raise ValueError(f"the spreadsheet holds the date {cell} here: make the cell text, and type it again")
    if not isinstance(cell, str):
        return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
    if cell[0] not in "'=#":
        return cell
    if _ERRORS.fullmatch(cell):
        raise ValueError(f"{cell} is a spreadsheet's error: mend the formula")
    # Two ways of keeping a spreadsheet from reading text as a formula or a number.
    if cell[0] == "'" and cell[1:].lstrip().startswith(FORMULA_STARTS):
        return cell[1:]
    return cell[2:-1] if len(cell) > 3 and cell.startswith('="') and cell.endswith('"') else cell


def _switch(cell: Any) -> bool | None:
    word = _name(cell).lower()
    if word in _NOTHING:
        return None
    if word not in _YES and word not in _NO:
        raise ValueError(f"{quoted(cell)} is neither true nor false: write true, false, yes or no")
    return word in _YES


def _duration(number: Parser, unit_seconds: float) -> Parser:
    def parse(cell: Any) -> Any:
        if isinstance(cell, dt.timedelta):
            return cell.total_seconds()
        if isinstance(cell, dt.time):
            return parse_duration(cell.isoformat())
        if isinstance(cell, str) and cell.lower() not in _NOTHING and re.search(r"[a-df-zA-DF-Z:]", cell):
            return parse_duration(cell)
        count = number(cell)
        return count * unit_seconds if type(count) in (int, float) else count

    return parse


def _percent(number: Parser) -> Parser:
    def parse(cell: Any) -> Any:
        count = number(cell)
        # A workbook holds a cell that shows 50% as 0.5, and nobody works 2% of the time.
        return count / 100 if count and count > 2 and "%" not in str(cell) else count

    return parse


def _shifts(cell: Any) -> list[str] | None:
    """A comma divides none: `Sat,Sun 10:00-14:00` is one shift."""
    text = _name(cell)
    if text.lower() in _NOTHING:
        return None
    listed = _listed(text) if text[0] == "[" and text[-1] == "]" else None
    return [
        shift for shift in map(str.strip, re.split("[|;\n]", text) if listed is None else listed) if shift
    ]


def _text_or_json(cell: Any) -> object:
    text = _name(cell)
    if text[0] in "{[":
        with suppress(ValueError):
            return _json(text)
    return text


def _pairs(number: Parser) -> Parser:
    def parse(cell: Any) -> Any:
        text = _name(cell)
        if text.startswith("{"):
            return _json(text)
        pairs, position = {}, 0
        while found := _PAIR.match(text, position):
            pairs[found[1]] = number(_plain(found[2]))
            position = found.end()
        if position < len(text) and text.lower() not in _NOTHING:
            raise ValueError(f"{quoted(text[position:])} is not NAME:NUMBER: write them like python:1|sql:1")
        return pairs or None

    return parse


def _plain(figure: str) -> float:
    """Levels, headcounts and scores are small, so a comma never marks thousands."""
    try:
        return float(figure.rstrip(" %").replace(",", ".")) / (100 if figure.endswith("%") else 1)
    except ValueError:
        raise ValueError(f"{quoted(figure)} is not a number: write one such as 0.5") from None


def _json(cell: Any) -> object:
    try:
        return codec.parse(str(cell).encode())
    except BadEvent as error:
        raise ValueError(
            f"this column holds JSON, and {quoted(cell)} is {error.reason.partition('):')[0]})"
        ) from None


def literal(text: str) -> object:
    """A list or an object as JSON or as pandas writes it; None for other text."""
    try:
        return _json(text)
    except ValueError:
        if len(text) > _PYTHON_CHARACTERS or text.count("[") > 50 or text.lstrip("[{")[:1] not in "'\"":
            return None
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.literal_eval(text)
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        return None


def _listed(text: str) -> list[str] | None:
    items = literal(text)
    if isinstance(items, list) and all(isinstance(item, str | int) for item in items):
        return list(map(encodable, items))
    return None


def encodable(name: object) -> str:
    """Python's escapes can spell half a character."""
    return str(name).encode(errors="replace").decode().strip()
