"""A worker as the docs describe one. Times are whole seconds."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import cache
from math import inf
from zoneinfo import ZoneInfo

DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
HOUR, DAY = 3600, 86400


@cache
def readings(zone, day):
    """What the clock on the wall reads in the days around, and the first minute at which it does."""
    minutes = range((day + 3) * DAY, (day - 3) * DAY, -60)
    return {datetime.fromtimestamp(at, ZoneInfo(zone)).replace(tzinfo=None): at for at in minutes}


@cache
def spans(shift, zone, day):
    """When a shift such as `Sat 22:00-06:00` starts and ends, in the days around."""
    *days, hours = shift.split()
    wall, found = readings(zone, day), []
    for near in range(day - 2, day + 2):
        date = datetime.fromtimestamp(near * DAY, UTC).date()
        start, end = (datetime.fromisoformat(f"{date} {time}") for time in hours.split("-"))
        end += timedelta(days=end <= start)
        if not days or DAYS[date.weekday()] in days:
            found.append([wall.get(time) or wall[time + timedelta(hours=1)] for time in (start, end)])
    return found


@dataclass
class Person:
    sent: dict
    on_staff: bool
    is_leaving_staff: bool = False
    away_until: float = -inf
    """By the wall clock, as is `last_word`."""
    last_word: float = -inf
    last_given: float = -inf
    wrap_ups: list = field(default_factory=list)
    """Each a start and a weight."""

    @property
    def fee(self):
        return self.sent.get("outsourcing_fee")

    @property
    def capacity(self):
        return self.sent.get("capacity", inf)

    @property
    def is_applicant(self):
        return self.fee is None and not self.on_staff

    def holds(self, skill, level):
        return skill in self.sent["skills"] and self.sent.get("levels", {}).get(skill, 1) >= level

    @property
    def wrapping_up(self):
        return sum(weight for _, weight in self.wrap_ups)

    def spans(self, wall):
        zone = self.sent.get("timezone", "UTC")
        return [span for shift in self.sent.get("shifts", ()) for span in spans(shift, zone, wall // DAY)]

    def is_on_shift(self, wall):
        return "shifts" not in self.sent or any(start <= wall < end for start, end in self.spans(wall))

    def is_there(self, wall):
        return self.is_on_shift(wall) and self.away_until <= wall and self.capacity > 0
