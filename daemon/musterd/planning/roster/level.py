"""The cheapest roster that meets a service level.

The best one barely meets it, so a small error of the model matters. Real runs therefore correct the model
as they go, and only a real run can pass a roster.
"""

import math
from collections.abc import Callable

import numpy as np

from musterd.planning.roster.goal import Roster, Score
from musterd.planning.roster.model import Model
from musterd.planning.roster.search import Search

_FEW = 20_000
"""So many rosters may all be tried in the model."""
_FIRST_PART = 0.7
"""Of the model's work. The rest is for after the first real runs."""
_FINE = 0.002
"""The least share of the tasks that is thought worth a person's price."""
_COOLING = 3
_RESTARTS = 4
_FEWEST_RUNS, _MOST_RUNS = 8, 300
_DOUBT = 1.0
"""How far the model may err beyond all that was seen, in square roots of the number of tasks."""


class LevelSearch:
    def __init__(
        self, model: Model, search: Search, judge: Callable[[Roster, int], Score], runs: int
    ) -> None:
        self._model, self._search, self._judge = model, search, judge
        self._runs = min(max(runs, _FEWEST_RUNS), _MOST_RUNS)
        self._tasks = max(len(model.skills.of_task.starts) - 1, 1)
        self._real: dict[Roster, Score] = {}
        self._errors: dict[Roster, Score] = {}
        """What each real run had more than the model."""
        self._nearest: dict[Roster, tuple[int, int, Roster]] = {}
        """By roster: how many real runs it was compared with, and the closest one with its distance."""

    def find(self, first: Roster) -> tuple[Roster, bool]:
        """And whether the search came to rest. If no roster meets the level, it is the nearest miss."""
        search, budget = self._search, self._search.budget
        search.budget *= _FIRST_PART
        settled = self._explore(first)
        search.budget = budget
        start = self._pass_one()
        best = self._improve(start)
        if self._real[best].short > 0 and search.is_whole(start):
            best, settled = min(start, best, key=self._rank), True
        # What is shown beside the answer must not be a better one.
        while True:
            beside = [each for step in (-1, 1) if (each := search.next_to(best, step)) is not None]
            better = min([best, *beside], key=self._rank)
            if better == best:
                return best, settled
            best = better

    def _rank(self, roster: Roster) -> tuple[float, ...]:
        """Among misses the price does not count, lest a skill be blamed on people who were left out."""
        score = self._run(roster)
        return (score.short,) if score.short > 0 else score.rank()

    def _explore(self, first: Roster) -> bool:
        search = self._search
        ladder = [first, *search.growing(first)]
        rungs = (ladder[min(2**power - 1, len(ladder) - 1)] for power in range(len(ladder).bit_length() + 1))
        start = next((roster for roster in rungs if search.score(roster).short <= 0), ladder[-1])
        each = self._model.work / len(search.scores)
        if search.count() <= min(_FEW, search.budget / each / 2):
            for roster in search.every():
                search.score(roster)
            return True
        self._tighten(start)
        settled = not search.is_spent
        for part in range(_RESTARTS):
            best = min(search.scores, key=search.value)
            left_out = set(sorted(best)[part::_RESTARTS])
            grown = (search.nearest(roster - left_out) for roster in search.growing(best))
            self._tighten(next((r for r in grown if search.is_spent or search.score(r).short <= 0), best))
        return settled

    def _tighten(self, roster: Roster) -> None:
        """Lateness gets ever cheaper, so those go first who do the least for their price."""
        search, prices = self._search, np.abs(self._model.prices[sorted(roster)])
        price = float(prices.mean()) if prices.any() else 1.0
        search.rate = price / max(_FINE * self._tasks, 1)
        while search.rate > price / self._tasks:
            roster = search.resize(roster)
            is_tight = all(
                search.value(each) > search.value(roster) + self._model.penalty / 2
                for each in search.beside(roster, -1)
            )
            if is_tight:
                roster = search.descend(roster)
            search.rate /= _COOLING
        # Of two rosters at one price, the one with more to spare may yet lose somebody.
        search.rate = 1e-4 * price / self._tasks
        search.descend(roster)

    def _run(self, roster: Roster) -> Score:
        if roster not in self._real:
            self._real[roster] = real = self._judge(roster, self._runs)
            short, cost = self._search.score(roster)
            self._errors[roster] = Score(real.short - short, real.cost - cost)
        return self._real[roster]

    def _expected(self, roster: Roster) -> Score:
        """The model is taken to err as it did for the most similar roster."""
        seen, distance, nearest = self._nearest.get(roster, (0, len(self._model.people) + 1, roster))
        for other in list(self._real)[seen:]:
            if len(roster ^ other) <= distance:
                distance, nearest = len(roster ^ other), other
        self._nearest[roster] = len(self._real), distance, nearest
        score, error = self._search.scores[roster], self._errors.get(nearest, Score(0, 0))
        return Score(score.short + error.short, score.cost + error.cost)

    def _pass_one(self) -> Roster:
        """The first that really meets the level, with a wider margin after each miss, or the fullest."""
        search, margin = self._search, 0.0
        while True:
            hopes = [r for r in search.scores if r not in self._real and self._expected(r).short <= -margin]
            if not hopes:
                break
            if self._run(roster := min(hopes, key=lambda roster: self._expected(roster).rank())).short <= 0:
                return roster
            margin = max(2 * margin, _FINE * self._tasks, 1)
        # The model may be blind to what these tasks need, so try more people than it ever asked for.
        roster = min(search.scores, key=search.scores.__getitem__)
        ladder = [roster, *search.growing(roster)]
        if self._run(ladder[-1]).short > 0:
            return ladder[-1]
        low, high = -1, len(ladder) - 1
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if self._run(ladder[middle]).short <= 0 else (middle, high)
        return ladder[high]

    def _improve(self, best: Roster) -> Roster:
        """Runs the rosters that could be better, the likeliest first."""
        search, aimed = self._search, None
        for _ in range(self._runs):
            if aimed != best:
                search.error, aimed = self._errors[best].short, best
                search.descend(best)
            if not (hopes := self._hopes(self._real[best])):
                break
            roster = min(hopes, key=lambda roster: self._expected(roster).rank())
            best = min(best, roster, key=lambda roster: self._run(roster).rank())
        return best

    def _hopes(self, best: Score) -> list[Roster]:
        shorts, costs = zip(*self._errors.values(), strict=True)
        most_short = -min(shorts) + max(shorts) - min(shorts) + _DOUBT * math.sqrt(self._tasks)
        most_cost = best.cost - min(costs) + max(costs) - min(costs) - 1e-6 * abs(best.cost)
        if best.short > 0:
            most_cost = math.inf
        return [
            roster
            for roster, (short, cost) in self._search.scores.items()
            if short <= most_short and cost < most_cost and roster not in self._real
        ]
