"""Who has which skill and which task needs it, as arrays of small numbers."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from musterd_schemas.events import Worker
from musterd_schemas.values import skill_key

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Key = TypeVar("Key", str, tuple[str, float])
"""A skill's key, alone or with a level."""


class Lists(NamedTuple):
    """Lists of numbers laid end to end: list `i` is `items[starts[i] : starts[i + 1]]`."""

    starts: Ints
    items: Ints


class Skills(NamedTuple):
    """Only skills that a task needs and a worker has are numbered; the others are left out."""

    of_worker: Lists
    of_task: Lists
    holders: Lists


class Bound(NamedTuple):
    """No plan goes below `value`. `settled` is false where the work ran out while it could still rise."""

    value: float
    settled: bool


def levels_of(worker: Worker) -> dict[str, float]:
    """By skill key. A skill at level 0 is not held."""
    levels = dict.fromkeys(map(skill_key, worker.skills), 1.0)
    levels |= {skill_key(skill): level for skill, level in (worker.levels or {}).items()}
    return {key: level for key, level in levels.items() if key and level}


def pack(lists: Sequence[Sequence[int]]) -> Lists:
    starts = np.cumsum([0, *map(len, lists)], dtype=np.int64)
    return Lists(starts, np.fromiter(chain.from_iterable(lists), np.int64, starts[-1]))


def size(lists: Lists) -> int:
    return len(lists.starts) - 1


def one(lists: Lists, index: int) -> Ints:
    return lists.items[lists.starts[index] : lists.starts[index + 1]]


def owners(lists: Lists) -> Ints:
    """For each item, the list that it is in."""
    return np.repeat(np.arange(size(lists), dtype=np.int64), np.diff(lists.starts))


def transpose(lists: Lists, count: int) -> Lists:
    """For each of `count` numbers, the lists that it is in, ascending."""
    starts = np.zeros(count + 1, np.int64)
    np.cumsum(np.bincount(lists.items, minlength=count), out=starts[1:])
    return Lists(starts, owners(lists)[np.argsort(lists.items, kind="stable")])


def number_skills(workers: Sequence[Iterable[Key]], tasks: Sequence[Iterable[Key]]) -> Skills:
    """Skills are numbered in the order of their keys."""
    shared = set(chain.from_iterable(tasks)).intersection(chain.from_iterable(workers))
    number = {key: index for index, key in enumerate(sorted(shared))}

    def numbered(sets: Sequence[Iterable[Key]]) -> Lists:
        return pack([sorted({number[key] for key in keys if key in number}) for keys in sets])

    of_worker = numbered(workers)
    return Skills(of_worker, numbered(tasks), transpose(of_worker, len(number)))


def needs_by_worker(skills: Skills) -> Floats:
    """How many needs each worker could meet. A need is one skill of one task."""
    demand = np.bincount(skills.of_task.items, minlength=size(skills.holders))
    by_worker = np.bincount(owners(skills.of_worker), demand[skills.of_worker.items], size(skills.of_worker))
    return by_worker.astype(np.float64)
