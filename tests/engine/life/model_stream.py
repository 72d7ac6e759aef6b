"""Seeded events of every kind, mostly sensible in the model's present state."""

from datetime import datetime
from random import Random

from tests.engine.life.model_events import MAKES_SENSE
from tests.engine.life.model_people import DAY, HOUR

STARTS = [
    int(datetime.fromisoformat(time).timestamp())
    for time in ("2026-03-29T00:20Z", "2026-10-25T00:10Z", "2026-06-06T21:30Z", "2026-06-06T23:20Z")
]
"""Before summer time starts and ends in Berlin, and before midnight there and in UTC."""
SKILLS, NAMES = "abc", [f"w{number}" for number in range(6)]
SHIFTS = [
    ["Sat 22:00-02:30"],
    ["02:30-06:00", "23:45-00:15"],
    ["Sun 00:00-01:10", "Sun 01:30-02:15", "Sun 03:20-09:00"],
    ["Sat 20:00-00:00", "Sun 00:40-02:00", "Sun 02:45-23:00"],
    ["Sat 09:00-03:00"],
    ["Sun 02:30-02:50", "Sun 00:00-00:20"],
]
SETTINGS = {
    "accept_within": ["off", 180, 300],
    "outsource_after": ["off", 600],
    "open_timeout": ["off", 1200],
    "min_gap": ["off", "off", 240],
    "wrap_up": ["off", 120],
    "priority_per_hour": [0, 4, 30],
    "decline_lapses": ["off", 900],
    "salary_period": ["task", HOUR, DAY],
    "fee_period": ["task", HOUR, HOUR],
    "uncoverable": ["partial", "wait", "wait"],
    "keep_open": [False, False, True],
    "max_waiting": [100, 100, 3],
    "load": ["total", "recent"],
    "team": ["expload", "maxload", "size"],
}
TASK_EVENTS = {
    "task_accepted": 9,
    "task_declined": 3,
    "task_done": 3,
    "task_cancelled": 1,
    "task_updated": 4,
    "task_reassigned": 3,
    "task_paused": 2,
    "task_resumed": 3,
    "task_reopened": 2,
}
OTHER_EVENTS = {"task": 8, "worker": 1.5, "worker_left": 0.4, "worker_away": 1.2, "worker_back": 1.2}
OTHER_EVENTS |= {"hire": 0.6, "fire": 0.6, "tick": 1, "clock_set": 0.4, "configure": 0.6, "again": 2.5}


class Stream:
    def __init__(self, seed):
        self.random = random = Random(seed)
        self.start, self.sent = random.choice(STARTS), []
        self.has_capacities = random.random() < 0.75
        self.asked, self.held = random.choice(
            [((1, 1), 3), ((1, 3), 3), ((1, 2), 1), ((2, 3), 2), ((2, 2), 1)]
        )
        """The fewest and most skills of a task, and the most of a worker."""
        self.pauses = random.choice([[0, 0, 60, 60, 120, 300], [0, 7, 31, 59, 127, 421]])
        """Whole minutes make much fall due at once."""

    def some(self, chance, **choices):
        random = self.random
        return {name: random.choice(values) for name, values in choices.items() if random.random() < chance}

    def events(self, desk, count):
        yield {"type": "configure", "time": self.start, "settings": self.some(0.75, **SETTINGS)}
        for name in NAMES:
            yield {"type": "worker", "id": name, "time": self.start} | self.worker(name)
        for _ in range(count):
            self.sent.append(self.next(desk))
            yield self.sent[-1]
        yield {"type": "tick", "time": desk.wall + HOUR // 2}

    def worker(self, name):
        """A worker stays of one kind."""
        random = self.random
        fields = {"skills": random.sample(SKILLS, random.randint(1, self.held)), "on_staff": name < "w3"}
        fields |= self.some(1, salary=[7, 11.3], hiring_fee=[20, 0.5])
        fields |= self.some(name >= "w2", outsourcing_fee=[3.6, 7, 12.5])
        fields |= self.some(0.9 * self.has_capacities, capacity=[1, 1, 1, 1, 2, 2, 3])
        fields |= self.some(
            0.4, shifts=SHIFTS, share=[0.5], severance=[4], levels=[{fields["skills"][0]: 0.5}]
        )
        return fields | self.some(0.7, timezone=["Europe/Berlin"])

    def skills(self):
        return self.random.sample(SKILLS, self.random.randint(*self.asked))

    def task(self, time, chance):
        random = self.random
        steps = [[{"after": 240}], [{"after": 120, "skills": [random.choice(SKILLS)]}]]
        steps.append([{"after": 180}, {"after": 480, "skills": self.skills()}])
        often = self.some(
            2.5 * chance, duration=[300, 600, 1500], priority=[-1, 1, 2], affinity="xy", ref=[{"n": time}, 0]
        )
        return often | self.some(
            0.7 * chance,
            deadline=[time + 60 * random.randint(1, 20)],
            weight=[1, 2],
            prefer=[random.sample(NAMES, 2)],
            exclude=[[random.choice(NAMES)]],
            steps=steps,
            accept_within=[120, 0],
            outsource_after=[300, 0],
        )

    def ask(self):
        skills = self.skills()
        heads = self.some(0.15 * (self.asked != (1, 1)), headcount=[{skills[0]: 2}])
        return {"skills": skills} | heads | self.some(0.15, levels=[{skills[0]: 0.8}])

    def next(self, desk):
        random, weights = self.random, TASK_EVENTS | OTHER_EVENTS
        while True:
            (kind,) = random.choices(list(weights), list(weights.values()))
            time = desk.wall + random.choice(self.pauses)
            if kind == "again":
                if self.sent and random.random() < 0.5:
                    return self.sent[-1]
                if old := [
                    one for one in self.sent[-15:] if one["type"].startswith(("task", "worker_a", "worker_b"))
                ]:
                    return random.choice(old)
            elif (
                fields := self.about_task(desk, kind, time)
                if kind in TASK_EVENTS
                else self.other(desk, kind, time)
            ) is not None:
                return {"type": kind} | self.some(0.92, time=[time] * 15 + [time - 600]) | fields

    def other(self, desk, kind, time):
        random, name = self.random, self.random.choice(NAMES)
        match kind:
            case "task":
                return {"id": f"t{len(self.sent)}"} | self.ask() | self.task(time, 0.2)
            case "worker":
                name = min(set(NAMES) - desk.people.keys(), default=name)
                fields = self.worker(name)
                if name in desk.people and any(name in one.team for one in desk.tickets.values()):
                    # A skill that a member loses is dropped at the team's next revision.
                    old = desk.people[name].sent
                    fields |= {"skills": old["skills"], "levels": old.get("levels", {})}
                return {"id": name, "time": time} | fields
            case "worker_left":
                return {"id": name, "time": time}
            case "worker_away":
                return {"id": name} | self.some(
                    0.6, until=[time + 60 * random.randint(1, 20)], release=[True]
                )
            case "tick":
                return {"time": time + random.choice([0, 600, 1200])}
            case "clock_set":
                return {"time": time + random.choice([-1800, -420, 420, 1800])}
            case "configure":
                return {"settings": self.some(0.15, **SETTINGS) or {"load": "total"}}
        return {"id": name}

    def about_task(self, desk, kind, time):
        random, tickets = self.random, list(desk.tickets.values())
        if random.random() < 0.85:
            tickets = [one for one in tickets if one.state in MAKES_SENSE[kind]]
            tickets = [one for one in tickets if one.is_pending or kind != "task_accepted"]
        elif random.random() < 0.1:
            return {"id": "unknown", "worker": "w0", "to": "w0"}
        elif kind == "task_accepted" and random.random() < 0.7:
            return None
        if not tickets:
            return None
        states = sorted({one.state for one in tickets})
        (state,) = random.choices(states, [5 if "-" in state else 1 for state in states])
        tickets = [one for one in tickets if one.state == state]
        (ticket,) = random.choices(tickets, [4 if len(one.team) > 1 else 1 for one in tickets])
        members = [name for name, seat in ticket.team.items() if seat.is_pending or kind != "task_accepted"]
        member = random.choice(members if members and random.random() < 0.92 else NAMES)
        fields = {}
        if kind in ("task_accepted", "task_declined"):
            fields = {"worker": member}
        elif kind == "task_reassigned" and state == "part-offered":
            return None  # The giver may be offered the rest at once, and the duration then starts early.
        elif kind == "task_reassigned":
            fields = {"to": random.choice(NAMES)} | self.some(0.5, force=[True])
            fields |= self.some(0.8 if ticket.team else 0.1, **{"from": [member]})
        elif kind in ("task_updated", "task_reopened"):
            removable = dict.fromkeys(
                ["duration", "deadline", "ref", "exclude", "steps", "affinity"], (None,)
            )
            fields = self.some(0.05, **removable) | self.task(time, 0.1)
            fields |= self.ask() if random.random() < 0.35 else {}
        return {"id": ticket.name} | fields
