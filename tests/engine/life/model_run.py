"""Sends events to an engine and to the model, and compares them after each."""

from collections import Counter
from datetime import UTC, datetime

import musterd
from musterd_schemas.outputs import Refusal
from tests.engine.life.model_desk import Desk, exact
from tests.engine.life.model_events import MAKES_SENSE, hear, objection
from tests.engine.life.model_records import follow, follow_fire, judge_rest

KINDS = ("hiring", "salary", "outsourcing")


def for_engine(event):
    times = {name: event[name] for name in ("time", "deadline", "until") if event.get(name)}
    return event | {name: datetime.fromtimestamp(time, UTC) for name, time in times.items()}


def new_engine():
    """Operators alone keep the roster. `min_tenure` does nothing then, but puts the clock in use."""
    return musterd.Engine(staffing="always-outsource", min_tenure="1h")


class Run:
    def __init__(self, start):
        self.desk, self.engine = Desk(start), new_engine()
        self.history = []
        """Each event with its outputs."""
        self.published, self.staff, self.seq = Counter(), set(), 0

    def send(self, event):
        """A tick goes first, which tells what the time did from what the event does."""
        desk = self.desk
        if event["type"] != "clock_set" and event.get("time", 0) > desk.wall:
            self.tick(event["time"])
        ticket = desk.tickets.get(event.get("id"))
        state, why = ticket and ticket.state, objection(desk, event)
        before = why and self.engine.snapshot()
        outputs = self.apply(event)
        if why:
            self.judge_rejection(event, outputs, why, state)
            assert self.engine.snapshot() == before, "a rejected event changed the snapshot"
            return
        assert not any(isinstance(one, Refusal) for one in outputs), f"{event['type']} was wrongly rejected"
        hear(desk, event)
        self.settle(outputs)
        self.judge_totals()
        for first in desk.queue()[:1]:
            for name in desk.allowed(first, min(first.lacks)):
                desk.reached["waits for", desk.hindrance(name, first)] += 1
        if event["type"] in MAKES_SENSE or event["type"] == "task":
            desk.reached[event["type"], state, desk.tickets[event["id"]].state] += 1

    def apply(self, event):
        self.history.append((for_engine(event), outputs := self.engine.apply([for_engine(event)])))
        return outputs

    def judge_rejection(self, event, outputs, why, state):
        assert [type(one) for one in outputs] == [Refusal], f"{event['type']} was taken: {why}, {state}"
        self.desk.reached["rejected", why] += 1
        code, reason = outputs[0].code, outputs[0].reason
        if why in ("duplicate", "unknown_task", "unknown_worker"):
            assert code == why, f"the code is {code}, not {why}"
        elif why in ("state", "stale"):
            self.desk.reached["rejected", event["type"], state] += 1
            is_older_event = why == "state" and event["type"] in ("task_cancelled", "task_declined")
            assert code in (("unknown_task", "unknown_worker") if is_older_event else ["state"]), "the code"
            assert state in reason, f"the rejection does not say {state}"

    def tick(self, wall):
        desk = self.desk
        records, end = self.apply({"type": "tick", "time": wall}), wall - desk.offset
        while desk.now < end:
            told = [int(record.time.timestamp()) - desk.offset for record in records]
            desk.pass_time(min(end, desk.next_moment(), *told[:1]))
            count = told.count(desk.now)
            self.settle(records[:count])
            records = records[count:]
        assert not records
        self.judge_totals()
        assert abs(self.published["salary"] - desk.owed["salary"]) * 10**6 <= desk.roundings, (
            "the salaries are wrong"
        )

    def settle(self, records):
        """Follows the records of one moment."""
        desk = self.desk
        desk.do_what_is_unpublished()
        for record in records:
            self.seq += 1
            assert (record.seq, record.time.timestamp()) == (self.seq, desk.wall)
            self.published.update({kind: exact(getattr(record.cost, kind)) for kind in KINDS})
            self.staff = self.staff - set(record.fired) | set(record.hired)
            if record.task:
                follow(desk, record)
            for name in record.fired:
                follow_fire(desk, name)
        judge_rest(desk)
        assert self.staff == {name for name, one in desk.people.items() if one.on_staff}, (
            "the roster is wrong"
        )
        for kind in ("hiring", "outsourcing"):
            published, owed = self.published[kind], desk.owed[kind]
            assert published == owed, f"{kind} is {float(published)}, not {float(owed)}"

    def judge_totals(self):
        totals, desk = self.engine.totals(), self.desk
        assert all(exact(getattr(totals.cost, kind)) == self.published[kind] for kind in KINDS), "the ledger"
        assert totals.waiting == len(desk.queue()), "the length of the queue is wrong"
        assert totals.open == sum(one.state != "waiting" for one in desk.live()), (
            "the count of open tasks is wrong"
        )
