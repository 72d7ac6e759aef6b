"""The setting `max_time_ahead`: an event may not be dated far after its Kafka record was written."""

from collections.abc import Callable

from musterd_schemas.events import Event, Tick
from musterd_schemas.outputs import Refusal
from musterd_schemas.settings import PoolSettings
from musterd_schemas.values import LAST_MILLIS, duration_millis, millis_time, time_millis


class AheadLimits(dict[str, int]):
    """By pool: the limit in milliseconds, or 0 where it is off. A cache: clear it when settings change."""

    def __init__(self, settings_of: Callable[[str], PoolSettings]) -> None:
        self._settings_of = settings_of

    def __missing__(self, pool: str) -> int:
        setting = self._settings_of(pool).max_time_ahead
        limit = self[pool] = 0 if setting == "off" else duration_millis(setting)
        return limit

    def refusal(self, pool: str, event: Event, timestamp: int, place: int) -> Refusal | None:
        """For a pool that has a limit. A negative timestamp is unknown."""
        if event.time is None or timestamp < 0 or time_millis(event.time) - timestamp <= self[pool]:
            return None
        cure = (
            "if the pool's clock is ahead, put it right by a `clock_set` event"
            if isinstance(event, Tick)
            else "correct the time and send the event again, or raise that setting"
        )
        return Refusal(
            place,
            "time",
            f"the time {event.time.isoformat()} is more than `max_time_ahead` "
            f"({self._settings_of(pool).max_time_ahead}) of pool {pool!r} after its record's timestamp, "
            f"{millis_time(min(timestamp, LAST_MILLIS)).isoformat()}: {cure}",
        )
