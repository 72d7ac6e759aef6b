"""The paper's utilities by listing every outcome, and seeded cases small enough for that."""

import itertools
import math
import random
import statistics

from musterd.planning.quality.selection import select
from musterd.planning.roll import Roll
from musterd_schemas.events import Task, Worker

SUBMODULAR = {
    "square root": {"production": "total"},
    "almost linear": {"production": "total", "total_power": 0.99},
    "almost flat": {"production": "total", "total_power": 0.05},
    "linear": {"production": "total", "total_power": 1.0},
    "best-shot": {"production": "best-shot"},
    "top two": {"production": "top", "top": 2},
    "ces": {"production": "ces"},
    "steep ces": {"production": "ces", "ces_power": 32.0},
    "success": {"production": "success", "pass_score": 9.0},
    "partial success": {"production": "success", "pass_score": 20.0, "partial_credit": True},
}
CONVEX = {
    "square": {"production": "total", "total_power": 2.0},
    "ces of a half": {"production": "ces", "ces_power": 0.5},
}


def output(scores, settings):
    match settings.production:
        case "total":
            return sum(scores) ** settings.total_power
        case "best-shot":
            return max(scores, default=0)
        case "top":
            return sum(sorted(scores)[-settings.top :])
        case "ces":
            return sum(score**settings.ces_power for score in scores) ** (1 / settings.ces_power)
    chances = [min(score / settings.pass_score, 1) for score in scores]
    return 1 - math.prod(1 - (chance if settings.partial_credit else chance == 1) for chance in chances)


def utility(histories, settings):
    return statistics.fmean(output(scores, settings) for scores in itertools.product(*histories))


def profit(histories, settings):
    size = len(histories)
    costs = {
        "cardinality": 0 if size <= settings.size else math.inf,
        "linear": settings.price * size,
        "quadratic": settings.price * math.comb(size, 2),
    }
    return utility(histories, settings) - costs[settings.cost]


def teams(people, largest=None):
    sizes = range((largest or len(people)) + 1)
    return (team for size in sizes for team in itertools.combinations(people, size))


def random_histories(seed, people=6):
    """Some are steady, and some are poor but for a rare triumph."""
    rng = random.Random(seed)
    steady = lambda: [rng.randint(3, 10) + rng.random() for _ in range(rng.randint(1, 2))]  # noqa: E731
    erratic = lambda: [0.0, rng.random(), rng.uniform(5, 25)]  # noqa: E731
    return [rng.choice([steady, erratic])() for _ in range(people)]


def choose(histories, settings, skills=None, task=None):
    workers = [Worker(str(who), list(skills[who]) if skills else []) for who in range(len(histories))]
    return select(Roll(workers).opening(task or Task("t", []), also=None), histories, settings)
