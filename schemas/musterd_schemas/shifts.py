"""A worker's weekly shifts: how they are written, and when they begin and end.

Time zones come from the pinned `tzdata` package and never from the machine, so that replays agree.
"""

import functools
import re
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from importlib.resources import files
from zoneinfo import ZoneInfo

from musterd_schemas.complaints import nearest, quoted
from musterd_schemas.values import time_millis

Span = tuple[int, int]

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY, _WEEK = 24 * 60, 7 * 24 * 60
_DAY_MILLIS, _WEEK_MILLIS = 60_000 * _DAY, 60_000 * _WEEK
_FIRST_DAY = date(1970, 1, 1)
_TO = r"\s*[-\u2013\u2014]\s*"
_TIME = r"([0-9]{1,2}):([0-9]{2})"
_PART = re.compile(rf"[\s,]*(?:{_TIME}{_TO}{_TIME}|([a-z]{{2,9}})(?:{_TO}([a-z]{{2,9}}))?)[\s,]*")
_CURE = "write it like `Mon-Fri 09:00-17:00`"


class Schedule:
    """When somebody is on shift. Times are milliseconds since 1970."""

    def __init__(self, shifts: tuple[str, ...], timezone: str | None) -> None:
        self._zone = zone_named(timezone or "UTC")
        self._by_day: list[set[Span]] = [set() for _ in _DAYS]
        """By weekday: the start and the end of each shift, in minutes from that day's midnight."""
        minutes = bytearray(2 * _WEEK)
        for day, start, end in (span for shift in shifts for span in parse_shift(shift)):
            self._by_day[day].add((start, end))
            minutes[day * _DAY + start : day * _DAY + end] = b"\1" * (end - start)
        self.duty = sum(map(max, minutes[:_WEEK], minutes[_WEEK:])) / _WEEK
        """The share of a week that is on shift."""
        self._latest: tuple[int, int, bool] = (0, 0, False)

    def at(self, time: int) -> tuple[bool, int]:
        """Whether that time is on shift, and when to ask again: at the next change, or within a week."""
        since, until, is_on = self._latest
        if not since <= time < until:
            horizon = time - time % _WEEK_MILLIS + _WEEK_MILLIS
            start, end = next(self.spans(time, horizon), (horizon, horizon))
            is_on, until = start == time, end if start == time else start
            self._latest = time, until, is_on
        return is_on, until

    def spans(self, first: int, last: int) -> Iterator[Span]:
        """The times on shift between these two, in order. Shifts that touch are one."""
        start = end = first
        # A shift that began the day before, in a zone behind UTC, may still be going on.
        for day in range(first // _DAY_MILLIS - 2, last // _DAY_MILLIS + 2):
            for begins, ends in self._spans_of(_FIRST_DAY + timedelta(day)):
                if begins > end:
                    if start < min(end, last):
                        yield start, min(end, last)
                    start = begins
                end = max(end, ends)
        if start < min(end, last):
            yield start, min(end, last)

    def _spans_of(self, day: date) -> list[Span]:
        """As in iCalendar, a time that comes twice is the first, and one that is skipped is an hour later."""
        midnight = datetime(day.year, day.month, day.day, tzinfo=self._zone)
        spans = (
            (time_millis(midnight + timedelta(minutes=start)), time_millis(midnight + timedelta(minutes=end)))
            for start, end in self._by_day[day.weekday()]
        )
        return sorted(span for span in spans if span[0] < span[1])


@functools.lru_cache(maxsize=4096)
def schedule_of(shifts: tuple[str, ...], timezone: str | None) -> Schedule:
    """Raises ValueError."""
    return Schedule(shifts, timezone)


@functools.lru_cache(maxsize=4096)
def parse_shift(shift: str) -> tuple[tuple[int, int, int], ...]:
    """Each weekday from Monday, with a start and an end in minutes from its midnight. Raises ValueError."""
    text, position, spans = shift.lower(), 0, []
    days: list[int] = []
    has_hours = False
    while found := _PART.match(text, position):
        position = found.end()
        if found[5]:
            first, last = _weekday(found[5], shift), _weekday(found[6] or found[5], shift)
            days = [*(() if has_hours else days), *((first + n) % 7 for n in range((last - first) % 7 + 1))]
        else:
            start, end = _minutes(found[1], found[2], shift), _minutes(found[3], found[4], shift)
            if start == _DAY:
                raise ValueError(f"{quoted(shift)} starts at 24:00: write 00:00 of the next day")
            spans += [(day, start, end if end > start else end + _DAY) for day in days or range(7)]
        has_hours = not found[5]
    if position < len(text) or not has_hours:
        raise ValueError(f"{quoted(shift)} is no shift: {_CURE}")
    return tuple(spans)


def pays_shifts(period: float) -> bool:
    """Whether a salary for so many milliseconds is a wage, which accrues only on shift."""
    return 0 < period < _DAY_MILLIS


def zone_named(name: str) -> ZoneInfo:
    """Raises ValueError."""
    if (key := name.strip().lower()) not in _zone_names():
        near = nearest(key, _zone_names(), 0.8)
        cure = f"did you mean `{_zone_names()[near]}`?" if near else "give a name such as `Europe/Berlin`"
        raise ValueError(f"{quoted(name)} is no time zone: {cure}")
    return _zone(_zone_names()[key])


@functools.cache
def _zone_names() -> dict[str, str]:
    return {name.lower(): name for name in (files("tzdata") / "zones").read_text(encoding="utf-8").split()}


@functools.cache
def _zone(name: str) -> ZoneInfo:
    with files("tzdata").joinpath("zoneinfo", *name.split("/")).open("rb") as file:
        return ZoneInfo.from_file(file, name)


def _weekday(word: str, shift: str) -> int:
    for number, name in enumerate(_DAYS):
        if name.startswith(word):
            return number
    raise ValueError(f"{quoted(word)} in {quoted(shift)} is no day of the week: {_CURE}")


def _minutes(hours: str, minutes: str, shift: str) -> int:
    if int(minutes) > 59 or (count := 60 * int(hours) + int(minutes)) > _DAY:
        raise ValueError(f"{hours}:{minutes} in {quoted(shift)} is no time of day: use 00:00 to 24:00")
    return count
