"""What both replays are given, and what each makes of it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from musterd.backtest.spans import common
from musterd_schemas.events import Event, Task, Worker
from musterd_schemas.settings import PoolSettings
from musterd_schemas.shifts import Span, schedule_of


@dataclass
class Desk:
    """`tasks` are in the order of arrival, and each has a time and a duration."""

    tasks: list[Task]
    workers: list[Worker]
    settings: PoolSettings
    span: Span
    stints: dict[str, list[Span]]
    """When each person is not away."""
    come_and_go: list[str]
    """Those whom events send away between their stints. The others have shifts, or never leave."""
    crew: Collection[str] = ()
    """Those whose hours count for occupancy and balance. An agency is never full, and is owed no work."""
    duties: Sequence[tuple[Sequence[str], int]] = ()
    """For each task, who really started it and when. They stay on for it. Empty if nobody stays on."""

    def at_work(self, worker: Worker) -> list[Span]:
        """The times in which they are neither away nor off shift."""
        stints = common(self.stints[worker.id], [(self.span[0], self.span[1] + 1)])
        return common(stints, self.shifts(worker)) if worker.shifts else stints

    def shifts(self, worker: Worker) -> list[Span]:
        if not worker.shifts:
            return []
        return list(schedule_of(tuple(worker.shifts), worker.timezone).spans(self.span[0], self.span[1] + 1))


def is_on_staff(worker: Worker, worked: Collection[str]) -> bool:
    """Somebody who works only on staff, and is among those who `worked`, must have been on it."""
    if worker.on_staff or worker.outsourcing_fee is not None:
        return worker.on_staff
    return worker.id in worked or not (worker.salary or worker.hiring_fee)


class Start(NamedTuple):
    time: int
    team: Sequence[str]
    fees: float = 0.0


class Router(Protocol):
    def apply(self, events: Sequence[Event]) -> dict[str, Start]:
        """The tasks that start, by id."""


class Outcome(NamedTuple):
    """`starts` has None for a task that had not started when the log ended. `overtime` is in milliseconds."""

    starts: Sequence[Start | None]
    cost: float | None = None
    overtime: int = 0
    events: Sequence[Event] = ()
