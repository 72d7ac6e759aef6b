"""The expected value of a team under each of the paper's five production functions.

Where the function is submodular the value is exact, since all five then have one form: there are some
targets, each with a worth; each member hits each target with a chance of their own; and a target pays for
its first few hits. For `best-shot` and `top` a target is a score to pass. For the powers of a sum, z^q with
q < 1 is a mixture of 1 - exp(-t z) over t, and a target is a value of t. Higher powers are sampled.
"""

import math
from typing import Protocol

import numpy as np

from musterd.planning.quality.histories import Histories
from musterd_schemas.quality import QualitySettings
from musterd_state.arrays import Floats, Ints

_SPACING = 0.5
"""Of the targets t, in their logarithm. The error falls as exp(-pi^2 / spacing), here to a few billionths."""

_SCENARIOS = 2_048


class Utility(Protocol):
    """The paper's u, for a team that grows."""

    @property
    def value(self) -> float: ...

    def gains(self) -> Floats:
        """By person: what they would add to `value`."""

    def add(self, person: int) -> None: ...

    def replicated(self, copies: int) -> Floats:
        """By person: the value of a team of independent copies of them."""


def is_submodular(settings: QualitySettings) -> bool:
    return _powers(settings)[1] <= 1


def utility(histories: Histories, settings: QualitySettings, key: int) -> Utility:
    """That of the empty team."""
    levels, (inner, outer) = histories.levels, _powers(settings)
    if settings.production == "success":
        chance = (levels >= settings.pass_score).astype(float)
        if settings.partial_credit and settings.pass_score:
            chance = np.minimum(levels / settings.pass_score, 1)
        return _Targets(histories, chance[:, None], np.ones(1), 1)
    if settings.production in ("best-shot", "top"):
        paid = settings.top if settings.production == "top" else 1
        return _Targets(histories, None, np.diff(levels, prepend=0), paid)
    # In units of the highest score, so that no power overflows.
    unit = levels[-1] or 1.0
    terms, scale = (levels / unit) ** inner, unit ** (inner * outer)
    if outer > 1:
        return _Sampled(histories, terms, outer, scale, key)
    if outer == 1 or not terms.any():
        return _Targets(histories, terms[:, None], np.full(1, scale), None)
    rates, worths = _mixture(terms, outer)
    return _Targets(histories, -np.expm1(-np.outer(terms, rates)), worths * scale, 1)


def _powers(settings: QualitySettings) -> tuple[float, float]:
    """The team makes (the sum of score ** inner) ** outer."""
    if settings.production == "ces":
        return settings.ces_power, 1 / settings.ces_power
    return 1.0, settings.total_power if settings.production == "total" else 1.0


def _mixture(terms: Floats, power: float) -> tuple[Floats, Floats]:
    """Rates t and worths w such that the sum of w (1 - exp(-t z)) is z ** power, for sums z of the terms."""
    least = max(float(terms[terms > 0].min()), 1e-200)
    rates = np.exp(np.arange(math.log(1e-12), math.log(40 / least), _SPACING))
    worths = _SPACING * power / math.gamma(1 - power) * rates**-power
    # Beyond either end the terms form a geometric series.
    worths[0] /= -math.expm1(-_SPACING * (1 - power))
    worths[-1] /= -math.expm1(-_SPACING * power)
    return rates, worths


class _Targets:
    def __init__(self, histories: Histories, hit: Floats | None, worths: Floats, paid: int | None) -> None:
        """`hit` is by level, then target; None if the targets are the levels. `paid` None pays every hit."""
        self._histories, self._hit, self._worths, self._paid = histories, hit, worths, paid
        self._hits = np.zeros((paid or 1, len(worths)))
        """By count, then target: the chance of that many hits so far, for counts below `paid`."""
        self._hits[0] = 1
        self.value = 0.0

    def gains(self) -> Floats:
        open_worth = self._worths * self._hits.sum(axis=0)
        by_level = np.cumsum(open_worth) if self._hit is None else (self._hit * open_worth).sum(axis=1)
        return self._histories.mean(by_level)

    def add(self, person: int) -> None:
        moved = self._hits * self._aim(int(self._histories.of[person]))
        self.value += float((self._worths * moved).sum())
        if self._paid:
            self._hits -= moved
            self._hits[1:] += moved[:-1]

    def replicated(self, copies: int) -> Floats:
        everyone = range(len(self._histories.start) - 1)
        values = [(self._worths * self._paid_hits(self._aim(which), copies)).sum() for which in everyone]
        return np.array(values)[self._histories.of]

    def _aim(self, which: int) -> Floats:
        """By target: the chance of a hit."""
        chances = self._histories.chances(which)
        if self._hit is None:
            return np.cumsum(chances[::-1])[::-1].clip(max=1)
        seen = np.flatnonzero(chances)
        aim: Floats = (self._hit[seen] * chances[seen, None]).sum(axis=0).clip(max=1)
        return aim

    def _paid_hits(self, aim: Floats, tries: int) -> Floats:
        """By target: how many hits it is expected to pay for."""
        if self._paid is None or self._paid >= tries:
            return tries * aim
        if self._paid == 1:
            with np.errstate(divide="ignore"):
                any_hit: Floats = -np.expm1(tries * np.log1p(-aim))
            return any_hit
        from scipy.special import bdtrc

        distinct, places = np.unique(aim, return_inverse=True)
        hits: Floats = bdtrc(np.arange(self._paid)[:, None], tries, distinct).sum(axis=0)[places]
        return hits


class _Sampled:
    """The team's sum is drawn in many scenarios. The last person to join is averaged over exactly."""

    def __init__(self, histories: Histories, terms: Floats, power: float, scale: float, key: int) -> None:
        self._histories, self._terms, self._power, self._scale = histories, terms, power, scale
        # NumPy promises the same raw stream in every release, but not the same derived ones.
        self._generator = np.random.Philox(key)
        self._sums = np.zeros(_SCENARIOS)

    @property
    def value(self) -> float:
        return float(self._scale * (self._sums**self._power).mean())

    def gains(self) -> Floats:
        sums, counts = np.unique(self._sums, return_counts=True)
        by_level = [(((sums + term) ** self._power) * counts).sum() for term in self._terms]
        return self._scale * self._histories.mean(np.array(by_level) / _SCENARIOS) - self.value

    def add(self, person: int) -> None:
        self._sums += self._spread(int(self._histories.of[person]))[self._shuffle()]

    def replicated(self, copies: int) -> Floats:
        orders = np.array([self._shuffle() for _ in range(copies)])
        everyone = range(len(self._histories.start) - 1)
        means = [(self._spread(which)[orders].sum(axis=0) ** self._power).mean() for which in everyone]
        values: Floats = self._scale * np.array(means)[self._histories.of]
        return values

    def _spread(self, which: int) -> Floats:
        """One term for each scenario, at evenly spaced quantiles."""
        first, stop = self._histories.start[which : which + 2]
        places = first + (2 * np.arange(_SCENARIOS) + 1) * (stop - first) // (2 * _SCENARIOS)
        terms: Floats = self._terms[self._histories.draws[places]]
        return terms

    def _shuffle(self) -> Ints:
        return np.argsort(self._generator.random_raw(_SCENARIOS), kind="stable")
