"""The Lagrangian bound.

The cover constraints get a price per task and skill. Whatever the prices, their sum plus every worker's
best schedule is at most the optimum. The prices are raised by the volume algorithm
(Barahona and Anbil, "The volume algorithm: producing primal solutions with a subgradient method").
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from musterd.planning.skills import Bound, Floats

_LEAST_STEPS, _MOST_STEPS = 60, 2_000
_PATIENCE, _WORTHWHILE = 80, 1e-4
"""The bound has settled once so many steps raise it by less than this share."""


class Pricing(NamedTuple):
    """The arrays are by need."""

    respond: Callable[[Floats, Floats], float]
    """The workers' costs less earnings at these prices. Adds who serves each need to the second array."""
    start: Floats
    ceiling: Floats
    scale: Floats
    """Prices differ by orders of magnitude, so each moves in proportion to what it is likely to reach."""
    work_per_step: float


def lagrangian_bound(pricing: Pricing, work: float, progress: Callable[[float], object]) -> Bound:
    """`work` counts visits to a (worker, need) pair. `progress` hears the share of it that is used."""
    ascent = _Ascent(pricing)
    steps = int(np.clip(work / pricing.work_per_step, _LEAST_STEPS, _MOST_STEPS))
    values = [ascent.value]
    for step in range(steps):
        ascent.step()
        values.append(ascent.value)
        progress(step / steps)
        if step >= _PATIENCE and values[-1] - values[-_PATIENCE] <= _WORTHWHILE * abs(values[-1]):
            return Bound(max(0.0, ascent.value), True)
    return Bound(max(0.0, ascent.value), False)


class _Ascent:
    """The volume algorithm's state: the best prices so far, and a running mean of what they leave unmet."""

    def __init__(self, pricing: Pricing) -> None:
        self.respond, self.prices, self.ceiling, self.scale, _ = pricing
        self.value, self.unmet = self.evaluate(self.prices)
        self.pace = 0.01
        self.least_aim = float(self.prices.sum())

    def evaluate(self, prices: Floats) -> tuple[float, Floats]:
        """The bound at these prices, and by how much the workers' schedules leave each need unmet."""
        supply = np.zeros(len(prices))
        value = float(prices.sum()) + self.respond(prices, supply)
        return value, 1.0 - supply

    def step(self) -> None:
        blocked = np.where(self.unmet < 0, self.prices <= 0, self.prices >= self.ceiling)
        scale = np.where(blocked, 0.0, self.scale)
        direction = scale * self.unmet
        length = float((direction * self.unmet).sum())
        stride = self.pace * max(self.value, self.least_aim) / length if length > 0 else 0.0
        prices = np.clip(self.prices + stride * direction, 0.0, self.ceiling)
        value, unmet = self.evaluate(prices)
        # Blend in as much of the new subgradient as makes the mean shortest, within limits.
        change = unmet - self.unmet
        blend = -float((direction * change).sum()) / max(float((scale * change * change).sum()), 1e-300)
        self.unmet += min(0.2, max(0.03, blend)) * change
        if value > self.value:
            if (direction * unmet).sum() >= 0:
                self.pace = min(0.2, self.pace * 1.5)
            self.prices, self.value = prices, value
        else:
            self.pace *= 0.85
