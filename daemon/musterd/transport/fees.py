"""Says once that fees or times were left out, and what stands in for them."""

from collections.abc import Callable, Sequence

from musterd_schemas.complaints import quoted
from musterd_schemas.events import Configure, Event, Task, Worker
from musterd_schemas.settings import PoolSettings

_RATES_PER_SALARY = 100
"""A salary of more than this many rates is meant for a month or a year."""


class FeeWatch:
    """Show it the events that go to an engine."""

    def __init__(self, say: Callable[[str], object]) -> None:
        self._say = say
        self._said: set[str] = set()
        self._has_fees = self._is_timed = self._has_shifts = self._has_times = False

    def say_once(self, topic: str, words: str) -> None:
        if topic not in self._said:
            self._said.add(topic)
            self._say(words)

    def see(self, events: Sequence[Event], settings: PoolSettings) -> None:
        kinds = set(map(type, events))
        if Configure in kinds:
            self._is_timed |= any(
                type(each) is Configure and "salary_period" in each.settings for each in events
            )
        workers = [event for event in events if isinstance(event, Worker)] if Worker in kinds else []
        self._has_shifts = self._has_shifts or any(worker.shifts for worker in workers)
        if self._has_shifts and not self._has_times:
            self._has_times = any(event.time for event in events)
            if Task in kinds and not self._has_times:
                words = "until a pool has seen a `time`, everybody counts as on shift"
                self.say_once("timeless", f"workers have shifts, but the tasks have no times: {words}")
        if workers:
            self._see_fees(workers, settings)

    def _see_fees(self, workers: Sequence[Worker], settings: PoolSettings) -> None:
        paid = [worker for worker in workers if worker.outsourcing_fee is not None]
        self._has_fees = self._has_fees or any(worker.outsourcing_fee for worker in paid)
        derived = []
        if any(worker.hiring_fee is None for worker in paid):
            derived.append(f"hiring fees are derived as {settings.hiring_fee_factor:g} times the rate")
        if any(worker.salary is None for worker in paid):
            derived.append(f"salaries are derived as {settings.salary_factor:g} times the rate")
        if derived:
            words = f"missing {', and '.join(derived)} (settings hiring_fee_factor and salary_factor)"
            self.say_once("derived", words)
        others = [worker for worker in workers if worker.outsourcing_fee is None]
        if self._has_fees and (unpaid := [w for w in others if not (w.salary or w.hiring_fee)]):
            self.say_once(
                "unpaid", f"no fee or salary is given for {_named(unpaid)}, so they count as unpaid staff"
            )
        if (
            (salaried := [w for w in workers if _seems_timed(w)])
            and settings.salary_period == "task"
            and not self._is_timed
        ):
            self.say_once(
                "salaried",
                f"the salary of {_named(salaried)} is paid for each task: for one by time, set salary_period",
            )


def fee_sentences(events: Sequence[Event], settings: PoolSettings) -> list[str]:
    """What a `FeeWatch` would say, for a report."""
    notes: list[str] = []
    FeeWatch(notes.append).see(events, settings)
    return [f"{note[0].upper()}{note[1:]}." for note in notes]


def _seems_timed(worker: Worker) -> bool:
    fee = worker.outsourcing_fee
    return fee != 0 and (worker.salary or 0) > _RATES_PER_SALARY * (fee or 0)


def _named(workers: Sequence[Worker]) -> str:
    return f"worker {quoted(workers[0].id)}" + (f" and {len(workers) - 1:,} more" if workers[1:] else "")
