"""The paper's Algorithm 1: local search on a blurred objective, with the blur cooled away.

At heat 1 - p, the value of a team is the mean over random teams that agree with it on each person with
chance p. The paper's theta is `cooling`, and its kappa_max is `cycles`.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from musterd.planning.social.graph import Graph
from musterd.planning.social.objective import TOLERANCE, evaluate
from musterd.planning.social.problem import SPARE_ROWS, Problem, measure_team
from musterd_schemas.social import SocialSettings
from musterd_state.arrays import Floats, Ints
from musterd_state.kernels import inner_kernel, kernel

PEOPLE = SPARE_ROWS
"""Random teams hold half of everyone, so annealing can afford only this many besides the fixed members."""

_STEPS = 2_000_000_000
"""Whatever the settings, the blurred stages end here."""

Flags = NDArray[np.bool_]


class Walk(NamedTuple):
    problem: Problem
    inside: Flags  # the paper's T
    best: Flags  # its T*
    record: Floats  # the best's shortfall and value
    members: Ints  # scratch
    penalty: float  # for each unit of shortfall: the paper's "sufficiently high" weight


def anneal(problem: Problem, graph: Graph, settings: SocialSettings, key: int) -> list[int]:
    """The best team met. Where the cycle bound cuts the search short, it may leave required seats empty."""
    count, fixed = len(problem.people) - 1, int(problem.terms["fixed"][0])
    measure_team(problem, graph, np.arange(count))
    inside = np.arange(count) < fixed
    record = np.array([np.inf, -np.inf])
    walk = Walk(problem, inside, inside.copy(), record, np.zeros(count, np.int64), _span(problem))
    _remember(walk)
    stages = math.ceil(0.5 / settings.cooling - TOLERANCE)
    # NumPy promises the same raw stream in every release, but not the same derived ones.
    generator = np.random.Philox(key)
    for stage in range(stages):
        heat = 0.5 - stage * settings.cooling
        for _ in range(settings.cycles):
            flips = generator.random_raw((settings.samples, count)) >> np.uint64(11) < heat * 2**53
            flips[:, :fixed] = False
            if problem.terms["spent"][0] > _STEPS or not _move(walk, flips):
                break
    # Cold, every move is a true gain, so none can repeat: this stage may run on to a local optimum.
    for _ in range(settings.cycles + count):
        if problem.terms["spent"][0] > 2 * _STEPS or not _move(walk, np.zeros((1, count), np.bool_)):
            break
    return [int(person) for person in np.flatnonzero(walk.best)]


def _span(problem: Problem) -> float:
    """More than any two teams' values differ by."""
    terms, skills, count = problem.terms[0], problem.skills, len(problem.people)
    seats = float(skills["seats"].sum())
    weight = max(problem.pair_weights.max(initial=0) * seats, skills["leader_weight"].max(initial=0))
    distances = terms["social_weight"] * terms["stranger"] * seats * weight
    modular = np.abs(problem.bonus).sum() + (skills["worth"] * skills["seats"]).sum()
    return float(1 + distances + modular + terms["redundancy_weight"] * count * len(problem.held))


@kernel
def _move(walk: Walk, flips: Flags) -> bool:
    """Make the first change that raises the estimate, trying additions before removals."""
    inside, present = walk.inside, _estimate(walk, flips)
    for member in (False, True):
        for person in range(walk.problem.terms[0].fixed, len(inside)):
            if inside[person] == member:
                inside[person] = not member
                if _estimate(walk, flips) > present + TOLERANCE:
                    _remember(walk)
                    return True
                inside[person] = member
    return False


@inner_kernel
def _estimate(walk: Walk, flips: Flags) -> float:
    total = 0.0
    for sample in range(len(flips)):
        size = 0
        for person in range(len(walk.inside)):
            walk.members[size] = person
            size += walk.inside[person] != flips[sample, person]
        total += evaluate(walk.problem, walk.members[:size]) - walk.penalty * _shortfall(walk.problem, size)
    return total / len(flips)


@kernel
def _remember(walk: Walk) -> None:
    """Keep the present team, or its complement, if it is the best so far."""
    fixed = walk.problem.terms[0].fixed
    for side in (True, False):
        size = 0
        for person in range(len(walk.inside)):
            walk.members[size] = person
            size += person < fixed or walk.inside[person] == side
        value = evaluate(walk.problem, walk.members[:size])
        shortfall = _shortfall(walk.problem, size)
        fits = size <= walk.problem.terms[0].cap or size == fixed
        if fits and (shortfall < walk.record[0] or (shortfall == walk.record[0] and value > walk.record[1])):
            walk.record[0], walk.record[1] = shortfall, value
            walk.best.fill(False)
            for member in walk.members[:size]:
                walk.best[member] = True


@inner_kernel
def _shortfall(problem: Problem, size: int) -> int:
    """Required seats left empty, and members past the cap."""
    return int(problem.terms[0].missing + max(0, size - problem.terms[0].cap))
