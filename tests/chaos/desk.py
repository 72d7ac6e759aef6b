"""A support desk that uses all of a ticket's life and of working days."""

from datetime import UTC, datetime, timedelta
from heapq import heappop, heappush
from itertools import count
from random import Random

from tests.markets import engine, event

START = datetime(2026, 3, 28, 4, tzinfo=UTC)
"""Summer time starts in Berlin in the next night."""
SETTINGS = {
    "accept_within": "1m",
    "decline_lapses": "10m",
    "min_gap": "90s",
    "wrap_up": "1m",
    "outsource_after": "6m",
    "open_timeout": "45m",
    "priority_per_hour": 2,
    "salary_period": "1h",
}
SKILLS = ("billing", "network", "help")
SHIFTS = (["06:00-14:00"], ["14:00-18:00, 18:30-22:00"], ["22:00-06:00"], ["07:00-09:00, 10:00-15:00"])
STAFF = [f"agent-{number}" for number in range(16)]
LULL = 600
"""The seconds between two stretches. A daemon's ticks fall into them, and so overtake no answer."""


class Desk:
    """Answers must fit the offers, so the events are made beside an engine."""

    def __init__(self, pool, seed):
        self._pool, self._random, self._engine = pool, Random(f"{pool} {seed}"), engine()
        self._now, self._planned, self._numbers, self._sent = 0, [], count(), []

    def opening(self):
        self._send("configure", settings=SETTINGS)
        for number, name in enumerate(STAFF):
            self._send(
                "worker",
                name,
                skills=[SKILLS[number % 2 ^ number // 4 % 2], "help"],
                levels={"help": self._random.choice([0.5, 1])},
                capacity=1 + number // 12,
                salary=20,
                on_staff=True,
                shifts=SHIFTS[number % 4],
                timezone="Europe/Berlin",
                share=self._random.choice([0.5, 1, 1]),
            )
        for number in range(3):
            self._send("worker", f"agency-{number}", skills=SKILLS, outsourcing_fee=9 + number, capacity=3)
        return self._taken()

    def stretch(self, tickets):
        self._now += LULL
        for _ in range(tickets):
            for _ in range(round(self._random.expovariate(1 / 5))):
                self._now += 30
                # Not sent: it only brings to light the offers that timers have made.
                self._apply(event("tick", pool=self._pool, time=self._time(0)))
                while self._planned and self._planned[0][0] <= self._now:
                    _, _, kind, name, fields = heappop(self._planned)
                    self._send(kind, name, **fields)
            self._arrive()
        return self._taken()

    def _arrive(self):
        random, name = self._random, f"ticket-{next(self._numbers)}"
        steps = [{"after": "2m"}, {"after": "5m", "skills": ["help"]}]
        extras = [
            {"levels": {"help": 0.9}, "steps": steps},
            {"prefer": random.sample(STAFF, 4)},
            {"skills": SKILLS[:2]},
            {"priority": 1, "deadline": self._time(900)},
            {"duration": "8m", "accept_within": 0},
            *[{}] * 3,
        ]
        asked = {"skills": [random.choice(SKILLS)], "affinity": f"customer-{random.randrange(40)}"}
        self._send("task", name, ref={"case": name}, **asked | random.choice(extras))
        if random.random() < 0.1:
            change = random.choice([{"priority": 2}, {"skills": [random.choice(SKILLS)]}])
            self._plan(random.randrange(400), "task_updated", name, **change)
        if random.random() < 0.05:
            leave = {"until": self._time(1200), "release": random.random() < 0.5}
            self._send("worker_away", random.choice(STAFF), **leave)

    def _react(self, record):
        random, name = self._random, record.task
        for reason in record.reasons or ():
            if reason.code == "pending" and reason.figures["seconds"] == 60:
                answers = [("task_accepted", 25), ("task_accepted", 70), ("task_declined", 9), None]
                if answer := random.choices(answers, [85, 5, 5, 5])[0]:
                    self._plan(answer[1], answer[0], name, worker=reason.worker)
        if record.status == "paused":
            self._plan(random.randrange(60, 1800), "task_resumed", name)
        if record.status != "assigned":
            return
        fate, after = random.random(), random.randrange(60, 480)
        if fate < 0.1:
            self._plan(after, "task_paused", name)
        elif fate < 0.2:
            move = {"to": random.choice(STAFF), "from": record.team[0].worker, "force": fate < 0.15}
            self._plan(after, "task_reassigned", name, **move)
        elif fate < 0.97:
            self._plan(after, "task_done", name)
            if fate < 0.26:
                self._plan(after + 600, "task_reopened", name)

    def _plan(self, seconds, kind, name, **fields):
        heappush(self._planned, (self._now + seconds, next(self._numbers), kind, name, fields))

    def _send(self, kind, name=None, **fields):
        self._sent.append(one := event(kind, name, pool=self._pool, time=self._time(0), **fields))
        self._apply(one)

    def _apply(self, one):
        for output in self._engine.apply([one]):
            if getattr(output, "task", None):
                self._react(output)

    def _time(self, seconds):
        return START + timedelta(seconds=self._now + seconds)

    def _taken(self):
        sent, self._sent = self._sent, []
        return sent
