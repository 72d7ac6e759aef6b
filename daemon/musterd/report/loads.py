"""The statistics of Table 4 of "Power in Unity", for one run."""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np
from msgspec import Struct

from musterd.planning.skills import Floats
from musterd.report.runs import Run, TaskKey


class TeamSizes(Struct):
    """`max_for_90` is the paper's sigma: the largest team if each needed only 90% of its task's skills."""

    mean: float
    p90: int
    max_for_90: int
    max: int


class Loads(Struct):
    """Over all workers, the idle too. `top_tenth` is the paper's lambda: the mean of the busiest 10%."""

    mean: float
    p90: float
    top_tenth: float
    max: float


def team_sizes(run: Run) -> TeamSizes:
    teams = [team.shares for team in run.served.values() if team.shares] or [()]
    sizes = np.sort([len(team) for team in teams])
    enough = max(map(_members_for_90, set(teams)))
    return TeamSizes(round(float(sizes.mean()), 4), int(_p90(sizes)), enough, int(sizes[-1]))


def _members_for_90(shares: Sequence[int]) -> int:
    covered = itertools.accumulate(sorted(shares, reverse=True), initial=0)
    return next(count for count, skills in enumerate(covered) if 10 * skills >= 9 * sum(shares))


def loads_by_worker(run: Run, workers: int, weight: Callable[[TaskKey], float]) -> Floats:
    """Ascending. A task counts for its last team."""
    loads: Counter[tuple[str, str]] = Counter()
    for task, team in run.served.items():
        loads.update(dict.fromkeys(((task.pool, worker) for worker in team.workers), weight(task)))
    return np.sort([*loads.values(), *[0.0] * (max(workers, 1) - len(loads))])


def load_statistics(ascending: Floats) -> Loads:
    top = ascending[-math.ceil(len(ascending) / 10) :]
    figures = ascending.mean(), _p90(ascending), top.mean(), ascending[-1]
    return Loads(*(round(float(figure), 6) for figure in figures))


def _p90(ascending: Floats) -> float:
    return float(ascending[(9 * len(ascending) + 9) // 10 - 1])
