"""The arrays of a job of one task. They are made once, and used again."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from musterd.cover.candidates import Tasks
from musterd.cover.scratch import Scratch
from musterd.teams.steps import new_teams
from musterd_state.arrays import view


class Single:
    def __init__(self, scratch: Scratch) -> None:
        self.teams = new_teams(scratch)
        self._stops = view(self.teams.stops)
        self._slots = view(self.teams.members["slot"])
        self._by_size: dict[int, tuple[Tasks, Any]] = {}

    def task(self, numbers: Collection[int]) -> Tasks:
        """A task with these skills at any level. All tasks of one size share the same arrays."""
        size = len(numbers)
        if size not in self._by_size:
            tasks = one_task([0] * size, [1] * size)
            self._by_size[size] = tasks, view(tasks.skill)
        tasks, skills = self._by_size[size]
        for place, number in enumerate(numbers):
            skills[place] = number
        return tasks

    def team(self) -> list[int]:
        """The slots of those whom the team rule has just chosen."""
        slots: list[int] = self._slots[: self._stops[0]].tolist()
        return slots


def one_task(skills: Sequence[int], levels: Sequence[int]) -> Tasks:
    return Tasks(np.array([0, len(skills)], np.int32), np.array(skills, np.int32), np.array(levels, np.int32))
