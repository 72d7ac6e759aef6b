"""Working arrays, shared by all pools of an engine. Nothing in them outlasts a job."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from musterd.cover.candidates import new_candidates
from musterd.cover.job import MOVE, Plan
from musterd.cover.problem import new_problem
from musterd_state.arrays import room_for

Arrays = TypeVar("Arrays")


class Scratch:
    def __init__(self) -> None:
        self.workers = self.words = self.skills = self.known_skills = 0
        self.reserve(1, 1, 1, 1)

    def reserve(self, workers: int, known_skills: int, widest: int, skills: int) -> None:
        """Make room for a job whose tasks have so many skills: the widest of them, and all together."""
        fits_pool = workers <= self.workers and known_skills <= self.known_skills
        if fits_pool and widest <= 64 * self.words and skills <= self.skills:
            return
        self.known_skills = max(self.known_skills, room_for(known_skills))
        self.workers = max(self.workers, room_for(workers))
        self.words = max(self.words, (widest + 63) // 64)
        self.skills = max(self.skills, room_for(skills))
        self.found = new_candidates(self.workers, self.words)
        self.problem = new_problem(self.workers + 1, self.words)
        self.plan = self.new_plan()
        self._extras: dict[Any, Any] = {}

    def new_plan(self) -> Plan:
        # Each skill causes at most a hire, that worker's fire and an outsourcing.
        return Plan(np.zeros(3 * self.skills + self.workers, MOVE), np.zeros(1, np.int64))

    def extra(self, make: "Callable[[Scratch], Arrays]") -> Arrays:
        """A policy's or a rule's own arrays, made anew whenever the sizes grow."""
        if make not in self._extras:
            self._extras[make] = make(self)
        made: Arrays = self._extras[make]
        return made
