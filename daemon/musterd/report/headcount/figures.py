"""What `musterd plan staff --json` prints, worked out from real runs."""

from collections import Counter, defaultdict
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from msgspec import Struct

from musterd.planning.history import History
from musterd.planning.roster import Choice, ServiceLevel
from musterd.planning.roster.blame import Cause, blame
from musterd.planning.roster.model import asked
from musterd.planning.skills import Floats
from musterd.report.headcount.trial import Trial
from musterd_schemas.values import skill_key


class Service(Struct):
    """Without a target, `service_level` counts the starts at once. The waits are of tasks that started."""

    tasks: int
    people: int
    service_level: float
    mean_wait: float | None
    p90_wait: float | None
    never_started: int


class Figures(Service):
    cost: float
    waiting_cost: float


class Change(Figures):
    worker: str


class Bottleneck(Struct):
    """So many tasks were late for that cause."""

    skill: str
    cause: Cause | Literal["outsourced"]
    tasks: int


class PoolPlan(Figures):
    """`fired` are the existing staff who are not needed. The worst of the `skills` come first."""

    met: bool
    roster: list[str]
    fired: list[str]
    one_fewer: Change | None
    one_more: Change | None
    bottleneck: Bottleneck | None
    skills: dict[str, Service]


class Plan(Struct):
    roster: list[str]
    cost: float
    met: bool
    within: float | None
    share: float | None
    pools: dict[str, PoolPlan]
    notes: list[str]


def pool_plan(
    history: History, choice: Choice, level: ServiceLevel | None, tried: Callable[[Choice], Trial]
) -> PoolPlan:
    within, trial = level.within if level else 0.0, tried(choice)

    def figures(run: Trial) -> dict[str, Any]:
        money = {"cost": run.cost, "waiting_cost": run.waiting_cost}
        return _service(run.waits, len(run.staff), within) | money

    def change(other: Choice | None) -> Change | None:
        if other is None:
            return None
        (worker,) = set(other.staff) ^ set(choice.staff)
        return Change(**figures(tried(other)), worker=worker)

    names, is_late = _spellings(history), trial.waits > within
    visits: dict[str, list[int]] = defaultdict(list)
    for number, visit in enumerate(history.visits):
        for skill in asked(visit.task):
            visits[skill].append(number)

    def strain(skill: str, late: int) -> tuple[float, int]:
        """The commonest skill has many late tasks, even where it is served better than the target asks."""
        allowed = (1 - level.share) * len(visits[skill]) if level else 0
        return max(late - allowed, 0), late

    bottleneck = None
    if causes := blame(history, set(choice.staff), set(np.flatnonzero(is_late).tolist())):
        by_skill: Counter[str] = Counter()
        for (skill, _), count in causes.items():
            by_skill[skill] += count
        skill, cause = max(causes, key=lambda each: (strain(each[0], by_skill[each[0]]), causes[each]))
        bottleneck = Bottleneck(names[skill], cause, causes[skill, cause])
    elif trial.outsourced:
        ((skill, count),) = trial.outsourced.most_common(1)
        bottleneck = Bottleneck(names.get(skill, skill), "outsourced", count)
    holders = Counter(skill for name in choice.staff for skill in history.people[name].skills)
    worst_first = sorted(
        visits,
        key=lambda skill: (strain(skill, is_late[visits[skill]].sum()), len(visits[skill])),
        reverse=True,
    )
    return PoolPlan(
        **figures(trial),
        met=not level or trial.on_time(within) >= level.needed(len(history.visits)),
        roster=choice.staff,
        fired=choice.fired,
        one_fewer=change(choice.fewer),
        one_more=change(choice.more),
        bottleneck=bottleneck,
        skills={
            names[skill]: Service(**_service(trial.waits[visits[skill]], holders[skill], within))
            for skill in worst_first
        },
    )


def _service(waits: Floats, people: int, within: float) -> dict[str, Any]:
    ended = waits[waits < np.inf]
    return {
        "tasks": len(waits),
        "people": people,
        "service_level": float(np.mean(waits <= within)) if len(waits) else 1.0,
        "mean_wait": round(float(ended.mean()), 3) if len(ended) else None,
        "p90_wait": round(float(np.quantile(ended, 0.9, method="inverted_cdf")), 3) if len(ended) else None,
        "never_started": len(waits) - len(ended),
    }


def _spellings(history: History) -> dict[str, str]:
    """By key, as the first task that names it has it."""
    tasks = (visit.task for visit in reversed(history.visits))
    named = (
        skill for task in tasks for skill in (*task.skills, *(task.levels or ()), *(task.headcount or ()))
    )
    return {skill_key(skill): skill for skill in named}
