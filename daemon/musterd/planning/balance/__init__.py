"""Balanced task covering: staff all the tasks at once so that the highest load is least.

Every task given here has at least one skill, and each skill's holders can meet it together. A plan lists
each task's team.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from musterd.planning.balance.parts import Parts, parts_for
from musterd.planning.balance.relaxation import Relaxation
from musterd.planning.balance.rounding import draw_teams, rounds_for
from musterd.planning.balance.search import improve, loads_of
from musterd.planning.skills import Bound, Floats, Lists, Skills, owners, pack, size

__all__ = ["Balance", "balance", "load_bound"]


class Balance(NamedTuple):
    """`fractional_load` is that of the LP's solution, and `rounds` the paper's R."""

    teams: Lists
    loads: Floats
    bound: Bound
    fractional_load: float
    rounds: int


def balance(
    skills: Skills, weights: Floats, seed: int, polish: bool = True, parts: Parts | None = None
) -> Balance:
    """The LP and its randomised rounding. With `polish`, local search then lowers the highest load."""
    parts = parts or parts_for(skills)
    start, floor = _start(skills, parts, weights)
    relaxation = Relaxation(skills, parts, weights, start)
    floor, settled = relaxation.solve(floor, float)
    teams = draw_teams(skills, parts, relaxation.shares.matrix, seed)
    if polish:
        plans = (improve(skills, parts, weights, teams, floor), start)
        loads = [loads_of(skills, weights, plan) for plan in plans]
        teams = min(zip(plans, loads, strict=True), key=lambda plan: (plan[1].max(), plan[1].sum()))[0]
    bound, fractional = Bound(_lift(weights)(floor), settled), relaxation.shares.max_load
    return Balance(teams, loads_of(skills, weights, teams), bound, fractional, rounds_for(skills))


def load_bound(skills: Skills, weights: Floats) -> Bound:
    """The LP's bound on the maximum load, rounded up where all weights are whole."""
    if not len(weights):
        return Bound(0.0, True)
    lift, parts = _lift(weights), parts_for(skills)
    start, floor = _start(skills, parts, weights)
    settled = loads_of(skills, weights, start).max() <= lift(floor)
    if not settled:
        floor, settled = Relaxation(skills, parts, weights, start).solve(floor, lift)
    return Bound(lift(floor), bool(settled))


def _lift(weights: Floats) -> Callable[[float], float]:
    """From the LP's bound to that on a plan, which has no fractions of tasks."""
    whole, heaviest = bool((weights % 1 == 0).all()), float(weights.max())
    return lambda floor: max(heaviest, float(math.ceil(floor * (1 - 1e-9))) if whole else floor)


def _start(skills: Skills, parts: Parts, weights: Floats) -> tuple[Lists, float]:
    """A good plan, and a bound that is at most the LP's."""
    floor = _bottleneck(skills, weights, np.zeros(size(skills.of_worker)))
    teams = improve(skills, parts, weights, pack([()] * len(weights)), floor)
    return teams, max(floor, _bottleneck(skills, weights, loads_of(skills, weights, teams)))


def _bottleneck(skills: Skills, weights: Floats, loads: Floats) -> float:
    """A group shares all the tasks that need one of them. Tries each skill's holders, and the k busiest."""
    rank = np.empty(len(loads), np.int64)
    rank[np.argsort(-loads, kind="stable")] = np.arange(len(loads))
    last_holder = np.maximum.reduceat(rank[skills.holders.items], skills.holders.starts[:-1])
    confined_to = np.minimum.reduceat(last_holder[skills.of_task.items], skills.of_task.starts[:-1])
    shared = np.bincount(confined_to, weights).cumsum()
    demand = np.bincount(skills.of_task.items, weights[owners(skills.of_task)])
    by_skill = demand / np.diff(skills.holders.starts)
    return float(max(by_skill.max(), (shared / np.arange(1, len(shared) + 1)).max()))
