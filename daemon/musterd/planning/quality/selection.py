"""Greedy profit and the test scores, made to cover a task's skills."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from musterd.planning.opening import Opening
from musterd.planning.quality.guarantees import Guarantee, at_fixed_size, for_profit
from musterd.planning.quality.histories import Histories, gather
from musterd.planning.quality.production import Utility, utility
from musterd_schemas.quality import QualitySettings
from musterd_state.arrays import Floats, Ints

MEMBERS = 1_000
"""The most that join for profit alone."""

_TRIED = 8
"""How many of the best are asked whether the team could still be completed with them."""

_LOOKAHEAD = 16
"""While more members than this are wanting, they are taken as greedy set cover names them."""


@dataclass(frozen=True)
class Selection:
    team: list[int]
    gains: list[float]
    """What each member added to the utility, in the order of joining."""
    test_scores: Floats | None
    """By person."""
    figures: dict[str, float]
    guarantee: Guarantee


def select(
    opening: Opening,
    scores: Sequence[Sequence[float]],
    settings: QualitySettings,
    key: int = 0,
    cover: list[int] | None = None,
) -> Selection:
    """`scores` is by person. `cover` is a team known to meet the opening.

    The paper's choice stands if it has the required skills. Otherwise each member is the best with whom the
    team can still be completed at that size, or at the size of a greedy cover if that is larger.
    """
    histories = gather(scores, settings.pass_score if settings.production == "success" else None)
    tests = _test_scores(histories, settings, key)
    limit = min(settings.size if settings.cost == "cardinality" else MEMBERS, opening.cap or MEMBERS)
    draft = _Draft(opening, settings, utility(histories, settings, key), tests)
    solo = draft.utility.gains()
    draft.join_all(range(opening.fixed))
    draft.grow(limit)
    capped = limit < settings.size if settings.cost == "cardinality" else len(draft.team) >= limit
    shaped = capped or opening.fixed > 0
    if not opening.is_met_by(draft.team):
        size, shaped = limit if settings.cost == "cardinality" else len(draft.team), True
        draft = _Draft(opening, settings, utility(histories, settings, key), tests)
        draft.join_all(range(opening.fixed))
        draft.cover(size, cover)
        draft.grow(limit)

    value, price = draft.utility.value, cost(settings, len(draft.team))
    if shaped:
        guarantee = Guarantee(None, "skills, included workers or a size cap shaped the team")
    elif not all(map(len, scores)):
        guarantee = Guarantee(None, "some candidates have no scores")
    elif settings.cost == "cardinality":
        guarantee = at_fixed_size(settings, histories.rounded)
    else:
        ceilings = np.minimum(_best_sums(solo), value + _best_sums(draft.ranks()))
        costs = np.array([cost(settings, size + 1) for size in range(len(solo))])
        guarantee = for_profit(settings, histories.rounded, value - price, ceilings, costs)
    figures = {"utility": shown(value), "team_cost": shown(price), "profit": shown(value - price)}
    return Selection(draft.team, draft.gains, tests, figures, guarantee)


def _best_sums(gains: Floats) -> Floats:
    """By count less one: the most that so many people can add, since gains only shrink as a team grows."""
    return np.cumsum(np.sort(gains)[::-1].clip(0))


def cost(settings: QualitySettings, size: int) -> float:
    return (
        settings.price
        * {"cardinality": 0, "linear": size, "quadratic": size * (size - 1) // 2}[settings.cost]
    )


def shown(figure: float) -> float:
    """The digits that do not depend on the processor's rounding."""
    return float(f"{figure:.7g}") + 0.0


def _test_scores(histories: Histories, settings: QualitySettings, key: int) -> Floats | None:
    if settings.method == "mean":
        return histories.mean(histories.levels)
    if settings.method == "quantile":
        return histories.mean_above(1 - 1 / settings.size if settings.quantile is None else settings.quantile)
    if settings.method == "replication":
        return utility(histories, settings, key).replicated(settings.size)
    return None


class _Draft:
    """A team as it grows."""

    def __init__(
        self, opening: Opening, settings: QualitySettings, utility: Utility, tests: Floats | None
    ) -> None:
        self.utility = utility
        self.team: list[int] = []
        self.gains: list[float] = []
        self._opening, self._settings, self._tests = opening, settings, tests

    def ranks(self) -> Floats:
        ranks = self.utility.gains() if self._tests is None else self._tests.copy()
        ranks[self.team] = -np.inf
        return ranks

    def join_all(self, people: Sequence[int]) -> None:
        for person in people:
            before = self.utility.value
            self.utility.add(person)
            self.team.append(person)
            self.gains.append(shown(self.utility.value - before))

    def grow(self, limit: int) -> None:
        """Greedy stops where the next member would not pay; a test score fills the team."""
        while len(self.team) < min(limit, len(self._opening.people)):
            ranks = self.ranks()
            best = _best(ranks)
            if ranks[best] <= self._bar():
                break
            self.join_all([best])

    def cover(self, size: int, known: list[int] | None) -> None:
        """Fill the required seats. `rest` would always do so, so there is always someone to take."""
        rest = self._first_cover(size) if known is None else sorted(set(known) - set(self.team))
        size = max(size, len(self.team) + len(rest))
        while rest and not self._opening.is_met_by(self.team):
            ranks = self.ranks()
            if len(rest) <= _LOOKAHEAD:
                rest = self._led_by_the_best(rest, ranks, size - len(self.team) - 1)
            self.join_all([rest.pop(_best(ranks[rest]))])
            if len(rest) <= _LOOKAHEAD:
                rest = min(rest, self._completion([], ranks), key=len)

    def _bar(self) -> float:
        """The rank that somebody must beat to be worth a place, unless a skill needs them."""
        if self._tests is not None:
            return -np.inf
        size = len(self.team)
        return cost(self._settings, size + 1) - cost(self._settings, size) + 1e-9 * self.utility.value

    def _first_cover(self, size: int) -> list[int]:
        """Greedy set cover; from a few other starts too, while its team is larger than `size`."""
        ranks, filled = self.ranks(), self._filled(self._empty(self.team), self.team)
        rest = self._completion([], ranks)
        for start in np.argsort(-filled, kind="stable")[:_TRIED].tolist():
            if filled[start] and size - len(self.team) < len(rest) <= _LOOKAHEAD:
                rest = min(rest, [start, *self._completion([start], ranks)], key=len)
        return rest

    def _led_by_the_best(self, rest: list[int], ranks: Floats, room: int) -> list[int]:
        """A completion that takes the best person possible, and at most `room` others."""
        hopeful = np.where(ranks > self._bar(), ranks, -np.inf)
        if room < len(rest):
            # No place to spare: the next member has to take their share of the empty seats.
            empty = self._empty(self.team)
            filled = self._filled(empty, self.team)
            hopeful[filled < max(1, empty.sum() - room * filled.max())] = -np.inf
        for _ in range(_TRIED):
            best = _best(hopeful)
            if best in rest or hopeful[best] == -np.inf:
                break
            others = rest if len(rest) <= room else self._completion([best], ranks)
            if len(others) <= room:
                return [best, *others]
            hopeful[best] = -np.inf
        return rest

    def _completion(self, also: list[int], ranks: Floats) -> list[int]:
        """Whom greedy set cover would add, ties going to the higher rank."""
        team = self.team + also
        empty = self._empty(team)
        while (filled := self._filled(empty, team)).any():
            team.append(_best(np.where(filled == filled.max(), ranks, -np.inf)))
            empty[self._opening.skills_of(team[-1])] -= 1
        return team[len(self.team) + len(also) :]

    def _empty(self, team: list[int]) -> Ints:
        return self._opening.unfilled(team) * self._opening.required

    def _filled(self, empty: Ints, team: list[int]) -> Ints:
        """By person: how many of the empty seats they would fill."""
        opening = self._opening
        filled = np.bincount(opening.holder[empty[opening.held] > 0], minlength=len(opening.people))
        filled[team] = 0
        return filled


def _best(ranks: Floats) -> int:
    """The first that is the highest but for rounding."""
    top = ranks.max()
    return int(np.argmax(ranks >= top - 1e-9 * abs(top)))
