"""What a pool keeps of one task."""

from collections.abc import Callable
from typing import NamedTuple

from msgspec import Struct

from musterd_schemas.events import Task
from musterd_schemas.outputs import Member
from musterd_schemas.values import MILLION
from musterd_state.states import AT_WORK, SERVED


def turn_of(priority: int, number: int) -> int:
    return number - (priority << 60)


def asks_usual(task: Task) -> bool:
    details = task.include or task.exclude or task.levels or task.headcount or task.optional
    return not details and task.min_coverage is None and task.max_team_size is None


class Meter(NamedTuple):
    """A freelancer on the team who is paid by time."""

    worker: str
    fee: int
    period: int
    since: int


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
    """When its team began to work."""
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

    @property
    def barred(self) -> list[str]:
        """Those who may not join its team."""
        return [*(self.task.exclude or ()), *(name for name, _ in self.declines)]

    def restamp(self, change: Callable[[int], int]) -> None:
        """Change each of its times, when the clock starts or is set. A deadline is the task's, and stays."""
        self.opened = change(self.opened) if self.state in AT_WORK else 0
        self.since = None if self.since is None else change(self.since)
        self.declines = tuple((name, change(time)) for name, time in self.declines)
        self.meters = tuple(meter._replace(since=change(meter.since)) for meter in self.meters)
