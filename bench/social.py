"""The `social` team rule on a made-up network as large as the paper's DBLP graph."""

import statistics
import time

import numpy as np

from musterd_schemas.events import Task, Worker
from musterd_schemas.social import Link

PEOPLE, LINKS, SKILLS, SKILLS_PER_TASK = 9_186, 19_642, 4_013, 20
TASKS, ROUNDS = 1_000, 5
TARGET = 200


def coauthors(seed: int = 0) -> tuple[list[Worker], list[Link], list[Task]]:
    """A few people are prolific, with many links and skills, and a few skills are common.

    Tasks draw their skills by how common they are, so each has a good part of the pool to choose from.
    """
    rng = np.random.default_rng(seed)
    output = np.minimum(rng.pareto(2.0, PEOPLE) + 1, 30)
    common = 1 / (np.arange(SKILLS) + 30)
    common /= common.sum()
    draws = [set(rng.choice(SKILLS, round(7 * papers), p=common).tolist()) for papers in output]
    workers = [Worker(f"w{who}", [f"s{skill}" for skill in sorted(has)]) for who, has in enumerate(draws)]
    pairs: dict[tuple[int, int], float] = {}
    for a, b in rng.choice(PEOPLE, (2 * LINKS, 2), p=output / output.sum()).tolist():
        if a != b and len(pairs) < LINKS:
            pairs[min(a, b), max(a, b)] = round(1 - rng.beta(1.2, 6), 4)
    links = [Link(f"w{a}", f"w{b}", distance) for (a, b), distance in pairs.items()]
    tasks = [
        Task(f"t{number}", [f"s{skill}" for skill in rng.choice(SKILLS, SKILLS_PER_TASK, False, common)])
        for number in range(TASKS * ROUNDS)
    ]
    return workers, links, tasks
