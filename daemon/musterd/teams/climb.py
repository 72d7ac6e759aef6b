"""Hill climbing: the best team within a size cap, to within 1 - 1/e for the scores S3 to S5."""

from collections.abc import Sequence

import numpy as np

from musterd.teams.demands import Demand, Progress, weights
from musterd.teams.levels import PARTIAL_CREDIT, ROUNDING, joined, score
from musterd_state.arrays import Floats


def climb(
    demands: Sequence[Demand],
    start: Sequence[Progress],
    levels: Floats,
    room: int,
    profile: int,
    name: str,
) -> list[int]:
    """Rows of `levels`, which has one for each candidate, the most wanted first, and a column per demand.

    S1 to S3 are often flat until a skill is met in full, so the mean share (S4) breaks their ties.
    """
    asked, people, floors = np.array([(d.level, d.people, d.floor(profile)) for d in demands], float).T
    weighted, counts = np.array(weights(demands)), levels >= floors
    level, count = np.array(start, float).T

    def rated(level: Floats, count: Floats) -> tuple[Floats, Floats]:
        shares = np.where(level >= asked - ROUNDING, 1.0, level / asked)
        shares = shares * np.minimum(np.maximum(count, 1) / people, 1.0)
        return np.round(score(name, shares, weighted), 9), np.round(shares.mean(axis=-1), 9)

    team: list[int] = []
    standing, worthwhile = rated(level, count), 0
    while len(team) < min(room, len(levels)):
        scores, means = rated(joined(profile, level, levels), count + counts)
        scores[team] = -1
        best = int(np.argmax(np.where(scores == scores.max(), means, -1)))
        if (scores[best], means[best]) <= standing:
            break
        team.append(best)
        # Under S1 and S3, members who have not yet brought a skill to its level would be paid for nothing.
        was_met = (level >= asked - ROUNDING) * np.minimum(count, people)
        level, count = joined(profile, level, levels[best]), count + counts[best]
        if (
            name in PARTIAL_CREDIT
            or ((level >= asked - ROUNDING) * np.minimum(count, people) > was_met).any()
        ):
            worthwhile = len(team)
        standing = scores[best], means[best]
    return team[:worthwhile]
