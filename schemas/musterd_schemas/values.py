"""The small value types that messages and settings share."""

import functools
import re
import unicodedata
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from typing import Annotated

from msgspec import Meta

from musterd_schemas import limits

Name = Annotated[str, Meta(min_length=1, max_length=limits.NAME_CHARACTERS)]
Amount = Annotated[float, Meta(ge=0, le=limits.AMOUNT)]
Share = Annotated[float, Meta(ge=0, le=1)]
Duration = Amount | str
"""Seconds, or text such as `90s`, `15m`, `1h30m`, `2d`, `1w`."""

MILLION = 1_000_000
DEFAULT_POOL = "default"
LAST_MILLIS = 253_402_300_799_000
"""The end of the year 9999, where datetime ends."""

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)
_EXACT_MILLIS = 1000 << 33
_from_seconds = datetime.fromtimestamp
_UNITS = {"ms": 1, "s": 1_000, "m": 60_000, "h": 3_600_000, "d": 86_400_000, "w": 604_800_000}
_TERM = re.compile(r"(\d{1,12}(?:\.\d{1,9})?) ?(ms|s|m|h|d|w) ?")


def millionths(amount: float) -> int:
    """Money, levels and weights are counted in whole millionths, so that sums are exact."""
    return round(amount * MILLION)


class _SkillKeys(dict[str, str]):
    """A cache. It is asked for every skill of every task, and `lru_cache` takes twice as long."""

    def __missing__(self, skill: str) -> str:
        if len(self) >= 1 << 16:
            self.clear()
        key = self[skill] = unicodedata.normalize(
            "NFC", unicodedata.normalize("NFC", skill.strip()).casefold()
        )
        return key


skill_key: Callable[[str], str] = _SkillKeys().__getitem__
"""Two spellings name the same skill when their keys are equal."""


def time_millis(time: datetime) -> int:
    """Milliseconds since 1970. A time without a zone is UTC."""
    return ((time if time.tzinfo else time.replace(tzinfo=UTC)) - _EPOCH) // _MILLISECOND


def millis_time(millis: int) -> datetime:
    # Much the quicker way, but a float of seconds is exact to a microsecond only so far.
    if 0 <= millis < _EXACT_MILLIS:
        return _from_seconds(millis / 1000, UTC)
    return _EPOCH + millis * _MILLISECOND


def duration_millis(duration: Duration) -> int:
    """Raises ValueError for text that is no duration."""
    if isinstance(duration, float):
        return (duration * 1000.0).__round__()
    return _written_millis(duration) if isinstance(duration, str) else duration * 1000


@functools.lru_cache(maxsize=1024)
def _written_millis(duration: str) -> int:
    text = duration.strip().lower()
    if not text or len(text) > 64 or _TERM.sub("", text):
        raise ValueError(
            f"{duration[:64]!r} is no duration: give seconds, or text such as 90s, 15m, 1h30m, 2d"
        )
    millis = round(sum(float(count) * _UNITS[unit] for count, unit in _TERM.findall(text)))
    if millis > limits.AMOUNT * 1000:
        raise ValueError(
            f"{duration!r} is past the limit of {limits.AMOUNT:,.0f} seconds: give a shorter one"
        )
    return millis
