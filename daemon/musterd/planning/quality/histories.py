"""Everyone's scores as distributions over one list of levels."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from musterd_state.arrays import Floats, Ints

LEVELS = 2_048
"""With more distinct scores than this, all are rounded to three, or if need be two, significant digits."""


@dataclass(frozen=True)
class Histories:
    """Distribution `d` draws evenly from `levels[draws[start[d] : start[d + 1]]]`, ascending."""

    levels: Floats
    draws: Ints
    start: Ints
    of: Ints
    """By person: their distribution. Those without a score share one, made of everyone else's scores."""
    rounded: bool

    def mean(self, by_level: Floats) -> Floats:
        """By person: the expectation of a function of their score."""
        means: Floats = np.add.reduceat(by_level[self.draws], self.start[:-1]) / np.diff(self.start)
        return means[self.of]

    def chances(self, which: int) -> Floats:
        """By level, for one distribution."""
        draws = self.draws[self.start[which] : self.start[which + 1]]
        return np.bincount(draws, minlength=len(self.levels)) / len(draws)

    def mean_above(self, quantile: float) -> Floats:
        """By person: the mean of their best 1 - `quantile` of scores. A score on the line counts in part."""
        sizes = np.diff(self.start)
        size = np.repeat(sizes, sizes)
        place = np.arange(len(self.draws)) - np.repeat(self.start[:-1], sizes)
        share = np.clip(place + 1 - quantile * size, 0, 1) / (size * (1 - quantile))
        means: Floats = np.add.reduceat(share * self.levels[self.draws], self.start[:-1])
        return means[self.of]


def gather(scores: Sequence[Sequence[float]], line: float | None = None) -> Histories:
    """`scores` is by person. No score is rounded across `line`."""
    sizes = np.array([len(own) for own in scores], np.int64)
    values = np.fromiter(itertools.chain.from_iterable(scores), np.float64, int(sizes.sum()))
    of, sizes = np.where(sizes, np.cumsum(sizes > 0) - 1, np.count_nonzero(sizes)), sizes[sizes > 0]
    if len(sizes) < len(scores) or not len(scores):
        pooled = values if len(values) else np.ones(1)
        values, sizes = np.concatenate([values, pooled]), np.append(sizes, len(pooled))
    levels, draws = np.unique(values, return_inverse=True)
    rounded = len(levels) > LEVELS
    if rounded:
        coarse = _rounded(levels, 3, line)
        coarse = coarse if len(np.unique(coarse)) <= LEVELS else _rounded(levels, 2, line)
        levels, merged = np.unique(coarse, return_inverse=True)
        draws = merged[draws]
    offsets = np.repeat(np.arange(len(sizes)) * len(levels), sizes)
    return Histories(levels, np.sort(draws + offsets) - offsets, np.cumsum([0, *sizes]), of, rounded)


def _rounded(values: Floats, digits: int, line: float | None) -> Floats:
    unit = 10.0 ** (np.floor(np.log10(np.maximum(values, 1e-6))) + 1 - digits)
    near: Floats = np.round(values / unit) * unit
    if line is None:
        return near
    return np.where(values >= line, np.maximum(near, line), np.minimum(near, np.nextafter(line, 0)))
