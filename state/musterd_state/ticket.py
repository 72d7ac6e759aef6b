"""What a pool keeps of one task."""

from collections.abc import Callable
from typing import NamedTuple

from msgspec import Struct

from musterd_schemas.events import Task, TaskReopened, TaskUpdated
from musterd_schemas.outputs import Member
from musterd_schemas.values import MILLION, time_millis
from musterd_state.states import SERVED, TAKING_ROOM

HOUR = 3_600_000


def turn_of(priority: int, number: int, arrived: int = 0, ageing: int = 0) -> int:
    """`ageing` is the priority that an hour adds, in millionths.

    All tasks age at one rate, so time never changes their order: it is that of their priorities in 1970.
    """
    return number - ((priority * HOUR * MILLION - ageing * arrived if ageing else priority) << 60)


def asks_usual(task: Task) -> bool:
    details = task.include or task.exclude or task.levels or task.headcount or task.optional
    return not details and task.min_coverage is None and task.max_team_size is None


def is_timed(task: Task | TaskUpdated | TaskReopened) -> bool:
    """Whether it brings the pool's clock into use."""
    is_waiting_timed = task.waiting_cost or task.steps or task.accept_within or task.outsource_after
    return bool(task.duration or task.duration == 0 or task.deadline or is_waiting_timed)


class Meter(NamedTuple):
    """A freelancer on the team who is paid by time."""

    worker: str
    fee: int
    period: int
    since: int


Offer = tuple[str, int, int]
"""A member who has yet to accept, when they were asked, and how long they have."""


class Ticket(Struct, omit_defaults=True, gc=False):
    """Times are milliseconds since 1970, and 0 where no time was known. Lists are replaced, not changed."""

    task: Task
    team: list[Member]
    paid: list[int]
    """By member, in millionths."""
    records: int = 1
    """How many have been published."""
    started: bool = True
    """It has had a team, and so has paid its salary period."""
    number: int = 0
    """It counts up in the order of arrival."""
    turn: int = 0
    """Its place in the queue: by priority, then by number. The lowest goes first."""
    state: str = SERVED
    """Only `Tickets.move` changes it."""
    weight: int = MILLION
    is_usual: bool = True
    """It asks for nothing but one holder of each skill, and has not lost a member."""
    opened: int = 0
    """When its team began to work, or would have if the work had never stopped."""
    arrived: int = 0
    """What its age counts from. A pause moves it on."""
    sought: int = 0
    """When the present search for people began, or the present pause. An offer ends no search."""
    since: int | None = None
    """When its present wait began."""
    has_waited: bool = False
    declines: tuple[tuple[str, int], ...] = ()
    """Who declined it, and when."""
    lacking: tuple[str, ...] | None = None
    """The keys of the skills to cover again; None stands for all."""
    waived: tuple[str, ...] = ()
    """The keys of the skills that it does not wait for, as settled when it joined the queue."""
    meters: tuple[Meter, ...] = ()
    gaps: tuple[str, ...] = ()
    """The skills that its team does without."""
    offers: tuple[Offer, ...] = ()
    lapses: int = 0
    """How many offers have lapsed in its present search."""
    worked: int = 0
    """While nobody is at work on it: how much of its duration is done."""
    renewed: int = 0
    """When somebody last took it up, if not at its start."""
    former: tuple[str, ...] = ()
    """Its last team, who are preferred."""
    credits: tuple[tuple[str, int], ...] = ()
    """Those whose load counted it before a pause, each with the fee by the task that they have had."""
    placed: tuple[tuple[str, str], ...] = ()
    """Members whom an operator chose, each with a skill's key. They count as having that in full."""
    summoned: tuple[str, ...] = ()
    """Those whom an update has included, and who are not on the team yet."""
    sent: Task | None = None
    """The task as it was before its `steps` changed it."""
    step: int = 0
    """How many of those it has taken."""
    is_patient: bool = False
    """It would rather wait for staff than pay a freelancer."""
    has_met_deadline: bool = False
    """Work began, so its deadline no longer applies when it waits again."""
    told: tuple[tuple[str, int], ...] = ()
    """By topic: the time in the latest event, so that an older one undoes nothing."""

    @property
    def deadline(self) -> int | None:
        return time_millis(self.task.deadline) if self.task.deadline and not self.has_met_deadline else None

    @property
    def has_steps(self) -> bool:
        """Whether it will ask for something else if it waits."""
        return self.task.steps is not None and self.step < len(self.task.steps)

    @property
    def included(self) -> list[str]:
        """Those who must be added to its team."""
        names = (self.task.include or ()) if self.lacking is None else self.summoned
        return [name for name in dict.fromkeys(names) if name not in dict(self.declines)] if names else []

    @property
    def barred(self) -> list[str]:
        """Those who may not join its team."""
        return [*(self.task.exclude or ()), *(name for name, _ in self.declines)]

    def restamp(self, change: Callable[[int], int]) -> None:
        """Change each of its times, when the clock starts or is set. A deadline is the task's, and stays."""
        self.opened = change(self.opened) if self.state in TAKING_ROOM else 0
        self.arrived, self.sought = change(self.arrived), change(self.sought)
        self.renewed, self.told = self.renewed and change(self.renewed), ()
        self.offers = tuple((name, change(since), within) for name, since, within in self.offers)
        self.since = None if self.since is None else change(self.since)
        self.declines = tuple((name, change(time)) for name, time in self.declines)
        self.meters = tuple(meter._replace(since=change(meter.since)) for meter in self.meters)
