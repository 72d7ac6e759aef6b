"""What one value leaves open, its column settles: `1,200` by a `4,50`, `03/04/2026` by a `25/04/2026`."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from datetime import datetime
from typing import TypeVar

from musterd.files.headings import LATER_COLUMNS
from musterd.files.numbers import parse_number
from musterd.files.reading import Ambiguous, DateOrder, DecimalMark, Reading
from musterd.files.times import parse_time
from musterd_schemas.complaints import quoted

Survey = Callable[[Collection[str]], Iterator[tuple[str, str]]]
"""Reads the file anew, and gives the named fields' text cells as (field, text)."""

_Way = TypeVar("_Way", DecimalMark, DateOrder)
_Value = TypeVar("_Value")
_PHRASES_KEPT = 100_000


class Conventions:
    """How one file writes numbers, dates and lists. It is surveyed only when a value calls for it."""

    def __init__(self, reading: Reading, survey: Survey, points_are_usual: bool) -> None:
        """`points_are_usual` holds where commas divide the fields, so that a bare 4.125 is not 4125."""
        self.number_fields: set[str] = set()
        self.time_fields: set[str] = set()
        self._reading = reading
        self._survey = survey
        self._points_are_usual = points_are_usual
        self._marks: dict[str, set[DecimalMark]] | None = None
        self._orders: dict[str, set[DateOrder]] | None = None
        self._phrases: dict[str, set[str]] = {}
        self._currencies: dict[str, str] = {}
        """The file's under the empty name. Until that is known, each later column has its own."""

    def number(self, field: str, text: str, percent: bool = False) -> float:
        """`percent` reads 80% as 0.8. Raises ValueError or Ambiguous."""
        number = parse_number(text)
        if number.percent and not percent:
            raise ValueError(f"{quoted(text)} is a percentage: write the amount itself")
        if number.currency:
            owner = field if field in LATER_COLUMNS and "" not in self._currencies else ""
            if number.currency != (above := self._currencies.setdefault(owner, number.currency)):
                raise ValueError(f"{quoted(text)} is not in {above.upper()} like those above: convert it")
        value = _only(number.readings, self._reading.decimal, text, "--decimal")
        if value is None:
            if self._marks is None:
                self._marks = self._evidence(self.number_fields, lambda cell: parse_number(cell).readings)
            usual = self._points_are_usual and "," not in text and not number.currency
            mark = _settled(self._marks, field, "point" if usual else None)
            if mark is None:
                point, comma = number.readings["point"], number.readings["comma"]
                raise Ambiguous(
                    f"{quoted(text)} is ambiguous: give --decimal point for {point:g}, "
                    f"or --decimal comma for {comma:g}"
                )
            value = number.readings[mark]
        return value / 100 if number.percent else value

    def time(self, field: str, text: str) -> datetime:
        """Raises ValueError or Ambiguous."""
        readings = self._time_readings(text)
        time = _only(readings, self._reading.date_order, text, "--date-order")
        if time is not None:
            return time
        if self._orders is None:
            self._orders = self._evidence(self.time_fields, self._time_readings)
        # Nobody who puts the month first writes dots.
        order = _settled(self._orders, field, "dmy" if "." in text[:3] else None)
        if order not in readings:
            choices = ", or ".join(f"--date-order {way} for {when.date()}" for way, when in readings.items())
            raise Ambiguous(f"{quoted(text)} is ambiguous: give {choices}")
        return readings[order]

    def is_one_item(self, field: str, text: str) -> bool:
        """Whether text with a comma or semicolon stands between bars elsewhere in its column."""
        if field not in self._phrases:
            phrases = self._phrases[field] = set()
            for _, cell in self._survey([field]):
                if "|" in cell and ("," in cell or ";" in cell) and len(phrases) < _PHRASES_KEPT:
                    phrases.update(item.strip().casefold() for item in cell.split("|"))
        return text.casefold() in self._phrases[field]

    def _time_readings(self, text: str) -> dict[DateOrder, datetime]:
        readings = parse_time(text)
        if self._reading.date_order != "ymd" and len(readings) > 1 and not text.isdigit():
            # A two-digit year comes last unless the flag says otherwise.
            readings.pop("ymd", None)
        return readings

    def _evidence(
        self, fields: set[str], read: Callable[[str], Mapping[_Way, object]]
    ) -> dict[str, set[_Way]]:
        evidence: dict[str, set[_Way]] = defaultdict(set)
        for field, text in self._survey(fields):
            with suppress(ValueError):
                if len(ways := read(text)) == 1:
                    evidence[field].update(ways)
        return evidence


def _only(readings: Mapping[_Way, _Value], told: _Way | None, text: str, flag: str) -> _Value | None:
    """The value, where the flag or the text itself leaves no choice."""
    if told is not None and told not in readings:
        raise ValueError(f"{quoted(text)} does not fit {flag} {told}: mend the value, or the flag")
    values = {readings[told]} if told is not None else set(readings.values())
    return values.pop() if len(values) == 1 else None


def _settled(evidence: Mapping[str, set[_Way]], field: str, usual: _Way | None) -> _Way | None:
    """The way of the field's own column, else of the whole file, else the usual one; None if they clash."""
    ways = (
        evidence.get(field)
        or {way for name, column in evidence.items() if name not in LATER_COLUMNS for way in column}
        # A later column settles only what would otherwise stop the run.
        or ({usual} if usual else {way for column in evidence.values() for way in column})
    )
    return next(iter(ways)) if len(ways) == 1 else None
