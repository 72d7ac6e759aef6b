"""Events and settings for teams that work well together."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from musterd_schemas import limits
from musterd_schemas.envelope import BaseEvent
from musterd_schemas.values import Amount, Name

LINKS_PER_POOL = 2_000_000

SocialCost = Literal["sum", "modified-sum", "leader", "modified-leader", "degrees"]
SocialMethod = Literal["local", "annealing"]

_Weights = Annotated[dict[Name, Amount], Meta(max_length=limits.SKILLS_PER_TASK)]


class Link(BaseEvent, tag="link"):
    """How hard two workers find it to work together. A null distance removes the link."""

    a: Name
    b: Name
    distance: Amount | None = 1.0


class SocialWishes(Struct, frozen=True, kw_only=True, omit_defaults=True, forbid_unknown_fields=True):
    """What one task asks of the `social` team rule. A weight that is not given is 1."""

    importance: Annotated[_Weights | None, Meta(description="By skill: what covering it is worth.")] = None
    pair_weights: Annotated[
        list[tuple[Name, Name, Amount]] | None,
        Meta(description="Two skills, and how much their distance counts in the sums of distances."),
    ] = None
    leader: Annotated[
        Name | None, Meta(description="Whom the leader distances lead to; by default the best member.")
    ] = None
    leader_weights: Annotated[
        _Weights | None, Meta(description="By skill: how much its distance to the leader counts.")
    ] = None
    prefer: Annotated[_Weights | None, Meta(description="By worker: what having them is worth.")] = None
    costs: Annotated[
        dict[Name, _Weights] | None,
        Meta(description="By worker, then skill: the personnel cost, where it is not their outsourcing fee."),
    ] = None


class SocialSettings(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """The objective of the `social` team rule, and how it is searched."""

    cost: Annotated[SocialCost, Meta(description="How a team's social cost is measured.")] = "sum"
    skill_weight: Annotated[Amount, Meta(description="What a covered skill is worth.")] = 256.0
    social_weight: Annotated[Amount, Meta(description="The price of one unit of social cost.")] = 1.0
    size_weight: Annotated[Amount, Meta(description="The price of one member.")] = 1.0
    personnel_weight: Annotated[Amount, Meta(description="The price of one unit of personnel cost.")] = 0.0
    redundancy_weight: Annotated[
        Amount, Meta(description="The price of two members sharing one of the task's skills.")
    ] = 0.0
    inclusion_weight: Annotated[Amount, Meta(description="Multiplies a task's `prefer` weights.")] = 1.0
    stranger_distance: Annotated[
        Amount | None,
        Meta(description="The distance of people whom no path joins, and the most that any path counts."),
    ] = None
    method: Annotated[SocialMethod, Meta(description="Local search, or the paper's annealing.")] = "local"
    steps: Annotated[
        int, Meta(ge=0, le=10**9, description="The most steps that local search spends on improving a team.")
    ] = 500_000
    cooling: Annotated[
        float, Meta(ge=0.01, le=0.5, description="Annealing: how far each stage moves from 1/2 towards 1.")
    ] = 0.1
    cycles: Annotated[int, Meta(ge=1, le=1000, description="Annealing: the most moves in one stage.")] = 20
    samples: Annotated[int, Meta(ge=1, le=1000, description="Annealing: random teams per estimate.")] = 16
