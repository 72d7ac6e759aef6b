"""Dates, times and durations as people write them. Nothing depends on the machine's locale, zone or clock."""

import re
import unicodedata
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone

import msgspec

from musterd.files.reading import DateOrder
from musterd_schemas.complaints import quoted

_MONTHS = (
    "january januar janvier enero janeiro gennaio januari",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march marz mrz mars marzo marco maart",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre",
)
# CST, IST and BST each name more than one zone, so they are refused.
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "eet": 2, "eest": 3, "jst": 9}
_ZONES |= {"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_CLOCK = re.compile(
    r"(?:,? at |,? |t)(?P<hour>\d{1,2})(?=:| ?[ap]\.?m)"
    r"(?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<part>\d+))?)?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<zone>[a-z]{1,4})?"
    r" ?(?:(?P<sign>[-+])(?P<hours>\d{1,2}):?(?P<minutes>\d\d)?)?$"
)
_FILLER = re.compile(
    r"^(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b|(?<=\d)(?:st|nd|rd|th)\b|\b(?:of|de)\b"
)
_SERIAL_EPOCH = datetime(1899, 12, 30, tzinfo=UTC)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")

UNIT_SECONDS = {
    name: seconds
    for names, seconds in (
        ("ms millisecond milliseconds", 0.001),
        ("s sec secs second seconds", 1),
        ("m min mins minute minutes", 60),
        ("h hr hrs hour hours", 3_600),
        ("d day days", 86_400),
        ("w wk wks week weeks", 604_800),
    )
    for name in names.split()
}
_TERM = re.compile(r"(\d+(?:\.\d+|,\d\d?)?) ?([a-z]+)(?:,? and |,? ?)")
_SPAN = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_ISO_SPAN = re.compile(r"p((?:[\d.]+[wd])*)(?:t((?:[\d.]+[hms])+))?")


def standard_time(text: str) -> datetime | None:
    """RFC 3339 as the codec reads it, so that a table and a message agree to the microsecond."""
    try:
        return zoned(msgspec.convert(text, datetime))
    except msgspec.ValidationError:
        return None


def parse_time(text: str) -> dict[DateOrder, datetime]:
    """The time under each order of day, month and year that the text allows. Raises ValueError."""
    with suppress(ValueError, OverflowError):
        if len(text) <= 80 and (readings := _readings(folded(text))):
            return readings
    raise ValueError(f"{quoted(text)} is not a date: write one such as 2026-01-05 or 2026-01-05 09:00 +01:00")


def parse_duration(text: str) -> float:
    """Seconds, from `1h30m`, `90 minutes`, `1:30` or `PT1H30M`. Raises ValueError."""
    plain = folded(text[:80])
    if span := _SPAN.fullmatch(plain):
        days, hours, minutes, seconds = (float(part or 0) for part in span.groups())
        return ((days * 24 + hours) * 60 + minutes) * 60 + seconds
    if iso := _ISO_SPAN.fullmatch(plain):
        plain = iso[1] + (iso[2] or "")
    terms = _TERM.findall(plain)
    if len(text) > 80 or not terms or _TERM.sub("", plain) or any(u not in UNIT_SECONDS for _, u in terms):
        raise ValueError(f"{quoted(text)} is not a duration: write seconds, or 90s, 15m, 1h30m, 2d, 1:30:00")
    return sum(float(count.replace(",", ".")) * UNIT_SECONDS[unit] for count, unit in terms)


def folded(text: str) -> str:
    """In lower case, without accents, and with single spaces."""
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(bare.lower().split())


def zoned(time: datetime) -> datetime:
    return time if time.tzinfo else time.replace(tzinfo=UTC)


def _readings(text: str) -> dict[DateOrder, datetime]:
    if re.fullmatch(r"\d{8}(t\d{4,6}\S*)?", text):
        return dict.fromkeys(_ORDERS, zoned(datetime.fromisoformat(text.upper())))
    if re.fullmatch(r"\d{6}", text):
        text = f"{text[:2]}-{text[2:4]}-{text[4:]}"
    if re.fullmatch(r"\d+([.,]\d+)?", text):
        return dict.fromkeys(_ORDERS, _from_count(float(text.replace(",", "."))))
    clock = _CLOCK.search(text)
    day = _FILLER.sub(" ", text[: clock.start()] if clock else text)
    readings = {}
    for order, (year, month, date) in _days(day).items():
        with suppress(ValueError):
            readings[order] = _at(datetime(year, month, date, tzinfo=UTC), clock)
    return readings


def _from_count(count: float) -> datetime:
    """A spreadsheet's days since 1899, or seconds or milliseconds since 1970: their ranges do not meet."""
    if 20_000 <= count < 80_000:
        return _SERIAL_EPOCH + timedelta(seconds=round(count * 86_400))
    if 1e8 <= count < 1e10:
        return _EPOCH + timedelta(seconds=count)
    if 1e11 <= count < 1e13:
        return _EPOCH + timedelta(milliseconds=count)
    raise ValueError


def _days(text: str) -> dict[DateOrder, tuple[int, int, int]]:
    parts = re.findall(r"\d+|[a-z]+|[^-/., 年月日]", text)
    digits = [part for part in parts if part.isdigit()]
    if len(parts) != 3 or len(digits) < 2 or any(len(part) not in (1, 2, 4) for part in digits):
        return {}
    if len(digits) == 2:
        month = _month(next(part for part in parts if not part.isdigit()))
        day, year = digits[::-1] if len(digits[0]) == 4 else digits
        return dict.fromkeys(_ORDERS, (_year(year), month, int(day)))
    first, second, third = digits
    if len(first) == 4:
        return dict.fromkeys(_ORDERS, (int(first), int(second), int(third)))
    days: dict[DateOrder, tuple[int, int, int]] = {
        "dmy": (_year(third), int(second), int(first)),
        "mdy": (_year(third), int(first), int(second)),
    }
    if len(third) == 2 and len(first) == 2:
        days["ymd"] = (_year(first), int(second), int(third))
    return days


def _month(word: str) -> int:
    fits = [n for n, names in enumerate(_MONTHS, 1) if any(name.startswith(word) for name in names.split())]
    if len(word) < 3 or len(fits) != 1:
        raise ValueError
    return fits[0]


def _year(digits: str) -> int:
    if len(digits) == 1:
        raise ValueError
    return int(digits) + (0 if len(digits) == 4 else 2000 if int(digits) < 69 else 1900)


def _at(day: datetime, clock: re.Match[str] | None) -> datetime:
    if clock is None:
        return day
    hour = int(clock["hour"])
    if (clock["half"] and not 1 <= hour <= 12) or (clock["zone"] or "z") not in _ZONES:
        raise ValueError
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"] == "p")
    offset = timedelta(hours=_ZONES[clock["zone"] or "z"])
    if clock["sign"]:
        offset = timedelta(hours=int(clock["hours"]), minutes=int(clock["minutes"] or 0))
        offset *= -1 if clock["sign"] == "-" else 1
    return day.replace(
        hour=hour,
        minute=int(clock["minute"] or 0),
        second=int(clock["second"] or 0),
        microsecond=int((clock["part"] or "").ljust(6, "0")[:6]),
        tzinfo=timezone(offset),
    )
