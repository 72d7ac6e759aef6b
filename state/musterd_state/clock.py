"""A pool's event time, in milliseconds since 1970."""

from msgspec import Struct


class Clock(Struct):
    in_use: bool = False
    """Set for good by the first duration, deadline or timed setting. Until then times are not read."""
    known: bool = False
    """Whether a time has been seen. Until then `now` is 0, and timers are relative to it."""
    now: int = 0
    faded: int = 0
    """When recent loads last faded."""
    owed: int = 0
    """Salary accrued and not yet published: millionths, times the milliseconds of a salary period."""
