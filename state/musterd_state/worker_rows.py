"""What a pool keeps of each worker: a profile, and a row that kernels read."""

from typing import Any, NamedTuple

from msgspec import Struct

from musterd_schemas.shifts import Schedule, schedule_of
from musterd_state.arrays import (
    Floats,
    Records,
    records,
    view,
)
from musterd_state.ragged import Lists

NEVER = 1e30
"""The hiring fee that policies see for a pinned freelancer."""

FREE, KEPT, BARRED = 0, 1, 2
"""A worker's `mark` while one task is staffed: may join the team, is on it already, may not join."""

FREELANCE, SALARIED, UNPAID = 0, 1, 2
"""A profile's `contract`. Only the first has an outsourcing fee; the others work only while on staff."""

SEATS = 64
"""Steps are this far apart in a worker's `last`, so that the members of one team stand in an order too."""

WORKER = records(
    # Money and open work are in millionths. Floats hold those exactly, and their sums cannot overflow.
    outsourcing_fee="f8",
    hiring_fee="f8",  # with the severance: a policy weighs both when it hires
    salary="f8",  # where only shifts are paid, the mean over a week
    room="f8",  # capacity less open work; negative while away, leaving or applying, and less while held
    load="f8",  # what team rules balance
    mark="i1",
    on_staff="?",
    pinned="?",
    away="?",  # absent, or off shift
    leaving="?",  # fired by an operator, but still at work
    present="?",
    staff_only="?",
    applicant="?",  # works only on staff, and is not on it
    work="f8",  # the weight of all tasks so far
    open="f8",
    last="i8",  # the pool's step at their latest task, and their place on its team
    capacity="f8",
    hired_at="i8",
    pace="f8",  # what a task of weight 1 adds to their load: one over their share
)


class Profile(Struct, array_like=True):
    """What a worker event said, with the missing fees derived. Amounts and levels are in millionths."""

    skills: tuple[str, ...]  # their keys, sorted
    levels: tuple[int, ...]
    outsourcing_fee: int
    hiring_fee: int
    salary: int
    capacity: int | None
    severance: int = 0
    contract: int = FREELANCE
    share: float = 1.0
    shifts: tuple[str, ...] = ()
    timezone: str | None = None

    @property
    def schedule(self) -> Schedule | None:
        return schedule_of(self.shifts, self.timezone) if self.shifts else None


class Index(NamedTuple):
    """The kernels' view of a pool."""

    workers: Records
    holders: Lists  # by skill: the slots that have it
    skills: Lists  # by slot: the skills it has
    peak: Floats  # one value: the highest load so far


class Prices(NamedTuple):
    unit: float  # the smallest fee above zero
    top_hiring_fee: float
    typical_hiring_fee: float


class Columns:
    """A `view` of each column that is used for every task."""

    def __init__(self, rows: Records) -> None:
        views: dict[str, Any] = {name: view(rows[name]) for name in WORKER.names or ()}
        self.room, self.capacity, self.open = views["room"], views["capacity"], views["open"]
        self.load, self.work, self.last, self.mark = (
            views["load"],
            views["work"],
            views["last"],
            views["mark"],
        )
        self.on_staff, self.away, self.leaving = views["on_staff"], views["away"], views["leaving"]
        self.hired_at, self.applicant, self.pace = views["hired_at"], views["applicant"], views["pace"]
