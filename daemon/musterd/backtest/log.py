"""The tasks of a log that can be replayed, and a count of the others."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from musterd.files import LoggedTask
from musterd_schemas import limits
from musterd_schemas.events import Task, Worker
from musterd_schemas.settings import PoolSettings
from musterd_schemas.shifts import Span
from musterd_schemas.values import time_millis
from musterd_state.clock import FIRST, LAST

ANY_SKILL = "(no skill)"
"""Stands in where a task names none, since a task without skills would go to nobody."""


@dataclass(slots=True)
class Entry:
    """What became of one task. Times are in milliseconds, and None where the log does not tell."""

    task: Task
    arrival: int
    start: int | None
    end: int | None
    handling: int | None
    team: Sequence[str]
    marks: Sequence[tuple[str, int]] = ()
    """Who else did something to it, and when."""
    fees: float = 0.0


@dataclass
class Known:
    """What musterd's own events say outright, and a help desk's export leaves to be worked out."""

    workers: list[Worker]
    stints: dict[str, list[Span]]
    settings: PoolSettings
    cost: float
    span: Span
    not_replayed: Counter[str]
    """Events, by type."""


@dataclass
class Log:
    """`entries` are in the order of arrival. `offset` is how far the log's clock is ahead of UTC."""

    entries: list[Entry]
    left_out: Counter[str] = field(default_factory=Counter)
    offset: int = 0
    known: Known | None = None
    rejected: int = 0
    """How many of the rows that are left out could not be read."""

    @property
    def span(self) -> Span:
        if self.known:
            return self.known.span
        return self.entries[0].arrival, max(max(e.arrival, e.start or 0, e.end or 0) for e in self.entries)

    @property
    def names_people(self) -> bool:
        return any(entry.team for entry in self.entries)


def log_of(rows: Sequence[LoggedTask]) -> Log:
    log = Log([])
    names_people, has_answers = any(row.assignees for row in rows), any(row.answered for row in rows)
    seen: dict[str, set[int]] = {}
    offsets: Counter[timedelta | None] = Counter()
    spellings: dict[str, str] = {}
    for row in rows:
        if cause := _fault(row, names_people, has_answers):
            log.left_out[cause] += 1
            continue
        entry = _entry(row, spellings)
        if entry.arrival in (arrivals := seen.setdefault(entry.task.id, set())):
            log.left_out["it repeats an earlier row"] += 1
            continue
        # Telephone systems use their numbers again, and the engine would refuse the second.
        arrivals.add(entry.arrival)
        if len(arrivals) > 1:
            entry.task.id = (
                f"{entry.task.id[:-8] if len(entry.task.id) > 200 else entry.task.id} ({len(arrivals)})"
            )
        offsets[row.time and row.time.utcoffset()] += 1  # type: ignore[index]
        log.entries.append(entry)
    log.entries.sort(key=lambda entry: entry.arrival)
    if offsets and (usual := offsets.most_common(1)[0][0]):
        log.offset = usual // timedelta(milliseconds=1)
    return log


def _fault(row: LoggedTask, names_people: bool, has_answers: bool) -> str | None:
    if row.time is None:
        return "it has no time of arrival"
    if names_people and not row.assignees:
        return "nobody took it"
    # Without names, an end may be that of a caller who gave up.
    if has_answers and not (row.answered or row.duration or (names_people and row.resolved)):
        return "nobody answered it"
    times = [time_millis(time) for time in (row.time, row.answered, row.resolved) if time]
    if not all(FIRST <= time < LAST for time in times):
        return "a time is before 1971 or after 2199"
    return "it was answered or resolved before it arrived" if min(times) < times[0] else None


def _entry(row: LoggedTask, spellings: dict[str, str]) -> Entry:
    def named(names: Iterable[str]) -> list[str]:
        """A person is the same in capitals."""
        return [spellings.setdefault(name.casefold(), name[: limits.NAME_CHARACTERS]) for name in names]

    start, end = _millis(row.answered), _millis(row.resolved)
    return Entry(
        Task(id=row.id, skills=row.skills or [ANY_SKILL], priority=row.priority, time=row.time),
        _millis(row.time) or 0,
        start,
        # An agent may close a ticket a moment before their reply is stamped.
        end and max(end, start or 0),
        None if row.duration is None else round(1000 * row.duration),
        list(dict.fromkeys(named(row.assignees))),
        [(named([who])[0], time_millis(when)) for who, when in row.marks],
    )


def _millis(time: datetime | None) -> int | None:
    return None if time is None else time_millis(time)
