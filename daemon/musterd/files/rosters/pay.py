"""Pay by the year, month, week, day or hour, as pay for one of the run's periods."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from musterd.files.headings import words_of
from musterd.files.reading import Chunk, Reading
from musterd_schemas.errors import UsageError
from musterd_schemas.events import Worker
from musterd_schemas.shifts import parse_shift, pays_shifts, schedule_of
from musterd_schemas.values import Duration, duration_millis

SETTINGS = {"salary": "salary_period", "outsourcing_fee": "fee_period"}

_HOUR = 3_600_000
_DAY = 24 * _HOUR
_WEEK = 7 * _DAY
_MILLIS = {
    "minute": _HOUR / 60,
    "hour": _HOUR,
    "day": _DAY,
    "week": _WEEK,
    "fortnight": 2 * _WEEK,
    "month": 365 * _DAY / 12,
    "quarter": 365 * _DAY / 4,
    "year": 365 * _DAY,
}
# A period of so many days is meant as that unit.
_DAYS = {"month": (28, 31), "quarter": (90, 92), "year": (360, 366)}
_WORKING_WEEK = (5, 40 * _HOUR)
_UNITS = {
    word: words.split()[0]
    for words in (
        "minute min",
        "hour hourly hr h ph",
        "day daily diem d",
        "week weekly wk pw",
        "fortnight fortnightly biweekly",
        "month monthly mo mth pm pcm",
        "quarter quarterly",
        "year yearly annual annually annum annualized annualised yr y pa",
        "task ticket job call",
    )
    for word in words.split()
}
_NOUNS = {
    "salary": {"salary", "wage", "wages", "pay", "income", "compensation", "earnings"},
    "outsourcing_fee": {"rate", "fee"},
}
_FILLERS = {
    "per",
    "a",
    "an",
    "in",
    "base",
    "basic",
    "gross",
    "total",
    "current",
    "outsourcing",
    "usd",
    "eur",
    "gbp",
}
_IN_CELL = re.compile(
    r"(.*?[0-9].*?)(?: ?/ ?| per | an? | |(?<=[0-9]))(p/[ahmw]|[a-z][a-z.]{0,10})", re.IGNORECASE
)
_THOUSANDS = re.compile(r"(\D*[1-9][0-9]{0,2})[.,]([0-9]{3}\D*)")
_IN_K = re.compile(r"(\D*)([0-9]{1,4}(?:\.[0-9])?) ?[kK]")


def unit_in(text: str) -> str | None:
    """The unit in a heading such as `Salary (EUR p.a.)`, or in a cell such as `Hourly`."""
    text = re.sub(r"\b(p)[./]([ahmw])\b|\b(bi)[- ](weekly)", r"\1\2\3\4", text[:200], flags=re.IGNORECASE)
    words = words_of(re.sub(r"[()\[\]]", " ", text))
    # `Rate (min)` is the lowest rate, and in `Salary D` the letter is a label.
    if not re.search(r"/|per", text, re.IGNORECASE):
        words = [
            word for word in words if len(word) > 1 and word not in ("min", "task", "ticket", "job", "call")
        ]
    return next((_UNITS[word] for word in words if word in _UNITS), None)


def field_of(heading: str) -> str | None:
    """The field of a heading that is only a word for pay and a unit, such as `Annual base salary`."""
    if not unit_in(heading):
        return None
    words = set(words_of(heading)) - _FILLERS - _UNITS.keys() - {"p", "m", "w", "bi"}
    if words == {"pay", "rate"}:
        return "salary"
    return next((field for field, nouns in _NOUNS.items() if words and words <= nouns), None)


def split_cell(text: str, unit: str | None, decimal: str | None) -> tuple[str, str | None]:
    """The amount and the unit of `52000/yr`. `unit` is that of the heading."""
    found = _IN_CELL.fullmatch(text) if len(text) <= 80 else None
    if found and (own := _UNITS.get(re.sub("[./]", "", found[2].lower()))):
        text, unit = found[1], own
    if _MILLIS.get(unit or "", 0) >= _WEEK:
        if found := _IN_K.fullmatch(text):
            text = f"{found[1]}{float(found[2]) * 1000:.0f}"
        # In 52,000 a year the mark is no decimal one.
        elif not decimal and (found := _THOUSANDS.fullmatch(text)):
            text = found[1] + found[2]
    return text, unit


def convert(chunks: Sequence[Chunk], units: Mapping[int, Mapping[str, str]], reading: Reading) -> None:
    """Changes the workers. Raises UsageError for a salary that would be paid for something else."""
    if reading.may_pay_by_the_hour:
        _pay_by_the_hour(units, chunks[0].file, reading)
    periods = {"salary_period": reading.salary_period, "fee_period": reading.fee_period}
    for name, period in periods.items():
        if period is not None and reading.work and _is_period(told := reading.work.settings.get(name)):
            periods[name] = told
    for chunk in chunks:
        for place, worker in zip(chunk.places, chunk.events, strict=True):
            for field, unit in units.get(place, {}).items() if type(worker) is Worker else ():
                if getattr(worker, field) and (period := periods[SETTINGS[field]]) is not None:
                    where = f"{'line' if chunk.by_line else 'record'} {place}"
                    if words := _convert(worker, field, unit, period, f"{chunk.file}, {where}"):
                        reading.note(chunk.file, f"{field} {unit} {bool(worker.shifts)}", f"{where}: {words}")


def _pay_by_the_hour(units: Mapping[int, Mapping[str, str]], file: str, reading: Reading) -> None:
    for field, setting in SETTINGS.items():
        is_open = getattr(reading, setting) == "task" and not (
            reading.work and setting in reading.work.settings
        )
        if is_open and any(own.get(field, "task") != "task" for own in units.values()):
            setattr(reading, setting, "1h")
            reading.note(file, setting, f"the pay in `{field}` is for a length of time, so `{setting}` is 1h")


def _convert(worker: Worker, field: str, unit: str, period: Duration, place: str) -> str:
    """Returns what is to be said about it."""
    amount, setting = getattr(worker, field), SETTINGS[field]
    given = f"the {'salary' if field == 'salary' else 'rate'} of {amount:,.10g} is by the {unit}"
    if unit == period == "task":
        return ""
    if "task" in (unit, period):
        paid = "once for each task" if period == "task" else f"for each {_written(period)}"
        cure = f"give --set {setting}={'task' if unit == 'task' else '1h or another duration'}"
        words = f"{given}, but `{setting}` has it paid {paid}: {cure}; for `send`, give the daemon's own"
        if field == "salary":
            raise UsageError(f"{place}: {words}")
        return words
    if (factor := _factor(worker, field, unit, period)) == 1:
        return ""
    setattr(worker, field, round(amount * factor, 6))
    return (
        f"{given}, which makes {amount * factor:,.6g} for the `{setting}` of {_written(period)}"
        f"{_basis(worker, field, unit, period)}; the other rows are converted alike"
    )


def _is_period(value: Any) -> bool:
    try:
        return value == "task" or (isinstance(value, str | int | float) and duration_millis(value) > 0)
    except (ValueError, OverflowError):
        return False


def _written(period: Duration) -> str:
    return period if isinstance(period, str) else f"{period:g} s"


def _factor(worker: Worker, field: str, unit: str, period: Duration) -> float:
    """What turns pay for a unit of time into pay for a period, so that a week costs the same either way."""
    millis, (least, most) = duration_millis(period), _DAYS.get(unit, (1, 0))
    if least * _DAY <= millis <= most * _DAY:
        return 1
    length = _MILLIS[unit]
    if pays_shifts(length) == pays_shifts(millis):
        return millis / length
    if worker.shifts and field == "salary":
        days, worked = _days(worker.shifts), schedule_of(tuple(worker.shifts), None).duty * _WEEK
    elif field == "outsourcing_fee" and pays_shifts(millis):
        days, worked = _WORKING_WEEK
    else:
        return millis / length
    if pays_shifts(length):
        return worked / length * millis / _WEEK
    return (days if unit == "day" else _WEEK / length) * millis / worked


def _basis(worker: Worker, field: str, unit: str, period: Duration) -> str:
    """What `_factor` takes a week's work to be, where that matters."""
    if pays_shifts(_MILLIS[unit]) == (is_wage := pays_shifts(duration_millis(period))):
        return ""
    if field == "outsourcing_fee":
        return ", at 8 hours a day and 5 days a week" if is_wage else ""
    return (
        ", by their hours on shift" if worker.shifts else ", as without shifts they are paid around the clock"
    )


def _days(shifts: Sequence[str]) -> int:
    return len({day for shift in shifts for day, _, _ in parse_shift(shift)})
