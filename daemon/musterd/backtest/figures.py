"""Waits, load, occupancy and cost: of all tasks, of each skill's and of each hour's."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray
from scipy import sparse

from musterd.backtest.desk import Desk, Outcome
from musterd.backtest.roster import holders_of
from musterd.backtest.spans import WEEK_HOURS, by_hour_of_week, joined
from musterd.planning.skills import Floats
from musterd_schemas.shifts import Span
from musterd_schemas.values import duration_millis, skill_key, time_millis

Numbers = NDArray[np.int64]


class Figures(Struct):
    """Each is None where the log cannot tell. Waits are in seconds, and shares go from 0 to 1.

    `load_spread` is the share of the tasks that would have to change hands for everybody to have had as
    many for each hour at work. `unstarted` tasks were still waiting when the log ended.
    """

    mean_wait: float | None
    p90_wait: float | None
    service_level: float | None
    max_load: float | None
    load_spread: float | None
    occupancy: float | None
    cost: float | None
    unstarted: int


class Told(NamedTuple):
    """What an outcome can be asked. `timed` marks the tasks whose waits count."""

    timed: NDArray[np.bool_]
    loads: bool
    occupancy: bool


class Measures:
    """One outcome as arrays, with a row for each person and a column for each task or hour of the week."""

    def __init__(self, desk: Desk, outcome: Outcome, told: Told, within: float, offset: int) -> None:
        self.told, self._within, self._offset = told, within, offset
        starts, tasks = outcome.starts, desk.tasks
        names = dict.fromkeys([*(w.id for w in desk.workers), *(n for s in starts if s for n in s.team)])
        self.people = {name: row for row, name in enumerate(names)}
        self._holders = holders_of(desk.workers)
        self._unstarted = np.array([start is None for start in starts])
        # A wait that has not ended counts so far, lest it pay to leave tasks waiting.
        begun = np.array([start.time if start else desk.span[1] for start in starts])
        self.waits: Floats = (
            begun - np.array([time_millis(task.time) for task in tasks if task.time])
        ) / 1000
        lengths = np.array([duration_millis(task.duration or 0.0) for task in tasks])
        seats = [(self.people[name], n) for n, start in enumerate(starts) if start for name in start.team]
        rows, columns = np.array(seats, np.int64).reshape(-1, 2).T
        weights = np.array([task.weight for task in tasks])
        self._loads = sparse.csc_array((weights[columns], (rows, columns)), (len(names), len(tasks)))
        self._measure_time(desk, seats, list(zip(begun.tolist(), (begun + lengths).tolist(), strict=True)))
        self._costs = None if outcome.cost is None else _shared_out(outcome, lengths)

    def _measure_time(self, desk: Desk, seats: Sequence[tuple[int, int]], spans: Sequence[Span]) -> None:
        self._hours, self._busy, self._room = (np.zeros((len(self.people), WEEK_HOURS)) for _ in range(3))
        work: dict[int, dict[float, list[Span]]] = defaultdict(lambda: defaultdict(list))
        for row, number in seats:
            work[row][desk.tasks[number].weight].append(spans[number])
        for row, worker in enumerate(desk.workers):
            if worker.id not in desk.crew:
                continue
            stints = desk.at_work(worker)
            self._hours[row] = by_hour_of_week(stints, self._offset)
            if worker.capacity:
                there = joined([*stints, *(span for each in work[row].values() for span in each)])
                self._room[row] = worker.capacity * by_hour_of_week(there, self._offset)
                for weight, each in work[row].items():
                    self._busy[row] += weight * by_hour_of_week(each, self._offset)

    def loads(self) -> Floats:
        return np.asarray(self._loads.sum(axis=1))

    def hours(self) -> Floats:
        """Each person's at work."""
        return np.asarray(self._hours.sum(axis=1) / 3_600_000)

    def figures(self, tasks: Numbers, skill: str | None = None, hour: int | None = None) -> Figures:
        """A skill's occupancy is that of its holders, whatever they were doing."""
        rows = np.ones(len(self.people), bool)
        if skill is not None:
            rows[:] = False
            rows[[self.people[name] for name in self._holders.get(skill_key(skill), ())]] = True
        when = slice(None) if hour is None else slice(hour, hour + 1)
        timed = tasks[self.told.timed[tasks]]
        waits = np.sort(self.waits[timed])
        in_time = (self.waits[timed] <= self._within) & ~self._unstarted[timed]
        loads, room = np.asarray(self._loads[:, tasks].sum(axis=1)), self._room[rows, when].sum()
        return Figures(
            mean_wait=_rounded(waits.mean()) if len(waits) else None,
            p90_wait=_rounded(waits[(9 * len(waits) + 9) // 10 - 1]) if len(waits) else None,
            service_level=_rounded(in_time.mean()) if len(waits) else None,
            max_load=_whole(loads.max(initial=0)) if self.told.loads else None,
            load_spread=_spread(loads[rows], self._hours[rows, when].sum(axis=1))
            if self.told.loads
            else None,
            occupancy=_rounded(self._busy[rows, when].sum() / room) if self.told.occupancy and room else None,
            cost=None if self._costs is None else round(float(self._costs[tasks].sum()), 2),
            unstarted=int(self._unstarted[tasks].sum()),
        )


def _shared_out(outcome: Outcome, lengths: Numbers) -> Floats:
    """A task bears its own fees, and of the other costs its share of the staff's time."""
    fees = np.array([start.fees if start else 0.0 for start in outcome.starts])
    time = np.where(fees > 0, 0, lengths) + 1e-9
    return np.asarray(fees + ((outcome.cost or 0) - fees.sum()) * time / time.sum())


def _spread(loads: Floats, hours: Floats) -> float | None:
    """The Hoover index, among those who were at work."""
    loads, hours = loads[hours > 0], hours[hours > 0]
    return _rounded(np.abs(loads / loads.sum() - hours / hours.sum()).sum() / 2) if loads.sum() else None


def _rounded(figure: float) -> float:
    return round(float(figure), 4)


def _whole(load: float) -> float:
    return int(load) if float(load).is_integer() else _rounded(load)
