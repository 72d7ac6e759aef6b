"""First come, first served, to whoever has been idle longest. It knows no priorities, and hires nobody."""

import heapq
import math
from collections import defaultdict, deque
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from musterd.backtest.desk import Desk, Start, is_on_staff
from musterd_schemas.events import Event, Task, WorkerAway, WorkerBack
from musterd_schemas.values import duration_millis, millionths, skill_key, time_millis


@dataclass(slots=True)
class _Person:
    id: str
    number: int
    skills: frozenset[str]
    room: float
    is_outsourced: bool
    absences: int
    """Being off shift is one, and being away another."""
    held: int = 0
    idle_since: int = 0


class _Need(NamedTuple):
    """Tasks with the same need wait in one line."""

    skills: tuple[str, ...]
    weight: int
    is_for_one: bool


class Baseline:
    """Staff go before freelancers. Of people who hold several tasks at once, the emptiest goes first."""

    def __init__(self, desk: Desk, worked: Collection[str]) -> None:
        """An applicant is on staff if they are among those who really `worked`."""
        self._now = desk.span[0]
        self._wrap_up = desk.settings.millis("wrap_up")
        self._timers: list[tuple[int, int, int, int]] = []
        """When, whose, the room that comes free, and the change in their absences."""
        self._people: list[_Person] = []
        self._holders: dict[str, list[_Person]] = defaultdict(list)
        self._lines: dict[_Need, deque[tuple[int, Task]]] = {}
        self._needs: dict[str, set[_Need]] = defaultdict(set)
        """Those that wait, by skill."""
        self._arrived = 0
        self._starts: dict[str, Start] = {}
        for number, worker in enumerate(desk.workers):
            is_staff = is_on_staff(worker, worked)
            can_work = is_staff or worker.outsourcing_fee is not None
            skills = frozenset(map(skill_key, [*worker.skills, *(worker.levels or ())] if can_work else ()))
            room = math.inf if worker.capacity is None else millionths(worker.capacity)
            person = _Person(worker.id, number, skills, room, not is_staff, int(bool(worker.shifts)))
            self._people.append(person)
            for skill in skills:
                self._holders[skill].append(person)
            for start, end in desk.shifts(worker):
                self._timers += [(start, number, 0, -1), (end, number, 0, 1)]
        heapq.heapify(self._timers)
        self._named = {person.id: person for person in self._people}

    def apply(self, events: Sequence[Event]) -> dict[str, Start]:
        self._starts = {}
        for event in events:
            self._pass_time(time_millis(event.time) if event.time else self._now)
            if isinstance(event, Task):
                self._arrive(event)
            elif isinstance(event, WorkerAway):
                self._named[event.id].absences += 1
            elif isinstance(event, WorkerBack):
                person = self._named[event.id]
                person.absences, person.idle_since = person.absences - 1, self._now
                self._serve([person])
        return self._starts

    def _pass_time(self, until: int) -> None:
        while self._timers and self._timers[0][0] <= until:
            self._now, freed = self._timers[0][0], []
            while self._timers and self._timers[0][0] == self._now:
                _, number, room, absences = heapq.heappop(self._timers)
                freed.append(person := self._people[number])
                person.held -= room
                person.absences += absences
                person.idle_since = self._now
            self._serve(freed)
        self._now = until

    def _arrive(self, task: Task) -> None:
        skills = tuple(sorted(set(map(skill_key, task.skills)) & self._holders.keys()))
        need = _Need(skills, millionths(task.weight), task.max_team_size == 1)
        if need in self._lines or not self._start(task, need):
            self._lines.setdefault(need, deque()).append((self._arrived, task))
            for skill in skills:
                self._needs[skill].add(need)
        self._arrived += 1

    def _serve(self, freed: Sequence[_Person]) -> None:
        if not self._lines:
            return
        needs = {need for person in freed for skill in person.skills for need in self._needs[skill]}
        heads = sorted((self._lines[need][0][0], need) for need in needs)
        while heads and any(not person.absences and person.held < person.room for person in freed):
            need = heapq.heappop(heads)[1]
            if not self._start((line := self._lines[need])[0][1], need):
                continue
            line.popleft()
            if line:
                heapq.heappush(heads, (line[0][0], need))
                continue
            del self._lines[need]
            for skill in need.skills:
                self._needs[skill].remove(need)

    def _start(self, task: Task, need: _Need) -> bool:
        team, lacking = [], set(need.skills)
        while lacking:
            free = (
                person
                for person in self._holders[min(lacking)]
                if not person.absences
                and person.held + need.weight <= person.room
                and (not need.is_for_one or lacking <= person.skills)
            )
            if (chosen := min(free, key=_turn, default=None)) is None:
                return False
            team.append(chosen)
            lacking -= chosen.skills
        free_again = self._now + duration_millis(task.duration or 0.0) + self._wrap_up
        for person in team:
            person.held += need.weight
            person.idle_since = self._now
            heapq.heappush(self._timers, (free_again, person.number, need.weight, 0))
        self._starts[task.id] = Start(self._now, [person.id for person in team])
        return True


def _turn(person: _Person) -> tuple[bool, int, int]:
    return person.is_outsourced, person.held, person.idle_since
