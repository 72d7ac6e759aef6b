"""The problem of "Profit-Driven Team Grouping in Social Networks" (Tang), in numbers."""

import heapq
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from musterd_schemas.grouping import GroupingSettings, Project
from musterd_schemas.values import millionths, skill_key
from musterd_state.links import Links

Members = tuple[int, ...]


class Person(NamedTuple):
    """`limit` is the paper's f, the most teams to be on. `fee` is their price per team, in millionths."""

    id: str
    skills: Collection[str]
    limit: int
    fee: int


class Team(NamedTuple):
    project: int
    members: Members


class Steps:
    """Work is counted, never timed, so that every machine stops at the same point."""

    def __init__(self, allowed: int) -> None:
        self.left = allowed

    def __bool__(self) -> bool:
        return self.left > 0


class Problem:
    """`profits` are the paper's lambda, in millionths, and `capacities` its g. Ties go to earlier people."""

    def __init__(
        self,
        people: Sequence[Person],
        projects: Sequence[Project],
        links: Links,
        settings: GroupingSettings,
        max_size: int = 0,
    ) -> None:
        self.people, self.settings, self.max_size = people, settings, max_size or len(people)
        self.linked = settings.compatibility != "none"
        self.reach = millionths(settings.max_diameter) if settings.compatibility == "diameter" else None
        self.limits = [person.limit for person in people]
        self.charges = [person.fee * settings.net_of_fees for person in people]
        self.profits = [millionths(project.profit) for project in projects]
        self.skills = [list(dict.fromkeys(map(skill_key, project.skills))) for project in projects]
        self.holders: dict[str, list[int]] = {key: [] for keys in self.skills for key in keys}
        for number, person in enumerate(people):
            for key in person.skills:
                if key in self.holders:
                    self.holders[key].append(number)
        supply = {key: sum(self.limits[p] for p in holders) for key, holders in self.holders.items()}
        self.capacities = [
            min(project.capacity or settings.task_capacity or supply[keys[0]], *map(supply.__getitem__, keys))
            for project, keys in zip(projects, self.skills, strict=True)
        ]
        self.neighbours = self._neighbours(links) if self.linked else []
        self._masks: dict[int, dict[int, int]] = {}

    def _neighbours(self, links: Links) -> list[dict[int, int]]:
        """A team's links are those among its own members, so only people with room are ends."""
        number = {person.id: n for n, person in enumerate(self.people) if person.limit}
        neighbours: list[dict[int, int]] = [{} for _ in self.people]
        for a, b, distance in links:
            if a in number and b in number:
                neighbours[number[a]][number[b]] = neighbours[number[b]][number[a]] = millionths(distance)
        return [dict(sorted(near.items())) for near in neighbours]

    def masks(self, project: int, steps: Steps) -> dict[int, int]:
        """For each person with room, in order, a bit for each of the project's skills that they have."""
        # Charged whether or not it is kept, so that no method's result depends on what ran before it.
        steps.left -= 20 + sum(len(self.holders[key]) for key in self.skills[project])
        if project not in self._masks:
            masks: dict[int, int] = {}
            for bit, key in enumerate(self.skills[project]):
                for person in self.holders[key]:
                    if self.limits[person]:
                        masks[person] = masks.get(person, 0) | 1 << bit
            self._masks[project] = dict(sorted(masks.items()))
        return self._masks[project]

    def profit(self, team: Team) -> int:
        return self.profits[team.project] - sum(self.charges[member] for member in team.members)

    def total(self, teams: Iterable[Team]) -> int:
        return sum(map(self.profit, teams))

    def distances(self, source: int, within: Collection[int] | None, steps: Steps) -> dict[int, int]:
        """To all who are within reach of `source`, by links among `within` (None: among everyone)."""
        found: dict[int, int] = {}
        heap = [(0, source)]
        while heap:
            distance, person = heapq.heappop(heap)
            if person in found:
                continue
            found[person], near = distance, self.neighbours[person]
            ends = near if within is None else [other for other in within if other in near]
            steps.left -= 5 + len(near if within is None else within)
            for other in ends:
                if other not in found and (self.reach is None or distance + near[other] <= self.reach):
                    heapq.heappush(heap, (distance + near[other], other))
        return found

    def compatible(self, members: Sequence[int], steps: Steps) -> bool:
        if not self.linked:
            return True
        sources = members[:1] if self.reach is None else members[1:]
        return all(len(self.distances(source, members, steps)) == len(members) for source in sources)


class Room:
    """A grouping in the making, and what it leaves of each person and project."""

    def __init__(self, problem: Problem, teams: Iterable[Team] = ()) -> None:
        self.people, self.projects = list(problem.limits), list(problem.capacities)
        self.teams: list[Team] = []
        for team in teams:
            self.take(team)

    def fits(self, team: Team) -> int:
        """How many times more."""
        return min(self.projects[team.project], *(self.people[member] for member in team.members))

    def take(self, team: Team, times: int = 1) -> None:
        self.teams += [team] * times
        self.shift(team, -times)

    def shift(self, team: Team, change: int) -> None:
        self.projects[team.project] += change
        for member in team.members:
            self.people[member] += change
