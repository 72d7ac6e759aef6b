"""What the paper proves about a team, where its conditions hold."""

import math
from typing import NamedTuple

from musterd.planning.quality.production import is_submodular
from musterd_schemas.quality import QualitySettings
from musterd_state.arrays import Floats


class Guarantee(NamedTuple):
    ratio: float | None
    """The team makes at least this share of the best team's profit; None if nothing is proved."""
    why: str


def at_fixed_size(settings: QualitySettings, rounded: bool) -> Guarantee:
    if fault := _fault(settings, rounded):
        return fault
    size, production = settings.size, settings.production
    if settings.method == "greedy":
        return Guarantee(1 - (1 - 1 / size) ** size, "Proposition 1")
    best_shot = production == "best-shot" or (production, settings.top) == ("top", 1)
    if settings.method == "replication":
        if production == "top" and not best_shot:
            return Guarantee(None, "the paper's conditions for replication scores do not cover `top`")
        return Guarantee(1 / 9, "Corollary 1")
    if not best_shot and production != "ces":
        return Guarantee(None, f"{settings.method} scores have one for `best-shot` and `ces` alone")
    power = math.inf if best_shot else settings.ces_power
    if settings.method == "mean":
        return Guarantee(size ** (1 / power - 1), "Theorem 5")
    if power < math.log(size) or not (
        settings.quantile is None or math.isclose(settings.quantile, 1 - 1 / size)
    ):
        return Guarantee(None, "quantile scores need the default quantile, and a power of log(size) or more")
    lower, upper = 1 - 1 / math.e, 1 + size ** (1 / power)
    return Guarantee(lower / (lower + upper), "Theorems 2 and 6")


def for_profit(
    settings: QualitySettings, rounded: bool, profit: float, ceilings: Floats, costs: Floats
) -> Guarantee:
    """Theorem 1. By size less one, `ceilings` bounds any team's utility and `costs` is its cost.

    The theorem needs the ratio a of the best team's utility to its cost, which is unknown. But that team
    makes no less than `profit`, and only some sizes can; the dearest of them gives a lower bound on a.
    """
    if fault := _fault(settings, rounded):
        return fault
    if profit <= 0:
        return Guarantee(None, "no team makes a profit")
    dearest = float(costs[ceilings - costs >= profit * (1 - 1e-6)].max(initial=0))
    return Guarantee(greedy_ratio(1 + profit / dearest if dearest else math.inf), "Theorem 1")


def greedy_ratio(a: float) -> float:
    """The paper's c_a, which grows with a."""
    if a <= 1:
        return 0.0
    return 1 - math.log(a) / (a - 1) if a <= math.e else 1 - 1 / (math.e * (1 - 1 / a))


def _fault(settings: QualitySettings, rounded: bool) -> Guarantee | None:
    if not is_submodular(settings):
        return Guarantee(None, "at this power the production function is not submodular")
    return Guarantee(None, "there were so many distinct scores that they were rounded") if rounded else None
