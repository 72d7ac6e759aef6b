"""What one pool was sent since a snapshot, what was published for it, and when."""

from typing import NamedTuple

from musterd_schemas.events import Event, Task, TaskCancelled, TaskDone
from musterd_schemas.outputs import Assignment
from musterd_schemas.values import time_millis


class Moment(NamedTuple):
    time: int
    """By the snapshot's clock, as if no `clock_set` had come since. It is 0 while the clock has no time."""
    clock_steps: int


class Story:
    def __init__(self) -> None:
        self.published: list[Assignment] = []
        self.ended: set[str] = set()
        self._accepted: dict[str, Task] = {}
        self._refused: dict[str, Task] = {}
        self._replayed: dict[tuple[str | None, int], tuple[Assignment, Moment]] = {}

    def add(self, event: Event, refused_as: str | None) -> None:
        """`refused_as` is the replay's code. Most refusals depend on decisions, so may not have happened."""
        if isinstance(event, Task) and refused_as:
            self._refused.setdefault(event.id, event)
        elif isinstance(event, Task) and event.id not in self._accepted:
            self._accepted[event.id] = event
            self.ended.discard(event.id)
        elif isinstance(event, TaskDone | TaskCancelled) and refused_as != "time":
            self.ended.add(event.id)

    def add_replayed(self, record: Assignment, clock_steps: int) -> None:
        if record.task is not None:
            moment = Moment(time_millis(record.time) - clock_steps if record.time else 0, clock_steps)
            self._replayed.setdefault((record.task, record.revision), (record, moment))

    def task(self, name: str) -> Task | None:
        return self._accepted.get(name) or self._refused.get(name)

    def first_time(self, end: Moment) -> int:
        """The earliest at which the clock is known to have had a time."""
        return next((moment.time for _, moment in self._replayed.values() if moment.time), end.time)

    def times(self, start: Moment, end: Moment) -> list[int]:
        """When each published record was made.

        The first release's records hold no time. But a task's first record is made on its arrival, whatever
        is decided, so all the others lie between two known moments.
        """
        arrivals = [
            None if record.revision else self._replayed.get((record.task, 0)) for record in self.published
        ]
        earliest = [start := arrival[1] if arrival else start for arrival in arrivals]
        latest = [end := arrival[1] if arrival else end for arrival in reversed(arrivals)]
        return list(map(self._time, self.published, earliest, reversed(latest)))

    def _time(self, record: Assignment, earliest: Moment, latest: Moment) -> int:
        """In doubt it is the latest, so that nobody is thought free while still at work."""
        guesses = []
        if record.time:
            guesses = [time_millis(record.time) - bound.clock_steps for bound in (latest, earliest)]
        twin = self._replayed.get((record.task, record.revision))
        if twin and twin[0].team == record.team:
            guesses.append(twin[1].time)
        return next((time for time in guesses if earliest.time <= time <= latest.time), latest.time)
