"""The flags that give a length of time, and `--share`."""

import math

from musterd_schemas.complaints import quoted
from musterd_schemas.errors import UsageError
from musterd_schemas.values import duration_millis


def seconds_of(flag: str, text: str) -> float:
    """A bare number is seconds."""
    try:
        return duration_millis(f"{text}s" if text.replace(".", "", 1).isdecimal() else text) / 1000
    except ValueError as error:
        raise UsageError(f"{flag}: {error}") from None


def share_of(text: str) -> float:
    """0.8, 80% and 80 are the same. A bare 1 is all."""
    try:
        number = float(text.strip().removesuffix("%").replace(",", "."))
    except ValueError:
        number = math.nan
    share = number / 100 if "%" in text or number > 1 else number
    if not 0 < share <= 1:
        raise UsageError(f"--share {quoted(text)} is no share of the tasks: give one such as 0.8 or 80%")
    return share
