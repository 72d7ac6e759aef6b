"""Small seeded streams, and short ways to run them."""

from random import Random
from typing import get_args

import msgspec

from musterd.engine import Engine
from musterd_schemas.codec import Decoder
from musterd_schemas.events import Task, Worker
from musterd_schemas.settings import PoolSettings, Staffing, TeamRule

POLICIES = [name for name in get_args(Staffing) if name != "auto"]
RULES = list(get_args(TeamRule))


def market(seed, workers=25, tasks=150, skills=12, per_worker=4, per_task=5, unknown=0):
    """Fees are whole numbers, so ties are common. Tasks also ask for `unknown` skills that nobody has."""
    random = Random(seed)
    names = [f"s{number}" for number in range(skills)]
    people = []
    for number in range(workers):
        fee = random.randint(2, 12)
        held = random.sample(names, random.randint(1, per_worker))
        people.append(worker(f"w{number}", held, fee, fee * random.randint(3, 9), random.randint(1, 12) / 8))
    asked = names + [f"x{number}" for number in range(unknown)]
    jobs = [Task(id=f"t{n}", skills=random.sample(asked, random.randint(1, per_task))) for n in range(tasks)]
    return people, jobs


def worker(name, skills, fee=None, hiring_fee=None, salary=None, **more):
    skills = skills.split() if isinstance(skills, str) else skills
    return Worker(id=name, skills=skills, outsourcing_fee=fee, hiring_fee=hiring_fee, salary=salary, **more)


def task(name, skills, **more):
    return Task(id=name, skills=skills.split(), **more)


def event(kind, name=None, **fields):
    return Decoder().convert({"type": kind, **({"id": name} if name else {}), **fields})


def engine(**settings):
    return Engine(PoolSettings(**settings))


def decide(*events, **settings):
    """Each argument is an event or a list of them."""
    return engine(**settings).apply(
        [one for part in events for one in (part if isinstance(part, list) else [part])]
    )


def team(record):
    return [member.worker for member in record.team]


def total(records):
    return sum(record.cost.hiring + record.cost.salary + record.cost.outsourcing for record in records)


def as_bytes(outputs):
    """A refusal's index is its place in a batch, so it is left out."""
    return [msgspec.json.encode(getattr(output, "reason", output)) for output in outputs]
