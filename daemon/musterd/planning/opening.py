"""One team to be formed, as the social and quality solvers see it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from musterd_state.arrays import Floats, Ints


@dataclass(frozen=True)
class Opening:
    """Skills and people are named by their places in these lists. Among equals the earlier person wins."""

    skills: Sequence[str]
    seats: Ints
    """By skill: how many distinct people it takes."""
    required: NDArray[np.bool_]
    """By skill: must-have, not should-have."""
    people: Sequence[str]
    fees: Floats
    start: Ints
    held: Ints
    """Person `p` has the skills `held[start[p] : start[p + 1]]`."""
    fixed: int = 0
    """The first so many people are on the team already."""
    cap: int = 0
    """The most people on the team; 0 is no cap."""

    @cached_property
    def holder(self) -> Ints:
        """Whose skill each entry of `held` is."""
        return np.repeat(np.arange(len(self.people)), np.diff(self.start))

    def skills_of(self, person: int) -> Ints:
        return self.held[self.start[person] : self.start[person + 1]]

    def unfilled(self, team: Sequence[int]) -> Ints:
        """By skill: the seats that this team leaves empty."""
        left = self.seats.copy()
        for person in team:
            left[self.skills_of(person)] -= 1
        return np.maximum(left, 0)

    def is_met_by(self, team: Sequence[int]) -> bool:
        return not self.unfilled(team)[self.required].any()

    def shortlist(self, merit: Floats, count: int) -> Ints:
        """The fixed people and `count` more, in order. The skills take turns to name their best holders."""
        if len(self.people) - self.fixed <= count:
            return np.arange(len(self.people))
        order = np.lexsort((-merit[self.holder], self.held))
        skill = self.held[order]
        turns = (np.arange(len(skill)) - np.searchsorted(skill, skill)) // self.seats[skill]
        turn = np.where(np.diff(self.start) == 0, 0.0, np.inf)
        np.minimum.at(turn, self.holder[order], turns)
        turn[: self.fixed] = -1
        return np.sort(np.lexsort((-merit, turn))[: self.fixed + count])

    def among(self, kept: Ints) -> "Opening":
        """The same opening with fewer people. `kept` begins with the fixed ones."""
        sizes = np.diff(self.start)[kept]
        start = np.concatenate([[0], np.cumsum(sizes)])
        held = self.held[np.repeat(self.start[kept] - start[:-1], sizes) + np.arange(start[-1])]
        people = [self.people[person] for person in kept.tolist()]
        return Opening(
            self.skills, self.seats, self.required, people, self.fees[kept], start, held, self.fixed, self.cap
        )
