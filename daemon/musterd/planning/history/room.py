"""Which tasks start as they arrive, whoever is on staff.

It counts only the people who are sure to be there, and every task that could still be open. So it may say
that a task can wait which never does, but not the reverse.
"""

import math
from collections import defaultdict

from musterd.planning.history.people import Person
from musterd_schemas.events import Task
from musterd_schemas.settings import PoolSettings
from musterd_schemas.values import duration_millis, millionths, skill_key


class Room:
    def __init__(self) -> None:
        self.open: dict[int, float] = {}
        """By the number of each task that could be open: the most room that it takes, in millionths."""
        self.in_batches = 0
        """The most teams of batches that could be open."""
        self._taken, self._unbounded, self._unit = 0.0, 0, 0
        self._holders: dict[str, dict[int, Person]] = defaultdict(dict)
        self._away: set[int] = set()
        self._doubted: set[int] = set()
        self._gone: set[int] = set()
        self._can_be_busy = False
        self._spare: dict[tuple[str, int], float] = {}

    def join(self, person: Person) -> None:
        for skill in person.skills:
            self._holders[skill][person.number] = person
        self._gone.discard(person.number)
        self._can_be_busy |= person.capacity < math.inf or person.fee == math.inf
        self._spare.clear()

    def doubt(self, person: Person, is_gone: bool = False) -> None:
        """From now on they may be unable to take a task."""
        (self._gone if is_gone else self._doubted).add(person.number)
        self._can_be_busy |= not is_gone
        self._spare.clear()

    def set_away(self, person: Person, away: bool) -> None:
        (self._away.add if away else self._away.discard)(person.number)
        self._spare.clear()

    def occupy(self, number: int, room: float) -> None:
        """A task that may wait takes infinite room, as it can hold people besides."""
        self.free(number)
        self.open[number] = room
        self._count(room, 1)

    def free(self, number: int) -> None:
        if number in self.open:
            self._count(self.open.pop(number), -1)

    def _count(self, room: float, sign: int) -> None:
        if room == math.inf:
            self._unbounded += sign
        else:
            self._taken += sign * room

    def starts_at_once(self, task: Task, settings: PoolSettings, opens: bool) -> bool:
        """Or else never. Call it for each task, in order."""
        weight = millionths(task.weight)
        if self._unit != (unit := math.gcd(self._unit, weight)):
            self._unit = unit
            self._spare.clear()
        if opens and len(self.open) + self.in_batches >= settings.max_open:
            return False
        if task.steps or settings.millis("min_gap") or millis_for(task, settings, "outsource_after"):
            return False
        if settings.uncoverable != "wait":
            if not (self._can_be_busy or self._away):
                return True
            if settings.busy == "refuse" or (settings.busy == "partial" and task.min_coverage is None):
                return True
        if task.include or task.exclude or task.headcount or task.max_team_size or settings.max_team_size:
            return False
        taken = math.inf if self._unbounded or self.in_batches or settings.millis("wrap_up") else self._taken
        for skill in skills_of(task):
            if (spare := self._spare.get((skill, weight))) is None:
                spare = self._spare[skill, weight] = self._room_for(skill, weight)
            is_unheld = math.isnan(spare)
            if settings.uncoverable == "wait" if is_unheld else spare < math.inf and spare <= taken:
                return False
        return True

    def _room_for(self, skill: str, weight: int) -> float:
        """The least open work that could keep all its sure holders from a task. NaN without holders."""
        holders = [person for number, person in self._holders[skill].items() if number not in self._gone]
        sure = (
            person.capacity
            for person in holders
            if person.is_steady
            and person.skills[skill] == 1
            and (person.fee < math.inf or person.is_permanent)
            and not (person.number in self._away or person.number in self._doubted)
        )
        # Open work comes in whole units.
        blocks = (
            room if room == math.inf else room - room % self._unit - weight + self._unit for room in sure
        )
        return sum(max(block, 0) for block in blocks) if holders else math.nan


def millis_for(task: Task, settings: PoolSettings, name: str) -> int:
    """A duration that a task may give in place of the setting."""
    own = getattr(task, name)
    return settings.millis(name) if own is None else duration_millis(own)


def skills_of(task: Task) -> list[str]:
    """The keys of all that it names, even the optional ones."""
    named = [*task.skills, *(task.levels or ()), *(task.headcount or ()), *(task.optional or ())]
    return [key for key in dict.fromkeys(map(skill_key, named)) if key]


def most_room(task: Task, settings: PoolSettings) -> float:
    """What its team takes in all: the usual one has at most a member for each skill."""
    if task.include or task.headcount or task.levels or settings.team in ("social", "quality"):
        return math.inf
    return millionths(task.weight) * (len(task.skills) + len(task.optional or ()))
