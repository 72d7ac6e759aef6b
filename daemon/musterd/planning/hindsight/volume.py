"""The Lagrangian bound.

The cover constraints get a price per task and skill. Whatever the prices, their sum plus every worker's
best schedule (`schedules.py`) is at most the optimum. The prices are raised by the volume algorithm
(Barahona and Anbil, "The volume algorithm: producing primal solutions with a subgradient method").
"""

from collections.abc import Callable

import numpy as np

from musterd.planning.hindsight.schedules import Fees, Market, schedule, scratch_for
from musterd.planning.skills import Bound, Floats, Ints, Skills, needs_by_worker, size, transpose

_LEAST_STEPS, _MOST_STEPS = 60, 2_000
_PATIENCE, _WORTHWHILE = 80, 1e-4
"""The bound has settled once so many steps raise it by less than this share."""


def lagrangian_bound(
    skills: Skills, fees: Fees, workers: Ints, work: float, progress: Callable[[float], object]
) -> Bound:
    """`work` counts visits to a (worker, need) pair. `progress` hears the share of it that is used."""
    ascent = _Ascent(skills, fees, workers)
    steps = int(np.clip(work / ascent.work_per_step, _LEAST_STEPS, _MOST_STEPS))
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

    def __init__(self, skills: Skills, fees: Fees, workers: Ints) -> None:
        tasks = size(skills.of_task)
        self.market = Market(skills.of_worker, transpose(skills.of_task, size(skills.holders)), *fees)
        self.scratch = scratch_for(tasks)
        self.workers = workers
        demand = np.diff(self.market.tasks_of_skill.starts)
        needs = needs_by_worker(skills)
        self.work_per_step = needs[workers].sum() + len(workers) * tasks / 64 + 10 * demand.sum()

        def least(by_worker: Floats) -> Floats:
            by_skill = np.minimum.reduceat(by_worker[skills.holders.items], skills.holders.starts[:-1])
            return np.repeat(by_skill, demand)

        once = np.minimum(fees.outsourcing, fees.hiring + fees.salary)
        kept_on = (fees.hiring + fees.salary * tasks) / np.maximum(needs, 1)
        # No need is worth more than the cheapest way to meet it alone.
        self.ceiling = least(once)
        self.prices = least(np.minimum(once / np.maximum(np.diff(skills.of_worker.starts), 1), kept_on))
        # Prices differ by orders of magnitude, so each moves in proportion to what it is likely to reach.
        self.scale = np.minimum(self.ceiling, 3 * least(kept_on))
        self.value, self.unmet = self.evaluate(self.prices)
        self.pace = 0.01
        self.least_aim = float(self.prices.sum())

    def evaluate(self, prices: Floats) -> tuple[float, Floats]:
        """The bound at these prices, and by how much the workers' schedules leave each need unmet."""
        supply = np.zeros(len(prices))
        value = float(prices.sum()) + schedule(self.market, self.workers, prices, self.scratch, supply)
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
