"""Events and settings for teams chosen by past scores."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from musterd_schemas.envelope import BaseEvent
from musterd_schemas.values import Amount, Name, Share

Production = Literal["total", "best-shot", "top", "ces", "success"]
TeamCost = Literal["cardinality", "linear", "quadratic"]
QualityMethod = Literal["greedy", "mean", "quantile", "replication"]


class Score(BaseEvent, tag="score"):
    """How well a worker did on some past work. A row of a scores table is one of these."""

    worker: Name
    score: Amount


class QualitySettings(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """The objective of the `quality` team rule, and how it is searched."""

    production: Annotated[Production, Meta(description="How members' scores make the team's.")] = "best-shot"
    total_power: Annotated[
        float, Meta(ge=0.05, le=4, description="`total` is the sum of the scores, to this power.")
    ] = 0.5
    top: Annotated[int, Meta(ge=1, le=100, description="`top` is the sum of this many best scores.")] = 2
    ces_power: Annotated[float, Meta(ge=0.25, le=32, description="The exponent p of `ces`.")] = 2.0
    pass_score: Annotated[
        Amount, Meta(description="`success` is the chance that some member scores this or more.")
    ] = 1.0
    partial_credit: Annotated[
        bool, Meta(description="For `success`, a lower score succeeds with the chance score / pass_score.")
    ] = False
    cost: Annotated[
        TeamCost, Meta(description="A cap on the team's size, a price per member, or a price per pair.")
    ] = "cardinality"
    size: Annotated[int, Meta(ge=1, le=1000, description="The cap of the `cardinality` cost.")] = 3
    price: Annotated[Amount, Meta(description="The price of the `linear` and `quadratic` costs.")] = 1.0
    method: Annotated[QualityMethod, Meta(description="Greedy profit, or a test score.")] = "greedy"
    quantile: Annotated[
        Annotated[float, Meta(ge=0, lt=1)] | None,
        Meta(description="The `quantile` test is the mean above this quantile; by default 1 - 1 / size."),
    ] = None
    history: Annotated[int, Meta(ge=1, le=10_000, description="The latest scores kept per worker.")] = 100
    trial_share: Annotated[
        Share, Meta(description="The share of tasks with a place for someone who has no score yet.")
    ] = 0.1

    def __post_init__(self) -> None:
        if self.method != "greedy" and self.cost != "cardinality":
            raise ValueError(
                f"the `{self.method}` test score fills a team of a given size, so it cannot weigh a "
                f"`{self.cost}` cost: use the method `greedy` or the cost `cardinality`"
            )
