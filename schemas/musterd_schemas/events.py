"""Everything that can be sent to musterd."""

from datetime import datetime
from typing import Annotated, Any, Literal

from msgspec import Meta

from musterd_schemas import limits
from musterd_schemas.envelope import BaseEvent
from musterd_schemas.grouping import Batch
from musterd_schemas.quality import Score
from musterd_schemas.social import Link, SocialWishes
from musterd_schemas.values import Amount, Duration, Name, Share

Names = Annotated[list[Name], Meta(max_length=limits.SKILLS_PER_TASK)]


class Task(BaseEvent, tag="task"):
    """Work to staff. Skills named only in `levels`, `headcount` or `optional` are part of it too."""

    id: Name
    skills: Names
    weight: Annotated[float, Meta(ge=0.000001, le=1e6)] = 1.0
    duration: Duration | None = None
    priority: Annotated[int, Meta(ge=-(10**9), le=10**9)] = 0
    deadline: datetime | None = None
    min_coverage: Share | None = None
    include: Names | None = None
    exclude: Names | None = None
    levels: dict[Name, Share] | None = None
    headcount: dict[Name, Annotated[int, Meta(ge=1, le=limits.HEADCOUNT)]] | None = None
    optional: Names | None = None
    max_team_size: Annotated[int, Meta(ge=1, le=10**6)] | None = None
    social: SocialWishes | None = None
    waiting_cost: Amount | None = None


class Worker(BaseEvent, tag="worker"):
    """A worker joins, or a known one is described anew. A skill without a level is held at level 1.

    Somebody without an `outsourcing_fee` works only while on staff.
    """

    id: Name
    skills: Annotated[list[Name], Meta(max_length=limits.SKILLS_PER_WORKER)]
    outsourcing_fee: Amount | None = None
    hiring_fee: Amount | None = None
    salary: Amount | None = None
    capacity: Amount | None = None
    levels: dict[Name, Share] | None = None
    on_staff: bool = False
    """An existing employee: on staff from joining, without a hiring fee."""
    pinned: bool | None = None
    severance: Amount | None = None


class TaskDone(BaseEvent, tag="task_done"):
    """Frees the team. `scores` rates its members, by worker id."""

    id: Name
    scores: dict[Name, Amount] | None = None


class TaskCancelled(BaseEvent, tag="task_cancelled"):
    """Frees the team, or takes the task out of the queue."""

    id: Name


class TaskDeclined(BaseEvent, tag="task_declined"):
    """One member steps out; others take over that member's skills."""

    id: Name
    worker: Name


class WorkerLeft(BaseEvent, tag="worker_left"):
    """The worker is gone for good."""

    id: Name


class WorkerAway(BaseEvent, tag="worker_away"):
    """The worker takes no new tasks until `worker_back`."""

    id: Name


class WorkerBack(BaseEvent, tag="worker_back"):
    """The worker takes tasks again."""

    id: Name


class Hire(BaseEvent, tag="hire"):
    """An operator puts a worker on staff, for the hiring fee."""

    id: Name


class Fire(BaseEvent, tag="fire"):
    """An operator takes a worker off staff, as soon as the worker's open tasks end."""

    id: Name


class Pin(BaseEvent, tag="pin"):
    """While pinned, a worker is neither hired nor fired by the policy."""

    id: Name
    pinned: bool = True


class Tick(BaseEvent, tag="tick"):
    """Time has passed. It is ignored if the pool's clock is earlier than `from_clock`."""

    from_clock: datetime | None = None
    """The clock that `time` was reckoned from, so that a tick on its way cannot undo a `clock_set`."""


class ClockSet(BaseEvent, tag="clock_set", kw_only=True):
    """An operator puts the pool's clock at `time`, forwards or backwards, without time passing."""

    time: datetime


class Configure(BaseEvent, tag="configure"):
    """Changes the named settings of one pool, or the defaults of all pools on the partition."""

    settings: dict[str, Any]
    scope: Literal["pool", "defaults"] = "pool"


Event = (
    Task
    | Worker
    | TaskDone
    | TaskCancelled
    | TaskDeclined
    | WorkerLeft
    | WorkerAway
    | WorkerBack
    | Hire
    | Fire
    | Pin
    | Tick
    | ClockSet
    | Configure
    | Link
    | Score
    | Batch
)
