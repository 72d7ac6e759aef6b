"""Seeded marketplaces in the shapes of Table 2 of "Online Team Formation with Outsourcing".

Fees follow its section 5.1 and locality its section 5.3. The paper gives neither rates nor which skills
go together: here rates are log-normal, popularity follows a power law and people keep mostly to one field.
"""

import csv
import functools
import itertools
import math
import statistics
from collections.abc import Iterable, Iterator
from pathlib import Path
from random import Random
from typing import Literal, NamedTuple

import msgspec

from musterd.synthetic.skill_names import FIELDS, skill_names
from musterd_schemas.events import Task, Worker

Size = Literal["freelancer", "guru", "upwork"]
Hiring = Literal["low", "high"]
Skills = tuple[str, ...]


class Spread(NamedTuple):
    """A log-normal number of skills; `sigma` is chosen to give the paper's median."""

    mean: float
    sigma: float


class Shape(NamedTuple):
    """A column of Table 2. `skew` is the power law's exponent, chosen to give the tasks' mean similarity."""

    skills: int
    workers: int
    tasks: int
    distinct: int
    per_worker: Spread
    per_task: Spread
    skew: float


SHAPES: dict[Size, Shape] = {
    "freelancer": Shape(175, 1_211, 992, 600, Spread(1.45, 0.5), Spread(2.86, 0.35), 1.1),
    "guru": Shape(1_639, 6_119, 3_194, 2_939, Spread(13.07, 0.73), Spread(5.24, 0.7), 0.96),
    "upwork": Shape(2_335, 18_000, 50_000, 50_000, Spread(6.29, 0.35), Spread(41.88, 0.24), 1.08),
}
_HIRING_FACTORS = {"low": (8, 16), "high": (40, 80)}
_SALARY_FACTOR = 0.1
_SIMILAR = 0.5
_OWN_FIELD = 0.7
_VARIATIONS = 0.3


def generate(
    size: Size = "freelancer",
    seed: int = 0,
    tasks: int | None = None,
    workers: int | None = None,
    locality: float | None = None,
    *,
    salaries: bool = True,
    hiring: Hiring = "low",
) -> tuple[list[Worker], Iterator[Task]]:
    """Workers, and a lazy stream of tasks. `locality` is the paper's p: the chance of a new pivot.

    A longer stream begins with the shorter one, and the tasks are the same for any workforce.
    """
    shape = SHAPES[size]
    people = _workers(shape, Random(f"workers {seed}"), shape.workers if workers is None else workers, hiring)
    if not salaries:
        for person in people:
            person.salary = 0.0
    demand = _unions if shape.distinct == shape.tasks else _postings
    numbers = range(1, (shape.tasks if tasks is None else tasks) + 1)
    stream = zip(numbers, demand(shape, Random(f"tasks {seed}"), locality), strict=False)
    return people, (Task(id=f"t{number}", skills=list(skills)) for number, skills in stream)


def write_workers(workers: Iterable[Worker], file: Path) -> None:
    with file.open("w", newline="", encoding="utf-8") as out:
        table = csv.writer(out, lineterminator="\n")
        table.writerow(("id", "skills", "outsourcing_fee", "hiring_fee", "salary"))
        table.writerows(
            (w.id, "|".join(w.skills), w.outsourcing_fee, w.hiring_fee, w.salary) for w in workers
        )


def write_tasks(tasks: Iterator[Task], file: Path) -> int:
    """Writes JSON Lines in constant memory, and returns how many."""
    count, encoder = 0, msgspec.json.Encoder()
    with file.open("wb") as out:
        while batch := list(itertools.islice(tasks, 500)):
            out.write(encoder.encode_lines(batch))
            count += len(batch)
    return count


def _workers(shape: Shape, random: Random, count: int, hiring: Hiring) -> list[Worker]:
    people = []
    for number, skills in enumerate(_profiles(shape, random, count, shape.per_worker), 1):
        rate = float(min(max(round(random.lognormvariate(math.log(25), 0.6)), 5), 200))
        people.append(
            Worker(
                id=f"w{number}",
                skills=list(skills),
                outsourcing_fee=rate,
                hiring_fee=round(rate * random.uniform(*_HIRING_FACTORS[hiring]), 2),
                salary=round(rate * _SALARY_FACTOR, 2),
            )
        )
    return people


def _profiles(shape: Shape, random: Random, count: int, spread: Spread) -> list[Skills]:
    """Sets of skills. As in the paper's cleaned data, each skill occurs if there is room for it."""
    names, fields = zip(*skill_names(shape.skills), strict=True)
    weights = [rank**-shape.skew for rank in range(1, shape.skills + 1)]
    shares = [sum(w for w, of in zip(weights, fields, strict=True) if of == f) for f in range(FIELDS)]
    draws = []
    for field, share in enumerate(shares):
        inside, outside = _OWN_FIELD / share, (1 - _OWN_FIELD) / sum(shares)
        leaning = (w * (outside + inside * (of == field)) for w, of in zip(weights, fields, strict=True))
        draws.append(_draws(random, names, leaning))
    profiles = []
    chosen_fields = random.choices(range(FIELDS), shares, k=count)
    for number, size, field in zip(range(count), _sizes(random, spread), chosen_fields, strict=False):
        skills = dict.fromkeys(names[number::count][:size])
        draw = draws[fields[number] if skills else field]
        while len(skills) < size:
            skills[next(draw)] = None
        profiles.append(tuple(skills))
    random.shuffle(profiles)
    return profiles


def _draws(random: Random, names: Skills, weights: Iterable[float]) -> Iterator[str]:
    cumulative = list(itertools.accumulate(weights))
    while True:
        yield from random.choices(names, cum_weights=cumulative, k=256)


def _sizes(random: Random, spread: Spread) -> Iterator[int]:
    """Dealt from a deck of quantiles, so that even a small sample has the right mean."""
    deck = list(_quantiles(spread))
    while True:
        random.shuffle(deck)
        yield from deck


@functools.cache
def _quantiles(spread: Spread) -> tuple[int, ...]:
    normal = statistics.NormalDist(0, spread.sigma)
    factors = [math.exp(normal.inv_cdf((i + 0.5) / 200)) for i in range(200)]
    low, high = 0.0, 2 * spread.mean
    for _ in range(30):
        scale = (low + high) / 2
        sizes = tuple(max(1, round(scale * factor)) for factor in factors)
        low, high = (scale, high) if statistics.fmean(sizes) < spread.mean else (low, scale)
    return sizes


def _postings(shape: Shape, random: Random, locality: float | None) -> Iterator[Skills]:
    """A fixed sample of tasks, then draws from it with replacement."""
    sample = _sample(shape, random)
    if locality is None:
        yield from sample
        while True:
            yield from random.choices(sample, k=1024)
    sets = [frozenset(skills) for skills in sample]

    @functools.cache
    def near(pivot: int) -> list[Skills]:
        return [skills for skills, other in zip(sample, sets, strict=True) if _similar(sets[pivot], other)]

    while True:
        pivot = random.randrange(len(sample))
        if len(similar := near(pivot)) > 1:
            yield sample[pivot]
            while random.random() >= locality:
                yield random.choice(similar)


def _sample(shape: Shape, random: Random) -> list[Skills]:
    distinct: dict[frozenset[str], Skills] = {}
    fresh = round(shape.distinct * (1 - _VARIATIONS))
    for skills in _profiles(shape, random, fresh, shape.per_task):
        distinct.setdefault(frozenset(skills), skills)
    # Postings come in families that differ by a skill; without them no pivot would have a neighbour.
    originals = list(distinct.values())
    total = sum(map(len, originals))
    while len(distinct) < shape.distinct:
        skills = random.choice(originals)
        if total > shape.per_task.mean * len(distinct) and random.random() < 0.9:
            skills = skills[:-1] or skills
        else:
            skills = tuple(dict.fromkeys((*skills, random.choice(random.choice(originals)))))
        if frozenset(skills) not in distinct:
            distinct[frozenset(skills)] = skills
            total += len(skills)
    sample = list(distinct.values())
    sample += random.choices(sample, k=shape.tasks - shape.distinct)
    random.shuffle(sample)
    return sample


def _unions(shape: Shape, random: Random, locality: float | None) -> Iterator[Skills]:
    """Each task joins the skills of a few workers who are set aside: a tenth of all."""
    aside = [
        dict.fromkeys(skills) for skills in _profiles(shape, random, shape.workers // 9, shape.per_worker)
    ]

    def grown(skills: Iterable[str], size: int) -> Skills:
        union = dict.fromkeys(skills)
        while len(union) < size:
            union.update(aside[int(random.random() * len(aside))])
        return tuple(union)

    # The last worker overshoots by about this many skills.
    overshoot = 2.5
    for size in _sizes(random, shape.per_task._replace(mean=shape.per_task.mean - overshoot)):
        pivot = grown((), size)
        yield pivot
        # No two such tasks are alike by chance, so a neighbour is the pivot with its last quarter redrawn.
        kept = pivot[: len(pivot) * 3 // 4]
        while locality is not None and random.random() >= locality:
            task = grown(kept, size)
            yield task if _similar(frozenset(pivot), frozenset(task)) else pivot


def _similar(one: frozenset[str], other: frozenset[str]) -> bool:
    shared = len(one & other)
    return shared > _SIMILAR * (len(one) + len(other) - shared)
