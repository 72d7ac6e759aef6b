"""Why a project got no team."""

import copy
from math import inf
from typing import Literal, NamedTuple

from musterd.planning.grouping.exact import cheapest_team
from musterd.planning.grouping.greedy import greedy_team
from musterd.planning.grouping.problem import Problem, Room, Steps

Code = Literal[
    "no_holder",
    "all_busy",
    "disconnected",
    "max_diameter",
    "size_cap",
    "unprofitable",
    "outbid",
    "steps",
]


class Obstacle(NamedTuple):
    """`skills` are the keys of those to blame, if any are."""

    code: Code
    skills: list[str]


class Obstacles:
    def __init__(self, problem: Problem, left: Room, cut_short: bool, steps: Steps) -> None:
        self.problem, self.cut_short, self.steps = problem, cut_short, steps
        self.heads = [1.0 if limit else inf for limit in problem.limits]
        self.fees = [float(person.fee) if person.limit else inf for person in problem.people]
        self.left = [
            float(fee) if room else inf for fee, room in zip(problem.charges, left.people, strict=True)
        ]
        # Its own, so that the search among those who are left cannot starve the other verdicts.
        self.steps_for_left = Steps(steps.left // 10)
        holders = problem.holders.items()
        self.available = {key for key, people in holders if any(problem.limits[p] for p in people)}
        self.spare = {key for key, people in holders if any(left.people[p] for p in people)}
        self.uncapped = copy.copy(problem)
        self.uncapped.max_size = len(problem.people)
        unbounded = copy.copy(problem)
        unbounded.reach = None
        self.component: dict[int, int] = {}
        for person in range(len(problem.neighbours)):
            if person not in self.component:
                self.component.update(dict.fromkeys(unbounded.distances(person, None, Steps(0)), person))

    def of(self, project: int) -> Obstacle:
        problem, steps, keys = self.problem, self.steps, self.problem.skills[project]
        if unknown := [key for key in keys if not problem.holders[key]]:
            return Obstacle("no_holder", unknown)
        if busy := [key for key in keys if key not in self.available]:
            return Obstacle("all_busy", busy)
        if steps and problem.linked and (apart := self._apart(project)):
            return Obstacle("disconnected", apart)
        possible = self._possible(problem, project)
        if possible is False:
            too_wide = problem.reach is not None and self._possible(self.uncapped, project) is not True
            return Obstacle("max_diameter" if too_wide else "size_cap", [])
        profit = problem.profits[project]
        net = problem.settings.net_of_fees and steps
        if not profit or (net and cheapest_team(problem, project, self.fees, profit, steps).floor >= profit):
            return Obstacle("unprofitable", [])
        if taken := [key for key in keys if key not in self.spare]:
            return Obstacle("outbid", taken)
        return Obstacle("steps" if self.cut_short or not possible or self._missed(project) else "outbid", [])

    def _missed(self, project: int) -> bool:
        """Whether those who are left could make a profit: a method may overlook such a team."""
        problem, steps = self.problem, self.steps_for_left
        return bool(
            steps and cheapest_team(problem, project, self.left, problem.profits[project], steps).members
        )

    def _apart(self, project: int) -> list[str]:
        """The skills lacking in the connected group of people that has the most."""
        held: dict[int, int] = {}
        for person, mask in self.problem.masks(project, self.steps).items():
            held[self.component[person]] = held.get(self.component[person], 0) | mask
        most = max(held.values(), key=int.bit_count)
        return [key for bit, key in enumerate(self.problem.skills[project]) if not most >> bit & 1]

    def _possible(self, problem: Problem, project: int) -> bool | None:
        """Whether the project could have a team if it were alone; None if the steps do not settle it."""
        if not self.steps:
            return None
        if greedy_team(problem, project, self.heads, self.steps):
            return True
        found = cheapest_team(problem, project, self.heads, inf, self.steps)
        return True if found.members else False if found.floor == inf else None
