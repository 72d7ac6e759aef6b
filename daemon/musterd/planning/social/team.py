"""From an opening to a team, its seating and its figures."""

import contextlib
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from musterd.planning.opening import Opening
from musterd.planning.social.annealing import PEOPLE, anneal
from musterd.planning.social.graph import Network
from musterd.planning.social.objective import evaluate
from musterd.planning.social.problem import LEADER, MODIFIED_LEADER, SUM, Modular, Problem, measure_team, pose
from musterd.planning.social.search import improve
from musterd.planning.social.shape import describe
from musterd_schemas.social import SocialSettings, SocialWishes
from musterd_state.arrays import Ints
from musterd_state.links import Links

_NO_WISHES = SocialWishes()


@dataclass(frozen=True)
class Composition:
    seats: dict[int, list[int]]
    """By member: the skills they are there for. A member without a seat backs up all those they have.

    Whoever sits for a skill comes before its other holders, so that the order alone tells the seating.
    """
    leader: str | None
    figures: dict[str, float]


class Composer:
    """Keeps what it has derived from the links until they change."""

    def __init__(self) -> None:
        self._network = Network()

    def compose(
        self,
        opening: Opening,
        links: Links,
        wishes: SocialWishes | None,
        settings: SocialSettings,
        *,
        key: int = 0,
        first: list[int] | None = None,
        nodes: Ints | None = None,
    ) -> Composition:
        """The team fills as many required seats as it can.

        `first` is a team to improve on, and `nodes` the people's nodes, for a caller who has them.
        """
        network, wishes = self._network, wishes or _NO_WISHES
        network.follow(links)
        nodes = links.nodes_of(opening.people) if nodes is None else nodes
        problem, modular = pose(opening, nodes, network, wishes, settings)
        members = None
        if first is None and settings.method == "annealing":
            members = self._anneal(opening, problem, wishes, settings, key)
        if members is None or not opening.is_met_by(members):
            members = improve(problem, network.graph, first or range(opening.fixed), settings.steps)
        team = np.array(members, np.int64)
        measure_team(problem, network.graph, team)
        figures = _figures(problem, modular, team, settings)
        figures |= describe([opening.people[member] for member in members], links)
        return Composition(
            _seating(opening, problem, members),
            _leader(opening, problem.terms[0], wishes),
            {name: round(float(figure), 6) + 0.0 for name, figure in figures.items()},
        )

    def _anneal(
        self, opening: Opening, problem: Problem, wishes: SocialWishes, settings: SocialSettings, key: int
    ) -> list[int]:
        worth = np.bincount(opening.holder, problem.skills["worth"][opening.held], len(opening.people))
        kept = opening.shortlist(worth + problem.bonus, PEOPLE)
        few, _ = pose(
            opening.among(kept),
            problem.people["node"][kept].astype(np.int64),
            self._network,
            wishes,
            settings,
        )
        members = [int(kept[member]) for member in anneal(few, self._network.graph, settings, key)]
        # The cycle bound, or the shortlist, may have left seats empty.
        return improve(problem, self._network.graph, members, 0)


def _figures(problem: Problem, modular: Modular, team: Ints, settings: SocialSettings) -> dict[str, float]:
    objective = evaluate(problem, team)
    holders = problem.skills["count"]
    degrees = settings.cost == "degrees"
    return {
        "objective": objective,
        "social_cost": -modular.degree[team].sum() if degrees else problem.terms["social"][0],
        "personnel_cost": modular.personnel[team].sum(),
        "redundancy": (holders * (holders - 1)).sum(),
        "inclusion": modular.inclusion[team].sum(),
    }


def _seating(opening: Opening, problem: Problem, team: list[int]) -> dict[int, list[int]]:
    seats: dict[int, list[int]] = {member: [] for member in team}
    designated = problem.terms["cost"][0] in (SUM, LEADER)
    order = TopologicalSorter[int](dict.fromkeys(team, ()))
    spans = problem.skills[["first", "taken", "count"]].tolist() if designated else []
    for skill, (first, taken, count) in enumerate(spans):
        holders = problem.holders[first : first + count].tolist()
        for member in holders[:taken]:
            seats[member].append(skill)
        for member in holders[taken:]:
            order.add(member, *holders[:taken])
    # Only pair weights, or links of no length, can make a cycle.
    with contextlib.suppress(CycleError):
        team = list(order.static_order())
    return {member: seats[member] or sorted(opening.skills_of(member).tolist()) for member in team}


def _leader(opening: Opening, terms: Any, wishes: SocialWishes) -> str | None:
    if terms["cost"] not in (LEADER, MODIFIED_LEADER):
        return None
    return wishes.leader or (opening.people[terms["centre"]] if terms["centre"] >= 0 else None)
