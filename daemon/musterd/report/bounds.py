"""Bounds for a whole stream, true of every run that is compared.

Each bound is that of a problem no harder than the one the runs faced. The work is only what all of them
did. Each worker is there throughout, with every skill and the lowest fees that they ever had. Nothing else
constrains a team. `ignored` names what this leaves out of account.
"""

import bisect
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from musterd.planning.balance import load_bound
from musterd.planning.hindsight import Fees, cost_bound
from musterd.planning.skills import Bound, Skills, levels_of, number_skills
from musterd.report.runs import Run, TaskKey
from musterd_schemas import events as kinds
from musterd_schemas import limits
from musterd_schemas.config import changed
from musterd_schemas.errors import BadEvent
from musterd_schemas.events import Configure, Event, Task, Worker
from musterd_schemas.grouping import Batch
from musterd_schemas.settings import PoolSettings
from musterd_schemas.values import DEFAULT_POOL, MILLION, millionths, skill_key


class CommonWork:
    """The skills of each task that every run covered; if `ordered`, in the same order too."""

    def __init__(self, ordered: bool) -> None:
        self.tasks: dict[TaskKey, Sequence[str]] = {}
        self.trimmed = False
        self._ordered, self._first = ordered, True

    def meet(self, run: Run) -> None:
        # A revision may refund a fee, or use somebody hired since: no schedule for the task's own time would.
        done = {task: team.skills for task, team in run.served.items() if team.skills and not team.revised}
        self.trimmed |= any(team.revised for team in run.served.values())
        if self._first:
            self.tasks, self._first = dict(done), False
            return
        both = {
            task: set(done[task]).intersection(skills) for task, skills in self.tasks.items() if task in done
        }
        kept = [task for task, skills in both.items() if skills]
        if self._ordered:
            kept = _in_both_orders(kept, {task: place for place, task in enumerate(done)})
        most = max(sum(map(len, tasks.values())) for tasks in (done, self.tasks))
        self.tasks = {task: tuple(both[task]) for task in kept}
        self.trimmed |= sum(map(len, self.tasks.values())) < most


def _in_both_orders(tasks: list[TaskKey], places: dict[TaskKey, int]) -> list[TaskKey]:
    """The longest subsequence whose places ascend. Only tasks that waited can be out of order."""
    ends: list[TaskKey] = []
    before: dict[TaskKey, TaskKey | None] = {}
    for task in tasks:
        length = bisect.bisect(ends, places[task], key=places.__getitem__)
        before[task] = ends[length - 1] if length else None
        ends[length : length + 1] = [task]
    kept, last = [], ends[-1] if ends else None
    while last:
        kept.append(last)
        last = before[last]
    return kept[::-1]


class _AtBest(NamedTuple):
    skills: set[str]
    fees: tuple[float, ...]


class Stream:
    """What the bounds need to know of the events."""

    def __init__(self, events: Sequence[Event], settings: PoolSettings) -> None:
        self._events = events
        self._settings = list(_settings_seen(events, settings))
        self._timed = any(each.salary_period != "task" for each in self._settings)
        self._factors = (
            min(each.hiring_fee_factor for each in self._settings),
            min(each.salary_factor for each in self._settings),
        )
        self.workers: dict[str, dict[str, _AtBest]] = {}
        self._weights: dict[tuple[str, str], float] = {}
        self._changing = False
        begun = set()
        for event in events:
            pool = event.pool or DEFAULT_POOL
            if isinstance(event, Worker):
                self._changing |= pool in begun
                self._add(self.workers.setdefault(pool, {}), event)
            elif isinstance(event, Task | Batch):
                begun.add(pool)
                if isinstance(event, Task) and event.weight != 1:
                    self._weights[pool, event.id] = event.weight

    def _add(self, workers: dict[str, _AtBest], worker: Worker) -> None:
        rate = worker.outsourcing_fee or 0.0
        hiring = rate * self._factors[0] if worker.hiring_fee is None else worker.hiring_fee
        salary = rate * self._factors[1] if worker.salary is None else worker.salary
        amounts = rate, hiring * (not worker.on_staff), salary * (not self._timed)
        fees = tuple(millionths(min(amount, limits.AMOUNT)) / MILLION for amount in amounts)
        skills = set(levels_of(worker))
        if earlier := workers.get(worker.id):
            skills, fees = skills | earlier.skills, tuple(map(min, fees, earlier.fees))
        workers[worker.id] = _AtBest(skills, fees)

    def weight(self, task: TaskKey) -> float:
        return self._weights.get((task.pool, task.id), 1.0)

    def cost_bound(self, work: CommonWork, progress: Callable[[float], object]) -> Bound:
        """Pools share nothing, so their bounds add up."""
        total, settled, done = 0.0, True, 0.0
        for pool, tasks, skills in self._pools(work):
            share = len(tasks) / len(work.tasks)
            fees = Fees(*np.array([worker.fees for worker in self.workers[pool].values()]).T.copy())
            bound = cost_bound(skills, fees, share, lambda part: progress(done + share * part))  # noqa: B023
            total, settled, done = total + bound.value, settled and bound.settled, done + share
        return Bound(total, settled)

    def load_bound(self, work: CommonWork) -> Bound:
        bounds = [
            load_bound(skills, np.array([self.weight(task) for task in tasks]))
            for _, tasks, skills in self._pools(work)
        ]
        return Bound(max((bound.value for bound in bounds), default=0.0), all(b.settled for b in bounds))

    def _pools(self, work: CommonWork) -> Iterator[tuple[str, list[TaskKey], Skills]]:
        by_pool: dict[str, list[TaskKey]] = {}
        for task in work.tasks:
            by_pool.setdefault(task.pool, []).append(task)
        for pool, tasks in by_pool.items():
            held = [worker.skills for worker in self.workers[pool].values()]
            yield pool, tasks, number_skills(held, [list(map(skill_key, work.tasks[task])) for task in tasks])

    def ignored(self) -> list[str]:
        """The constraints in use that the bounds leave out."""
        workers = [event for event in self._events if isinstance(event, Worker)]
        tasks = [event for event in self._events if isinstance(event, Task)]
        seen, settings = set(map(type, self._events)), self._settings
        in_use = {
            "capacities": any(worker.capacity is not None for worker in workers),
            "skill levels": any(task.levels for task in tasks) or any(worker.levels for worker in workers),
            "headcounts": any(task.headcount for task in tasks),
            "included and excluded workers": any(task.include or task.exclude for task in tasks),
            "caps on team size": any(task.max_team_size for task in tasks)
            or any(each.max_team_size for each in settings),
            "workers who join, change or leave": self._changing or kinds.WorkerLeft in seen,
            "absences": kinds.WorkerAway in seen,
            "declined tasks": kinds.TaskDeclined in seen,
            "operators' hires, fires and pins": bool(seen & {kinds.Hire, kinds.Fire, kinds.Pin})
            or any(worker.pinned for worker in workers),
            "the fee to rehire an existing employee": any(worker.on_staff for worker in workers),
            "salaries by time": self._timed,
            "the premium for fairness": any(each.fairness_percent for each in settings),
            "what the team rule asks of a team": any(each.team in ("social", "quality") for each in settings),
            "the constraints on batches": Batch in seen,
        }
        return [words for words, used in in_use.items() if used]


def _settings_seen(events: Sequence[Event], settings: PoolSettings) -> Iterator[PoolSettings]:
    """Between them, these have every value that any pool's settings ever have."""
    yield settings
    for event in events:
        if isinstance(event, Configure):
            try:
                yield changed(settings, event.settings)
            except BadEvent:
                continue
