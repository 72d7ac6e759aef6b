"""One stream through one engine, reduced to what a comparison needs."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from musterd.engine import Engine
from musterd.report.waits import Waits
from musterd_schemas.events import Event
from musterd_schemas.outputs import Assignment, Refusal, Totals


class TaskKey(NamedTuple):
    """An id may come again once the pool has forgotten it; `use` counts those times.

    A reopened task arrives anew, so it counts as another, with the next `life`.
    """

    pool: str
    id: str
    use: int
    life: int = 0


class Served(NamedTuple):
    """A task's last team: its workers, how many skills each was there for, and all those skills."""

    workers: tuple[str, ...]
    shares: tuple[int, ...]
    skills: tuple[str, ...]
    revised: bool


class Point(NamedTuple):
    tasks: int
    cost: float
    staff: int


class Run:
    """`served` is in the order in which tasks first got a team. `staff` is by pool, at the end."""

    def __init__(
        self, engine: Engine, events: Sequence[Event], progress: Callable[[float], object], points: int = 400
    ) -> None:
        self.served: dict[TaskKey, Served] = {}
        self.refusals: list[Refusal] = []
        self.curve = [Point(0, 0.0, 0)]
        self.staff: dict[str, set[str]] = defaultdict(set)
        self._waits = Waits()
        self._uncovered: dict[TaskKey, list[str]] = {}
        self._missed: dict[TaskKey, int] = {}
        self._uses: Counter[tuple[str, str]] = Counter()
        self._lives: Counter[TaskKey] = Counter()
        stride = len(events) // points + 1
        for first in range(0, len(events), stride):
            batch = events[first : first + stride]
            tasks, cost, staff = self.curve[-1]
            for record in engine.apply(batch):
                if isinstance(record, Refusal):
                    self.refusals.append(Refusal(first + record.index, record.code, record.reason))
                    continue
                cost += record.cost.hiring + record.cost.salary + record.cost.outsourcing
                staff += len(record.hired) - len(record.fired)
                tasks += record.task is not None and record.revision == 0
                self._see(record)
            self.curve.append(Point(tasks, cost, staff))
            progress(first / len(events))
        self.totals: list[Totals] = [engine.totals(pool) for pool in engine.pools()]
        self.waits = self._waits.summary(engine, events, self.curve[-1].tasks + self._lives.total())
        self.queued = self._waits.queued
        self.cost = round(math.fsum(pool.total_cost for pool in self.totals), 6)
        self.waiting_cost = round(math.fsum(pool.waiting_cost or 0.0 for pool in self.totals), 6)
        for task in self.waits.lately if self.waiting_cost else ():
            self._missed.pop(TaskKey(*task), None)
        self.undone = sum(self._missed.values())
        """The skills that tasks ended without, still wait for, or have on offer."""

    def _see(self, record: Assignment) -> None:
        if record.hired or record.fired:
            self.staff[record.pool].difference_update(record.fired)
            self.staff[record.pool].update(record.hired)
        if record.task is None:
            return
        self._uses[record.pool, record.task] += record.revision == 0
        key = TaskKey(record.pool, record.task, self._uses[record.pool, record.task])
        reasons = record.reasons or ()
        if "reopened" in (codes := {reason.code for reason in reasons}):
            self._lives[key] += 1
        key = key._replace(life=self._lives[key]) if key in self._lives else key
        self._waits.see(key, record)
        if record.status == "paused" or "open_timeout" in codes:
            # The team has done its work, and what was missing still is.
            if key in self.served:
                self.served[key] = self.served[key]._replace(revised=True)
            return
        team, missed = record.team, record.uncovered
        if "pending" in codes:
            # An offer is no work done. Else it would pay to let all of them lapse.
            asked = {reason.worker for reason in reasons if reason.code == "pending"}
            missed = [*{*missed, *(skill for m in team if m.worker in asked for skill in m.skills)}]
            team = [member for member in team if member.worker not in asked]
        if team or key in self.served:
            self.served[key] = Served(
                tuple(member.worker for member in team),
                tuple(len(member.skills) for member in team),
                tuple(dict.fromkeys(skill for member in team for skill in member.skills)),
                key in self.served,
            )
        if record.uncovered:
            self._uncovered[key] = record.uncovered
        else:
            self._uncovered.pop(key, None)
        if missed:
            self._missed[key] = len(missed)
        # A task that is called off while it waits has not been done.
        elif record.status != "cancelled":
            self._missed.pop(key, None)

    def uncovered(self) -> Counter[str]:
        """How many tasks ended without each skill, by its spelling."""
        return Counter(skill for skills in self._uncovered.values() for skill in skills)
