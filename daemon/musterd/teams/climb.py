"""A team with a high score within a size cap: hill climbing, and then a beam search for a better one.

Hill climbing reaches 1 - 1/e of the best score where the score is submodular. Headcounts and levels that add
up break that, as people can be of use together and useless apart. The search is for those teams.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from musterd.teams.demands import Demand, Progress, weights
from musterd.teams.levels import PARTIAL_CREDIT, ROUNDING, joined, score
from musterd_state.arrays import Floats, Ints

_STEPS = 200_000
"""The most that the beam's width, the places, the kinds of candidate and the demands may multiply to."""


class _Standing(NamedTuple):
    """A team's level and number of people, with the demands on the last axis."""

    level: Floats
    heads: Floats

    def at(self, index: Any) -> "_Standing":
        return _Standing(self.level[index], self.heads[index])


class _Goal:
    def __init__(self, demands: Sequence[Demand], profile: int, name: str) -> None:
        rows = [(demand.level, demand.people, demand.floor(profile)) for demand in demands]
        self.asked, self.people, self.floors = np.array(rows, float).T
        self.profile, self.name, self._weights = profile, name, np.array(weights(demands))

    def alone(self, levels: Floats) -> _Standing:
        return _Standing(levels, (levels >= self.floors) * 1.0)

    def join(self, team: _Standing, more: _Standing) -> _Standing:
        return _Standing(joined(self.profile, team.level, more.level), team.heads + more.heads)

    def has_level(self, team: _Standing) -> Any:
        return team.level >= self.asked - ROUNDING

    def shares(self, team: _Standing) -> Floats:
        level = np.where(self.has_level(team), 1.0, team.level / self.asked)
        shares: Floats = level * np.minimum(np.maximum(team.heads, 1) / self.people, 1.0)
        return shares

    def score(self, shares: Floats) -> Any:
        return np.round(score(self.name, shares, self._weights), 9)

    def promise(self, team: _Standing, at_best: _Standing) -> Any:
        """How far the team has come with those demands that further members `at_best` could still meet."""
        way = np.minimum(np.minimum(team.level / self.asked, team.heads / self.people), 1.0)
        end = self.join(team, at_best)
        if self.name not in PARTIAL_CREDIT:
            way *= self.has_level(end) & (end.heads >= self.people)
        return np.round(way.sum(axis=-1), 9)


def climb(
    demands: Sequence[Demand],
    start: Sequence[Progress],
    levels: Floats,
    room: int,
    profile: int,
    name: str,
) -> list[int]:
    """Rows of `levels`, which has one for each candidate, the most wanted first, and a column per demand."""
    goal, given = _Goal(demands, profile, name), _Standing(*np.array(start, float).T)
    people = goal.alone(np.minimum(levels, goal.asked))
    team, worthwhile, reached = _ascend(goal, given, people, [], room)
    # A climb that leaves a place empty, or takes everybody, has all that there is to have.
    may_be_beaten = 1 < room == len(team) < len(levels) and reached < 1
    if may_be_beaten and (better := _search(goal, given, people, room, reached)):
        team, worthwhile, _ = _ascend(goal, given, people, _lean(goal, given, people, better), room)
    return team[:worthwhile]


def _with(goal: _Goal, given: _Standing, people: _Standing, team: list[int]) -> _Standing:
    for member in team:
        given = goal.join(given, people.at(member))
    return given


def _ascend(
    goal: _Goal, given: _Standing, people: _Standing, first: list[int], room: int
) -> tuple[list[int], int, float]:
    """Adds whoever raises the score most. Returns the team, how many of it are worth paying, and its score.

    S1 to S3 are often flat until a skill is met in full, so the mean share (S4) breaks their ties.
    """

    def rated(team: _Standing) -> tuple[Any, Any]:
        shares = goal.shares(team)
        return goal.score(shares), np.round(shares.mean(axis=-1), 9)

    def seated(team: _Standing) -> Any:
        return goal.has_level(team) * np.minimum(team.heads, goal.people)

    team, now = list(first), _with(goal, given, people, first)
    standing, worthwhile = rated(now), len(team)
    while len(team) < min(room, len(people.level)):
        grown = goal.join(now, people)
        scores, means = rated(grown)
        scores[team] = -1
        best = int(np.argmax(np.where(scores == scores.max(), means, -1)))
        if (scores[best], means[best]) <= standing:
            break
        team.append(best)
        # Under S1 and S3, members who have not yet brought a skill to its level would be paid for nothing.
        if goal.name in PARTIAL_CREDIT or (seated(grown.at(best)) > seated(now)).any():
            worthwhile = len(team)
        now, standing = grown.at(best), (scores[best], means[best])
    return team, worthwhile, float(standing[0])


def _search(goal: _Goal, given: _Standing, people: _Standing, room: int, to_beat: float) -> list[int]:
    """The best team found that scores more than `to_beat`; nobody if there is none.

    Teams grow a member at a time. Where the steps do not allow for all teams of a size, those with the best
    scores and those with the most promise go on. People with the same levels are one kind, taken in order.
    """
    at_best = _at_best(goal, people, room)
    ceiling = goal.score(goal.shares(goal.join(given, at_best[room])))
    if to_beat >= ceiling:
        return []
    order, firsts, supply = _kinds(people.level)
    kinds, count = people.at(order[firsts]), len(firsts)
    width = max(1, _STEPS // (room * kinds.level.size))
    # A team's key is the sum of its members' marks, so each team is kept once, in whatever order it grew.
    marks, keys = np.random.Philox(0).random_raw(count), np.zeros(1, np.uint64)
    beam, taken, found = given.at(None), np.zeros((1, count), np.int64), []
    for left in reversed(range(room)):
        parent, kind = np.nonzero(taken < supply)
        grown, keys = goal.join(beam.at(parent), kinds.at(kind)), keys[parent] + marks[kind]
        scores = goal.score(goal.shares(grown))
        if scores[best := int(scores.argmax())] > to_beat:
            to_beat, heads = scores[best], taken[parent[best]] + (np.arange(count) == kind[best])
            found = [int(order[firsts[k] + n]) for k in np.flatnonzero(heads) for n in range(heads[k])]
        if not left or to_beat >= ceiling:
            break
        kept = np.sort(np.unique(keys, return_index=True)[1])
        if len(kept) > width:
            kept = kept[_leaders(goal.promise(grown.at(kept), at_best[left]), scores[kept], width)]
        beam, keys, taken = grown.at(kept), keys[kept], taken[parent[kept]]
        taken[np.arange(len(kept)), kind[kept]] += 1
    return sorted(found)


def _at_best(goal: _Goal, people: _Standing, room: int) -> list[_Standing]:
    """By number of members: what they could bring at most, if each demand had its own pick of people."""
    best = goal.alone(np.sort(people.level, axis=0)[::-1][:room])
    sums = [goal.alone(np.zeros_like(goal.asked))]
    for place in range(room):
        sums.append(goal.join(sums[-1], best.at(place)))
    return sums


def _kinds(levels: Floats) -> tuple[Ints, Ints, Ints]:
    """The rows with equal ones side by side, and each kind's first place and size, the most wanted first."""
    order = np.lexsort(levels.T)
    firsts = np.flatnonzero(np.diff(levels[order], axis=0, prepend=-1).any(axis=1))
    wanted = np.argsort(order[firsts])
    return order, firsts[wanted], np.diff(firsts, append=len(order))[wanted]


def _leaders(promise: Floats, scores: Floats, width: int) -> Ints:
    """The places of `width` teams, which the two rankings name by turns."""
    turns = np.column_stack([np.lexsort((-scores, -promise)), np.lexsort((-promise, -scores))])
    named = turns[:width].ravel()
    return np.sort(named[np.sort(np.unique(named, return_index=True)[1])[:width]])


def _lean(goal: _Goal, given: _Standing, people: _Standing, team: list[int]) -> list[int]:
    """Without those who add nothing to the score, the least wanted going first."""
    kept: list[int] = []
    before = [given]
    for member in team:
        before.append(goal.join(before[-1], people.at(member)))
    full, after = goal.score(goal.shares(before.pop())), goal.alone(np.zeros_like(goal.asked))
    for member in reversed(team):
        if goal.score(goal.shares(goal.join(before.pop(), after))) < full:
            kept.append(member)
            after = goal.join(after, people.at(member))
    return kept[::-1]
