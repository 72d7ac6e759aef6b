"""One independent workforce: all its state, and the two things done with it, a kernel's job and a record."""

from collections.abc import Callable
from typing import Any

from msgspec import Struct, field

from musterd.cover.candidates import Tasks
from musterd.cover.cheapest import GREEDY
from musterd.cover.draws import pool_key
from musterd.cover.job import FIRE, OUTSOURCE, Job, Terms
from musterd.cover.scratch import Scratch
from musterd.staffing import POLICIES
from musterd.staffing.reasons import reason
from musterd.teams import rule
from musterd_schemas.outputs import Assignment, Cost, Member, Reason, Status
from musterd_schemas.settings import PoolSettings
from musterd_schemas.values import MILLION, duration_millis
from musterd_state.clock import Clock
from musterd_state.ledger import Ledger
from musterd_state.links import Links
from musterd_state.scores import Scores
from musterd_state.seen import SeenIds
from musterd_state.tickets import Ticket, Tickets
from musterd_state.workers import Workers

VERSION = 1
"""Of the published records."""


class Draft(Struct):
    """What has happened since the last record, to be published with the next. Money is in millionths."""

    hired: list[str] = field(default_factory=list)
    fired: list[str] = field(default_factory=list)
    reasons: list[Reason] = field(default_factory=list)
    hiring: int = 0
    salary: int = 0
    outsourcing: int = 0


class Pool:
    def __init__(self, name: str, settings: PoolSettings, scratch: Scratch) -> None:
        self.name = name
        self.scratch = scratch
        self.overrides: dict[str, Any] = {}
        """The settings that were made for this pool alone."""
        self.workers = Workers()
        self.policy = POLICIES[settings.staffing](self.workers)
        self.ledger = Ledger()
        self.seen = SeenIds()
        self.tickets = Tickets()
        self.links = Links()
        self.scores = Scores()
        self.clock = Clock()
        self.steps = 0
        # Not stored.
        self.draft = Draft()
        self.outbox: list[Assignment] = []
        self.cache: dict[str, Any] = {}
        self.clock_steps = 0
        """The sum of the steps by which `clock_set` has moved the clock, in milliseconds."""
        self.witness: Callable[[Pool, Ticket], None] | None = None
        """Called before each attempt at a team, for `explain`."""
        self.adopt(settings)

    def adopt(self, settings: PoolSettings) -> None:
        self.settings = settings
        self.rule = rule(settings.team)
        self.key = pool_key(settings.seed, self.name)
        self.salary_period = (
            0 if settings.salary_period == "task" else duration_millis(settings.salary_period)
        )
        """In milliseconds; 0 where each task is a period."""
        self.clock.in_use |= settings.need_clock
        self.keeps_open = settings.keep_open or settings.load == "open"
        self._has_plain_settings = (
            hasattr(self.rule, "form")
            and settings.uncoverable == "partial"
            and not (settings.max_team_size or self.keeps_open)
        )

    @property
    def is_plain(self) -> bool:
        """Whether plain tasks can go in runs: nobody can be busy, and nothing waits on the clock."""
        workers = self.workers
        return self._has_plain_settings and not (
            self.clock.in_use or workers.with_capacity or workers.away or self.tickets.live
        )

    @property
    def everyone(self) -> bool:
        """All count as staff and nothing is paid. The roster stays as it is meanwhile."""
        staffing = self.settings.staffing
        return staffing == "everyone" or (staffing == "auto" and not self.workers.with_fees)

    @property
    def payroll(self) -> int:
        return 0 if self.everyone else self.workers.payroll

    def job(self, tasks: Tasks, widest: int, periods: float, weight: int, load: float, firing: bool) -> Job:
        """`widest` is the most skills of one task. See `Terms` for the rest."""
        workers, settings, scratch = self.workers, self.settings, self.scratch
        scratch.reserve(
            len(workers.rows), len(workers.skills.names), widest, len(tasks.skill) + len(tasks.start)
        )
        scratch.plan.size[0] = 0
        fairness = float(settings.fairness_percent)
        terms = Terms(
            len(tasks.start) - 1,
            self.steps,
            periods,
            float(weight),
            load,
            firing,
            settings.load != "open",
            self.tickets.open,
            self.key,
            len(workers),
            len(workers.skills),
            *workers.prices,
            GREEDY if settings.cover == "greedy" else settings.cover_steps,
            self.everyone,
            -1.0 if self.policy.binding and not fairness else fairness,
        )
        return Job(terms, workers.index, tasks, scratch.plan, scratch.found, scratch.problem)

    def plan(self, job: Job) -> list[tuple[Any, ...]]:
        """Run the policy. Returns its hires and fires, as rows of `MOVE`."""
        self.steps += job.terms.tasks if len(job.tasks.skill) else 0
        if job.terms.everyone:
            return []
        self.policy.plan(job, self.scratch)
        moves = job.plan.moves[: job.plan.size[0]]
        return [moves[at].item() for at, kind in enumerate(moves["kind"].tolist()) if kind != OUTSOURCE]

    def enter_move(self, move: tuple[Any, ...]) -> None:
        """Draft a hire or fire that the kernels have made."""
        _, kind, slot, number, figure, threshold = move
        name = self.workers.ids.names[slot]
        self.workers.count_staff(slot, -1 if kind == FIRE else 1)
        self.draft.reasons.append(reason(number, name, figure, threshold))
        if kind == FIRE:
            self.draft.fired.append(name)
        else:
            self.draft.hired.append(name)
            self.draft.hiring += self.workers.profiles[slot].hiring_fee

    def publish(
        self, task: str | None, status: Status, team: list[Member], uncovered: list[str]
    ) -> Assignment:
        """Turn the draft into the next record."""
        draft, self.draft = self.draft, Draft()
        if self.salary_period:
            accrued, self.clock.owed = divmod(self.clock.owed, self.salary_period)
            draft.salary += accrued
        cost = Cost(draft.hiring / MILLION, draft.salary / MILLION, draft.outsourcing / MILLION)
        seq = self.ledger.seq + 1
        record = Assignment(
            VERSION, self.name, seq, task, status, team, uncovered, draft.hired, draft.fired, cost
        )
        record.reasons = draft.reasons or None
        self.ledger.enter(record)
        self.outbox.append(record)
        return record

    def publish_roster(self) -> None:
        self.publish(None, "roster", [], [])
