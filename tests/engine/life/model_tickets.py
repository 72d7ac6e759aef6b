"""A task as the docs describe one. Times are whole seconds."""

from dataclasses import dataclass, field
from fractions import Fraction
from math import inf


@dataclass
class Seat:
    """One member's place on a team."""

    skills: list
    role: str
    lapses: float = inf
    """The end of their offer, until they accept."""
    paid: Fraction = 0
    rate: Fraction = 0
    """A fee by time, for each second."""
    worked: int = 0
    has_begun: bool = False
    placed: set = field(default_factory=set)
    """The skills that an operator moved to them."""
    was_paid_before: bool = False

    @property
    def is_pending(self):
        return self.lapses < inf


@dataclass(eq=False)
class Ticket:
    name: str
    fields: dict
    arrived: int
    number: int
    since: int
    """From when `steps` and `outsource_after` count."""
    stopped: str | None = None
    """`paused`, `served` or `ended`."""
    team: dict = field(default_factory=dict)
    is_at_work: bool = False
    takes_no_room: bool = False
    """It was served, or is to be. It stays so while it keeps a member, unless an offer is made."""
    has_met_deadline: bool = False
    has_new_deadline: bool = False
    had_team: bool = False
    may_be_dropped: bool = True
    """Only a task that has just arrived is `unassignable`."""
    may_be_partial: bool = False
    """By an earlier setting."""
    is_reopened: bool = False
    loses: str | None = None
    """Who has left or was released, until a record says so."""
    is_transferred: bool = False
    worked: int = 0
    taken_up: float = inf
    step: dict | None = None
    given_up: set = field(default_factory=set)
    declined: dict = field(default_factory=dict)
    last_team: list = field(default_factory=list)
    paused_team: set = field(default_factory=set)
    paid_before: dict = field(default_factory=dict)
    """Fees by the task from before a pause."""
    told: dict = field(default_factory=dict)
    """By kind of event: the time of the last one."""
    record: object = None
    waits_since: int | None = None
    overflowed_since: int | None = None
    """Its `since` when a full queue ended its wait for staff."""
    paused_at: int = 0
    old_ask: tuple = ()

    @property
    def weight(self):
        return self.fields.get("weight", 1)

    @property
    def left(self):
        return self.fields.get("duration", inf) - self.worked

    @property
    def wanted(self):
        """By skill: how many people."""
        heads = self.fields.get("headcount", {})
        return {
            skill: heads.get(skill, 1) for skill in (self.step or {}).get("skills", self.fields["skills"])
        }

    def level(self, skill):
        return (self.step or self.fields).get("levels", {}).get(skill, 0)

    @property
    def ask(self):
        """All that says who could do it."""
        levels = {skill: self.level(skill) for skill in self.wanted}
        return self.wanted, levels, self.weight, self.fields.get("exclude")

    @property
    def missing(self):
        had = [skill for seat in self.team.values() for skill in seat.skills]
        return {skill: n - had.count(skill) for skill, n in self.wanted.items() if n > had.count(skill)}

    @property
    def lacks(self):
        return {skill: n for skill, n in self.missing.items() if skill not in self.given_up}

    @property
    def is_queued(self):
        return not self.stopped and (not self.team or bool(self.lacks))

    @property
    def is_pending(self):
        return any(seat.is_pending for seat in self.team.values())

    @property
    def state(self):
        if self.stopped or not (self.is_at_work or self.is_pending):
            return self.stopped or "waiting"
        if self.is_at_work:
            return "short-handed" if self.lacks else "open"
        return "part-offered" if self.lacks else "offered"

    @property
    def status(self):
        """What its latest record must say while it is live."""
        if self.stopped == "paused":
            return "paused"
        if self.is_queued:
            return "waiting"
        return "offered" if self.is_pending else "partial" if self.missing else "assigned"

    def revive(self):
        """A task that was over at once is staffed afresh when it changes."""
        if self.stopped == "served":
            self.stopped, self.is_at_work = None, False

    def step_times(self):
        return [self.since + step["after"] for step in self.fields.get("steps", ())]

    def step_at(self, now):
        due = None
        for step in self.fields.get("steps", ()):
            if self.since + step["after"] <= now:
                due = {"skills": (due or self.fields)["skills"]} | step
        return due

    def is_behind(self, now):
        """Whether a step is due that it has not taken."""
        return (self.step_at(now) or {}).get("after", 0) > (self.step or {}).get("after", 0)

    def change(self, changes):
        old = self.fields
        new = dict(old)
        if set(changes.get("skills", old["skills"])) != set(old["skills"]):
            new.pop("steps", None)
            for name in {"levels", "headcount"} & new.keys():
                new[name] = {skill: n for skill, n in old[name].items() if skill in changes["skills"]} or None
        new = {name: value for name, value in (new | changes).items() if value is not None}
        named = [*new["skills"], *new.get("levels", ()), *new.get("headcount", ())]
        self.fields = new | {"skills": sorted(set(named))}
