"""Desks small enough to solve exactly, and disorderly ones that use every kind of event."""

from datetime import timedelta
from random import Random

from msgspec.structs import replace

from musterd_schemas import events as kinds
from musterd_schemas.events import Configure, Step, Task, Worker
from musterd_schemas.grouping import Batch, Project
from musterd_schemas.settings import DESK_TIMES
from tests.desks import START

SKILLS = "abc"


def at(minutes):
    return START + timedelta(minutes=minutes)


def desk(seed, tasks=12, people=4, capacities=(1,), weights=(1,), period="1h", fee_period="task"):
    """Each skill has an agency, so nobody waits. Some starts and ends coincide."""
    random, now = Random(seed), 0
    events = [Configure(settings={"salary_period": period, "fee_period": fee_period}, time=START)]
    events += [Worker(id=s, skills=[s], outsourcing_fee=random.randint(20, 40), pinned=True) for s in SKILLS]
    for number in range(people):
        events.append(
            Worker(
                id=f"w{number}",
                skills=random.sample(SKILLS, random.randint(1, 3)),
                capacity=random.choice(capacities),
                outsourcing_fee=random.choice([15, 45, 90, None, None]),
                hiring_fee=random.choice([0, 10, 30, 60]),
                salary=random.choice([2, 6, 12, 20]),
                severance=random.choice([None, None, 5, 40]),
                on_staff=random.random() < 0.2,
                pinned=random.choice([True, False, False, None, None, None, None]),
            )
        )
    for number in range(tasks):
        now += random.choice([0, 10, 10, 20, 30, 240])
        skills, minutes = random.sample(SKILLS, random.choice([1, 1, 2])), random.choice([0, 10, 30, 60, 120])
        weight = random.choice(weights)
        events.append(
            Task(id=f"t{number}", skills=skills, time=at(now), duration=60 * minutes, weight=weight)
        )
    return events


def disorderly(seed):
    """Some agencies are missing or small, and a few things go wrong."""
    random = Random(-seed)
    capacities = random.choice([(1,), (1,), (1, 2, 3), (None, 1.5), (None,)])
    weights, period = random.choice([(1,), (1,), (0.5, 1, 1.5)]), random.choice(["1h", "1h", "task"])
    events = desk(seed, 8, 3, capacities, weights, period, random.choice(["task", "task", "1h"]))
    if random.random() < 0.5:
        events[1] = replace(events[1], capacity=random.choice([0, 1, 2]))
    if random.random() < 0.3:
        del events[2:4]
    if random.random() < 0.4:
        events.insert(1, Configure(settings=random.choice(_SETTINGS)))
    for _ in range(random.choice([0, 1, 2, 4, 6])):
        _disturb(events, random)
    return events


_SETTINGS = [
    {"busy": "partial"},
    {"busy": "refuse"},
    {"uncoverable": "wait"},
    {"max_open": 2},
    {"max_team_size": 1},
    {"keep_open": True},
    {"decline_lapses": "10m"},
    {"salary_period": "2h"},
    {"salary_factor": 0.01},
    {"fee_period": "30m"},
    {"waiting_cost": 60},
    {"min_tenure": "2h"},
    {"max_staff": 1},
]


def _disturb(events, random):
    place = random.choice([n for n, event in enumerate(events) if isinstance(event, Task)])
    task, worker = events[place], random.choice([event for event in events if isinstance(event, Worker)])
    later = random.randint(place + 1, min(place + 3, len(events)))
    time = random.choice([None, at(0), (task.time or START) + timedelta(minutes=random.choice([5, 50]))])
    if random.random() < 0.35:
        changes = [
            {"duration": None},
            {"time": time},
            {"deadline": time},
            {"include": [worker.id]},
            {"exclude": [worker.id]},
            {"headcount": {task.skills[0]: 2}},
            {"levels": {task.skills[0]: 0.5}},
            {"optional": ["c"]},
            {"min_coverage": 0.5},
            {"priority": 1},
            {"waiting_cost": 5},
        ]
        events[place] = replace(task, **random.choice(changes))
        return
    if random.random() < 0.25:
        events[place] = replace(task, duration=None)
        events.insert(later, kinds.TaskDone(id=task.id, time=time))
        return
    about_worker = (kinds.WorkerAway, kinds.WorkerAway, kinds.WorkerLeft, kinds.Hire, kinds.Fire, kinds.Pin)
    event = random.choice(
        [
            *(kind(id=worker.id) for kind in about_worker),
            kinds.Pin(id=worker.id, pinned=False),
            replace(worker, capacity=random.choice([None, 0, 2])),
            replace(worker, skills=["a"], salary=1),
            Worker(id=random.choice([worker.id, "unpaid"]), skills=["b"], capacity=1),
            replace(worker, id=f"late{len(events)}", on_staff=random.random() < 0.5),
            kinds.TaskDone(id=task.id, scores={worker.id: 1}),
            kinds.TaskCancelled(id=task.id),
            kinds.TaskDeclined(id=task.id, worker=worker.id),
            kinds.TaskDeclined(id=task.id, worker=task.skills[0]),
            kinds.Tick(),
            kinds.ClockSet(time=START),
            Configure(settings=random.choice(_SETTINGS)),
            Batch(id=f"b{len(events)}", tasks=[Project(id="p", skills=["a"], profit=9, duration=1800)]),
        ]
    )
    events.insert(later, replace(event, time=time or event.time))
    if isinstance(event, kinds.WorkerAway):
        events.insert(random.randint(later + 1, len(events)), kinds.WorkerBack(id=worker.id))


def lively(seed):
    """A disorderly desk with a few things from a ticket's life, and from working days."""
    random, events = Random(seed), disorderly(seed)
    for _ in range(random.choice([1, 1, 2, 4])):
        place = random.choice([n for n, event in enumerate(events) if isinstance(event, Task)])
        seat = random.choice([n for n, event in enumerate(events) if isinstance(event, Worker)])
        task, worker, minutes = events[place], events[seat], random.choice([5, 20, 90])
        time, kind = (task.time or START) + timedelta(minutes=minutes), random.randrange(6)
        if kind == 0:
            events[seat] = replace(
                worker, shifts=[random.choice(["00:10-00:50", "01:00-05:00", "05:00-00:30"])]
            )
        elif kind == 1:
            events.insert(
                random.choice([1, place]), Configure(settings={random.choice(DESK_TIMES): 60 * minutes})
            )
            events[place + 1] = replace(task, duration=random.choice([task.duration, None]))
        elif kind == 2:
            steps = [Step(after=60 * minutes, skills=["b"])]
            changes = [
                {"accept_within": "1h"},
                {"outsource_after": "1h"},
                {"prefer": [worker.id]},
                {"steps": steps},
            ]
            events[place] = replace(task, **random.choice(changes))
            answers = [kinds.TaskAccepted(id=task.id, worker=name) for name in (*SKILLS, "w0", "w1", "w2")]
            events[place + 1 : place + 1] = answers * (events[place].accept_within is not None)
        else:
            later = random.choice(
                [
                    [kinds.TaskUpdated(id=task.id, duration=60)],
                    [kinds.TaskUpdated(id=task.id, skills=["c"], weight=0.5)],
                    [kinds.TaskReassigned(id=task.id, to=worker.id, force=random.random() < 0.5)],
                    [kinds.TaskPaused(id=task.id), kinds.TaskResumed(id=task.id)][: random.randint(1, 2)],
                    [kinds.TaskDone(id=task.id), kinds.TaskReopened(id=task.id, duration="3h")],
                    [kinds.WorkerAway(id=worker.id, until=time + timedelta(hours=1), release=True)],
                ]
            )
            for event in later:
                place = random.randint(place + 1, min(place + 2, len(events)))
                events.insert(place, replace(event, time=random.choice([None, time])))
    return events
