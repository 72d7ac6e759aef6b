"""Seeded desks for tests and benchmarks: people with capacities, and tasks that last."""

import heapq
import itertools
import math
from datetime import UTC, datetime, timedelta
from random import Random
from typing import NamedTuple

from musterd.engine import Engine
from musterd_schemas.events import (
    Task,
    TaskCancelled,
    TaskDeclined,
    TaskDone,
    Tick,
    Worker,
    WorkerAway,
    WorkerBack,
)
from musterd_schemas.outputs import Assignment
from musterd_schemas.settings import PoolSettings

START = datetime(2026, 1, 5, tzinfo=UTC)
WORKERS = 200
SKILLS = [f"skill-{number}" for number in range(20)]
MEAN_SERVICE = 600_000
"""In milliseconds, as all times here are."""
_MOST_AWAY = 4


def at(millis):
    return START + timedelta(milliseconds=millis)


def _exponential(random, mean):
    return max(round(random.expovariate(1 / mean)), 1)


class Call(NamedTuple):
    arrival: int
    service: int
    priority: int


def poisson_calls(count, erlangs, priorities=1, mean_service=MEAN_SERVICE, seed=0):
    """Poisson arrivals with exponential service times. No two arrive in the same millisecond."""
    random = Random(seed)
    arrivals = itertools.accumulate(_exponential(random, mean_service / erlangs) for _ in range(count))
    return [Call(time, _exponential(random, mean_service), random.randrange(priorities)) for time in arrivals]


def one_queue(calls, servers):
    """Like workers, and the calls as tasks named by their index. A last tick lets the queue run empty."""
    workers = [Worker(id=f"w{number}", skills=["calls"], capacity=1) for number in range(servers)]
    tasks = [
        Task(id=str(number), skills=["calls"], time=at(arrival), duration=service / 1000, priority=priority)
        for number, (arrival, service, priority) in enumerate(calls)
    ]
    return workers, [*tasks, Tick(time=at(calls[-1].arrival + sum(call.service for call in calls)))]


def skilled_workers(capacity=1, seed=0):
    """Each has three of the twenty skills, and no fees."""
    random = Random(seed)
    return [Worker(id=f"w{n}", skills=random.sample(SKILLS, 3), capacity=capacity) for n in range(WORKERS)]


def tasks_and_ends(lag, seed=0):
    """Endless tasks of one skill, each followed by its `task_done` after `lag` more tasks."""
    random = Random(seed)
    for number in itertools.count():
        yield Task(id=f"t{number}", skills=[random.choice(SKILLS)])
        if number >= lag:
            yield TaskDone(id=f"t{number - lag}")


class Script(NamedTuple):
    """An engine with the `settings` accepts the `prelude`, which fills the desk, and then the `events`."""

    settings: PoolSettings
    prelude: list
    events: list
    mean_gap: float
    """Between the arrivals among the `events`."""


def behind_backlog(backlog, tasks, most_skills=1, capacity=1, eventful=False):
    """The skilled workers at full load, with about `backlog` tasks waiting throughout.

    What full load is depends on how the engine forms teams, so arrivals slow down as the queue grows.
    `eventful` adds `task_done`, cancellations, declines and absences.
    """
    desk = _Desk(PoolSettings(max_waiting=max(10_000, backlog * 10 // 9)), most_skills, capacity, eventful)

    def mean_gap():
        excess = (len(desk.waiting) - backlog) / max(backlog / 50, 2)
        return MEAN_SERVICE / WORKERS * math.exp(min(max(excess, -3), 3))

    while len(desk.waiting) < backlog:
        desk.arrive(mean_gap())
    # The first queue forms for the scarcest skill, while other workers still have room.
    for _ in range(WORKERS * capacity // 2):
        desk.arrive(mean_gap())
    return desk.script(tasks, mean_gap)


def at_steady_rate(mean_gap, tasks, most_skills=1):
    """The same workers and kinds of task, with Poisson arrivals."""
    desk = _Desk(PoolSettings(), most_skills, capacity=1, eventful=False)
    for _ in range(2 * WORKERS):
        desk.arrive(mean_gap)
    return desk.script(tasks, lambda: mean_gap)


class _Desk:
    """Makes events one at a time, and reads an engine's answers so that each event fits the pool's state."""

    def __init__(self, settings, most_skills, capacity, eventful):
        self.waiting = _Bag()
        self._engine, self._random = Engine(settings), Random(1)
        self._settings, self._most_skills, self._eventful = settings, most_skills, eventful
        # Tasks last longer where there is more room, so that full load is the same rate of arrivals.
        self._mean_service = MEAN_SERVICE * capacity
        self._now, self._numbers, self._sent = 0, itertools.count(), []
        self._untimed = {}  # of each task without a duration: who has it, if anybody
        self._open, self._ends, self._away = _Bag(), [], []  # `_open` and `_ends` are of those tasks alone
        for worker in skilled_workers(capacity):
            self._send(worker)

    def script(self, tasks, mean_gap):
        prelude, began, self._sent = self._sent, self._now, []
        for _ in range(tasks):
            self.arrive(mean_gap())
            if self._eventful:
                self._disturb()
        return Script(self._settings, prelude, self._sent, (self._now - began) / tasks)

    def arrive(self, mean_gap):
        random, name = self._random, f"t{next(self._numbers)}"
        self._now += _exponential(random, mean_gap)
        task = Task(
            id=name, skills=random.sample(SKILLS, random.randint(1, self._most_skills)), time=at(self._now)
        )
        if self._eventful and random.random() < 0.5:
            self._untimed[name] = None
        else:
            task.duration = _exponential(random, self._mean_service) / 1000
        self._send(task)
        while self._ends and self._ends[0][0] <= self._now:
            if self._open.discard(name := heapq.heappop(self._ends)[1]):
                self._send(TaskDone(id=name))

    def _disturb(self):
        random = self._random
        if self.waiting and random.random() < 0.1:
            self._send(TaskCancelled(id=random.choice(self.waiting)))
        if self._open and random.random() < 0.1:
            name = random.choice(self._open)
            self._send(TaskDeclined(id=name, worker=self._untimed[name]))
        if random.random() < 0.1:
            if len(self._away) == _MOST_AWAY:
                self._send(WorkerBack(id=self._away.pop(0)))
            elif (name := f"w{random.randrange(WORKERS)}") not in self._away:
                self._away.append(name)
                self._send(WorkerAway(id=name))

    def _send(self, event):
        self._sent.append(event)
        for record in self._engine.apply([event]):
            assert isinstance(record, Assignment), record
            self.waiting.discard(name := record.task)
            self._open.discard(name)
            if record.status == "waiting":
                self.waiting.add(name)
            elif record.status == "assigned" and name in self._untimed:
                self._untimed[name] = record.team[0].worker
                self._open.add(name)
                heapq.heappush(self._ends, (self._now + _exponential(self._random, self._mean_service), name))


class _Bag:
    """A set that `Random.choice` can draw from."""

    def __init__(self):
        self._items, self._places = [], {}

    def __len__(self):
        return len(self._items)

    def __getitem__(self, place):
        return self._items[place]

    def add(self, item):
        self._places[item] = len(self._items)
        self._items.append(item)

    def discard(self, item):
        """Whether it was there."""
        if (place := self._places.pop(item, None)) is None:
            return False
        last = self._items.pop()
        if last != item:
            self._items[place], self._places[last] = last, place
        return True
