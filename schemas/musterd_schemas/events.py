"""Everything that can be sent to musterd."""

from datetime import datetime
from typing import Annotated, Any, Literal

from msgspec import UNSET, Meta, Struct, UnsetType, field

from musterd_schemas import limits
from musterd_schemas.envelope import BaseEvent
from musterd_schemas.grouping import Batch
from musterd_schemas.quality import Score
from musterd_schemas.social import Link, SocialWishes
from musterd_schemas.values import Amount, Duration, Name, Share

Names = Annotated[list[Name], Meta(max_length=limits.SKILLS_PER_TASK)]
Weight = Annotated[float, Meta(ge=0.000001, le=1e6)]
Priority = Annotated[int, Meta(ge=-(10**9), le=10**9)]
Headcounts = dict[Name, Annotated[int, Meta(ge=1, le=limits.HEADCOUNT)]]
TeamSize = Annotated[int, Meta(ge=1, le=10**6)]


class Step(Struct, omit_defaults=True, forbid_unknown_fields=True):
    """What a task asks for once it has waited that long. Without `skills`, they stay as they were."""

    after: Duration
    skills: Names | None = None
    levels: dict[Name, Share] | None = None


Steps = Annotated[list[Step], Meta(max_length=limits.STEPS)]


class Task(BaseEvent, tag="task"):
    """Work to staff. Skills named only in `levels`, `headcount` or `optional` are part of it too."""

    id: Name
    skills: Names
    weight: Weight = 1.0
    duration: Duration | None = None
    priority: Priority = 0
    deadline: datetime | None = None
    min_coverage: Share | None = None
    include: Names | None = None
    exclude: Names | None = None
    levels: dict[Name, Share] | None = None
    headcount: Headcounts | None = None
    optional: Names | None = None
    max_team_size: TeamSize | None = None
    social: SocialWishes | None = None
    waiting_cost: Amount | None = None
    ref: Any = None
    prefer: Names | None = None
    affinity: Name | None = None
    steps: Steps | None = None
    accept_within: Duration | None = None
    outsource_after: Duration | None = None


class _TaskChange(BaseEvent):
    """A field that is left out stays as it was, and one that is null is removed."""

    id: Name
    skills: Names | UnsetType = UNSET
    weight: Weight | UnsetType = UNSET
    duration: Duration | UnsetType | None = UNSET
    priority: Priority | UnsetType = UNSET
    deadline: datetime | UnsetType | None = UNSET
    min_coverage: Share | UnsetType | None = UNSET
    include: Names | UnsetType | None = UNSET
    exclude: Names | UnsetType | None = UNSET
    levels: dict[Name, Share] | UnsetType | None = UNSET
    headcount: Headcounts | UnsetType | None = UNSET
    optional: Names | UnsetType | None = UNSET
    max_team_size: TeamSize | UnsetType | None = UNSET
    social: SocialWishes | UnsetType | None = UNSET
    waiting_cost: Amount | UnsetType | None = UNSET
    ref: Any = UNSET
    prefer: Names | UnsetType | None = UNSET
    affinity: Name | UnsetType | None = UNSET
    steps: Steps | UnsetType | None = UNSET
    accept_within: Duration | UnsetType | None = UNSET
    outsource_after: Duration | UnsetType | None = UNSET


class TaskUpdated(_TaskChange, tag="task_updated"):
    """Changes a task that has not ended. A field that is left out stays, and one that is null is removed."""


class TaskReopened(_TaskChange, tag="task_reopened"):
    """Staffs an ended task again, with its last team preferred. Its fields change as in `task_updated`."""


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
    shifts: Annotated[list[Name], Meta(max_length=limits.SHIFTS)] | None = None
    timezone: Name | None = None
    share: Annotated[float, Meta(ge=0.001, le=1000)] | None = None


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


class TaskAccepted(BaseEvent, tag="task_accepted"):
    """One member confirms the offer that was made to them."""

    id: Name
    worker: Name


class TaskReassigned(BaseEvent, tag="task_reassigned"):
    """An operator moves one member's work, or a waiting task, to a named worker."""

    id: Name
    to: Name
    from_: Name | None = field(default=None, name="from")
    force: bool = False
    """Even if that worker is full or away."""


class TaskPaused(BaseEvent, tag="task_paused"):
    """Frees the team's room, and stops the task's duration, until `task_resumed`."""

    id: Name


class TaskResumed(BaseEvent, tag="task_resumed"):
    """Staffs a paused task again, with the same people preferred."""

    id: Name


class WorkerLeft(BaseEvent, tag="worker_left"):
    """The worker is gone for good."""

    id: Name


class WorkerAway(BaseEvent, tag="worker_away"):
    """The worker takes no new tasks until `worker_back`, or until the time `until`."""

    id: Name
    until: datetime | None = None
    release: bool = False
    """Their open tasks and offers go to others."""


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
    | TaskAccepted
    | TaskUpdated
    | TaskReassigned
    | TaskPaused
    | TaskResumed
    | TaskReopened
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
