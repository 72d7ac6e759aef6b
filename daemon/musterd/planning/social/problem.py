"""The objective of one opening, in arrays.

The paper's f_overall is: the `worth` of each filled seat (alpha_skill C), plus each member's `bonus` (all
that is modular: inclusion, size, personnel cost and degrees), less the social cost and the redundancy.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from musterd.planning.opening import Opening
from musterd.planning.social.graph import Graph, Network, distances_from
from musterd_schemas.social import SocialSettings, SocialWishes
from musterd_schemas.values import MILLION, millionths, skill_key
from musterd_state.arrays import Floats, Ints, Records, records
from musterd_state.kernels import inner_kernel, kernel

NO_DISTANCE, SUM, MODIFIED_SUM, LEADER, MODIFIED_LEADER = range(5)
_COSTS = {"sum": SUM, "modified-sum": MODIFIED_SUM, "leader": LEADER, "modified-leader": MODIFIED_LEADER}

MEASURED_SEATS = 1_000
"""Distances between all pairs of seats are summed many times over, so past this many they are left out."""

SPARE_ROWS = 64
_TABLE_CELLS = 1 << 24

TERMS = records(
    cost="i8",
    social_weight="f8",
    redundancy_weight="f8",
    stranger="f8",
    fixed="i8",
    cap="i8",
    leader="i8",  # a person, or -1 for the best member
    row_steps="i8",
    # What changes during a search.
    rows="i8",
    spent="i8",
    budget="i8",
    patience="i8",  # once so many steps are spent, `evaluate` leaves the distances out; 0 is never
    # What `evaluate` found for the latest team.
    missing="i8",  # required seats
    empty="i8",  # seats of any kind
    centre="i8",
    social="f8",
)
SKILL = records(
    start="i8",  # its holders are `able[start:stop]`
    stop="i8",
    seats="i8",
    required="?",
    worth="f8",
    leader_weight="f8",
    # In the latest team `count` members hold it. They are `holders[first:]`, and the first `taken` sit.
    count="i8",
    first="i8",
    taken="i8",
)
PERSON = records(start="i4", stop="i4", node="i4", row="i4")


class Problem(NamedTuple):
    terms: Records  # one record
    skills: Records
    people: Records  # and one more, for a leader who is not among them
    bonus: Floats  # by person
    held: Ints
    able: NDArray[np.uint32]  # unsigned, which spares kernels the check for negative indexes
    pair_weights: Floats
    table: Floats  # by row, then by person: the distances from those who have been members
    holders: Ints


class Modular(NamedTuple):
    """By person: the terms that do not depend on the rest of the team."""

    degree: Floats
    personnel: Floats
    inclusion: Floats


def pose(
    opening: Opening, nodes: Ints, network: Network, wishes: SocialWishes, settings: SocialSettings
) -> tuple[Problem, Modular]:
    """`nodes` is by person."""
    count = len(opening.people)
    places = {skill_key(skill): place for place, skill in enumerate(opening.skills)}
    people = np.zeros(count + 1, PERSON)
    people["start"][:count], people["stop"][:count] = opening.start[:-1], opening.start[1:]
    people["node"][:count], people["node"][count] = nodes, network.nodes.get(wishes.leader or "", -1)
    people["row"] = -1
    modular = _modular(opening, network, nodes, wishes, places)
    bonus = (
        settings.inclusion_weight * modular.inclusion
        - settings.size_weight
        - settings.personnel_weight * modular.personnel
        + (settings.social_weight * modular.degree if settings.cost == "degrees" else 0.0)
    )

    skills = np.zeros(len(opening.skills), SKILL)
    counts = np.bincount(opening.held, minlength=len(skills))
    skills["stop"] = np.cumsum(counts)
    skills["start"] = skills["stop"] - counts
    skills["seats"], skills["required"] = opening.seats, opening.required
    skills["worth"] = settings.skill_weight * _by_skill(wishes.importance, places, len(skills))
    skills["leader_weight"] = _by_skill(wishes.leader_weights, places, len(skills))
    pair_weights = np.ones((len(skills), len(skills)))
    for one, other, weight in wishes.pair_weights or ():
        if skill_key(one) in places and skill_key(other) in places:
            a, b = places[skill_key(one)], places[skill_key(other)]
            pair_weights[a, b] = pair_weights[b, a] = weight

    terms = _terms(opening, network, wishes, settings)
    rows = int(opening.seats.sum()) + opening.fixed + len(wishes.prefer or ()) + SPARE_ROWS
    rows = min(rows, count + 1, max(SPARE_ROWS + 1, _TABLE_CELLS // (count + 1)))
    table = np.empty((rows if terms["cost"][0] else 0, count + 1))
    able = opening.holder[np.argsort(opening.held.astype(np.int16), kind="stable")].astype(np.uint32)
    holders = np.empty(len(able), np.int64)
    return Problem(terms, skills, people, bonus, opening.held, able, pair_weights, table, holders), modular


def _terms(opening: Opening, network: Network, wishes: SocialWishes, settings: SocialSettings) -> Records:
    count, given = len(opening.people), settings.stranger_distance
    terms = np.zeros(1, TERMS)
    terms["cost"] = _COSTS.get(settings.cost, NO_DISTANCE) if opening.seats.sum() <= MEASURED_SEATS else 0
    terms["social_weight"], terms["redundancy_weight"] = settings.social_weight, settings.redundancy_weight
    terms["stranger"] = (network.beyond if given is None else millionths(given)) / MILLION
    terms["fixed"], terms["cap"] = opening.fixed, min(opening.cap or count, count)
    terms["leader"], terms["row_steps"] = -1, network.search_steps + count
    if wishes.leader is not None and terms["cost"][0] in (LEADER, MODIFIED_LEADER):
        terms["leader"] = [*opening.people, wishes.leader].index(wishes.leader)
    return terms


def _by_skill(weights: dict[str, float] | None, places: dict[str, int], count: int) -> Floats:
    found = np.ones(count)
    for skill, weight in (weights or {}).items():
        if skill_key(skill) in places:
            found[places[skill_key(skill)]] = weight
    return found


def _modular(
    opening: Opening, network: Network, nodes: Ints, wishes: SocialWishes, places: dict[str, int]
) -> Modular:
    start = network.graph.start
    degree = np.where(nodes < 0, 0.0, start[nodes + 1] - start[nodes])
    personnel, inclusion = opening.fees * np.diff(opening.start), np.zeros(len(nodes))
    if wishes.prefer or wishes.costs:
        prefer, costs = wishes.prefer or {}, wishes.costs or {}
        for person, name in enumerate(opening.people):
            inclusion[person] = prefer.get(name, 0.0)
            if name in costs:
                own = {places.get(skill_key(skill)): cost for skill, cost in costs[name].items()}
                fee = opening.fees[person]
                personnel[person] = sum(own.get(skill, fee) for skill in opening.skills_of(person).tolist())
    return Modular(degree, personnel, inclusion)


@kernel
def measure_team(problem: Problem, graph: Graph, members: Ints) -> bool:
    """Fill in the distances that this team's cost depends on. False if the table has no room for some."""
    if problem.terms[0].leader >= 0:
        return _measure(problem, graph, problem.terms[0].leader)
    measured = True
    for member in members:
        measured &= _measure(problem, graph, member)
    return measured


@inner_kernel
def _measure(problem: Problem, graph: Graph, person: int) -> bool:
    terms, people = problem.terms[0], problem.people
    if people[person].row >= 0 or terms.cost == NO_DISTANCE:
        return True
    if terms.rows == len(problem.table):
        return False
    row = problem.table[terms.rows]
    people[person].row = terms.rows
    terms.rows += 1
    if people[person].node < 0:
        row.fill(terms.stranger)
    else:
        stranger, reached = terms.stranger, graph.kept[distances_from(graph, people[person].node)]
        for other in range(len(people)):
            row[other] = reached[people[other].node]
        for other in range(len(people)):
            row[other] = min(row[other] / MILLION, stranger)
        terms.spent += terms.row_steps
    row[person] = 0.0
    return True


@inner_kernel
def between(people: Records, table: Floats, one: int, other: int, stranger: float) -> float:
    """The distance of two people. One of them should have been measured; else they count as strangers."""
    if people[one].row >= 0:
        return float(table[people[one].row, other])
    if people[other].row >= 0:
        return float(table[people[other].row, one])
    return 0.0 if one == other else stranger
