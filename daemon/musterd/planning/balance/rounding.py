"""The randomised rounding of appendix A of "Power in Unity"."""

import math

import numpy as np
from scipy import sparse

from musterd.planning.skills import Ints, Skills, one, size

_FAILURE = 0.01
"""The paper's delta: the chance that the guarantee fails."""


def rounds_for(skills: Skills) -> int:
    """The paper's R. But for that chance, no load exceeds 2eR times the optimum."""
    largest = max(size(skills.holders) * size(skills.of_task), size(skills.of_worker))
    return math.ceil(math.log(2 * largest / _FAILURE))


def draw_teams(skills: Skills, shares: sparse.csr_array, seed: int) -> Ints:
    """Who meets each need. In each round a worker joins a task with the chance that is their share of it.

    A worker joins only for a skill that is still missing, which can only lower the loads. Should a skill
    be missing after R rounds, the rounds go on for that task.
    """
    random = np.random.default_rng(seed)
    held = [set(one(skills.of_worker, worker).tolist()) for worker in range(size(skills.of_worker))]
    who = np.full(len(skills.of_task.items), -1)
    for task in range(size(skills.of_task)):
        span = slice(shares.indptr[task], shares.indptr[task + 1])
        order = np.argsort(-shares.data[span], kind="stable")
        workers, chances = shares.indices[span][order], shares.data[span][order]
        needs = enumerate(one(skills.of_task, task).tolist(), int(skills.of_task.starts[task]))
        missing = {skill: need for need, skill in needs}
        while missing:
            for worker in workers[random.random(len(chances)) < chances].tolist():
                for skill in missing.keys() & held[worker]:
                    who[missing.pop(skill)] = worker
    return who
