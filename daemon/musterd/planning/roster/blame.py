"""Which skill a task was held up by, and why."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Container
from typing import Literal

from musterd.planning.history import History, Person
from musterd.planning.history.timeline import ARRIVES, COMES, GOES
from musterd.planning.roster.model import asked, steps_of

Cause = Literal["nobody_has_it", "not_on_roster", "nobody_on_shift", "too_few"]


def blame(history: History, staff: Collection[str], late: Container[int]) -> Counter[tuple[str, Cause]]:
    """Counts each of the `late` visits once, under a skill's key.

    Of a task's skills, the blame goes to the one with the most work for the people who were there.
    """
    holders: dict[str, list[Person]] = defaultdict(list)
    for person in history.people.values():
        for skill in person.skills:
            holders[skill].append(person)
    work: dict[str, float] = defaultdict(float)
    for visit in history.visits:
        for skill in asked(visit.task):
            work[skill] += visit.task.weight * (visit.duration or 1)
    working = {p.number for p in history.people.values() if p.id in staff or p.fee < math.inf}
    present: set[int] = set()

    def strain(skill: str, level: float) -> tuple[int, float, str, Cause]:
        # Under the other profiles, levels add up.
        least = level if history.settings.profile == "maximum" else 0
        able = [person for person in holders[skill] if person.skills[skill] >= least]
        if not (hired := [person for person in able if person.number in working]):
            return (
                (2, work[skill], skill, "not_on_roster") if able else (3, work[skill], skill, "nobody_has_it")
            )
        if room := sum(person.capacity for person in hired if person.number in present):
            return 0, work[skill] / room, skill, "too_few"
        return 1, work[skill], skill, "nobody_on_shift"

    found: Counter[tuple[str, Cause]] = Counter()
    for kind, subject, _ in steps_of(history):
        if kind in (COMES, GOES):
            (present.add if kind == COMES else present.discard)(subject)
        elif kind == ARRIVES and subject in late and (levels := asked(history.visits[subject].task)):
            found[max(strain(*each) for each in levels.items())[2:]] += 1
    return found
