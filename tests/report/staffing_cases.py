"""Questions for `plan staff`, with answers found another way: by Erlang C, and by trying every roster."""

import heapq
import itertools
import math
from random import Random

from msgspec.structs import replace

from musterd.engine import Engine
from musterd.planning.roster import ServiceLevel
from musterd_schemas.events import Configure, Fire, Hire, Task, Tick, Worker, WorkerAway, WorkerBack
from musterd_schemas.settings import PoolSettings
from tests import desks

HOURLY = Configure(settings={"salary_period": "1h"}, time=desks.START)
KINDS = [
    "employees",
    "applicants",
    "no money",
    "agency",
    "shifts",
    "absences",
    "teams",
    "priorities",
    "deadlines",
    "capacities",
    "levels",
    "gaps",
]
_HANDLING = 180


def erlang_c_staff(erlangs, level):
    """The fewest people, for a mean handling time of three minutes."""
    blocking = 1.0
    for servers in itertools.count(1):
        blocking = erlangs * blocking / (servers + erlangs * blocking)
        if servers > erlangs:
            waits = blocking / (1 - erlangs / servers * (1 - blocking))
            if 1 - waits * math.exp(-(servers - erlangs) * level.within / _HANDLING) >= level.share:
                return servers
    raise AssertionError


def offered_load(events):
    """In erlangs. By chance it is a little off the one that a stream was drawn for."""
    tasks = [event for event in events if isinstance(event, Task)]
    return sum(task.duration for task in tasks) / (tasks[-1].time - desks.START).total_seconds()


def fewest_servers(events, level):
    """For these very tasks, by the recursion of Kiefer and Wolfowitz."""
    tasks = [((e.time - desks.START).total_seconds(), e.duration) for e in events if isinstance(e, Task)]
    for servers in itertools.count(int(offered_load(events)) + 1):
        free, on_time = [0.0] * servers, 0
        for arrival, length in tasks:
            on_time += free[0] - arrival <= level.within
            heapq.heapreplace(free, max(arrival, free[0]) + length)
        if on_time >= level.share * len(tasks):
            return servers
    raise AssertionError


def steady_queue(erlangs, tasks, seed=0):
    """Far too many employees, each at another salary."""
    calls = desks.poisson_calls(tasks, erlangs, mean_service=1000 * _HANDLING, seed=seed)
    workers, events = desks.one_queue(calls, servers=erlangs * 3 // 2 + 8)
    random = Random(seed)
    return [
        HOURLY,
        *(replace(w, salary=random.uniform(20, 30), on_staff=True) for w in workers),
        *events[:-1],
    ]


def small_case(seed, people=8, tasks=250):
    """The events and the service level of a desk with three or four skills. The seed chooses its kind."""
    random, kind = Random(seed), KINDS[seed % len(KINDS)]
    skills = list("abcd"[: random.randint(3, 4)])
    settings = {
        "gaps": {"min_gap": "2m", "wrap_up": "30s"},
        "agency": {"outsource_after": seed // 12 % 2 * 45},
    }
    events = [replace(HOURLY, settings=HOURLY.settings | settings.get(kind, {}))]
    events += [_person(f"w{number}", kind, skills, random) for number in range(people)]
    if kind == "agency":
        events.append(Worker(id="agency", skills=skills[:2], outsourcing_fee=3, capacity=1, pinned=True))
    now, gap, shares = (
        0,
        _HANDLING / people / random.uniform(0.15, 0.35),
        [random.random() + 0.2 for _ in skills],
    )
    for number in range(tasks):
        now += random.expovariate(1 / gap)
        task = Task(
            id=f"t{number}",
            skills=random.choices(skills, shares),
            time=desks.at(round(1000 * now)),
            duration=round(random.expovariate(1 / _HANDLING)) + 1,
        )
        events.append(_varied(task, kind, skills, now, random))
        if kind == "absences" and random.random() < 0.2:
            comes_or_goes = random.choice([WorkerAway, WorkerBack, WorkerBack, WorkerBack])
            events.append(comes_or_goes(id=f"w{random.randrange(people)}", time=task.time))
    return events, ServiceLevel(random.choice([0, 20, 60, 300]), random.choice([0.7, 0.8, 0.8, 0.9, 0.95]))


def _person(name, kind, skills, random):
    own = random.sample(skills, random.choice([1, 2, 2, 3]))
    worker = Worker(id=name, skills=own, capacity=1, on_staff=True)
    if kind != "no money":
        worker.salary = random.randint(14, 26) + 3 * len(own)
    if kind == "applicants" and random.random() < 0.7:
        worker.on_staff, worker.hiring_fee = False, random.choice([10, 40, 90])
    elif kind == "applicants":
        worker.severance = random.choice([20, 60])
    elif kind == "shifts":
        worker.shifts = random.choice([None, None, ["00:00-03:00"], ["02:00-12:00"], ["01:00-05:00"]])
    elif kind == "capacities":
        worker.capacity = random.choice([1, 2, 3])
    elif kind == "levels":
        worker.levels = {skill: random.choice([0.5, 1, 1]) for skill in own}
    return worker


def _varied(task, kind, skills, now, random):
    if kind == "teams" and random.random() < 0.3:
        task.skills = random.sample(skills, 2)
    elif kind == "teams" and random.random() < 0.1:
        task.headcount = {task.skills[0]: 2}
    elif kind == "priorities":
        task.priority = random.randrange(3)
    elif kind == "deadlines":
        task.deadline = desks.at(round(1000 * now) + random.choice([30_000, 120_000, 600_000]))
    elif kind == "capacities":
        task.weight = random.choice([1, 1, 2])
    elif kind == "levels" and random.random() < 0.4:
        task.levels = {task.skills[0]: 0.8}
    return task


def replayed(events, roster, within):
    """The cost of a roster, and the share of the tasks that are assigned within so many seconds."""
    start = next(place for place, event in enumerate(events) if isinstance(event, Task))
    moves = [(Hire if name in roster else Fire)(id=name) for name in candidates(events)]
    engine = Engine(PoolSettings(staffing="always-outsource"))
    records = engine.apply([*events[:start], *moves, *events[start:]])
    cost = engine.totals("default").total_cost
    records += engine.apply([Tick(time=desks.at(3 * 86_400_000))])
    came = {event.id: event.time for event in events if isinstance(event, Task)}
    on_time = {
        record.task
        for record in records
        if record.status == "assigned" and (record.time - came[record.task]).total_seconds() <= within
    }
    return cost, len(on_time) / len(came)


def candidates(events):
    return [event.id for event in events if isinstance(event, Worker) and not event.pinned]


def least_cost(events, level):
    """Of all rosters that meet the level, in people where nobody is paid. None if there is none."""
    names = candidates(events)
    rosters = (each for size in range(len(names) + 1) for each in itertools.combinations(names, size))
    runs = ((len(roster), *replayed(events, roster, level.within)) for roster in rosters)
    return min((cost or people for people, cost, share in runs if share >= level.share), default=None)
