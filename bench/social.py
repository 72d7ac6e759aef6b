"""The `social` team rule on a made-up network as large as the paper's DBLP graph."""

import statistics
import time

import numpy as np

from musterd.engine import Engine
from musterd_schemas.events import Event, Task, Worker
from musterd_schemas.settings import PoolSettings
from musterd_schemas.social import Link, SocialSettings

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


def _rates(first: list[Event], tasks: list[Event], **social: object) -> tuple[float, float, float]:
    """Tasks a second, the median of the rounds; and the mean social cost and size of a team."""
    settings = SocialSettings(**social)  # type: ignore[arg-type]
    engine = Engine(PoolSettings(staffing="everyone", team="social", social=settings))
    engine.warm()
    engine.apply(first)
    rates, made, length = [], [], len(tasks) // ROUNDS
    for start in range(0, len(tasks), length):
        began = time.perf_counter()
        records = engine.apply(tasks[start : start + length])
        rates.append(len(records) / (time.perf_counter() - began))
        made += records
    costs = [record.figures["social_cost"] for record in made]
    return statistics.median(rates), statistics.mean(costs), statistics.mean(len(r.team) for r in made)


def measure() -> list[tuple[str, str, float, str]]:
    workers, links, tasks = coauthors()
    pool: list[Event] = [*workers, *links]
    shifting = [
        event
        for task, link in zip(tasks[: 2 * TASKS], links, strict=False)
        for event in (Link(link.a, link.b, 0.5), task)
    ]
    rows = []
    for work, stream in (("", tasks), (", a link changing before each task", shifting)):
        rate, cost, size = _rates(pool, stream)
        detail = f"{rate:,.0f} tasks a second; teams of {size:.1f} with a social cost of {cost:,.0f}"
        rows.append((f"`social` at DBLP's size{work}", f"{TARGET} tasks a second", rate / TARGET, detail))
    return rows
