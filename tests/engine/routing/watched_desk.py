"""A pool seen from outside, beside a twin that restarts from its snapshot before every event."""

from collections import Counter
from datetime import UTC, datetime, timedelta

from musterd.engine import Engine
from musterd_schemas.outputs import Refusal
from tests.markets import engine, event, team

START = datetime(2026, 6, 1, 8, tzinfo=UTC)


def at(minutes):
    return START + timedelta(minutes=minutes)


def spread(shares, names):
    counts = [shares[name] for name in names]
    return max(counts) - min(counts)


class Desk:
    def __init__(self, **settings):
        self.settings = settings
        self.engine, self.twin = engine(**settings), engine(**settings)
        self.events, self.records, self.latest = [], [], {}

    def apply(self, *events, restart=True):
        self.events += events
        records = self.engine.apply(events)
        assert not any(isinstance(one, Refusal) for one in records), records
        if self.twin:
            if restart:
                self.twin = Engine.restore(self.twin.snapshot())
            assert self.twin.apply(events) == records, "a restart changed a decision"
        self.records += records
        self.latest |= {record.task: record for record in records if record.task}
        return records

    def send(self, kind, name=None, **fields):
        return self.apply(event(kind, name, **fields))

    def join(self, names, skills, capacity=1, **fields):
        for name in names.split():
            self.send("worker", name, skills=skills.split(), capacity=capacity, **fields)

    def tell(self, kind, names, **fields):
        for name in names.split():
            self.send(kind, name, **fields)

    def ask(self, name, skills, **fields):
        self.send("task", name, skills=skills.split(), **fields)
        return self.state(name)

    def decline(self, name, workers, **fields):
        for worker in workers.split():
            self.send("task_declined", name, worker=worker, **fields)
        return self.state(name)

    def state(self, name):
        """The status and the team, such as `assigned ann bob`."""
        return " ".join([self.latest[name].status, *sorted(team(self.latest[name]))])

    def serve(self, count, skills="s", **fields):
        """Who gets how many of `count` tasks, each done before the next. One restart comes before them."""
        names = [f"job{len(self.events)}-{number}" for number in range(count)]
        pairs = [(event("task", n, skills=skills.split(), **fields), event("task_done", n)) for n in names]
        self.apply(*(one for pair in pairs for one in pair))
        return Counter(worker for name in names for worker in team(self.latest[name]))
