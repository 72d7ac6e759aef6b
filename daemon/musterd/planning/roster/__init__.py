"""The best fixed roster for a pool, in hindsight.

A model guides the search, and real runs decide among the rosters that it favours. The caller makes them.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from musterd.planning.history import History
from musterd.planning.progress import part_of
from musterd.planning.roster.cheapest import cheapest
from musterd.planning.roster.goal import CHEAPEST, Goal, Roster, Score, ServiceLevel
from musterd.planning.roster.level import LevelSearch
from musterd.planning.roster.model import Model
from musterd.planning.roster.search import Search
from musterd_schemas.events import Event, Fire, Hire

__all__ = ["CHEAPEST", "Choice", "Goal", "Score", "ServiceLevel", "best_roster", "with_rosters"]

_WORK = 2e9
_JUDGED = 800_000
"""The events and needs of all real runs together."""
_WITHOUT_QUEUES = 0.25
"""The share of the effort where nobody is ever busy, so that people depend less on one another."""
_IN_MODEL = 0.5
"""Its share of the progress."""


class Choice(NamedTuple):
    """The staff, and the moves that lead to it. `settled` is false where the search was cut short."""

    staff: list[str]
    hired: list[str]
    fired: list[str]
    settled: bool = True
    fewer: "Choice | None" = None
    more: "Choice | None" = None
    """The best with one person less, and with one more, as far as the model can tell."""


def best_roster(
    history: History,
    judge: Callable[[Choice, Callable[[float], object]], Score],
    hints: Iterable[Iterable[str]] = (),
    effort: float = 1.0,
    progress: Callable[[float], object] = lambda _: None,
    goal: Goal = CHEAPEST,
) -> Choice:
    """`judge` makes a real run, and tells its second argument how far it is.

    `hints` are rosters to start from, as ids. An `effort` of 1 is up to half a minute's work, but for
    huge streams.
    """
    people = list(history.people.values())
    as_it_is = frozenset(person.number for person in people if person.on_staff and goal.is_choice(person))
    given = frozenset(person.number for person in people if person.on_staff) - as_it_is

    def choice(roster: Roster) -> Choice:
        parts = roster | given, roster - as_it_is, as_it_is - roster
        staff, hired, fired = ([people[number].id for number in sorted(part)] for part in parts)
        return Choice(staff, hired, fired)

    if history.first_task is None or not any(map(goal.is_choice, people)):
        return choice(as_it_is)
    if not any(visit.opens for visit in history.visits):
        effort *= _WITHOUT_QUEUES
    model = Model(history, goal)
    search = Search(model, _limit(history, goal), effort * _WORK, part_of(progress, 0, _IN_MODEL))
    first = search.nearest(as_it_is)
    runs = int(effort * _JUDGED / (len(history.events) + len(model.skills.of_task.items)))
    made = 0

    def run(roster: Roster, expected: int) -> Score:
        nonlocal made
        start, share = min(made / expected, 1), (made < expected) / expected
        made += 1
        short, cost = judge(
            choice(roster), part_of(part_of(progress, _IN_MODEL, 1 - _IN_MODEL), start, share)
        )
        return Score(short, len(roster) if goal.counts_heads else cost)

    if goal.level:
        best, settled = LevelSearch(model, search, run, runs).find(first)
    else:
        starts = (frozenset(history.people[name].number for name in hint) for hint in hints)
        best, settled = cheapest(model, search, first, starts, run, runs)
    fewer, more = (search.next_to(best, step) for step in (-1, 1))
    return choice(best)._replace(
        settled=settled,
        fewer=None if fewer is None else choice(fewer),
        more=None if more is None else choice(more),
    )


def _limit(history: History, goal: Goal) -> float:
    """How many people there may be on the roster, beside those about whom there is no choice."""
    hired = {event.id for event in history.events.values() if isinstance(event, Hire)}
    others = sum(p.id in hired or (p.on_staff and not goal.is_choice(p)) for p in history.people.values())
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
