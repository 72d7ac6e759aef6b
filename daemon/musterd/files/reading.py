"""What goes into reading a file, and what comes out."""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol

from msgspec.structs import replace

from musterd_schemas import codec
from musterd_schemas.errors import BadEvent, UsageError
from musterd_schemas.outputs import Refusal
from musterd_schemas.rejected import Rejected
from musterd_schemas.settings import PoolSettings
from musterd_schemas.values import Duration

Kind = Literal["task", "worker", "link", "score"]
"""What a record is when it does not say."""
DecimalMark = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy", "ymd"]

_NOTES = 100


def _print_note(note: str) -> None:
    print(f"musterd: note: {note}", file=sys.stderr)


class Work(Protocol):
    """What the tasks that a roster is read for say about it."""

    @property
    def skills(self) -> set[str]:
        """The keys of those that are asked for, as they are written."""

    @property
    def settings(self) -> Mapping[str, Any]:
        """What `configure` events set before the first task."""


@dataclass
class Reading:
    """The answers to what a file leaves open, each given by the flag of its name. None means: find out."""

    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    encoding: str | None = None
    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    """From a heading to the field that it holds, or to nothing for a column to ignore."""
    skill_separator: str | None = None
    salary_period: Duration | None = "task"
    fee_period: Duration | None = "task"
    """The run's settings, to which pay by the year or the hour is converted. None leaves it as it is."""
    may_pay_by_the_hour: bool = False
    """Lets pay with a unit of time change a period of `task` to an hour. The caller then takes that over."""
    work: Work | None = None
    verbatim: bool = False
    """Leaves each level in its skill's name, for a first look at the tasks."""
    on_note: Callable[[str], None] = _print_note
    """Told of whatever was assumed or left out."""
    on_rejection: Callable[[Rejected], object] = lambda _: None
    """Keeps a bad record for `--rejected`, where it gets no message of its own."""
    misfits: dict[tuple[str, str], str] = field(default_factory=dict)
    """By file and field: the first value that was ignored as it does not fit, with its place and cause."""
    columns_found: set[str] = field(default_factory=set)
    """The keys of `columns` that some file had as a heading."""
    skills_held: set[str] = field(default_factory=set)
    level_scale: float | None = None
    """The rosters' skills, and the top level if they came with any. Tasks are read to match."""
    _noted: set[tuple[str, str]] = field(default_factory=set)

    def use_pay_periods(self, settings: PoolSettings) -> None:
        self.salary_period, self.fee_period = settings.salary_period, settings.fee_period

    def ignore_pay_periods(self) -> None:
        """For work that pays nobody, and so need not know what a salary is for."""
        self.salary_period = self.fee_period = None

    def with_pay_periods(self, settings: PoolSettings) -> PoolSettings:
        """With those that the rosters have been read for."""
        return replace(
            settings,
            salary_period=self.salary_period or settings.salary_period,
            fee_period=self.fee_period or settings.fee_period,
        )

    def note(self, file: str, topic: str, words: str) -> None:
        """Speaks once of each topic in a file."""
        if (file, topic) not in self._noted and len(self._noted) < _NOTES:
            self._noted.add((file, topic))
            self.on_note(f"{file}: {words}")

    def misfit(self, file: str, place: str, name: str, cause: str) -> None:
        self.misfits.setdefault((file, name), f"{file}: {place}: {cause}")
        self.note(file, f"misfit {name}", f"{place}: {cause}")


class Ambiguous(UsageError):
    """A value has two readings, and the file does not say which. The message names the flag that does."""


@dataclass
class Chunk:
    """Consecutive records of one file. `places` has each event's line or, without lines, its number."""

    file: str
    by_line: bool = True
    events: list[Any] = field(default_factory=list)
    places: Sequence[int] = ()
    rejected: list[Rejected] = field(default_factory=list)

    def reject(self, place: int, error: BadEvent, record: bytes, column: str | None = None) -> None:
        self.rejected.append(self._rejection(place, error.code, error.reason, record, column))

    def rejections(self, refusals: Sequence[Refusal]) -> list[Rejected]:
        """What could not be read and what an engine then turned down, in the file's order."""
        refused = [
            self._rejection(self.places[r.index], r.code, r.reason, codec.encode(self.events[r.index]), None)
            for r in refusals
        ]
        return sorted([*self.rejected, *refused], key=place_of)

    def in_order(self) -> Iterator[Any]:
        """Events and rejections as they stood in the file."""
        if not self.rejected:
            return iter(self.events)
        both = [*zip(self.places, self.events, strict=True), *((place_of(r), r) for r in self.rejected)]
        return (record for _, record in sorted(both, key=lambda pair: pair[0]))

    def _rejection(self, place: int, code: str, reason: str, record: bytes, column: str | None) -> Rejected:
        line, number = (place, None) if self.by_line else (None, place)
        return Rejected.of(code, reason, record, file=self.file, line=line, number=number, column=column)


def rejections_of(chunks: Iterable[Chunk], refusals: Sequence[Refusal]) -> Iterator[Rejected]:
    """As `Chunk.rejections`, where the chunks' events were applied as one batch."""
    first = 0
    for chunk in chunks:
        places = range(first, first + len(chunk.events))
        yield from chunk.rejections(
            [Refusal(each.index - first, each.code, each.reason) for each in refusals if each.index in places]
        )
        first = places.stop


def place_of(rejection: Rejected) -> int:
    return rejection.line or rejection.number or 0
