"""Judges a pool from its events and published records, by trying every small team."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import timedelta
from itertools import combinations
from math import inf

from musterd_schemas import events
from tests.engine.routing.watched_desk import START, Desk
from tests.markets import event

LAPSE_MINUTES = 20


def minute(time):
    return (time - START) / timedelta(minutes=1)


def subsets(names):
    return (set(some) for size in range(len(names) + 1) for some in combinations(sorted(names), size))


@dataclass
class Job:
    task: events.Task
    order: tuple
    status: str = "new"
    team: dict = field(default_factory=dict)
    declined: dict = field(default_factory=dict)
    given_up: set = field(default_factory=set)
    included: set = field(default_factory=set)
    """Who must be on its first team."""
    has_queued: bool = False
    waits_since: float = 0
    ends: float = inf
    promised: dict = field(default_factory=dict)
    """How many people it could have had for each skill when it joined the queue."""

    def lose(self, name):
        """A task that loses a member is judged afresh."""
        if self.team.pop(name, None) is not None:
            self.promised = {}

    @property
    def wanted(self):
        asked = dict.fromkeys(self.task.skills, 1) | (self.task.headcount or {})
        return {skill: count for skill, count in asked.items() if skill not in self.given_up}


class JudgedDesk(Desk):
    def __init__(self, **settings):
        super().__init__(**settings)
        self.people, self.away, self.word, self.left = {}, set(), {}, {}
        self.seen, self.described, self.jobs, self.now = {}, {}, {}, 0

    def send(self, kind, name=None, **fields):
        one = event(kind, name, **fields)
        records = self.apply(one)
        self.now = max(self.now, minute(one.time))
        self.hear(one)
        for record in records:
            if record.task:
                self.follow(record, one)
        self.finish(self.now)
        self.check_that_nobody_idles()
        return records

    # What the events say

    def hear(self, one):
        match one:
            case events.Task():
                self.jobs[one.id] = Job(
                    one, (-one.priority, len(self.events)), included={*(one.include or ())}
                )
            case events.TaskDone() if self.jobs[one.id].status != "waiting":
                del self.jobs[one.id]
            case events.TaskDeclined():
                job = self.jobs[one.id]
                job.declined[one.worker] = self.now
                job.lose(one.worker)
            case events.Worker() | events.WorkerLeft() | events.WorkerAway() | events.WorkerBack():
                self.hear_of_presence(one, one.id, minute(one.time))

    def hear_of_presence(self, one, name, when):
        if isinstance(one, events.Worker):
            if name not in self.people and when < self.left.get(name, -inf):
                return
            if name not in self.people:
                self.word[name] = self.described[name] = when
            elif when < self.described[name] and (one.capacity == 0) != (self.people[name].capacity == 0):
                return
            self.described[name] = max(when, self.described[name])
            self.people[name] = one
        elif isinstance(one, events.WorkerLeft):
            if when >= self.seen[name]:
                del self.people[name]
                self.away.discard(name)
                self.left[name] = when
                for job in self.jobs.values():
                    job.lose(name)
        elif when >= self.word[name]:
            self.word[name] = when
            (self.away.add if isinstance(one, events.WorkerAway) else self.away.discard)(name)
        if isinstance(one, events.Worker | events.WorkerBack):
            self.seen[name] = max(when, self.seen.get(name, -inf))

    def finish(self, now):
        self.jobs = {name: job for name, job in self.jobs.items() if job.ends > now}

    def waiting(self):
        return sorted((j for j in self.jobs.values() if j.status == "waiting"), key=lambda job: job.order)

    def room(self, name):
        capacity = self.people[name].capacity
        work = sum(job.task.weight for job in self.jobs.values() if name in job.team)
        return (inf if capacity is None else capacity) - work

    def holds(self, name, skill, job):
        person = self.people[name]
        level = (dict.fromkeys(person.skills, 1) | (person.levels or {})).get(skill, 0)
        return level >= (job.task.levels or {}).get(skill, 0.01)

    def allowed(self, job, now=None):
        lapse = LAPSE_MINUTES if "decline_lapses" in self.settings else inf
        barred = {name for name, when in job.declined.items() if when + lapse > (now or self.now)}
        barred |= {*(job.task.exclude or ()), *job.team}
        fits = {name for name, one in self.people.items() if (one.capacity or inf) >= job.task.weight}
        return fits - barred

    def present(self, job):
        return {name for name in self.allowed(job) - self.away if self.people[name].capacity != 0}

    def free(self, job):
        return {name for name in self.present(job) if self.room(name) >= job.task.weight}

    def heads(self, job, skill, newcomers):
        kept = sum(skill in skills and self.holds(name, skill, job) for name, skills in job.team.items())
        return kept + sum(self.holds(name, skill, job) for name in newcomers)

    def coverable(self, job):
        return {s: min(n, self.heads(job, s, self.allowed(job))) for s, n in job.wanted.items()}

    def teams(self, job, among, needs):
        """Every set of newcomers from `among` that completes the team and has nobody to spare."""
        included = job.included & self.allowed(job)
        most = (job.task.max_team_size or inf) - len(job.team)
        useful = {name for name in among if any(self.holds(name, skill, job) for skill in needs)}
        found = []
        for some in subsets(useful | (included & among)):
            is_whole = included <= some and all(self.heads(job, s, some) >= n for s, n in needs.items())
            if is_whole and len(some) <= most and not any(other < some for other in found):
                found.append(some)
        return found

    def starts_with(self, job, among):
        """The teams that leave the task no excuse for waiting."""
        if not job.included <= self.allowed(job):
            return []
        return self.teams(job, among, job.wanted)

    def usable(self, job):
        """Who is on some team that the task could have, if those present were all free."""
        present, coverable = self.present(job), self.coverable(job)
        if not job.task.min_coverage:
            if self.teams(job, self.allowed(job), job.wanted):
                return set().union(*self.teams(job, present, job.wanted))
            if not job.task.max_team_size and any(coverable[s] < n for s, n in self.owed(job).items()):
                return set()
        # It will start short of some skills, and any holder may be on that team.
        holders = {name for name in present if any(self.holds(name, skill, job) for skill in job.wanted)}
        return holders | job.included

    def owed(self, job):
        return {skill: count for skill, count in job.promised.items() if count == job.wanted.get(skill)}

    # What the records must say

    def follow(self, record, one):
        now = minute(record.time) if record.time else self.now
        job, told = self.jobs[record.task], minute(record.time or one.time)
        self.finish(now - 1e-9 if job.ends <= now else now)
        team = {member.worker: member.skills for member in record.team}
        # A leaver is taken off their tasks one by one.
        leaver = {one.id} if isinstance(one, events.WorkerLeft) else set()
        for name in team.keys() - job.team.keys() - leaver:
            assert name in self.allowed(job, now) - self.away, f"{name} was not there for {record.task}"
            assert self.room(name) >= job.task.weight, f"{name} had no room for {record.task}"
        if job.has_queued:
            self.check_the_end(job, record, one, now)
        if job.status == "waiting" and record.status != "waiting":
            assert record.waited == max(0, told - job.waits_since) * 60, "the wait is wrong"
        else:
            assert record.waited is None
        job.team, job.included = team, set() if team else job.included
        if record.status == "waiting":
            job.has_queued, job.promised = True, self.coverable(job)
            job.waits_since = job.waits_since if job.status == "waiting" else told
        if record.status in ("assigned", "partial") and job.task.duration and job.ends == inf:
            job.ends = now + job.task.duration / 60
        if record.status in ("assigned", "partial"):
            job.given_up = set(record.uncovered).difference(*team.values())
        job.status = record.status
        if record.status not in ("assigned", "partial", "waiting"):
            del self.jobs[record.task]

    def check_the_end(self, job, record, one, now):
        codes = {reason.code for reason in record.reasons or ()}
        may_lose_skills = job.task.max_team_size or job.task.min_coverage
        match record.status:
            case "cancelled":
                assert isinstance(one, events.TaskCancelled | events.TaskDone)
                assert one.id == record.task
            case "expired":
                assert minute(job.task.deadline) <= now
            case "refused":
                assert "queue_full" in codes, f"{record.task} was refused after it had queued"
                assert len(self.waiting()) >= self.settings["max_waiting"]
            case "partial" if job.status == "waiting" and not (job.team or may_lose_skills):
                heads = Counter(skill for member in record.team for skill in member.skills)
                owed = self.owed(job)
                assert all(heads[skill] >= owed[skill] for skill in owed), f"{record.task} lost a skill"
            case status:
                assert status != "unassignable", f"{record.task} was dropped after it had queued"

    def check_that_nobody_idles(self):
        held = set()
        for job in self.waiting():
            teams = self.starts_with(job, self.free(job) - held)
            assert not teams, f"{sorted(teams[0])} idle while {job.task.id} waits"
            held |= self.usable(job)
