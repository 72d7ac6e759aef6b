"""A seeded desk with every kind of worker, setting and event that bears on the roster."""

from random import Random

from musterd_schemas.events import Task, Worker
from tests.desks import at
from tests.markets import event

SKILLS = ["a", "b", "c"]
_CHOICES = {
    "salary_period": ["1h", "1h", "1h", "task"],
    "fee_period": ["task", "task", "30m"],
    "roster_changes": ["apply", "apply", "advise"],
    "min_tenure": ["off", "off", "20h"],
    "max_staff": [0, 0, 4],
    "waiting_cost": [0.0, 40.0],
    "busy": ["wait", "wait", "wait", "partial"],
}


def settings_of(seed):
    random = Random(f"settings {seed}")
    return {name: random.choice(values) for name, values in _CHOICES.items()}


def _worker(random, name):
    skills, kind = random.sample(SKILLS, random.randint(1, 3)), random.random()
    if kind < 0.1:
        return Worker(id=name, skills=skills, capacity=1)
    return Worker(
        id=name,
        skills=skills,
        capacity=random.choice([1, 1, 2]),
        salary=random.randint(4, 9),
        hiring_fee=random.choice([None, 10, 60]),
        severance=random.choice([None, None, 15]),
        outsourcing_fee=random.randint(20, 50) if kind < 0.4 else None,
        on_staff=random.random() < 0.2,
        pinned=random.choice([None, None, False]),
    )


def employer(seed, tasks=400, disturbance=0.1):
    """Many of its events are refused, as they do not look at the engine's answers."""
    random, now = Random(seed), 0
    names = [f"w{number}" for number in range(10)]
    events = [_worker(random, name) for name in names]
    for skill in random.sample(SKILLS, random.choice([0, 2, 3, 3])):
        events.append(Worker(id=f"agency-{skill}", skills=[skill], outsourcing_fee=25, pinned=True))
    for number in range(tasks):
        now += round(random.expovariate(1 / (600_000 if number % 200 < 150 else 9_000_000)))
        task = Task(id=f"t{number}", skills=random.sample(SKILLS, random.choice([1, 1, 2, 3])), time=at(now))
        task.duration = float(random.randint(0, 3_000))
        events.append(task)
        if random.random() < disturbance:
            events.append(_disturbance(random, names, task, number))
    return events


def _disturbance(random, names, task, number):
    name, earlier = random.choice(names), f"t{number - random.randint(0, 4)}"
    later = {"time": (task.time + (at(random.choice([0, 60_000, 30_000_000])) - at(0))).isoformat()}
    setting = random.choice(list(_CHOICES))
    return random.choice(
        [
            _worker(random, name),
            *(event(kind, name) for kind in ("hire", "fire", "pin", "worker_away", "worker_left")),
            *(event("worker_back", each) for each in random.sample(names, 3)),
            event("pin", name, pinned=False),
            event("task_done", earlier, **later),
            event("task_cancelled", earlier, **later),
            event("task_declined", earlier, worker=name, **later),
            event("task", f"untimed{number}", skills=task.skills),
            event("task_done", f"untimed{number - random.randint(0, 30)}"),
            event("task", f"pair{number}", skills=[], headcount={"a": 2}, duration=600, waiting_cost=90),
            event("task", f"heavy{number}", skills=["b"], weight=random.choice([0.5, 2]), duration=600),
            event("tick", **later),
            event("clock_set", time=(task.time - (at(600_000) - at(0))).isoformat()),
            event("configure", settings={setting: random.choice(_CHOICES[setting])}),
        ]
    )
