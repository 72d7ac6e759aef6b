"""What a roster is chosen for, and how rosters are ranked."""

import math
from typing import NamedTuple

from musterd.planning.history import Person

Roster = frozenset[int]
"""The numbers of those on staff, among the people about whom there is a choice."""


class ServiceLevel(NamedTuple):
    """That share of the tasks is to start within so many seconds."""

    within: float
    share: float

    def needed(self, tasks: int) -> int:
        # 0.07 * 100 is a little more than 7.
        return math.ceil(round(self.share * tasks, 6))


class Goal(NamedTuple):
    """Without a `level`, as much of the work as can be is to be done."""

    level: ServiceLevel | None = None
    counts_heads: bool = False
    """Nobody has a price, so the fewest people are best."""

    def is_choice(self, person: Person) -> bool:
        """Not about those who are pinned, whom an operator hires, fires or pins, or who alone are unpaid."""
        is_unpaid = person.on_staff and person.fee == math.inf and not (person.salary or self.counts_heads)
        return not (person.pinned or person.is_directed or is_unpaid)


CHEAPEST = Goal()


class Score(NamedTuple):
    """`short` counts the needs left unmet or, under a service level, the tasks by which it is missed.

    It is negative where the level is passed.
    """

    short: float
    cost: float

    def rank(self) -> tuple[float, float, float]:
        """The least is best, so no saving makes up for falling short."""
        return max(self.short, 0), self.cost, self.short
