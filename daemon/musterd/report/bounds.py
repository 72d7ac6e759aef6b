"""Bounds for a whole stream, true of every schedule that does the work which all the compared runs did.

Each bound is that of a problem no harder than the one the runs faced. A worker is there throughout, with
every skill and the lowest fees that they ever had. `ignored` names what the bound on cost leaves out.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from musterd.planning.balance import load_bound
from musterd.planning.hindsight import pool_bound, relaxed
from musterd.planning.history import History
from musterd.planning.progress import part_of
from musterd.planning.skills import Bound, number_skills
from musterd.report.runs import Run, TaskKey
from musterd_schemas import events as kinds
from musterd_schemas.events import Task, Worker
from musterd_schemas.grouping import Batch
from musterd_schemas.values import skill_key

_LATER = kinds.TaskUpdated, kinds.TaskReassigned, kinds.TaskPaused, kinds.TaskReopened


class CommonWork:
    """The skills of each task that every run covered, in the first run's order."""

    def __init__(self) -> None:
        self.tasks: dict[TaskKey, Sequence[str]] = {}
        self.queued: set[tuple[str, str, int, int]] = set()
        """The tasks that waited in any run."""
        self.trimmed = False
        self._first = True

    def meet(self, run: Run) -> None:
        # A revision may refund a fee, or use somebody hired since: no schedule for the task's own time would.
        again = {task for task, team in run.served.items() if team.revised or task.life}
        done = {task: team.skills for task, team in run.served.items() if team.skills and task not in again}
        self.trimmed |= bool(again)
        self.queued |= run.queued
        if self._first:
            self.tasks, self._first = dict(done), False
            return
        both = {
            task: set(done[task]).intersection(skills) for task, skills in self.tasks.items() if task in done
        }
        most = max(sum(map(len, tasks.values())) for tasks in (done, self.tasks))
        self.tasks = {task: tuple(skills) for task, skills in both.items() if skills}
        self.trimmed |= sum(map(len, self.tasks.values())) < most


class Stream:
    """The bounds of all pools together."""

    def __init__(self, pools: dict[str, History]) -> None:
        self._pools = pools
        self._weights = {
            TaskKey(pool, visit.task.id, visit.use): visit.task.weight
            for pool, history in pools.items()
            for visit in history.visits
            if visit.task.weight != 1
        }
        self._changed = {
            TaskKey(pool, visit.task.id, visit.use)
            for pool, history in pools.items()
            for visit in history.visits
            if visit.may_be_changed
        }

    def weight(self, task: TaskKey) -> float:
        return self._weights.get(task._replace(life=0), 1.0)

    def cost_bound(self, work: CommonWork, progress: Callable[[float], object]) -> Bound:
        """Pools share nothing, so their bounds add up."""
        total, settled, done = 0.0, True, 0.0
        for pool, history, tasks in self._by_pool(work):
            # Firing somebody during a task keeps them from others, which a history does not foresee.
            for visit in history.visits:
                visit.is_prompt &= (pool, visit.task.id, visit.use, 0) not in work.queued
            share = len(tasks) / max(len(work.tasks), 1)
            bound = pool_bound(history, tasks, share, part_of(progress, done, share))
            total, settled, done = total + bound.value, settled and bound.settled, done + share
        return Bound(total, settled)

    def load_bound(self, work: CommonWork) -> Bound:
        bounds = []
        for pool, history, tasks in self._by_pool(work):
            held = [person.skills for person in history.people.values()]
            skills = number_skills(held, [list(map(skill_key, needed)) for needed in tasks.values()])
            bounds.append(load_bound(skills, np.array([self.weight(TaskKey(pool, *task)) for task in tasks])))
        return Bound(max((bound.value for bound in bounds), default=0.0), all(b.settled for b in bounds))

    def _by_pool(
        self, work: CommonWork
    ) -> Iterator[tuple[str, History, dict[tuple[str, int], Sequence[str]]]]:
        tasks: dict[str, dict[tuple[str, int], Sequence[str]]] = {pool: {} for pool in self._pools}
        for task, skills in work.tasks.items():
            if task not in self._changed:
                tasks[task.pool][task.id, task.use] = skills
        return ((pool, history, tasks[pool]) for pool, history in self._pools.items())

    def ignored(self, work: CommonWork) -> list[str]:
        """The constraints in use that the bound on cost leaves out."""
        events = [event for history in self._pools.values() for event in history.events.values()]
        people = [person for history in self._pools.values() for person in history.people.values()]
        settings = [each for history in self._pools.values() for each in history.in_force]
        workers = [event for event in events if isinstance(event, Worker)]
        tasks = [event for event in events if isinstance(event, Task)]
        seen = set(map(type, events))
        in_use = {
            "skill levels": any(task.levels for task in tasks) or any(worker.levels for worker in workers),
            "headcounts": any(task.headcount for task in tasks),
            "included and excluded workers": any(task.include or task.exclude for task in tasks),
            "caps on team size": any(task.max_team_size for task in tasks)
            or any(each.max_team_size for each in settings),
            "workers who join, change or leave": any(p.tasks_before or not p.is_steady for p in people),
            "absences": kinds.WorkerAway in seen,
            "shifts": any(person.schedule for person in people),
            "offers": any(t.accept_within for t in tasks) or any(s.millis("accept_within") for s in settings),
            "tasks that are updated, reassigned, paused or reopened": not seen.isdisjoint(_LATER),
            "favourites": any(task.prefer or task.affinity for task in tasks),
            **{f"`{name}`": any(each.millis(name) for each in settings) for name in ("min_gap", "wrap_up")},
            "declined tasks": kinds.TaskDeclined in seen,
            "operators' hires, fires and pins": any(person.is_directed for person in people),
            "`min_tenure`": any(each.min_tenure != "off" for each in settings),
            "`max_staff`": any(each.max_staff for each in settings),
            "the premium for fairness": any(each.fairness_percent for each in settings),
            "what the team rule asks of a team": any(each.team in ("social", "quality") for each in settings),
            "the constraints on batches": Batch in seen,
        }
        in_part = (words for _, history, tasks in self._by_pool(work) for words in relaxed(history, tasks))
        return [*(words for words, used in in_use.items() if used), *dict.fromkeys(in_part)]
