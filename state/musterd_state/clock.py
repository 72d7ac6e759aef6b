"""A pool's event time, in milliseconds since 1970."""

from dataclasses import dataclass

FIRST, LAST = 31_536_000_000, 7_258_118_400_000
"""The starts of the years 1971 and 2200. An earlier time is that of a clock which was never set."""


@dataclass(slots=True)  # A Struct's fields take four times as long to set.
class Clock:
    in_use: bool = False
    """Set for good by the first duration, deadline or timed setting. Until then times are not read."""
    known: bool = False
    """Whether a time has been seen. Until then `now` is 0, and timers are relative to it."""
    now: int = 0
    faded: int = 0
    """When recent loads last faded."""
    owed: int = 0
    """Salary accrued and not yet published: millionths, times the milliseconds of a salary period."""
