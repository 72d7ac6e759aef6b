"""Any events in any order. All that is checked is worked out from the events and the published records."""

import os
from collections import Counter
from datetime import UTC, datetime, timedelta

import numpy as np
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from musterd.engine import Engine
from musterd_schemas import events
from musterd_schemas.grouping import Batch, Project
from musterd_schemas.outputs import Refusal
from musterd_schemas.quality import Score
from musterd_schemas.settings import PoolSettings
from musterd_schemas.social import Link
from musterd_schemas.values import millionths, time_millis
from musterd_state.states import AT_WORK
from tests.markets import POLICIES, RULES

START = datetime(2026, 1, 5, tzinfo=UTC)
MAX_WAITING, MAX_OPEN = 12, 6

names = st.sampled_from("uvwxyz")
skill = st.sampled_from("abcd")
skills = st.lists(skill, min_size=1, max_size=3, unique=True)
levels = st.dictionaries(skill, st.sampled_from([0.3, 0.6, 1.0]), max_size=2)
fallbacks = st.sampled_from(["wait", "partial", "refuse"])
OPTIONS = {
    "staffing": st.sampled_from(["auto", *POLICIES]),
    "team": st.sampled_from(RULES),
    "salary_period": st.sampled_from(["task", "7m"]),
    "load": st.sampled_from(["total", "recent", "open"]),
    "uncoverable": fallbacks,
    "busy": fallbacks,
    "keep_open": st.booleans(),
    "profile": st.sampled_from(["maximum", "additive", "multiplicative"]),
    "score": st.sampled_from(["s1", "s2", "s3", "s4", "s5"]),
    "fairness_percent": st.sampled_from([0.0, 50.0]),
}
workers = st.fixed_dictionaries(
    {
        "id": names,
        "skills": skills,
        "outsourcing_fee": st.sampled_from([0, 3, 10]),
        "hiring_fee": st.sampled_from([0, 7, 30]),
        "salary": st.sampled_from([0, 0.1, 4]),
        "capacity": st.sampled_from([1, 1, 2, 0.5, None]),
    },
    optional={"levels": levels, "on_staff": st.booleans(), "pinned": st.booleans()},
)
common = {
    "weight": st.sampled_from([0.5, 2.0]),
    "duration": st.sampled_from([0.0, "5m", "1h"]),
    "priority": st.integers(-1, 1),
    "deadline": st.integers(-5, 90),
}
rare = {
    "min_coverage": st.sampled_from([0.0, 0.5, 1.0]),
    "include": st.lists(names, max_size=2),
    "exclude": st.lists(names, max_size=2),
    "levels": levels,
    "headcount": st.dictionaries(skill, st.integers(1, 3), max_size=1),
    "optional": skills,
    "max_team_size": st.integers(1, 3),
}
tasks = st.one_of(
    *(st.fixed_dictionaries({"skills": skills}, optional=o) for o in ({}, common, common | rare))
)


class Pool(RuleBasedStateMachine):
    @initialize(
        options=st.fixed_dictionaries({}, optional=OPTIONS), people=st.lists(workers, min_size=3, max_size=8)
    )
    def begin(self, options, people):
        chosen = PoolSettings(**options, max_waiting=MAX_WAITING, max_open=MAX_OPEN)
        self.engine, self.twin = Engine(chosen), Engine(chosen)
        self.options = {"profile": "maximum", "uncoverable": "partial"} | options
        self.minutes, self.seq, self.spent = 0, 0, Counter()
        self.workers, self.tasks, self.latest, self.declined = {}, {}, {}, {}
        self.staff, self.done = set(), set()
        for person in people:
            self.worker(person)

    def send(self, kind, **fields):
        event = kind(**fields, time=START + timedelta(minutes=self.minutes))
        before = self.engine.snapshot()
        outputs = self.engine.apply([event])
        is_refused = any(isinstance(output, Refusal) for output in outputs)
        self.check_verdict(before, event, is_refused)
        if is_refused:
            assert (len(outputs), self.engine.snapshot()) == (1, before), "a refused event changed something"
            return None
        assert outputs == self.twin.apply([event]), "the engine that saw no restart or refusal differs"
        for record in outputs:
            self.follow(record)
        return event

    def check_verdict(self, snapshot, event, is_refused):
        """An event is refused just if it would be after a tick that brings the clock to its time."""
        if time_millis(event.time) not in self.engine.clocks().values():
            outputs = Engine.restore(snapshot).apply([events.Tick(time=event.time), event])
            assert any(isinstance(output, Refusal) for output in outputs) == is_refused

    def follow(self, record):
        self.seq += 1
        assert record.seq == self.seq
        assert set(record.fired) <= self.staff
        self.staff -= set(record.fired)
        assert not self.staff & set(record.hired)
        self.staff |= set(record.hired)
        explained = {(reason.action, reason.worker) for reason in record.reasons or ()}
        assert {
            *(("hire", name) for name in record.hired),
            *(("fire", name) for name in record.fired),
        } <= explained
        if record.status not in ("assigned", "roster"):
            assert ("unstaffed" in {action for action, _ in explained}) or record.revision
        self.spent.update(
            {kind: millionths(getattr(record.cost, kind)) for kind in record.cost.__struct_fields__}
        )
        if record.task:
            previous = self.latest.get(record.task)
            assert record.revision == (previous.revision + 1 if previous else 0)
            assert len({member.worker for member in record.team}) == len(record.team)
            self.latest[record.task] = record

    def pick(self, number):
        known = list(self.latest)[-8:]
        return known[number % len(known)] if known else "unknown"

    @rule(person=workers)
    def worker(self, person):
        if event := self.send(events.Worker, **person):
            self.workers[event.id] = event

    @rule(batch=st.lists(tasks, min_size=1, max_size=4))
    def task(self, batch):
        for fields in batch:
            if "deadline" in fields:
                fields = fields | {"deadline": START + timedelta(minutes=self.minutes + fields["deadline"])}
            if event := self.send(events.Task, id=f"t{len(self.tasks)}", **fields):
                self.tasks[event.id] = event
                record = self.latest[event.id]
                assert not {member.worker for member in record.team} & set(event.exclude or ())
                assert len(record.team) <= (event.max_team_size or 99)
                assert all(member.skills for member in record.team)

    @rule(needs=skills, duration=st.sampled_from([None, "5m"]))
    def batch(self, needs, duration):
        project = Project(id="p", skills=needs, profit=50, duration=duration)
        self.send(Batch, id=f"b{self.seq}", tasks=[project])

    @rule(number=st.integers(0, 7), kind=st.sampled_from([events.TaskDone, events.TaskCancelled]))
    def end(self, number, kind):
        if event := self.send(kind, id=self.pick(number)):
            self.done.add(event.id)

    @rule(number=st.integers(0, 7), place=st.integers(0, 2))
    def decline(self, number, place):
        if (record := self.latest.get(self.pick(number))) and record.team:
            name = record.team[place % len(record.team)].worker
            if self.send(events.TaskDeclined, id=record.task, worker=name):
                self.declined.setdefault(record.task, set()).add(name)
                assert name not in {member.worker for member in self.latest[record.task].team}

    @rule(name=names, kind=st.sampled_from([events.WorkerAway, events.WorkerBack, events.Hire, events.Fire]))
    def change(self, name, kind):
        self.send(kind, id=name)

    @rule(name=names, pinned=st.booleans())
    def pin(self, name, pinned):
        self.send(events.Pin, id=name, pinned=pinned)

    @rule(name=names)
    def leave(self, name):
        if self.send(events.WorkerLeft, id=name):
            del self.workers[name]

    @rule(a=names, b=names, amount=st.integers(0, 5))
    def link_and_score(self, a, b, amount):
        self.send(Link, a=a, b=b, distance=amount)
        self.send(Score, worker=a, score=amount)

    @rule(minutes=st.sampled_from([-3, 1, 6, 70]))
    def tick(self, minutes):
        self.minutes += minutes
        self.send(events.Tick)

    @rule(minutes=st.sampled_from([1, 6, 70]))
    def pause(self, minutes):
        """The next event brings the time with it."""
        self.minutes += minutes

    @rule(minutes=st.sampled_from([-500, -3, 6, 500]))
    def set_clock(self, minutes):
        self.minutes += minutes
        assert self.send(events.ClockSet)

    @rule(number=st.integers(0, 7), name=names, minutes=st.sampled_from([0, 6, 70]), data=st.data())
    def doubtful(self, number, name, minutes, data):
        """Events that are wrong, or that are right only before or after some timer."""
        self.pause(minutes)
        task, project = self.pick(number), Project(id="p", skills=["a"], profit=50)
        choices = [
            (events.TaskDeclined, {"id": task, "worker": name}),
            (events.TaskDone, {"id": task, "scores": {name: 1}}),
            (events.TaskCancelled, {"id": task}),
            (events.Task, {"id": task, "skills": ["a"], "include": [name], "exclude": [name]}),
            (events.Pin, {"id": "nobody"}),
            (events.Configure, {"settings": {"team": "none"}}),
            (Batch, {"id": "twice", "tasks": [project, project]}),
        ]
        kind, fields = data.draw(st.sampled_from(choices))
        if self.send(kind, **fields) and kind is not events.TaskDeclined:
            self.done.add(task)

    @rule(name=st.sampled_from(list(OPTIONS)), data=st.data(), scope=st.sampled_from(["pool", "defaults"]))
    def configure(self, name, data, scope):
        assert self.send(events.Configure, settings={name: data.draw(OPTIONS[name])}, scope=scope)

    @rule()
    def restart(self):
        snapshot = self.engine.snapshot()
        assert snapshot == self.twin.snapshot()
        self.engine = Engine.restore(snapshot)

    @invariant()
    def the_ledger_is_the_sum_of_what_was_published(self):
        totals = self.engine.totals("default")
        assert {kind: millionths(getattr(totals.cost, kind)) for kind in self.spent} == self.spent
        assert totals.seq == self.seq
        assert totals.staffing == "everyone" or totals.staff == len(self.staff)

    @invariant()
    def capacity_is_never_exceeded(self):
        """Only a capacity lowered under work already in hand may be, and that work must not grow."""
        people, before = self.engine.workforce("default"), getattr(self, "open", {})
        self.open = dict(zip(people.ids, people.open.tolist(), strict=True))
        in_hand = Counter()
        for name, ticket in self.engine._pools["default"].tickets.live.items():
            assert name not in self.done
            weight = self.tasks[name].weight if name in self.tasks else 1
            in_hand.update(
                {member.worker: weight for member in self.latest[name].team if ticket.state in AT_WORK}
            )
        for name, worker in self.workers.items():
            assert self.open[name] == in_hand[name]
            assert worker.capacity is None or in_hand[name] <= max(worker.capacity, before.get(name, 0))

    @invariant()
    def no_task_is_lost(self):
        waiting = {name for name, record in self.latest.items() if record.status == "waiting"}
        assert {task.id for task in self.engine.queue("default", 99)} == waiting
        assert self.tasks.keys() <= self.latest.keys()

    @invariant()
    def no_task_waits_that_could_be_staffed_without_overtaking(self):
        pool, people = self.engine._pools["default"], self.engine.workforce("default")
        leaving = {
            name for name, slot in pool.workers.ids.numbers.items() if pool.workers.rows["leaving"][slot]
        }
        room = dict(zip(people.ids, np.where(people.away, 0, people.capacity - people.open), strict=True))
        wanted_ahead = set()
        for task in self.engine.queue("default", 99):
            asked = {*task.skills, *(task.levels or ()), *(task.headcount or ()), *(task.optional or ())}
            held = {name: dict.fromkeys(w.skills, 1) | (w.levels or {}) for name, w in self.workers.items()}
            barred = {*(task.exclude or ()), *pool.tickets.live[task.id].barred, *leaving, *wanted_ahead}
            barred |= {member.worker for member in self.latest[task.id].team}
            free = {name for name in held if room[name] >= task.weight and name not in barred}
            can_start = set(task.include or ()) <= free and all(
                sum(held[name].get(one, 0) >= (task.levels or {}).get(one, 0.01) for name in free)
                >= (task.headcount or {}).get(one, 1)
                for one in asked
            )
            assert not can_start or task.max_team_size or pool.tickets.open >= MAX_OPEN
            wanted_ahead |= {name for name in held if asked & held[name].keys()}

    @invariant()
    def memory_is_bounded(self):
        pool = self.engine._pools["default"]
        assert len(pool.tickets.queue) <= MAX_WAITING
        assert (
            sum(ticket.state in AT_WORK for name, ticket in pool.tickets.live.items() if name in self.tasks)
            <= MAX_OPEN
        )
        assert len(pool.tickets.timers.heap) <= 6 * (MAX_WAITING + MAX_OPEN) + 64
        assert len(pool.workers.ids.names) <= 6
        assert len(pool.workers.skills.names) <= 4


TestPool = Pool.TestCase
TestPool.settings = settings(
    max_examples=int(os.environ.get("MUSTERD_TEST_EXAMPLES", 150)),
    stateful_step_count=50,
    derandomize=True,
    database=None,
    deadline=None,
    phases=["generate"],
    suppress_health_check=list(HealthCheck),
)
