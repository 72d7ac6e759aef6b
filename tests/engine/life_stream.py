"""A seeded stream that uses all of a ticket's life and of working days, sensibly or not."""

from datetime import UTC, datetime, timedelta
from random import Random

from tests.markets import POLICIES, RULES, as_bytes, engine, event

START = datetime(2026, 3, 28, 20, tzinfo=UTC)
"""Summer time starts in Berlin five hours later."""
SKILLS, NAMES = "abcd", [f"w{number}" for number in range(7)]
SETTINGS = {
    "accept_within": ["off", "off", "3m"],
    "outsource_after": ["off", "10m"],
    "open_timeout": ["off", "40m"],
    "min_gap": ["off", "off", "4m"],
    "wrap_up": ["off", "2m"],
    "priority_per_hour": [0, 2.5],
    "decline_lapses": ["off", "15m"],
    "salary_period": ["task", "1h", "1d"],
    "fee_period": ["task", "task", "1h"],
    "load": ["total", "recent", "open"],
    "busy": ["wait", "wait", "wait", "partial", "refuse"],
    "uncoverable": ["partial", "wait", "refuse"],
    "max_waiting": [4, 100],
    "max_open": [5, 100],
    "staffing": ["auto", "auto", "always-outsource", *POLICIES],
    "team": ["expload"] * 6 + RULES,
    "profile": ["maximum", "maximum", "additive"],
}


def some(random, chance, **choices):
    return {name: random.choice(values) for name, values in choices.items() if random.random() < chance}


def person(random, name, has_capacity):
    pay = random.choice([{"outsourcing_fee": 9, "hiring_fee": 20}, {"outsourcing_fee": 12}, {"salary": 3}])
    shifts = [["21:00-23:30"], ["Sat 22:00-02:30", "Sun 03:15-09:00"], ["00:00-24:00"], ["Sun 00:10-06:00"]]
    fields = some(random, 0.4, shifts=shifts, timezone=["Europe/Berlin"], share=[0.5, 2], levels=[{"a": 0.5}])
    capacity = random.choice([1, 1, 2, None]) if has_capacity else None
    skills, on_staff = random.sample(SKILLS, random.randint(1, 3)), random.random() < 0.6
    return event("worker", name, skills=skills, capacity=capacity, on_staff=on_staff, **pay, **fields)


def task_fields(random, now, chance):
    steps = [[{"after": "5m", "skills": ["b"]}], [{"after": "9m"}, {"after": 120, "levels": {"a": 0.4}}]]
    name, skill = random.choice(NAMES), random.choice(SKILLS)
    return some(
        random,
        2 * chance,
        duration=["10m", "25m", 0],
        priority=[-1, 1],
        affinity=["x", "y"],
        ref=[{"n": [1]}, 0],
    ) | some(
        random,
        chance / 2,
        deadline=[now + timedelta(minutes=random.randint(-2, 30))],
        weight=[0.5, 2],
        prefer=[[name], NAMES[:3]],
        steps=steps,
        accept_within=["2m", 0],
        outsource_after=["5m", 0],
        levels=[{"a": 0.9}],
        headcount=[{skill: 2}],
        optional=[[skill]],
        include=[[name]],
        exclude=[[random.choice(NAMES)]],
        max_team_size=[1, 2],
        min_coverage=[0.5],
    )


def life_stream(seed, count=200):
    """Answers must fit the offers, so the stream is made beside an engine. Returns that one's outputs too."""
    random, now, running, events, outputs, latest = Random(seed), START, engine(), [], [], {}
    has_capacity = random.random() < 0.8

    def send(one):
        events.append(one)
        outputs.extend(made := running.apply([one]))
        latest.update({record.task: record for record in made if getattr(record, "task", None)})

    send(event("configure", settings=some(random, 0.8, **SETTINGS)))
    for name in NAMES:
        send(person(random, name, has_capacity))
    while len(events) < count:
        now += timedelta(seconds=random.choice([0, 0, 0, 20, 20, 60, 120, 600]))
        status = random.choice(["offered", "paused", "assigned", None])
        fitting = (
            [name for name, record in latest.items() if record.status == status] or [*latest] or ["none"]
        )
        name, skills = random.choice(fitting[-6:]), random.sample(SKILLS, random.randint(1, 2))
        somebody, time = random.choice(NAMES), {"time": now} if random.random() < 0.9 else {}
        member = random.choice(
            [member.worker for member in latest[name].team] or NAMES if name in latest else NAMES
        )
        changes = task_fields(random, now, 0.15) | some(random, 0.4, skills=[skills])
        moving = {"to": somebody} | some(random, 0.4, force=[True], **{"from": [member]})
        away = some(random, 0.6, until=[now + timedelta(minutes=20)], release=[True])
        weight, kind, subject, fields = zip(
            (8, "task", f"t{len(events)}", {"skills": skills} | task_fields(random, now, 0.2)),
            (40 if status == "offered" else 1, "task_accepted", name, {"worker": member}),
            (3, "task_done", name, {}),
            (3, "task_updated", name, changes),
            (2, "task_reassigned", name, moving),
            (2, "task_paused", name, {}),
            (12 if status == "paused" else 1, "task_resumed", name, {}),
            (2, "task_reopened", name, changes),
            (1, "task_declined", name, {"worker": member}),
            (1, "task_cancelled", name, {}),
            (1, "worker_away", somebody, away),
            (2, random.choice(["worker_back", "worker_back", "hire", "fire", "worker_left"]), somebody, {}),
            (1, "tick", None, {}),
            (0.2, "clock_set", None, {"time": now - timedelta(minutes=3)}),
            (0.3, "configure", None, {"settings": some(random, 0.15, **SETTINGS)}),
            strict=True,
        )
        (at,) = random.choices(range(len(kind)), weight)
        is_joining = random.random() < 0.04
        send(
            person(random, somebody, has_capacity)
            if is_joining
            else event(kind[at], subject[at], **time | fields[at])
        )
    return events, as_bytes(outputs)
