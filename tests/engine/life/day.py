"""A pool that is told of one event at a time, with times in minutes from a Monday's 09:00 UTC."""

from datetime import UTC, datetime, timedelta

import musterd
from musterd_schemas.outputs import Refusal

NINE = datetime(2026, 3, 2, 9, tzinfo=UTC)
STAFF = {"salary": 0, "on_staff": True}


def at(minutes):
    return NINE + timedelta(minutes=minutes)


class Day:
    """Every event is followed by a restart, which must change nothing."""

    def __init__(self, **settings):
        self.engine, self.records = musterd.Engine(**{"staffing": "always-outsource"} | settings), []

    def send(self, minutes, kind, name=None, **fields):
        event = {"type": kind, "time": at(minutes), **({"id": name} if name else {}), **fields}
        outputs = self.engine.apply([event])
        assert not any(isinstance(output, Refusal) for output in outputs), outputs
        self.records += outputs
        self.engine = musterd.Engine.restore(self.engine.snapshot())
        return outputs

    def refused(self, minutes, kind, name, **fields):
        before = self.engine.snapshot()
        (refusal,) = self.engine.apply([{"type": kind, "time": at(minutes), "id": name, **fields}])
        assert self.engine.snapshot() == before
        return refusal

    def join(self, names, skills="s", **terms):
        terms = terms if "outsourcing_fee" in terms else STAFF | terms
        for name in names.split():
            self.send(0, "worker", name, skills=skills.split(), **{"capacity": 1} | terms)
        return self

    def ask(self, minutes, name, skills="s", **fields):
        self.send(minutes, "task", name, skills=skills.split(), **fields)
        return self.of(name)

    def last(self, name):
        return next(record for record in reversed(self.records) if record.task == name)

    def of(self, name):
        """The task's status, and its team."""
        return " ".join([self.last(name).status, *(member.worker for member in self.last(name).team)])

    def codes(self, name):
        return [reason.code for reason in self.last(name).reasons or ()]

    @property
    def totals(self):
        return self.engine.totals()
