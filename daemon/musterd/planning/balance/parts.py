"""How much of a need each holder meets, so that levels add up alike under every profile."""

import math
from typing import NamedTuple

import numpy as np

from musterd.planning.skills import Ints, Skills
from musterd_schemas.values import MILLION

WHOLE = 2**40
"""A need is met when its members' parts come to this. Parts are whole numbers, so that sums are exact."""

_ROUNDING = 0.001
"""Of a millionth. A product of chances that falls short by no more reaches its level, as in the daemon."""


class Parts(NamedTuple):
    """Each is above 0 and at most `WHOLE`, and in the order of the items of its namesake in `Skills`."""

    of_worker: Ints
    holders: Ints


def parts_for(skills: Skills, of_worker: Ints | None = None) -> Parts:
    """By default each holder meets a need alone."""
    if of_worker is None:
        of_worker = np.full(len(skills.of_worker.items), WHOLE)
    return Parts(of_worker, of_worker[np.argsort(skills.of_worker.items, kind="stable")])


def part(profile: str, level: int, asked: int) -> int:
    """Levels are in millionths. Parts are rounded up, so that no team that has a level is ruled out."""
    if level >= asked:
        return WHOLE if level else 0
    if profile == "additive":
        return -(-WHOLE * level // asked)
    if profile == "multiplicative":
        # The chances of failure multiply, so their logarithms add up.
        own, allowed = (MILLION - level) / MILLION, (MILLION - asked + _ROUNDING) / MILLION
        return math.ceil(WHOLE * math.log(own) / math.log(allowed))
    return 0
