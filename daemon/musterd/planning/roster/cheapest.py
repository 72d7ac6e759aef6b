"""The roster that does the most work for the least money."""

from collections.abc import Callable, Iterable

from musterd.planning.roster.goal import Roster, Score
from musterd.planning.roster.model import Model
from musterd.planning.roster.search import Search

_RESTARTS = 3
"""Each is from the best roster so far, without another part of its members."""
_FEWEST_RUNS, _MOST_RUNS = 4, 30
_DOUBT = 2


def cheapest(
    model: Model,
    search: Search,
    first: Roster,
    hints: Iterable[Roster],
    judge: Callable[[Roster, int], Score],
    runs: int,
) -> tuple[Roster, bool]:
    """And whether the search came to rest. `judge` is also told how many runs there may be."""
    search.score(first)
    starts = [first, *map(search.nearest, hints)]
    if min(map(search.value, starts)) >= model.penalty:
        # Hiring one at a time cannot find people who are of use only together.
        starts.append(search.nearest(frozenset(range(len(model.people)))))
    search.descend(min(starts, key=search.value))
    settled = not search.is_spent
    search.descend(first)
    for part in range(_RESTARTS):
        members = sorted(min(search.scores, key=search.value))
        search.descend(search.nearest(frozenset(members) - set(members[part::_RESTARTS])))

    runs = max(2, min(runs, _MOST_RUNS))
    scores = {first: judge(first, runs)}
    for run in range(1, runs):
        best = min(scores, key=scores.__getitem__)
        # In turns: what the model favours, and what lies near the best so far, in case the model is wrong.
        rosters = search.scores.keys() if run % 2 else search.around(best)
        roster = min(sorted(rosters - scores.keys(), key=sorted), key=search.value, default=None)
        # A run is wasted on a roster that lags by much more than the model has ever erred.
        errors = [cost + model.penalty * short - search.value(each) for each, (short, cost) in scores.items()]
        reach = search.value(best) + _DOUBT * (max(errors) - min(errors))
        if roster is not None and not (len(scores) >= _FEWEST_RUNS and search.value(roster) > reach):
            scores[roster] = judge(roster, runs)
    return min(scores, key=scores.__getitem__), settled
