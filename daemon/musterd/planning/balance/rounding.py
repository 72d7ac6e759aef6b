"""The randomised rounding of appendix A of "Power in Unity"."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from musterd.planning.balance.parts import WHOLE, Parts
from musterd.planning.skills import Lists, Skills, one, pack, size

_FAILURE = 0.01
"""The paper's delta: the chance that the guarantee fails."""


def rounds_for(skills: Skills) -> int:
    """The paper's R. With whole parts, no load exceeds 2eR times the optimum, but for that chance."""
    largest = max(size(skills.holders) * size(skills.of_task), size(skills.of_worker))
    return math.ceil(math.log(2 * largest / _FAILURE))


def draw_teams(skills: Skills, parts: Parts, shares: sparse.csr_array, seed: int) -> Lists:
    """Each task's team. In each round a worker joins a task with the chance that is their share of it.

    A worker joins only for a need that is still unmet, which can only lower the loads. Should one be unmet
    after R rounds, its holders join by the size of their shares.
    """
    random, rounds = np.random.default_rng(seed), rounds_for(skills)
    gives = Lists(skills.of_worker.starts, parts.of_worker)
    held = [
        dict(zip(one(skills.of_worker, worker).tolist(), one(gives, worker).tolist(), strict=True))
        for worker in range(size(gives))
    ]

    def turns(task: int, missing: dict[int, int]) -> Iterator[int]:
        span = slice(shares.indptr[task], shares.indptr[task + 1])
        order = np.argsort(-shares.data[span], kind="stable")
        workers, chances = shares.indices[span][order], shares.data[span][order]
        for _ in range(rounds):
            yield from workers[random.random(len(chances)) < chances].tolist()
        yield from workers.tolist()
        # The solver's tolerance may leave a need a trifle short even with all who have a share.
        for skill in list(missing):
            yield from one(skills.holders, skill).tolist()

    def drawn(task: int) -> list[int]:
        missing = dict.fromkeys(one(skills.of_task, task).tolist(), WHOLE)
        team: dict[int, None] = {}
        for worker in turns(task, missing):
            for skill in () if worker in team else missing.keys() & held[worker]:
                team[worker] = None
                missing[skill] -= held[worker][skill]
                if missing[skill] <= 0:
                    del missing[skill]
            if not missing:
                break
        return list(team)

    return pack([drawn(task) for task in range(size(skills.of_task))])
