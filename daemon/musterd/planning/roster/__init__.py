"""The best fixed roster for a pool, in hindsight.

A model guides the search, and real runs decide among the rosters that it favours. The caller makes them.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from musterd.planning.history import History
from musterd.planning.progress import part_of
from musterd.planning.roster.model import Model, Roster, is_choice
from musterd.planning.roster.search import Search
from musterd_schemas.events import Event, Fire, Hire

__all__ = ["Choice", "Score", "best_roster", "with_rosters"]

_WORK = 2e9
_RESTARTS = 3
"""Each is from the best roster so far, without another part of its members."""
_JUDGED = 800_000
"""The events and needs of all real runs together."""
_FEWEST_RUNS, _MOST_RUNS = 4, 30
_DOUBT = 2
_WITHOUT_QUEUES = 0.25
"""The share of the effort where nobody is ever busy, so that people depend less on one another."""
_IN_MODEL = 0.5
"""Its share of the progress."""


class Score(NamedTuple):
    """The least is best, so no saving makes up for work that is left undone."""

    undone: float
    cost: float


class Choice(NamedTuple):
    """The staff, and the moves that lead to it. `settled` is false where the search was cut short."""

    staff: list[str]
    hired: list[str]
    fired: list[str]
    settled: bool = True


def best_roster(
    history: History,
    judge: Callable[[Choice, Callable[[float], object]], Score],
    hints: Iterable[Iterable[str]] = (),
    effort: float = 1.0,
    progress: Callable[[float], object] = lambda _: None,
) -> Choice:
    """`judge` makes a real run, and tells its second argument how far it is.

    `hints` are rosters to start from, as ids. An `effort` of 1 is up to half a minute's work, but for
    huge streams.
    """
    people = list(history.people.values())
    as_it_is = frozenset(person.number for person in people if person.on_staff and is_choice(person))
    given = frozenset(person.number for person in people if person.on_staff) - as_it_is

    def choice(roster: Roster) -> Choice:
        parts = roster | given, roster - as_it_is, as_it_is - roster
        staff, hired, fired = ([people[number].id for number in sorted(part)] for part in parts)
        return Choice(staff, hired, fired)

    if history.first_task is None or not any(map(is_choice, people)):
        return choice(as_it_is)
    if not any(visit.opens for visit in history.visits):
        effort *= _WITHOUT_QUEUES
    model = Model(history)
    search = Search(model, _limit(history), effort * _WORK, part_of(progress, 0, _IN_MODEL))
    first = search.nearest(as_it_is)
    search.values[first] = model.value(first)
    starts = [first, *(search.nearest(frozenset(history.people[n].number for n in hint)) for hint in hints)]
    if min(map(search.value, starts)) >= model.penalty:
        # Hiring one at a time cannot find people who are of use only together.
        starts.append(search.nearest(frozenset(range(len(people)))))
    search.descend(min(starts, key=search.value))
    settled = not search.is_spent
    search.descend(first)
    for part in range(_RESTARTS):
        members = sorted(min(search.values, key=search.value))
        search.descend(search.nearest(frozenset(members) - set(members[part::_RESTARTS])))

    runs = effort * _JUDGED / (len(history.events) + len(model.skills.of_task.items))
    runs = max(2, min(int(runs), _MOST_RUNS))
    share = (1 - _IN_MODEL) / runs
    scores = {first: judge(choice(first), part_of(progress, _IN_MODEL, share))}
    for run in range(1, runs):
        best = min(scores, key=scores.__getitem__)
        # In turns: what the model favours, and what lies near the best so far, in case the model is wrong.
        rosters = search.values.keys() if run % 2 else search.around(best)
        roster = min(sorted(rosters - scores.keys(), key=sorted), key=search.value, default=None)
        # A run is wasted on a roster that lags by much more than the model has ever erred.
        errors = [
            cost + model.penalty * undone - search.value(each) for each, (undone, cost) in scores.items()
        ]
        reach = search.value(best) + _DOUBT * (max(errors) - min(errors))
        if roster is not None and not (len(scores) >= _FEWEST_RUNS and search.value(roster) > reach):
            scores[roster] = judge(choice(roster), part_of(progress, _IN_MODEL + run * share, share))
    return choice(min(scores, key=scores.__getitem__))._replace(settled=settled)


def _limit(history: History) -> float:
    """How many people there may be on the roster, beside those about whom there is no choice."""
    hired = {event.id for event in history.events.values() if isinstance(event, Hire)}
    others = sum(p.id in hired or (p.on_staff and not is_choice(p)) for p in history.people.values())
    return max(min(settings.max_staff or math.inf for settings in history.in_force) - others, 0)


def with_rosters(events: Mapping[int, Event], choices: Iterable[tuple[History, Choice]]) -> list[Event]:
    """Each move comes just before its pool's first task, or on joining if that is later."""
    moves: dict[int, list[Event]] = defaultdict(list)
    for history, choice in choices:
        for kind, names in ((Fire, choice.fired), (Hire, choice.hired)):
            for name in names:
                joined = history.people[name].place
                moves[max(joined + 1, history.first_task or 0)].append(
                    kind(id=name, pool=events[joined].pool)
                )
    placed = [*((place, move) for place in moves for move in moves[place]), *events.items()]
    return [event for _, event in sorted(placed, key=lambda each: each[0])]
