"""One independent workforce: all its state, and what follows from its settings."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from types import ModuleType
from typing import Any, TypeVar

from msgspec import Struct, field

from musterd.cover.draws import pool_key
from musterd.cover.scratch import Scratch
from musterd.engine import needs
from musterd.staffing import POLICIES, policy_for
from musterd.staffing.desk import Desk
from musterd.staffing.desk.never_hiring import NeverHiring
from musterd.staffing.policy import Policy
from musterd.teams import rule
from musterd_schemas import limits
from musterd_schemas.events import Event, Task
from musterd_schemas.outputs import Reason
from musterd_schemas.settings import DESK_TIMES, PoolSettings
from musterd_schemas.shifts import pays_shifts
from musterd_schemas.values import duration_millis, millionths, time_millis
from musterd_state.clock import FIRST, LAST, Clock
from musterd_state.ledger import Ledger
from musterd_state.links import Links
from musterd_state.presence import Presence
from musterd_state.queue import Queue
from musterd_state.recent import Recent
from musterd_state.scores import Scores
from musterd_state.seen import SeenIds
from musterd_state.states import TAKING_ROOM
from musterd_state.ticket import Ticket
from musterd_state.tickets import Tickets
from musterd_state.timers import TimerKind, Timers
from musterd_state.worker_rows import Prices
from musterd_state.workers import Workers

Kept = TypeVar("Kept")

_MOST_KEPT = 1_024
_DURATIONS = ("salary_period", "fee_period", "min_tenure", *DESK_TIMES)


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
    affinities: Recent[tuple[str, ...]]
    """By a task's `affinity`: the team that last served it."""

    # What follows from the settings and the workers. Durations are in milliseconds, and 0 where not in use.
    settings: PoolSettings
    rule: ModuleType
    has_usual_rule: bool
    key: int
    salary_period: int
    fee_period: int
    min_tenure: int
    accept_within: int
    outsource_after: int
    open_timeout: int
    min_gap: int
    wrap_up: int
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
    woken: dict[int, str]
    """By slot, while the queue is served after workers' timers: the code of why somebody has come free."""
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
    drafted: Draft | None
    reserved: int
    prices: Prices | None
    standing: tuple[Any, ...]
    """These three let `jobs` skip what has not changed."""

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
        self.affinities, self.woken = Recent(limits.AFFINITIES), {}
        self.steps = self.clock_steps = 0
        self.dated = 0, None
        self.event = self.witness = self.drafted = None
        self.settings = settings
        self.tickets = self.new_tickets(timers)
        self.adopt(settings)

    def new_tickets(self, timers: Sequence[TimerKind]) -> Tickets:
        queue = Queue(self.workers.sets, needs.key_of, lambda ticket: needs.need_of(ticket, self.settings))
        tickets = Tickets(self.workers, queue, Timers(timers, self))
        tickets.ageing = millionths(self.settings.priority_per_hour)
        return tickets

    def reset_timers(self) -> None:
        """After a change to the settings or to the clock."""
        self.tickets.timers.reset([*self.tickets.live.values(), *self.workers.attendance.values()])

    def adopt(self, settings: PoolSettings) -> None:
        self.settings = settings
        self.rule = rule(settings.team)
        self.has_usual_rule = hasattr(self.rule, "form") and not settings.max_team_size
        self.key = pool_key(settings.seed, self.name)
        for name in _DURATIONS:
            setattr(self, name, settings.millis(name))
        self.max_time_jump = duration_millis(settings.max_time_jump)
        self.half_life = duration_millis(settings.load_half_life) if settings.load == "recent" else 0
        self.clock.in_use |= settings.need_clock
        self.workers.load_is_open = settings.load == "open"
        self.workers.pay_shifts(pays_shifts(self.salary_period))
        self.follow_workers()

    def follow_workers(self) -> None:
        """Call it after a worker has joined, changed or left."""
        settings, workers = self.settings, self.workers
        self.kept, self.reserved, self.prices = {}, -1, None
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

    def doubt(self) -> None:
        """Something has happened that the policy's shadows cannot follow, so they are shown no more."""
        if self.desk:
            self.desk.doubt()
        else:
            self.policy.is_from_start = False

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
        is_timeless = not (self.keeps_open or self.clock.in_use or self.workers.absent or self.tickets.live)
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

    def offer_time(self, task: Task) -> int:
        """How long a member has to accept the task, or 0 if they are not asked."""
        return self.accept_within if task.accept_within is None else duration_millis(task.accept_within)

    def patience(self, task: Task) -> int:
        """How long the task waits for staff."""
        return self.outsource_after if task.outsource_after is None else duration_millis(task.outsource_after)

    def is_crowded(self, ticket: Ticket) -> bool:
        """Whether `max_open` keeps the task from starting."""
        return (
            self.tickets.open >= self.settings.max_open
            and ticket.state not in TAKING_ROOM
            and (self.opens(ticket.task) or self.offer_time(ticket.task) > 0)
        )

    @property
    def is_full(self) -> bool:
        """Whether `max_open` keeps every waiting task from starting."""
        tickets = self.tickets
        is_at_limit = tickets.open >= self.settings.max_open and self.keeps_open
        return is_at_limit and tickets.open + tickets.paused + len(tickets.queue) == len(tickets.live)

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

    @property
    def draft(self) -> Draft:
        if self.drafted is None:
            self.drafted = Draft()
        return self.drafted
