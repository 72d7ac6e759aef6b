"""The times at which a worker becomes available, or stops being so, without an event."""

from msgspec import Struct

ATTENDING = "attending"
"""The state in which a worker's timers run."""


class Attendance(Struct, omit_defaults=True, order=True, gc=False):
    """Times are milliseconds since 1970. It stays with its slot, which is its `number`."""

    number: int
    state: str = ATTENDING
    next_shift_change: int = 0
    """0 without shifts, and until the clock has a time."""
    back_at: int = 0
    """When their absence ends, or 0 if that takes an event."""
    gaps: tuple[int, ...] = ()
    """When they got their latest task, for as long as they get no other."""
    wrap_ups: tuple[tuple[int, int], ...] = ()
    """When each task ended, with its weight, that still takes their room, the earliest first."""

    @property
    def wrapping_up(self) -> int:
        return sum([weight for _, weight in self.wrap_ups])

    def take_over(self, other: "Attendance") -> None:
        """Timers point to this object, so it is changed and never replaced."""
        for name in self.__struct_fields__:
            setattr(self, name, getattr(other, name))
