"""Local search over rosters in the model: one person more, one less, or one for another."""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse

from musterd.planning.roster.goal import Roster, Score
from musterd.planning.roster.model import Model
from musterd.planning.skills import needs_by_worker, one, size

_SWAPS_PER_MEMBER = 10


class Search:
    """People who are alike form a group, and a roster always has the first so many of a group."""

    def __init__(self, model: Model, limit: float, work: float, progress: Callable[[float], object]) -> None:
        self.scores: dict[Roster, Score] = {}
        """Of every roster that has been tried."""
        self.budget = work
        self.error = self.rate = 0.0
        """How many more tasks a real run is thought to have late, and what each late one is taken to cost."""
        self._model, self._limit, self._progress = model, limit, progress
        skills, needs = model.skills, needs_by_worker(model.skills)
        groups: dict[object, list[int]] = {}
        for person in filter(model.goal.is_choice, model.people):
            n = person.number
            if person.on_staff or (needs[n] and model.prices[n] <= model.most_saved[n]):
                own = one(skills.of_worker, n).tobytes(), person.fee, person.capacity, person.schedule
                # A service level needs many trials, so there a group has people at any price.
                terms = None if model.goal.level else (model.prices[n], person.on_staff)
                alike = *own, terms, tuple(person.skills.values())
                groups.setdefault(n if person.is_named else alike, []).append(n)
        for group in groups.values():
            group.sort(key=model.prices.__getitem__)
        # The likeliest come first, in case the work runs out.
        likelihood = np.where(model.most_saved < np.inf, model.most_saved, needs) / (
            np.abs(model.prices) + 1e-6
        )
        self._groups = sorted(groups.values(), key=lambda group: -likelihood[group[0]])
        held = skills.of_worker
        self._held = sparse.csr_array(
            (np.ones(len(held.items)), held.items, held.starts), (size(held), size(skills.holders))
        )
        self._demand = np.bincount(skills.of_task.items, minlength=size(skills.holders))

    @property
    def is_spent(self) -> bool:
        return self._model.work >= self.budget

    def score(self, roster: Roster) -> Score:
        """Even if the work has run out."""
        if roster not in self.scores:
            self.scores[roster] = self._model.score(roster)
            self._progress(min(self._model.work / self.budget, 1.0))
        return self.scores[roster]

    def value(self, roster: Roster) -> float:
        """Infinite for a new roster once the work has run out."""
        return math.inf if self.is_spent and roster not in self.scores else self._weigh(self.score(roster))

    def _weigh(self, score: Score) -> float:
        return score.cost + self._model.penalty * max(score.short + self.error, 0) + self.rate * score.short

    def nearest(self, people: Roster) -> Roster:
        """The roster with as many of each group, within the limit."""
        members = [n for group in self._groups for n in group[: len(people.intersection(group))]]
        return frozenset(members[: int(min(self._limit, len(members)))])

    def count(self) -> int:
        """How many rosters there are, but for the limit."""
        return math.prod(len(group) + 1 for group in self._groups)

    def is_whole(self, roster: Roster) -> bool:
        return len(roster) == sum(map(len, self._groups))

    def every(self) -> Iterator[Roster]:
        parts = ([group[:count] for count in range(len(group) + 1)] for group in self._groups)
        rosters = (frozenset(itertools.chain(*each)) for each in itertools.product(*parts))
        return (roster for roster in rosters if len(roster) <= self._limit)

    def growing(self, roster: Roster) -> Iterator[Roster]:
        """With one more from each group in turn, up to the limit."""
        outside = ([n for n in group if n not in roster] for group in self._groups)
        for number in itertools.chain(*itertools.zip_longest(*outside)):
            if number is not None and len(roster) < self._limit:
                yield (roster := roster | {number})

    def beside(self, roster: Roster, step: int) -> list[Roster]:
        """With one person more for a `step` of 1, and one less for -1."""
        moved = (self._moved(roster, group, step) for group in self._groups)
        return [each for each in moved if each is not None]

    def next_to(self, roster: Roster, step: int) -> Roster | None:
        """The best of those `beside` it. Under a service level, that is the one which serves best."""
        rosters = self.beside(roster, step)
        if self._model.goal.level:
            tried = [each for each in rosters if self.value(each) < math.inf]
            return min(tried or rosters[:1], key=self.score, default=None)
        return min(rosters, key=self.value, default=None)

    def around(self, roster: Roster) -> set[Roster]:
        """With one person more or less, and those with two changes that have been tried."""
        tried = (each for each in self.scores if len(each ^ roster) <= 2)
        return {*self.beside(roster, -1), *self.beside(roster, 1), *tried}

    def descend(self, roster: Roster) -> Roster:
        """To where no move helps, or the work runs out."""
        while not self.is_spent:
            if (better := self.resize(roster)) == roster and (better := self._swap(roster)) == roster:
                break
            roster = better
        return roster

    def _beyond(self, roster: Roster) -> float:
        """The value of a roster that may be past the limit, and is then not remembered."""
        is_past = len(roster) > self._limit and not self.is_spent
        return self._weigh(self._model.score(roster)) if is_past else self.value(roster)

    def _moved(self, roster: Roster, group: list[int], step: int) -> Roster | None:
        count = len(roster.intersection(group))
        if step < 0:
            return roster - {group[count - 1]} if count else None
        return roster | {group[count]} if count < len(group) and len(roster) < self._limit else None

    def resize(self, roster: Roster) -> Roster:
        """The best move first. A move seldom gains from another, so only the most promising is tried anew."""
        heap = [(-math.inf, place, step) for place in range(len(self._groups)) for step in (-1, 1)]
        # Where trying everybody would take most of the work, any gain is taken at once.
        is_hurried = len(self._groups) * self._model.work / len(self.scores) > self.budget / 4
        while heap and not self.is_spent:
            _, place, step = heapq.heappop(heap)
            moved = self._moved(roster, self._groups[place], step)
            if moved is not None and (change := self.value(moved) - self.value(roster)) < 0:
                if is_hurried or not heap or change <= heap[0][0]:
                    roster = moved
                heapq.heappush(heap, (change, place, step))
        return roster

    def _swap(self, roster: Roster) -> Roster:
        """A newcomer is likely to make up for the share of a member's work that they have the skills for."""
        inside = [group for group in self._groups if group[0] in roster]
        outside = [group for group in self._groups if group[-1] not in roster]
        if not (inside and outside) or self.is_spent:
            return roster
        members, others = [group[0] for group in inside], [group[0] for group in outside]
        here, prices = self.value(roster), self._model.prices
        losses = np.array([self.value(fewer) - here for fewer in self.beside(roster, -1)])
        joining = np.array([self._beyond(roster | {g[len(roster.intersection(g))]}) - here for g in outside])
        if self.is_spent:
            return roster
        worth = self._held[members].multiply(self._demand).tocsr()
        shared = (worth @ self._held[others].T).toarray() / np.maximum(worth.sum(axis=1), 1)[:, None]
        likely = losses[:, None] + joining - shared * (losses + prices[members])[:, None]
        best = np.argsort(likely, axis=1, kind="stable")[:, :_SWAPS_PER_MEMBER]
        for _, out, into in sorted((likely[m, o], m, o) for m, row in enumerate(best.tolist()) for o in row):
            fewer = self._moved(roster, inside[out], -1)
            swapped = None if fewer is None else self._moved(fewer, outside[into], 1)
            if swapped is not None and self.value(swapped) < self.value(roster):
                roster = swapped
        return roster
