"""Everything that musterd publishes."""

from datetime import datetime
from typing import Any, Literal

from msgspec import Struct

Status = Literal[
    "assigned",
    "partial",
    "unassignable",
    "waiting",
    "offered",
    "paused",
    "refused",
    "expired",
    "cancelled",
    "roster",
    "advice",
]


class Member(Struct, gc=False):
    """One person on a team, and the skills they are there for."""

    worker: str
    role: Literal["staff", "outsourced"]
    skills: list[str]


class Cost(Struct, gc=False):
    """What one record adds to the ledger. A revision's refund is negative."""

    hiring: float
    salary: float
    outsourcing: float


class Reason(Struct, omit_defaults=True, gc=False):
    """Why somebody was hired or fired or should be, or why a task has this team, another or none."""

    action: Literal["hire", "fire", "unstaffed", "revise", "withdraw", "offer", "choose"]
    code: str
    worker: str | None = None
    figures: dict[str, float] | None = None


class Assignment(Struct, omit_defaults=True, gc=False):
    """One decision. `seq` counts a pool's records from 1. `task` is null for `roster` and `advice`.

    A later record for the same task has a higher `revision` and replaces the team. `time` is the pool's
    clock, where that is in use and known. `waited` is the seconds in the queue, on a record that ends a wait.
    """

    v: int
    pool: str
    seq: int
    task: str | None
    status: Status
    team: list[Member]
    uncovered: list[str]
    hired: list[str]
    fired: list[str]
    cost: Cost
    revision: int = 0
    score: float | None = None
    reasons: list[Reason] | None = None
    figures: dict[str, float] | None = None
    abridged: int | None = None
    time: datetime | None = None
    waited: float | None = None
    ref: Any = None


class Totals(Struct, kw_only=True, omit_defaults=True):
    """A pool's running totals, up to and including its record number `seq`."""

    v: int
    pool: str
    seq: int
    staffing: str
    team: str
    cost: Cost
    total_cost: float
    tasks: dict[str, int]
    """Records about tasks, by status: a task that waits and is then staffed counts under both."""
    hires: int
    fires: int
    workers: int
    staff: int
    teams: int
    team_members: int
    max_load: float
    mean_load: float
    waiting: int
    open: int
    shadows: dict[str, float]
    """What other policies would have cost so far; `always-outsource` is never hiring."""
    waiting_cost: float | None = None
    """What the waits that have ended cost, if anything. It is no part of `total_cost`."""


class Refusal(Struct):
    """The engine turned an event down: it changed nothing. `index` is its place in the batch."""

    index: int
    code: str
    reason: str
