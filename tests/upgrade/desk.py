"""A generated support desk, a little overloaded, that runs for as long as a scenario needs.

It never looks at the answers, so each event is either valid or refused whatever a release decides.
"""

import json
import random
from collections import defaultdict
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

SETTINGS = {"salary_period": "1h"}
_SKILLS = ("billing", "shipping", "returns", "network", "german", "french")
_START = datetime(2026, 1, 5, tzinfo=UTC)
_MINUTE = timedelta(minutes=1)
_LONG_MINUTES = 30 * 24 * 60
"""The length of the tasks that outlast every handover."""


class Sent(NamedTuple):
    """One input record, and what must become of it."""

    pool: str
    event: dict | bytes
    refused: bool = False
    outcome: str | None = None
    """A task's final status, where the desk leaves a release no choice."""

    def encode(self):
        if isinstance(self.event, bytes):
            return self.event
        return json.dumps(self.event | {"pool": self.pool}, default=datetime.isoformat).encode()


class Desk:
    """Each method returns the next events of all pools."""

    def __init__(self, pools, seed):
        self._pools = [_Pool(name, random.Random(f"{seed} {name}")) for name in pools]

    def opening(self):
        return [sent for pool in self._pools for sent in pool.opening()]

    def minute(self):
        return [sent for pool in self._pools for sent in pool.minute()]

    def refused_from_the_future(self):
        return [pool.refused_from_the_future() for pool in self._pools]

    def closing(self):
        return [sent for pool in self._pools for sent in pool.closing()]


class _Pool:
    def __init__(self, name, chance):
        self._name, self._chance = name, chance
        self._now = 0
        self._workers = []
        self._agenda = defaultdict(list)
        """Events that are still to come, by their minute."""

    def opening(self):
        chance = self._chance
        for number in range(10):
            skills = [_SKILLS[number % len(_SKILLS)], chance.choice(_SKILLS)]
            yield self._worker(f"agent-{number}", skills, chance.randint(1, 3), on_staff=number < 4)
        for name in ("field-0", "field-1"):
            yield self._worker(name, ["field"], capacity=20)
        for name in ("auditor", "lawyer", "notary"):
            yield self._worker(name, [name], capacity=1, on_staff=True, pinned=True)

        # Wherever the handover falls, it finds each kind of open and of waiting task, and a pending fire.
        just_after = self._time(_LONG_MINUTES + 1)
        yield self._task("audit", ["auditor"], "assigned")
        yield self._task("after-audit", ["auditor"], "assigned", duration="5m")
        yield self._task("lawsuit", ["lawyer"], "assigned", duration=f"{_LONG_MINUTES}m")
        yield self._task("after-lawsuit", ["lawyer"], "assigned", duration="5m", deadline=just_after)
        yield self._task("too-late", ["lawyer"], "expired", deadline=self._time(_LONG_MINUTES - 1))
        yield self._task("visit", ["field"], "assigned", include=["field-0"])
        yield self._task("deed", ["notary"], "assigned")
        yield self._event("fire", id="notary")

    def minute(self):
        self._now += 1
        assert self._now < _LONG_MINUTES / 2, "the desk has run for too long"
        chance, name = self._chance, f"task-{self._now}"
        yield from self._due()
        yield self._ordinary_task(name)
        if chance.random() < 0.06:
            yield self._event(chance.choice(["hire", "fire"]), id=f"agent-{chance.randrange(10)}")
        if self._now % 25 == 0:
            visit = f"visit-{self._now}"
            yield self._task(visit, ["field"], "assigned", include=["field-0"])
            self._plan(chance.randint(1, 20), "task_declined", id=visit, worker="field-0")
            self._plan(30, "task_done", id=visit)
        if self._now % 20 == 0:
            yield self._bad_record()

    def refused_from_the_future(self):
        """A release that lets it move the clock ends and expires tasks that another release does not."""
        return self._event("task_done", id="unheard-of", time=self._time(30))._replace(refused=True)

    def closing(self):
        """Ends all work, and then shows that everybody's whole capacity is free."""
        while self._agenda:
            self._now += 1
            yield from self._due()
        yield self._event("task_declined", id="visit", worker="field-0")
        for name in ("visit", "audit", "deed"):
            yield self._event("task_done", id=name)
        # Its answer shows that the lawsuit did not end early.
        self._now = _LONG_MINUTES - 2
        yield self._task("eve", ["field"], "assigned", duration="1m")
        self._now = _LONG_MINUTES + 60
        for worker in self._workers:
            self._now += 2
            whole = {"include": [worker["id"]], "weight": worker["capacity"], "deadline": self._time()}
            yield self._task(f"free-{worker['id']}", worker["skills"][:1], "assigned", duration="1m", **whole)
        self._now += 2
        yield self._task("last", ["nobody-has-this"], "unassignable")

    def _ordinary_task(self, name):
        chance = self._chance
        skills = chance.sample(_SKILLS, chance.choice([1, 1, 2]))
        fields = {"priority": chance.choice([0, 0, 1, 2])}
        patience = chance.randint(5, 25)
        # Few go without a deadline, or the queue would grow without end.
        if chance.random() < 0.9:
            fields["deadline"] = self._time(patience)
        if "deadline" in fields and chance.random() < 0.4:
            # After the deadline, so that it never calls off a task that still waits.
            self._plan(patience + chance.randint(1, 10), "task_done", id=name)
        else:
            fields["duration"] = f"{chance.randint(5, 25)}m"
        return self._task(name, skills, **fields)

    def _bad_record(self):
        earlier = f"task-{self._chance.randint(1, self._now)}"
        choices = [
            Sent(self._name, b'{"id": "torn", "skills": ['),
            self._event("task", id="without-skills"),
            self._event("task_done", id="unheard-of"),
            self._event("hire", id="stranger"),
            self._task(earlier, ["billing"]),
        ]
        return self._chance.choice(choices)._replace(refused=True)

    def _worker(self, name, skills, capacity, **fields):
        fee = self._chance.randint(2000, 6000) / 100
        # At these prices the policy both hires and fires.
        prices = {"outsourcing_fee": fee, "hiring_fee": round(2 * fee, 2), "salary": round(3.5 * fee, 2)}
        sent = self._event("worker", id=name, skills=sorted({*skills}), capacity=capacity, **prices, **fields)
        self._workers.append(sent.event)
        return sent

    def _task(self, name, skills, outcome=None, **fields):
        return self._event("task", id=name, skills=skills, **fields)._replace(outcome=outcome)

    def _event(self, kind, **fields):
        return Sent(self._name, {"type": kind, "time": self._time(), **fields})

    def _plan(self, minutes, kind, **fields):
        self._agenda[self._now + minutes].append(self._event(kind, time=self._time(minutes), **fields))

    def _due(self):
        return self._agenda.pop(self._now, [])

    def _time(self, minutes_ahead=0):
        return _START + (self._now + minutes_ahead) * _MINUTE
