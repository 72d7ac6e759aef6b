"""A small desk whose story is right, and one change to it for each kind of failure."""

from datetime import UTC, datetime, timedelta

import pytest

from tests.upgrade.desk import Sent
from tests.upgrade.verdict import Published, judge


def at(minute):
    return datetime(2026, 1, 5, tzinfo=UTC) + timedelta(minutes=minute)


def event(minute, kind, name, refused=False, outcome=None, **fields):
    return Sent("p", {"type": kind, "id": name, "time": at(minute), **fields}, refused, outcome)


def record(task, status, worker=None, revision=0, hired=(), fired=()):
    team = [{"worker": worker, "role": "staff" if worker == "ann" else "outsourced"}] if worker else []
    return {
        "pool": "p",
        "task": task,
        "status": status,
        "team": team,
        "revision": revision,
        "hired": list(hired),
        "fired": list(fired),
        "cost": {"hiring": 0, "salary": 0.1, "outsourcing": 0},
    }


class Story:
    def __init__(self):
        self.sent = [
            event(0, "worker", "ann", capacity=1, on_staff=True, pinned=True),
            event(0, "worker", "bob", capacity=1),
            event(0, "task", "manual"),
            event(0, "task", "timed", duration="10m"),
            event(1, "task", "patient", duration="5m", outcome="assigned"),
            event(2, "task", "hasty", deadline=at(4)),
            Sent("p", b"{", refused=True),
            event(3, "task", "third", deadline=at(50), duration="5m"),
            event(5, "task", "fourth", deadline=at(6)),
            event(20, "task_done", "manual"),
            event(20, "fire", "ann"),
            event(21, "task", "odd", outcome="unassignable"),
            event(30, "task", "last", outcome="unassignable"),
        ]
        self.records = [
            record(None, "roster", hired=["ann"]),
            record("manual", "assigned", "ann"),
            record("timed", "assigned", "bob"),
            record("patient", "waiting"),
            record("hasty", "waiting"),
            record("third", "waiting"),
            record("hasty", "expired", revision=1),
            record("fourth", "waiting"),
            record("fourth", "expired", revision=1),
            record("patient", "assigned", "bob", revision=1),
            record("third", "assigned", "bob", revision=1),
            record(None, "roster", fired=["ann"]),
            record("odd", "unassignable"),
            record("last", "unassignable"),
        ]
        for seq, each in enumerate(self.records, 1):
            each["seq"] = seq
        self.before = [dict(each) for each in self.records[:5]]
        self.costs = [
            self._totals(5, fires=0, waiting=2, open=2),
            self._totals(14, fires=1, waiting=0, open=0),
        ]
        self.rejected = [6]

    def verdict(self):
        return judge(
            self.sent, Published(self.before, [], []), Published(self.records, self.costs, self.rejected)
        )

    def kinds(self):
        return {fault.kind for fault in self.verdict().faults}

    def swap(self, first, second):
        """Exchanges two records, by their places, and leaves `seq` in order."""
        a, b = self.records[first], self.records[second]
        self.records[first], self.records[second] = b | {"seq": a["seq"]}, a | {"seq": b["seq"]}

    def _totals(self, seq, fires, **counts):
        cost = {"hiring": 0, "salary": seq / 10, "outsourcing": 0}
        roster = {"hires": 1, "fires": fires, "staff": 1 - fires}
        return {"pool": "p", "seq": seq, "cost": cost, "total_cost": seq / 10, **roster, **counts}


def test_a_right_story_passes_whatever_fields_are_added():
    story = Story()
    for each in story.records[5:] + story.costs:
        each["added_later"] = 1
    faults, counts = story.verdict()
    assert faults == []
    assert counts == {"tasks": 8, "open": 2, "waiting": 2, "hires": 1, "fires": 1, "rejected": 1}


FAILURES = {
    "a gap": ("sequence", lambda s: s.records.pop(6)),
    "a repeated record": ("sequence", lambda s: s.records.insert(6, s.records[6])),
    "a task without an answer": ("lost", lambda s: s.sent.append(event(30, "task", "unheard"))),
    "a task that waits for ever": ("lost", lambda s: s.records[10].update(task=None)),
    "a task that was never sent": ("invented", lambda s: s.records[12].update(task="other")),
    "a revision that starts again": ("revision", lambda s: s.records[9].update(revision=0)),
    "a second team": ("answered twice", lambda s: s.records[10].update(task="patient", revision=2)),
    "a waiting task that is dropped": ("outcome", lambda s: s.records[6].update(status="cancelled")),
    "capacity that is never freed": ("outcome", lambda s: s.records[9].update(status="expired", team=[])),
    "an early expiry": ("deadline", lambda s: s.sent[5].event.update(deadline=at(6))),
    "a forgotten deadline": ("deadline", lambda s: s.sent[7].event.update(deadline=at(4))),
    "a duration that ends early": ("capacity", lambda s: s.swap(6, 9)),
    "an open task that is forgotten": ("capacity", lambda s: s.records[5].update(team=s.records[1]["team"])),
    "an open task that is not counted": ("open work", lambda s: s.costs[0].update(open=1)),
    "a task that stays open": ("open work", lambda s: s.costs[1].update(open=1)),
    "a decline without effect": (
        "decline",
        lambda s: s.sent.append(event(30, "task_declined", "manual", worker="ann")),
    ),
    "a second hire": ("roster", lambda s: s.records[6].update(hired=["ann"])),
    "a fire of a freelancer": ("roster", lambda s: s.records[6].update(fired=["bob"])),
    "a freelancer as staff": ("roster", lambda s: s.records[9]["team"][0].update(role="staff")),
    "a forgotten fire": ("roster", lambda s: s.records[11].update(fired=[])),
    "a cost that is not counted": ("totals", lambda s: s.records[9]["cost"].update(outsourcing=0.000001)),
    "a wrong sum": ("totals", lambda s: s.costs[1].update(total_cost=0.8)),
    "a wrong queue": ("totals", lambda s: s.costs[0].update(waiting=0)),
    "stale totals": ("totals", lambda s: s.costs.pop()),
    "a missing rejection": ("rejection", lambda s: s.rejected.clear()),
    "a second rejection": ("rejection", lambda s: s.rejected.append(6)),
    "a good record rejected": ("rejection", lambda s: s.rejected.append(9)),
    "a rejection of nothing": ("rejection", lambda s: s.rejected.append(None)),
    "a changed past": ("rewritten", lambda s: s.before[2].update(team=[])),
    "no queue at the handover": ("idle handover", lambda s: setattr(s, "before", s.before[:3])),
}


@pytest.mark.parametrize(("kind", "spoil"), FAILURES.values(), ids=FAILURES)
def test_the_verdict_sees(kind, spoil):
    story = Story()
    spoil(story)
    assert kind in story.kinds()


def test_a_refused_event_may_or_may_not_have_moved_the_clock():
    story = Story()
    story.sent[5].event["deadline"] = at(9)
    assert story.kinds() == {"deadline"}
    story.sent[6] = event(9, "task_done", "unheard", refused=True)
    assert story.kinds() == set()
    story.sent[5].event["deadline"] = at(4)
    assert story.kinds() == set()
