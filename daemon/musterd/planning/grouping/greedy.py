"""A cheap qualified team, quickly: MincostTeamSelection by greedy cover, along links if need be."""

import heapq
from collections.abc import Iterator, Sequence
from functools import reduce
from math import inf
from operator import or_

from musterd.planning.grouping.problem import Members, Problem, Steps

Costs = Sequence[float]
"""By person; infinite for one who cannot be had."""

_ROOTS, _FAILED_ROOTS, _DETOURS = 3, 20, 12


def greedy_team(problem: Problem, project: int, costs: Costs, steps: Steps) -> Members | None:
    """Costs must be above 0. Under a cap on size or diameter this may miss a team that exists."""
    masks, skills = problem.masks(project, steps), len(problem.skills[project])
    offers = cheapest_by_mask(masks, costs)
    needed = (1 << skills) - 1
    if reduce(or_, offers, 0) != needed:
        return None
    if problem.linked:
        found = list(_grown(problem, rarest_holders(problem, project, costs), masks, needed, costs, steps))
    else:
        found = [_cover(offers, needed, costs, steps)]
    teams = (minimal(problem, team, masks, costs, steps) for team in found)
    allowed = (team for team in teams if len(team) <= problem.max_size)
    return min(allowed, key=lambda team: sum(costs[member] for member in team), default=None)


def cheapest_by_mask(masks: dict[int, int], costs: Costs) -> dict[int, int]:
    """Links aside, of those with the same skills only the cheapest matters."""
    offers: dict[int, int] = {}
    for person, mask in masks.items():
        if costs[person] < (costs[offers[mask]] if mask in offers else inf):
            offers[mask] = person
    return offers


def rarest_holders(problem: Problem, project: int, costs: Costs) -> list[int]:
    """Every team has one of these. The cheapest come first."""
    by_skill = ([p for p in problem.holders[key] if costs[p] < inf] for key in problem.skills[project])
    fewest = min(by_skill, key=len)
    return sorted(fewest, key=costs.__getitem__)


def minimal(
    problem: Problem, team: Sequence[int], masks: dict[int, int], costs: Costs, steps: Steps
) -> Members:
    """Drops the dearest member whom the team can spare, until there is none."""
    members = sorted(team, key=lambda member: (costs[member], member), reverse=True)
    while True:
        once = twice = 0
        for member in members:
            twice |= once & masks.get(member, 0)
            once |= masks.get(member, 0)
        steps.left -= 3 * len(members)
        spare = (member for member in members if not masks.get(member, 0) & ~twice)
        without = ([other for other in members if other != member] for member in spare)
        allowed = (
            rest for rest in without if not problem.linked or (steps and problem.compatible(rest, steps))
        )
        fewer = next(allowed, None)
        if fewer is None:
            return tuple(sorted(members))
        members = fewer


def _cover(offers: dict[int, int], missing: int, costs: Costs, steps: Steps) -> list[int]:
    team = []
    while missing:
        steps.left -= 2 * len(offers)
        offers = {mask: person for mask, person in offers.items() if mask & missing}
        _, person, mask = min(
            (costs[p] / (mask & missing).bit_count(), p, mask) for mask, p in offers.items()
        )
        team.append(person)
        missing &= ~mask
    return team


def _grown(
    problem: Problem, roots: list[int], masks: dict[int, int], needed: int, costs: Costs, steps: Steps
) -> Iterator[list[int]]:
    """Steiner trees from a few roots: each is extended by the path with the least cost per new skill."""
    roots.sort(key=lambda root: costs[root] / masks[root].bit_count())
    found = failed = 0
    for root in roots:
        team, missing = [root], needed & ~masks[root]
        while missing and steps and (path := _best_path(problem, team, masks, missing, costs, steps)):
            team += path
            missing &= ~reduce(or_, (masks.get(person, 0) for person in path))
        if not missing:
            yield team
        # A root in a small component fails at little cost, so under `connected` all are tried.
        found, failed = found + (not missing), failed + bool(missing and problem.reach is not None)
        if found == _ROOTS or failed == _FAILED_ROOTS or not steps:
            return


def _best_path(
    problem: Problem, team: list[int], masks: dict[int, int], missing: int, costs: Costs, steps: Steps
) -> list[int]:
    """Dijkstra's search outwards from the team, with the costs on people."""
    heap = [(0.0, member, 0, 0) for member in sorted(team)]
    before = dict.fromkeys(team, -1)
    best: list[int] = []
    best_ratio, detours, most = inf, 0, missing.bit_count()
    while heap and heap[0][0] < best_ratio * most and detours < _DETOURS:
        cost, person, length, gained = heapq.heappop(heap)
        if masks.get(person, 0) & missing and cost < best_ratio * gained.bit_count():
            path = [person]
            while before[before[path[-1]]] >= 0:
                path.append(before[path[-1]])
            if problem.reach is None or problem.compatible(team + path, steps):
                best, best_ratio = path, cost / gained.bit_count()
            else:
                detours += 1
        steps.left -= 5 + len(problem.neighbours[person])
        for other, link in problem.neighbours[person].items():
            if other in before or costs[other] == inf:
                continue
            if problem.reach is None or length + link <= problem.reach:
                before[other] = person
                steps.left -= 3
                heapq.heappush(
                    heap, (cost + costs[other], other, length + link, gained | masks.get(other, 0) & missing)
                )
    return best
