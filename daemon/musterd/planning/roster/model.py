"""A pool's history as the simulation takes it, and what each person would cost on a fixed roster."""

import heapq
import math
from collections.abc import Iterator
from operator import itemgetter
from typing import Any

import numpy as np

from musterd.planning.history import History, Person
from musterd.planning.history.timeline import COMES, GOES
from musterd.planning.roster import simulation
from musterd.planning.roster.goal import CHEAPEST, Goal, Roster, Score, ServiceLevel
from musterd.planning.roster.simulation import Desk, simulate
from musterd.planning.skills import Floats, Lists, Skills, number_skills, one, owners, size
from musterd_schemas.events import Task
from musterd_schemas.values import duration_millis, millionths, skill_key
from musterd_state.arrays import Records

_HOUR = 3_600_000
_ON, _OFF = -1, -2
_time = itemgetter(2)
LATELY = 0.01
"""Where waiting has a price, a task that came in this last share of the time and still waits is not undone.

Otherwise whoever happens to be in the queue when the stream ends would decide the roster.
"""


class Model:
    def __init__(self, history: History, goal: Goal = CHEAPEST) -> None:
        self.goal, self.people = goal, list(history.people.values())
        held = [person.skills for person in self.people]
        self.skills = number_skills(held, required := [[*asked(v.task)] for v in history.visits])
        self.prices = np.array([1.0 if goal.counts_heads else _price(p, history) for p in self.people])
        self.work = 0
        """That of all simulations so far."""
        self._desk = desk = _desk(history, self.people, self.skills)
        if goal.level:
            _set_level(desk, goal.level, required)
        self._by_task = np.array([p.salary * (history.settings.salary_period == "task") for p in self.people])
        self.most_saved = self._most_saved(history)
        self._given = np.array([p.on_staff and not goal.is_choice(p) for p in self.people], bool)
        fees, tasks = desk.workers["fee"], desk.tasks
        most = fees[fees < np.inf].max(initial=0) * (tasks["fees"] @ (tasks["stop"] - tasks["start"]))
        self.penalty = 1 + float(most + np.abs(self.prices).sum() + tasks["waiting_cost"].sum() * history.now)
        """For each need that is left unmet: more than any roster could save."""

    def _most_saved(self, history: History) -> Floats:
        """By person: what freelancers who are never busy ask for all that they could do."""
        if not all(visit.is_prompt and _is_usual(visit.task) for visit in history.visits):
            return np.full(len(self.people), np.inf)
        skills, tasks = self.skills, self._desk.tasks
        fees = np.array(
            [
                p.fee if p.capacity == math.inf and not (p.is_named or p.schedule) else math.inf
                for p in self.people
            ]
        )
        cheapest = np.minimum.reduceat(fees[skills.holders.items], skills.holders.starts[:-1])
        demand = np.bincount(skills.of_task.items, tasks["fees"][owners(skills.of_task)], len(cheapest))
        worth = np.multiply(cheapest, demand, out=cheapest, where=demand > 0)
        most = np.bincount(owners(skills.of_worker), worth[skills.of_worker.items], len(fees))
        return np.asarray(np.minimum(most, fees * max(tasks["fees"].sum(), 1)), np.float64)

    def score(self, roster: Roster) -> Score:
        """The cost leaves out what all rosters pay."""
        members, on_staff = sorted(roster), self._given.copy()
        on_staff[members] = True
        simulate(self._desk, on_staff)
        tally = self._desk.tally[0]
        self.work += int(tally["work"])
        cost = len(roster) if self.goal.counts_heads else float(self.prices[members].sum() + tally["money"])
        tasks = len(self._desk.tasks)
        if not (level := self.goal.level):
            return Score(int(tally["undone"]), cost)
        # A task that never starts is no salary period.
        unpaid = float(self._by_task[on_staff].sum() * (tasks - tally["started"]))
        return Score(level.needed(tasks) - int(tally["on_time"]), cost - unpaid)


def _is_usual(task: Task) -> bool:
    return not (task.levels or task.headcount or task.include or task.exclude)


def asked(task: Task) -> dict[str, float]:
    """The level of each required skill, by its key. It is 0 where any will do."""
    levels = task.levels or {}
    names = (skill for skill in (*task.skills, *(task.headcount or ()), *levels) if levels.get(skill, 1))
    return {skill_key(skill): levels.get(skill, 0.0) for skill in names}


def _set_level(desk: Desk, level: ServiceLevel, required: list[list[str]]) -> None:
    tasks, within = desk.tasks, round(1000 * level.within)
    # The skills that nobody has are not among a task's needs.
    is_coverable = tasks["stop"] - tasks["start"] == list(map(len, required))
    tasks["due"] = np.where(is_coverable, tasks["arrival"] + within, -1)
    desk.steps["time"][-1] += within
    desk.tally["awaits_hires"] = True


def _price(person: Person, history: History) -> float:
    """Beside not having them on staff."""
    period = history.settings.salary_period
    if period == "task":
        periods: float = len(history.visits) - person.tasks_before
    else:
        millis = duration_millis(period)
        periods = history.time_paid(person, max(person.since, history.start), millis) / millis
    return person.salary * periods + (-person.severance if person.on_staff else person.hiring)


def _desk(history: History, people: list[Person], skills: Skills) -> Desk:
    workers = _spanning(skills.of_worker, simulation.WORKER)
    workers["fee"], workers["capacity"] = [p.fee for p in people], [p.capacity for p in people]
    holders: list[int] = []
    spans = []
    for skill in range(size(skills.holders)):
        each = one(skills.holders, skill).tolist()
        start, others = len(holders), len(holders) + len(each)
        holders += each + sorted((n for n in each if people[n].fee < math.inf), key=lambda n: people[n].fee)
        spans.append((start, start, others, len(holders), 0, -1))
    tasks = _tasks(history, skills)
    return Desk(
        # The last step lets time run to the end.
        np.array([*steps_of(history), (GOES, 0, history.now)], simulation.STEP),
        tasks,
        workers,
        np.array(spans, simulation.SKILL),
        lines=np.zeros(tasks["line"].max(initial=0) + 1, simulation.LINE),
        ends=np.zeros(len(tasks) + 1, simulation.END),
        tally=np.zeros(1, simulation.TALLY),
        needs=skills.of_task.items,
        held=skills.of_worker.items,
        holders=np.array(holders, np.int64),
        who=np.zeros(len(skills.of_task.items), np.int64),
    )


def steps_of(history: History) -> Iterator[tuple[int, int, int]]:
    """Somebody is there while they are on shift and not absent."""
    people = history.people.values()
    timed = [(COMES, number, time) for time, number in history.returns if time <= history.now]
    off_shift, present = {person.number for person in people if person.schedule}, set[int]()
    for person in people:
        for start, end in history.shifts_of(person.schedule) if person.schedule else ():
            timed += [(_ON, person.number, start), (_OFF, person.number, end)][: 1 + (end <= history.now)]
    for kind, subject, time in heapq.merge(sorted(timed, key=_time), history.steps, key=_time):
        if kind in (COMES, GOES, _ON, _OFF):
            changed = present if kind in (COMES, GOES) else off_shift
            (changed.add if kind in (COMES, _OFF) else changed.discard)(subject)
            yield COMES if subject in present and subject not in off_shift else GOES, subject, time
        else:
            yield kind, subject, time


def _tasks(history: History, skills: Skills) -> Records:
    tasks, visits = _spanning(skills.of_task, simulation.TASK), history.visits
    lines: dict[tuple[bytes, float], int] = {}
    kinds = ((one(skills.of_task, n).tobytes(), visit.task.weight) for n, visit in enumerate(visits))
    tasks["line"] = [lines.setdefault(kind, len(lines)) for kind in kinds]
    tasks["arrival"] = [visit.arrival for visit in visits]
    tasks["weight"] = [millionths(visit.task.weight) for visit in visits]
    longest, wrap_up = history.settings.millis("open_timeout") or math.inf, history.settings.millis("wrap_up")
    tasks["duration"] = [
        -1 if not v.opens else wrap_up + (longest if v.duration is None else v.duration) for v in visits
    ]
    tasks["deadline"] = [math.inf if visit.deadline is None else visit.deadline for visit in visits]
    tasks["may_wait"] = [history.settings.busy == "wait" and not visit.is_prompt for visit in visits]
    tasks["fees"] = [visit.fees(history.settings.fee_period) for visit in visits]
    tasks["waiting_cost"] = [visit.waiting_cost / _HOUR for visit in visits]
    tasks["is_excused"] = (tasks["waiting_cost"] > 0) & (tasks["arrival"] > (1 - LATELY) * history.now)
    return tasks


def _spanning(lists: Lists, kind: np.dtype[Any]) -> Records:
    rows = np.zeros(size(lists), kind)
    rows["start"], rows["stop"] = lists.starts[:-1], lists.starts[1:]
    return rows
