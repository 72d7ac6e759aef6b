"""One independent workforce: all its state, and the two things done with it, a kernel's job and a record."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from types import ModuleType
from typing import Any, TypeVar

from msgspec import Struct, field

from musterd.cover.candidates import Tasks
from musterd.cover.cheapest import GREEDY
from musterd.cover.draws import pool_key
from musterd.cover.job import FIRE, OUTSOURCE, Job, Terms
from musterd.cover.scratch import Scratch
from musterd.engine import needs
from musterd.staffing import POLICIES, policy_for
from musterd.staffing.desk import Desk
from musterd.staffing.desk.never_hiring import NeverHiring
from musterd.staffing.policy import Policy
from musterd.staffing.reasons import reason
from musterd.teams import rule
from musterd.teams.single import Single, one_task
from musterd_schemas.events import Event, Task
from musterd_schemas.outputs import Assignment, Cost, Member, Reason, Status
from musterd_schemas.settings import PoolSettings
from musterd_schemas.values import MILLION, duration_millis, millis_time, time_millis
from musterd_state.arrays import view
from musterd_state.clock import FIRST, LAST, Clock
from musterd_state.ledger import Ledger
from musterd_state.links import Links
from musterd_state.presence import Presence
from musterd_state.queue import Queue
from musterd_state.scores import Scores
from musterd_state.seen import SeenIds
from musterd_state.states import AT_WORK
from musterd_state.ticket import Ticket
from musterd_state.tickets import Tickets
from musterd_state.timers import TimerKind, Timers
from musterd_state.workers import Prices, Workers

VERSION = 1
"""Of the published records."""

Kept = TypeVar("Kept")

_MOST_KEPT = 1_024
_NO_SKILLS = one_task([], [])
_NONE: list[Any] = []
_FREE = Cost(0.0, 0.0, 0.0)
EXACT = 1 << 50
"""Fewer millionths than this are published without rounding."""
_make: Any = tuple.__new__
"""Makes a named tuple in a third of the time."""


class Draft(Struct):
    """What has happened since the last record, to be published with the next. Money is in millionths."""

    hired: list[str] = field(default_factory=list)
    fired: list[str] = field(default_factory=list)
    reasons: list[Reason] = field(default_factory=list)
    hiring: int = 0
    salary: int = 0
    outsourcing: int = 0


@dataclass(slots=True, init=False, eq=False, repr=False)
class Pool:
    # What a snapshot holds.
    name: str
    overrides: dict[str, Any]
    """The settings that were made for this pool alone."""
    workers: Workers
    policy: Policy
    tickets: Tickets
    ledger: Ledger
    seen: SeenIds
    presence: Presence
    links: Links
    scores: Scores
    clock: Clock
    steps: int
    """How many times a team has been looked for."""
    advice: dict[str, Reason]
    """By worker: the advice that stands."""
    notices: dict[str, Reason]
    """By worker: why the policy has fired somebody who is still at work."""

    # What follows from the settings and the workers. Durations are in milliseconds, and 0 where not in use.
    settings: PoolSettings
    rule: ModuleType
    has_usual_rule: bool
    key: int
    salary_period: int
    fee_period: int
    min_tenure: int
    half_life: int
    max_time_jump: int
    everyone: bool
    """All count as staff and nothing is paid. The roster stays as it is meanwhile."""
    pays_by_time: bool
    pays_by_task: bool
    keeps_open: bool
    has_fixed_roster: bool
    """Nobody is hired or fired in a task's step."""
    desk: Desk | None
    """The policy, if it is one that reviews."""
    recruits: bool
    """Whether a task may have an applicant hired."""
    spares_staff: bool
    """Where capacity is scarce, staff are not tied up for skills that the freelancers bring anyway."""

    # What only serves the work in hand.
    event: Event | None
    outbox: list[Any]
    is_restaffed: bool
    """The event in hand has changed who may be hired, or what advice holds."""
    dated: tuple[int, datetime | None]
    """The latest time in milliseconds and as a datetime, which is slow to make."""
    witness: "Callable[[Pool, Ticket], None] | None"
    """Called before each attempt at a team, and before giving up on one, for `explain`."""
    clock_steps: int
    """The sum of the steps by which `clock_set` has moved the clock."""
    scratch: Scratch
    kept: dict[Any, Any]
    """The attempts and jobs that `matching` uses again."""
    cache: dict[str, Any]
    """The team rule's own."""
    _draft: Draft | None
    _reserved: int
    _prices: Prices | None
    _standing: tuple[Any, ...]

    def __init__(
        self,
        name: str,
        settings: PoolSettings,
        scratch: Scratch,
        timers: Sequence[TimerKind],
        workers: Workers | None = None,
    ) -> None:
        self.name, self.scratch, self.overrides, self.cache, self.outbox = name, scratch, {}, {}, []
        self.workers = Workers() if workers is None else workers
        self.advice, self.notices, self.desk = {}, {}, None
        self.ledger, self.seen, self.presence = Ledger(), SeenIds(), Presence()
        self.links, self.scores, self.clock = Links(), Scores(), Clock()
        self.steps = self.clock_steps = 0
        self.dated = 0, None
        self.event = self.witness = self._draft = None
        self.settings = settings
        self.tickets = self.new_tickets(timers)
        self.adopt(settings)

    def new_tickets(self, timers: Sequence[TimerKind]) -> Tickets:
        queue = Queue(self.workers.sets, needs.key_of, lambda ticket: needs.need_of(ticket, self.settings))
        return Tickets(self.workers, queue, Timers(timers, self))

    def adopt(self, settings: PoolSettings) -> None:
        self.settings = settings
        self.rule = rule(settings.team)
        self.has_usual_rule = hasattr(self.rule, "form") and not settings.max_team_size
        self.key = pool_key(settings.seed, self.name)
        self.salary_period = (
            0 if settings.salary_period == "task" else duration_millis(settings.salary_period)
        )
        self.fee_period = 0 if settings.fee_period == "task" else duration_millis(settings.fee_period)
        self.min_tenure = 0 if settings.min_tenure == "off" else duration_millis(settings.min_tenure)
        self.max_time_jump = duration_millis(settings.max_time_jump)
        self.half_life = duration_millis(settings.load_half_life) if settings.load == "recent" else 0
        self.clock.in_use |= settings.need_clock
        self.workers.load_is_open = settings.load == "open"
        self.follow_workers()

    def follow_workers(self) -> None:
        """Call it after a worker has joined, changed or left."""
        settings, workers = self.settings, self.workers
        self.kept, self._reserved, self._prices = {}, -1, None
        self.everyone = settings.staffing == "everyone" or (
            settings.staffing == "auto" and not workers.with_fees
        )
        workers.count_everyone(self.everyone)
        named = POLICIES[settings.staffing]
        kind = named if self.everyone else policy_for(settings, workers)
        if type(getattr(self, "policy", None)) is not kind:
            self.start_policy(kind)
        self.policy.cap_staff(settings.max_staff)
        self.recruits = bool(workers.staff_only) and named.hires and not self.everyone
        self.is_restaffed = True
        self.pays_by_time = bool(self.salary_period) and not self.everyone
        self.pays_by_task = not (self.salary_period or self.everyone)
        self.keeps_open = settings.keep_open or settings.load == "open" or bool(workers.with_capacity)
        self.keeps_open |= bool(self.fee_period) and not self.everyone
        self.has_fixed_roster = self.everyone or not kind.hires
        self.spares_staff = bool(workers.with_capacity) and not self.everyone

    def start_policy(self, kind: type[Policy]) -> None:
        """It learns afresh."""
        self.use_policy(kind(self.workers))
        self.policy.cap_staff(self.settings.max_staff)
        self.policy.is_from_start = not (self.steps and self.ledger.total)
        if self.desk:
            self.desk.restart(self.desk_time, self.tickets.issued)
            self.desk.never = NeverHiring(earlier=float(self.ledger.total + self.ledger.waiting))

    def use_policy(self, policy: Policy) -> None:
        self.policy, self.desk = policy, policy if isinstance(policy, Desk) else None

    @property
    def desk_time(self) -> int:
        """Until the clock has a time, a desk counts in tasks."""
        return self.clock.now or self.tickets.issued

    @property
    def hired_by(self) -> float:
        """The policy may not yet fire anybody who was hired later."""
        return float(self.clock.now - self.min_tenure) if self.min_tenure else math.inf

    def fee_periods(self, task: Task) -> float:
        """How many fees each freelancer gets for the task. One is assumed where that is not known."""
        return duration_millis(task.duration) / self.fee_period if self.fee_period and task.duration else 1.0

    @property
    def is_plain(self) -> bool:
        """Whether plain tasks can go in runs: nobody can be busy, and nothing waits on the clock."""
        is_timeless = not (self.keeps_open or self.clock.in_use or self.workers.away or self.tickets.live)
        is_timeless &= not (self.desk or self.workers.sets.applicants() or self.recruits)
        return is_timeless and self.has_usual_rule and self.settings.uncoverable == "partial"

    @property
    def takes_turns(self) -> bool:
        """Whether people with equal loads go by `ties.rank`."""
        return self.keeps_open or self.clock.in_use

    @property
    def payroll(self) -> int:
        return 0 if self.everyone else self.workers.payroll

    @property
    def now(self) -> int:
        """The clock. Where that has no time, the event's own, or else 0."""
        return self.clock.now if self.clock.known else self.event_time

    @property
    def event_time(self) -> int:
        """0 if the event in hand has none that a clock could show."""
        time = time_millis(self.event.time) if self.event and self.event.time else 0
        return time if FIRST <= time < LAST else 0

    def opens(self, task: Task) -> bool:
        """Whether the task stays open until it is done. Otherwise it is over as soon as it has a team."""
        return self.keeps_open or task.duration is not None

    def is_crowded(self, ticket: Ticket) -> bool:
        """Whether `max_open` keeps the task from starting."""
        return (
            self.tickets.open >= self.settings.max_open
            and ticket.state not in AT_WORK
            and self.opens(ticket.task)
        )

    @property
    def is_full(self) -> bool:
        """Whether `max_open` keeps every waiting task from starting."""
        tickets = self.tickets
        is_at_limit = tickets.open >= self.settings.max_open and self.keeps_open
        return is_at_limit and tickets.open + len(tickets.queue) == len(tickets.live)

    def dearest_first(self, slots: Sequence[int]) -> list[int]:
        """By what they cost a task. Of equals, the later comes first."""
        on_staff, profiles = self.workers.columns.on_staff, self.workers.profiles
        return sorted(slots, key=lambda slot: 0 if on_staff[slot] else profiles[slot].outsourcing_fee)[::-1]

    def keep(self, key: object, made: Kept) -> Kept:
        """Until the workers or the settings change."""
        if len(self.kept) >= _MOST_KEPT:
            self.kept.clear()
        self.kept[key] = made
        return made

    def reserve(self, widest: int, skills: int) -> None:
        """Make room for a job whose tasks have so many skills: the widest of them, and all together."""
        self.scratch.reserve(len(self.workers.rows), len(self.workers.skills.names), widest, skills)

    def single(self, skills: int) -> Single:
        """The arrays for a job of one task with so many skills."""
        if skills > self._reserved:
            self.reserve(skills, skills + 2)
            self._reserved = skills
        return self.scratch.extra(Single)

    def job(
        self,
        tasks: Tasks,
        count: int,
        periods: float,
        weight: int,
        load: float = 0.0,
        firing: bool = True,
        fee_periods: float = 1.0,
    ) -> Job:
        """Room must have been made for it. See `Terms` for the arguments."""
        scratch, workers = self.scratch, self.workers
        if workers.prices is not self._prices:
            self._prices, self._standing = workers.prices, self._standing_terms()
        scratch.plan.size[0] = 0
        terms = (count, self.steps, periods, float(weight), load, firing, self.takes_turns, self.tickets.open)
        parts = (
            _make(Terms, (*terms, self.hired_by, fee_periods, *self._standing)),
            workers.index,
            tasks,
            scratch.plan,
            scratch.found,
            scratch.problem,
        )
        return _make(Job, parts)  # type: ignore[no-any-return]

    def _standing_terms(self) -> tuple[Any, ...]:
        """The rest of `Terms`, which change only with the settings or the prices."""
        workers, settings, fairness = self.workers, self.settings, float(self.settings.fairness_percent)
        return (
            not workers.load_is_open,
            self.key,
            len(workers),
            len(workers.skills),
            *workers.prices,
            GREEDY if settings.cover == "greedy" else settings.cover_steps,
            self.everyone,
            -1.0 if self.policy.binding and not fairness else fairness,
        )

    def plan(self, job: Job) -> list[tuple[Any, ...]]:
        """Run the policy. Returns its hires and fires, as rows of `MOVE`."""
        if self.everyone:
            return []
        self.policy.plan(job, self.scratch)
        if not self.policy.hires:
            return []
        sizes, kinds = self.scratch.extra(_plan_views)
        return [job.plan.moves[at].item() for at in range(sizes[0]) if kinds[at] != OUTSOURCE]

    def idle_step(self, periods: float = 0.0) -> None:
        """A step without skills to cover, in which the policy can only fire."""
        self.single(0)
        for move in self.plan(self.job(_NO_SKILLS, 1, periods, weight=0)):
            self.workers.rows["on_staff"][move[2]] = False
            self.enter_move(move)
        self.draft.salary += int(periods) * self.payroll

    def enter_move(self, move: tuple[Any, ...]) -> None:
        """Draft a hire or fire that the kernels have made."""
        _, kind, slot, number, figure, threshold = move
        workers = self.workers
        profile, why = workers.profiles[slot], reason(number, workers.ids.names[slot], figure, threshold)
        workers.count_staff(slot, -1 if kind == FIRE else 1)
        if workers.staff_only:
            workers.refresh(slot)
            self.is_restaffed = True
        self.draft_move(slot, why, profile.severance if kind == FIRE else profile.hiring_fee)

    def draft_move(self, slot: int, why: Reason, fee: int) -> None:
        """`fee` is the hiring fee or the severance."""
        draft, name = self.draft, self.workers.ids.names[slot]
        if why.action == "hire":
            self.workers.columns.hired_at[slot] = self.clock.now
            draft.hired.append(name)
        else:
            why.figures = (why.figures or {}) | ({"severance": fee / MILLION} if fee else {})
            draft.fired.append(name)
        draft.reasons.append(why)
        draft.hiring += fee

    @property
    def draft(self) -> Draft:
        if self._draft is None:
            self._draft = Draft()
        return self._draft

    def take_draft(self) -> Draft:
        draft, self._draft = self.draft, None
        return draft

    def publish(
        self,
        task: str | None,
        status: Status,
        team: list[Member],
        uncovered: list[str],
        reasons: list[Reason] | None = None,
        revision: int = 0,
        fees: int = 0,
        waited: float | None = None,
    ) -> Assignment:
        """The next record, with the draft and the salary that has accrued."""
        clock, ledger = self.clock, self.ledger
        ledger.seq += 1
        salary, cost = 0, _FREE
        if clock.owed:
            salary, clock.owed = divmod(clock.owed, self.salary_period)
        if salary or fees:
            cost = Cost(0.0, salary / MILLION, fees / MILLION)
        if clock.now != self.dated[0]:
            self.dated = clock.now, millis_time(clock.now) if clock.known else None
        record = Assignment(
            VERSION, self.name, ledger.seq, task, status, team, uncovered, _NONE, _NONE, cost, revision,
            None, reasons, None, None, self.dated[1], waited,
        )  # fmt: skip
        if self._draft is not None or salary + fees >= EXACT:
            self._enter_draft(record, salary, fees)
        elif cost is not _FREE:
            ledger.salary += salary
            ledger.outsourcing += fees
        if task is not None:
            ledger.count(status, team)
        self.outbox.append(record)
        return record

    def _enter_draft(self, record: Assignment, salary: int, fees: int) -> None:
        draft = self.take_draft()
        record.hired, record.fired = draft.hired, draft.fired
        record.reasons = [*draft.reasons, *(record.reasons or ())] or None
        salary, fees = salary + draft.salary, fees + draft.outsourcing
        record.cost = Cost(draft.hiring / MILLION, salary / MILLION, fees / MILLION)
        self.ledger.enter_costs(record)

    def publish_roster(self) -> None:
        self.publish(None, "roster", [], [])


def _plan_views(scratch: Scratch) -> tuple[Any, Any]:
    return view(scratch.plan.size), view(scratch.plan.moves["kind"])
