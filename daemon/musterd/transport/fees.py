"""Says once that fees were left out, and what stands in for them."""

from collections.abc import Callable, Sequence

from musterd_schemas.complaints import quoted
from musterd_schemas.events import Event, Worker
from musterd_schemas.settings import PoolSettings


class FeeWatch:
    """Show it the events that go to an engine."""

    def __init__(self, say: Callable[[str], object]) -> None:
        self._say = say
        self._said_derived = False
        self._said_free = False
        self._has_fees = False

    def see(self, events: Sequence[Event], settings: PoolSettings) -> None:
        if Worker not in set(map(type, events)):
            return
        workers = [event for event in events if isinstance(event, Worker)]
        paid = [worker for worker in workers if worker.outsourcing_fee is not None]
        self._has_fees = self._has_fees or any(worker.outsourcing_fee for worker in paid)
        derived = []
        if any(worker.hiring_fee is None for worker in paid):
            derived.append(f"hiring fees are derived as {settings.hiring_fee_factor:g} times the rate")
        if any(worker.salary is None for worker in paid):
            derived.append(f"salaries are derived as {settings.salary_factor:g} times the rate")
        if derived and not self._said_derived:
            self._said_derived = True
            self._say(f"missing {', and '.join(derived)} (settings hiring_fee_factor and salary_factor)")
        free = [worker.id for worker in workers if worker.outsourcing_fee is None]
        if free and self._has_fees and not self._said_free:
            self._said_free = True
            others = f" and {len(free) - 1:,} more" if free[1:] else ""
            self._say(f"no outsourcing fee is given for worker {quoted(free[0])}{others}, so it counts as 0")
