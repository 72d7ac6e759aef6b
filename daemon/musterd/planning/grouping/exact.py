"""The cheapest qualified team by branch and bound, or what can be proved of its cost within the steps."""

from collections.abc import Collection
from math import inf
from typing import NamedTuple

from musterd.planning.grouping.greedy import Costs, cheapest_by_mask, minimal, rarest_holders
from musterd.planning.grouping.problem import Members, Problem, Steps

_STEPS_PER_SEARCH = 100_000
_DEPTH = 200


class Found(NamedTuple):
    """The best team seen below the ceiling. No qualified team costs less than `floor`."""

    members: Members | None
    floor: float


def cheapest_team(problem: Problem, project: int, costs: Costs, ceiling: float, steps: Steps) -> Found:
    masks = problem.masks(project, steps)
    search = _Search(problem, project, masks, costs, ceiling, steps)
    found = search.run(linked=False)
    if problem.linked and found.floor < ceiling:
        # Links only rule teams out, so the floor without them stands if this search is cut short.
        along_links = _Search(problem, project, masks, costs, ceiling, steps).run(linked=True)
        found = Found(along_links.members, max(found.floor, along_links.floor))
    return Found(found.members and minimal(problem, found.members, masks, costs, steps), found.floor)


class _Search:
    def __init__(
        self,
        problem: Problem,
        project: int,
        masks: dict[int, int],
        costs: Costs,
        ceiling: float,
        steps: Steps,
    ) -> None:
        self.problem, self.project, self.masks, self.costs, self.steps = problem, project, masks, costs, steps
        self.best: Members | None = None
        self.ceiling, self.finished = ceiling, True
        self.stop_at = max(0, steps.left - _STEPS_PER_SEARCH)
        self.banned: set[int] = set()
        self.ball: Collection[int] | None = None
        offers = sorted(cheapest_by_mask(masks, costs).values(), key=costs.__getitem__)
        bits = range(len(problem.skills[project]))
        steps.left -= len(bits) * len(offers)
        # Each skill as (its bit, its holders from the cheapest, the least share of a holder's cost).
        holders = ([person for person in offers if masks[person] >> bit & 1] for bit in bits)
        self.skills = [
            (1 << bit, held, min((costs[p] / masks[p].bit_count() for p in held), default=inf))
            for bit, held in enumerate(holders)
        ]
        self.skills.sort(key=lambda skill: len(skill[1]))

    def run(self, linked: bool) -> Found:
        needed = (1 << len(self.skills)) - 1
        if not self.skills[0][1]:
            return Found(None, inf)
        self.extend([], needed, 0.0, linked)
        return Found(
            self.best, self.ceiling if self.finished else min(self.ceiling, self.still_to_pay(needed))
        )

    def still_to_pay(self, missing: int) -> float:
        dearest = shares = 0.0
        for bit, holders, share in self.skills:
            if missing & bit:
                dearest, shares = max(dearest, self.costs[holders[0]]), shares + share
        return max(dearest, shares)

    def extend(self, team: list[int], missing: int, cost: float, linked: bool) -> None:
        self.steps.left -= 10 + len(self.skills)
        if cost + self.still_to_pay(missing) >= self.ceiling:
            return
        if not missing and (not linked or self.problem.compatible(team, self.steps)):
            self.best, self.ceiling = tuple(team), cost
            return
        if len(team) == self.problem.max_size:
            return
        tried = []
        for person in self.choices(team, missing, linked):
            if cost + self.costs[person] >= self.ceiling:
                break
            if self.steps.left <= self.stop_at or len(team) == _DEPTH:
                self.finished = False
                break
            if linked and not team and self.problem.reach is not None:
                self.ball = self.problem.distances(person, None, self.steps)
            self.extend(
                [*team, person], missing & ~self.masks.get(person, 0), cost + self.costs[person], linked
            )
            # Every team with this person has now been seen.
            self.banned.add(person)
            tried.append(person)
        self.banned.difference_update(tried)

    def choices(self, team: list[int], missing: int, linked: bool) -> list[int]:
        """Every better team that has these members has one of those returned. The cheapest come first."""
        if not linked:
            people = next(holders for bit, holders, _ in self.skills if missing & bit)
        elif not team:
            people = [p for p in rarest_holders(self.problem, self.project, self.costs) if p in self.masks]
        else:
            near = {other for member in team for other in self.problem.neighbours[member]}.difference(team)
            self.steps.left -= sum(len(self.problem.neighbours[member]) for member in team)
            people = sorted(
                (person for person in near if self.ball is None or person in self.ball),
                key=lambda person: (self.costs[person], not self.masks.get(person, 0) & missing, person),
            )
        self.steps.left -= len(people)
        return [person for person in people if person not in self.banned]
