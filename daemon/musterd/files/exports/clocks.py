"""Times of day beside a date, and lengths of time, as call logs and help desks write them."""

import datetime as dt
import re
from typing import Any

from musterd.files.cells import Parser
from musterd.files.headings import Column
from musterd.files.reading import Reading
from musterd_schemas import limits
from musterd_schemas.complaints import quoted

_CLOCK = re.compile(r"(\d{1,2})[:.]([0-5]\d)(?:[:.]([0-5]\d(?:\.\d+)?))? ?(?:([ap])\.?m\.?)?", re.IGNORECASE)
_TWO_PARTS = re.compile(r"\d+:[0-5]\d").fullmatch
_THREE_DOTTED = re.compile(r"\d+\.[0-5]\d\.[0-5]\d").fullmatch
_DAY, _HOUR = dt.timedelta(days=1), dt.timedelta(hours=1)


def time_of_day(cell: Any) -> dt.timedelta | None:
    """Since midnight, from `9:12:58`, `9.12.58` or `2:30 PM`. None for anything else."""
    if isinstance(cell, dt.time):
        cell = cell.isoformat()
    clock = _CLOCK.fullmatch(cell) if isinstance(cell, str) else None
    if clock is None or (hour := int(clock[1])) > (12 if clock[4] else 24):
        return None
    if clock[4]:
        hour = hour % 12 + 12 * (clock[4].lower() == "p")
    return dt.timedelta(hours=hour, minutes=int(clock[2]), seconds=float(clock[3] or 0))


def parse_clock(cell: Any) -> dt.timedelta:
    if (clock := time_of_day(cell)) is None:
        raise ValueError(f"{quoted(str(cell))} is not a time of day: write one such as 14:30 or 2:30:15 PM")
    return clock


def on_day(day: dt.datetime, clock: dt.timedelta, created: dt.datetime | None) -> dt.datetime | None:
    """With `created`, the day is that of the row's start. An earlier time is then past midnight."""
    moment = day.replace(hour=0, minute=0, second=0, microsecond=0) + clock
    if created is None:
        return moment
    if moment < created - _HOUR:
        moment += _DAY
    # Telephone systems write 0:00:00 for what never happened.
    return None if not clock and moment - created > _HOUR else moment


def span_parser(
    parse: Parser, column: Column, said: str, of_calls: bool, reading: Reading, file: str
) -> Parser:
    """Of a call, 3:25 is minutes and seconds, unless the heading has `said` otherwise."""
    said = said.lower()
    in_minutes = bool(re.search(r"(?<![h:m])m+:ss", said)) or (
        of_calls and not re.search(r"h:mm|\b(h|hrs?|hours?)\b", said)
    )

    def parse_span(cell: Any) -> Any:
        text = cell
        if isinstance(cell, str) and in_minutes and _TWO_PARTS(cell):
            text = f"{cell[:-3]}m{cell[-2:]}s"
            words = (
                f"{quoted(cell)} under {quoted(column.heading)} is read as minutes and seconds; for hours "
                f"and minutes, give --column '{quoted(column.heading)[1:-1]}={column.field} (h)'"
            )
            reading.note(file, f"minutes {column.field}", words)
        elif isinstance(cell, str) and _THREE_DOTTED(cell):
            text = cell.replace(".", ":")
        seconds = parse(text)
        if seconds is not None and not (type(seconds) in (int, float) and 0 <= seconds <= limits.AMOUNT):
            raise ValueError(f"{quoted(str(cell))} is not a length of time: write seconds, or 0:03:25")
        return seconds

    return parse_span
