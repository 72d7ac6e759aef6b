"""What a task asks for, skill by skill, and how far a team meets it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from musterd.teams.levels import MAXIMUM, ROUNDING, joined, score
from musterd_schemas import limits
from musterd_schemas.errors import BadEvent
from musterd_schemas.events import Task
from musterd_schemas.values import MILLION, millionths, skill_key


class Demand(NamedTuple):
    spelling: str
    key: str
    level: int  # in millionths; 1 where any level will do
    people: int
    optional: bool

    def floor(self, profile: int) -> int:
        """The level at which somebody counts as one of the `people`."""
        return self.level if profile == MAXIMUM else 1


class Progress(NamedTuple):
    level: float = 0.0
    people: int = 0

    def joined_by(self, level: int, demand: Demand, profile: int) -> "Progress":
        reached = float(joined(profile, self.level, float(level))) if self.level else float(level)
        return Progress(reached, self.people + (level >= demand.floor(profile)))

    def has_level(self, demand: Demand) -> bool:
        return self.level >= demand.level - ROUNDING

    def meets(self, demand: Demand) -> bool:
        return self.has_level(demand) and self.people >= demand.people

    def share(self, demand: Demand) -> float:
        """From 0 to 1. Missing people count as a missing level does."""
        level = 1.0 if self.has_level(demand) else self.level / demand.level
        return level * min(max(self.people, 1) / demand.people, 1.0)


def spellings_of(task: Task) -> dict[str, str]:
    """The task's skills by their keys, in its order and first spelling."""
    spellings: dict[str, str] = {}
    for skill in (*task.skills, *(task.levels or ()), *(task.headcount or ()), *(task.optional or ())):
        spellings.setdefault(skill_key(skill), skill)
    if len(spellings) > limits.SKILLS_PER_TASK:
        raise BadEvent(
            "limit",
            f"task {task.id!r} names {len(spellings):,} skills, past the limit of "
            f"{limits.SKILLS_PER_TASK:,} skills a task: split it",
        )
    return spellings


def demands_of(task: Task) -> list[Demand]:
    """A level of 0 asks for nothing, so makes the skill optional."""
    spellings = spellings_of(task)
    levels = {skill_key(skill): millionths(level) for skill, level in (task.levels or {}).items()}
    people = {skill_key(skill): count for skill, count in (task.headcount or {}).items()}
    optional = {*map(skill_key, task.optional or ()), *(key for key, level in levels.items() if not level)}
    if len(optional) == len(spellings):
        optional = set()
    return [
        Demand(spelling, key, levels.get(key) or 1, people.get(key, 1), key in optional)
        for key, spelling in spellings.items()
    ]


def progress(demand: Demand, members: Sequence[dict[str, int]], profile: int) -> Progress:
    """`members` are each one's levels by skill."""
    made = Progress()
    for levels in members:
        if demand.key in levels:
            made = made.joined_by(levels[demand.key], demand, profile)
    return made


def weights(demands: Sequence[Demand]) -> list[float]:
    """The task's profile, for S5. A skill without a level is asked in full."""
    return [float(MILLION if demand.level == 1 else demand.level) for demand in demands]


def team_score(
    name: str, demands: Sequence[Demand], members: Sequence[dict[str, int]], profile: int
) -> float:
    required = [demand for demand in demands if not demand.optional]
    shares = [progress(demand, members, profile).share(demand) for demand in required]
    return round(float(score(name, np.array(shares), np.array(weights(required)))), 6) if shares else 1.0


def share_out(demands: Sequence[Demand], members: Sequence[dict[str, int]], profile: int) -> list[list[str]]:
    """The skills that each member is there for: a skill goes to its first holders, until it is met."""
    duties: list[list[str]] = [[] for _ in members]
    for demand in demands:
        made, held = Progress(), [levels.get(demand.key, 0) for levels in members]
        # Under `maximum`, a level below the one asked is of use only if it is the team's best.
        floor = max(1, min(demand.floor(profile), max(held, default=0)))
        for place, level in enumerate(held):
            if level >= floor and not made.meets(demand):
                duties[place].append(demand.spelling)
                made = made.joined_by(level, demand, profile)
                floor = demand.floor(profile)
    return [
        own or [demand.spelling for demand in demands if demand.key in levels]
        for own, levels in zip(duties, members, strict=True)
    ]
