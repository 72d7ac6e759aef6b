"""Events and settings for splitting a pool into teams for the most profit."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from musterd_schemas import limits
from musterd_schemas.envelope import BaseEvent
from musterd_schemas.values import Amount, Duration, Name

PROJECTS_PER_BATCH = 10_000
TEAMS_PER_BATCH = 20_000
ENTRIES_PER_BATCH = 500_000
"""Members and skills, over all the teams of a batch."""

Method = Literal["best", "approx-tg", "greedy", "greedy+", "random"]
Compatibility = Literal["none", "connected", "diameter"]


class Project(Struct, kw_only=True, omit_defaults=True, forbid_unknown_fields=True):
    """Work that pays `profit` each time a team does it. At most `capacity` teams may."""

    id: Name
    skills: Annotated[list[Name], Meta(min_length=1, max_length=limits.SKILLS_PER_TASK)]
    profit: Amount
    capacity: Annotated[int, Meta(ge=1, le=10**9)] | None = None
    duration: Duration | None = None


class Batch(BaseEvent, tag="batch"):
    """Projects to staff together. Each team is published as the task `BATCH/PROJECT/NUMBER`."""

    id: Name
    tasks: Annotated[list[Project], Meta(min_length=1, max_length=PROJECTS_PER_BATCH)]


class GroupingSettings(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """How a `batch` is solved."""

    method: Annotated[
        Method, Meta(description="How a batch is split into teams. `best` is never below the others.")
    ] = "best"
    compatibility: Annotated[
        Compatibility, Meta(description="What the links among the members of a batch's team must give.")
    ] = "none"
    max_diameter: Annotated[
        float,
        Meta(ge=0, le=limits.AMOUNT, description="Under `diameter`, the longest way between two members."),
    ] = 2.0
    load_limit: Annotated[
        int, Meta(ge=1, le=10**6, description="The most teams of one batch for a worker without a capacity.")
    ] = 1
    task_capacity: Annotated[
        int, Meta(ge=0, le=10**9, description="The most teams for a project without a capacity; 0 is no cap.")
    ] = 1
    net_of_fees: Annotated[
        bool, Meta(description="Take the freelancers' fees off a team's profit before choosing.")
    ] = False
    steps: Annotated[
        int, Meta(ge=1_000, le=30_000_000, description="The most steps for each stage of solving a batch.")
    ] = 10_000_000
