"""One pool's events, read in order: when each task arrives, and how long it surely keeps its team.

Times are milliseconds that have passed on the pool's clock.
"""

import math
from collections import Counter
from dataclasses import dataclass
from heapq import heappop, heappush

from musterd.planning.history.people import Person, person_of
from musterd.planning.history.room import Room, millis_for, most_room, skills_of
from musterd_schemas import events as kinds
from musterd_schemas.config import changed
from musterd_schemas.events import Configure, Event, Task, Worker
from musterd_schemas.grouping import TEAMS_PER_BATCH, Batch
from musterd_schemas.settings import PoolSettings
from musterd_schemas.shifts import Schedule, Span, pays_shifts
from musterd_schemas.values import Duration, duration_millis, time_millis
from musterd_state.clock import FIRST
from musterd_state.ticket import is_timed

ARRIVES, ENDS, COMES, GOES = range(4)

_Change = kinds.TaskUpdated | kinds.TaskReassigned
Revision = (
    _Change
    | kinds.TaskDeclined
    | kinds.TaskAccepted
    | kinds.TaskPaused
    | kinds.TaskResumed
    | kinds.TaskReopened
)
"""After one of these a task may have another team, or have it at another time."""


@dataclass(slots=True)
class Visit:
    """A task's time in the pool."""

    task: Task
    use: int
    """An id may come again once the pool has forgotten it; this counts those times."""
    arrival: int
    duration: int | None
    deadline: int | None
    opens: bool
    """It surely keeps its team until it ends."""
    is_prompt: bool
    """In every schedule it starts as it arrives, or never, and keeps its first team."""
    waiting_cost: float
    """For each hour."""
    is_told_over: bool = False
    """An event surely ends it."""
    may_be_cut: bool = False
    """An event may end it before its duration does."""
    may_be_revised: bool = False
    may_be_changed: bool = False
    """It may come to ask for something else, or go to somebody without its skills."""
    may_come_back: bool = False
    """No event surely ends it, as it may be reopened."""
    end: int | None = None
    after: int | None = None
    """If it is prompt: the number of the first task that arrives once it has ended."""

    def fees(self, period: Duration) -> float:
        """The least that a freelancer gets, in fees. A duration is paid in advance, other time at the end."""
        if period == "task":
            return 1.0
        if not self.may_be_cut:
            return (self.duration or 0) / duration_millis(period)
        if self.is_prompt and self.end is not None and (self.is_told_over or self.duration is not None):
            return (self.end - self.arrival) / duration_millis(period)
        return 0.0


class History:
    def __init__(self, defaults: PoolSettings, earlier: dict[int, Event]) -> None:
        self.events = dict(earlier)
        """All that a run of this pool alone needs, by their places in the stream."""
        self.first_task: int | None = None
        """The place of the first task or batch."""
        self.people: dict[str, Person] = {}
        self.visits: list[Visit] = []
        self.steps: list[tuple[int, int, int]] = []
        """What happens, to which task or person, and when."""
        self.returns: list[tuple[int, int]] = []
        """When an absence ends by itself, and whose."""
        self.settings = defaults
        self.in_force: set[PoolSettings] = set()
        """All the settings from the first task on."""
        self.now = self.horizon = 0
        """Salaries are booked up to the horizon in every schedule."""
        self.start = 0
        """The time just before the first task."""
        self.is_set_back = self.is_set = False
        """Whether a `clock_set` moves the clock back, and whether there is one at all."""
        self._own: list[Configure] = []
        self._room = Room()
        self._ends: list[tuple[int, int]] = []
        self._timeouts: list[tuple[int, int]] = []
        self._shifts: dict[Schedule, list[Span]] = {}
        self._may_use_clock = False
        self._uses: Counter[str] = Counter()
        self._numbers: dict[str, int] = {}
        self._uses_clock, self._exists = defaults.need_clock, False
        self._origin: int | None = None
        self._latest = self._perhaps = 0
        """The latest time of any event, and of those that may be refused."""
        self._capacities: set[str] = set()
        self._had_capacity = False

    def take_defaults(self, place: int, event: Configure, defaults: PoolSettings) -> None:
        self.events[place] = event
        for own in self._own:
            defaults = changed(defaults, own.settings)
        self._adopt(defaults)

    def take(self, place: int, event: Event, may_be_refused: bool) -> None:
        self.events[place] = event
        time = time_millis(event.time) if event.time else 0
        if isinstance(event, kinds.Tick) and self._ignores(event):
            return
        self._exists |= self._uses_clock or not isinstance(event, kinds.ClockSet)
        if isinstance(event, Task | Batch) and self.first_task is None:
            self.first_task, self.start = place, self.now
            self.in_force.add(self.settings)
        if may_be_refused:
            self._may_use_clock |= _needs_clock(event, self.settings)
        else:
            self._uses_clock |= _needs_clock(event, self.settings)
        is_news, self._latest = not time or time >= self._latest, max(self._latest, time)
        if (self._uses_clock or self._may_use_clock) and time >= FIRST:
            self._see_time(event, time, may_be_refused or not self._uses_clock)
        while self._timeouts and self._timeouts[0][0] <= self.now:
            timeout, number = heappop(self._timeouts)
            if not self.visits[number].is_told_over or (self.visits[number].end or 0) >= timeout:
                self._revise([number])
        while self._ends and self._ends[0][0] <= self.now:
            self._end(*heappop(self._ends), surely=True)
        if isinstance(event, Task | kinds.Tick):
            self.horizon = self.now
        if isinstance(event, Task):
            self._arrive(event)
        elif isinstance(event, Worker):
            self._join(place, event)
        elif isinstance(event, Configure):
            self._own.append(event)
            self._adopt(changed(self.settings, event.settings))
        elif isinstance(event, Revision):
            self._take_revision(event)
        elif isinstance(event, kinds.TaskDone | kinds.TaskCancelled):
            self._interrupt(event, time, may_be_refused)
        elif isinstance(event, kinds.Hire | kinds.Fire | kinds.Pin):
            self._direct(self.people[event.id], isinstance(event, kinds.Fire))
        elif isinstance(event, kinds.WorkerAway | kinds.WorkerBack | kinds.WorkerLeft):
            self._move(event, is_news)
        elif isinstance(event, Batch) and (self._may_open() or _needs_clock(event, self.settings)):
            self._room.in_batches += TEAMS_PER_BATCH

    def shifts_of(self, schedule: Schedule) -> list[Span]:
        """For once all events are taken. They are true unless the clock `is_set`."""
        if (origin := self._origin) is None:
            return [(0, 1)]
        if schedule not in self._shifts:
            spans = schedule.spans(origin, origin + self.now + 1)
            self._shifts[schedule] = [(start - origin, end - origin) for start, end in spans]
        return self._shifts[schedule]

    def time_paid(self, person: Person, since: int, period: float) -> int:
        """On staff from then to the horizon, with a salary period of so many milliseconds."""
        spans = (
            self.shifts_of(person.schedule) if person.schedule and pays_shifts(period) else [(0, self.now)]
        )
        return sum(max(min(end, self.horizon) - max(start, since), 0) for start, end in spans)

    def _ignores(self, tick: kinds.Tick) -> bool:
        if self._origin is None or tick.from_clock is None:
            return not self._exists
        return time_millis(tick.from_clock) > self._origin + self.now

    def _adopt(self, settings: PoolSettings) -> None:
        if self.first_task is not None:
            self.in_force.add(settings)
        elif settings.salary_period != self.settings.salary_period:
            for person in self.people.values():
                person.since = self.now
        if settings.open_timeout != self.settings.open_timeout:
            self._revise(list(self._room.open))
        self.settings = settings
        self._uses_clock |= settings.need_clock

    def _see_time(self, event: Event, time: int, may_be_refused: bool) -> None:
        if may_be_refused:
            self._perhaps = max(self._perhaps, time)
            if self._origin is None:
                self._revise(list(self._room.open))
        elif self._origin is None or isinstance(event, kinds.ClockSet):
            if self._is_time_in_doubt():
                self._revise(list(self._room.open))
            clock = max(self._perhaps, 0 if self._origin is None else self._origin + self.now)
            self.is_set_back |= isinstance(event, kinds.ClockSet) and time < clock
            self.is_set |= isinstance(event, kinds.ClockSet)
            self._origin = time - self.now
        else:
            self.now = max(self.now, time - self._origin)

    def _is_time_in_doubt(self) -> bool:
        return self._perhaps > (self._origin or 0) + self.now

    def _keeps_open(self) -> bool:
        return self.settings.keep_open or self.settings.load == "open" or self.settings.fee_period != "task"

    def _may_open(self) -> bool:
        return self._keeps_open() or self._had_capacity

    def _arrive(self, task: Task) -> None:
        settings, number = self.settings, len(self.visits)
        duration = None if task.duration is None else duration_millis(task.duration)
        deadline = time_millis(task.deadline) - self._origin if task.deadline and self._origin else None
        opens = duration is not None or self._keeps_open() or bool(self._capacities)
        may_open = opens or self._may_open()
        is_prompt = self._room.starts_at_once(task, settings, may_open) and not self._is_time_in_doubt()
        for name in (*(task.include or ()), *(task.exclude or ()), *(task.prefer or ())):
            self._name(name)
        self._uses[task.id] += 1
        self._numbers[task.id] = number
        rate = settings.waiting_cost if task.waiting_cost is None else task.waiting_cost
        visit = Visit(task, self._uses[task.id], self.now, duration, deadline, opens, is_prompt, rate)
        self.visits.append(visit)
        self.steps.append((ARRIVES, number, self.now))
        if may_open or not is_prompt:
            self._room.occupy(number, most_room(task, settings) if is_prompt else math.inf)
        if not opens:
            visit.end, visit.after = self.now, number + 1
        elif duration is not None:
            heappush(self._ends, (self.now + duration, number))
        if may_open and duration is None and settings.millis("open_timeout"):
            heappush(self._timeouts, (self.now + settings.millis("open_timeout"), number))
        if millis_for(task, settings, "accept_within"):
            self._revise([number])

    def _name(self, name: str) -> None:
        if name in self.people:
            self.people[name].is_named = True

    def _end(self, time: int, number: int, surely: bool) -> None:
        visit = self.visits[number]
        if visit.end is None:
            visit.end = time if visit.duration is None else min(time, visit.arrival + visit.duration)
            visit.after = len(self.visits)
        if surely and visit.is_prompt:
            self._room.free(number)

    def _take_revision(self, event: Revision) -> None:
        if isinstance(event, kinds.TaskReassigned):
            self._name(event.to)
        elif isinstance(event, kinds.TaskAccepted):
            self._name(event.worker)
        if (number := self._numbers.get(event.id)) is not None:
            self._revise([number])
            self.visits[number].may_be_changed |= isinstance(event, _Change)
            self.visits[number].may_come_back |= isinstance(event, kinds.TaskReopened)

    def _interrupt(
        self, event: kinds.TaskDone | kinds.TaskCancelled, time: int, may_be_refused: bool
    ) -> None:
        if (number := self._numbers.get(event.id)) is None:
            return
        when = max(self.now, time - self._origin) if self._origin else self.now
        self.visits[number].may_be_cut = True
        self.steps.append((ENDS, number, when))
        self._end(when, number, surely=False)
        is_sure = not may_be_refused or isinstance(event, kinds.TaskCancelled)
        if is_sure and not self.visits[number].may_come_back:
            self.visits[number].is_told_over = True
            self._room.free(number)

    def _revise(self, numbers: list[int]) -> None:
        """These tasks may get another team, at any later time."""
        for number in numbers:
            visit = self.visits[number]
            visit.is_prompt, visit.may_be_cut, visit.may_be_revised = False, True, True
            self._room.occupy(number, math.inf)

    def _join(self, place: int, event: Worker) -> None:
        new = person_of(event, len(self.people), self.settings)
        new.place, new.tasks_before, new.since = place, len(self.visits), self.now
        person = self.people.setdefault(event.id, new)
        if person is not new:
            person.merge(new)
        person.is_named |= bool(self.visits)
        self._had_capacity |= new.capacity < math.inf
        if new.capacity < math.inf and person.is_steady:
            self._capacities.add(person.id)
        else:
            self._capacities.discard(person.id)
        self._room.join(person)
        if person.schedule or (not person.is_steady and (self._had_capacity or new.fee == math.inf)):
            self._room.doubt(person)
        self.steps.append((COMES, person.number, self.now))

    def _direct(self, person: Person, is_fired: bool) -> None:
        person.is_directed = True
        # Somebody who has been fired takes no task until their open ones end.
        if person.fee == math.inf or (is_fired and (self._room.open or self._room.in_batches)):
            self._room.doubt(person)

    def _move(self, event: kinds.WorkerAway | kinds.WorkerBack | kinds.WorkerLeft, is_news: bool) -> None:
        """A word that is not the latest may have no effect."""
        person = self.people[event.id]
        person.is_named = True
        self.steps.append((COMES if isinstance(event, kinds.WorkerBack) else GOES, person.number, self.now))
        if isinstance(event, kinds.WorkerLeft):
            person.is_steady = False
            self._capacities.discard(person.id)
            self._room.doubt(person, is_gone=is_news)
            self._revise(
                [n for n in self._room.open if person.skills.keys() & skills_of(self.visits[n].task)]
            )
        elif isinstance(event, kinds.WorkerAway) or is_news:
            self._room.set_away(person, isinstance(event, kinds.WorkerAway))
        if isinstance(event, kinds.WorkerAway) and event.until and self._origin:
            self.returns.append((max(time_millis(event.until) - self._origin, self.now + 1), person.number))
        if isinstance(event, kinds.WorkerAway) and event.release:
            self._revise(list(self._room.open))


def _needs_clock(event: Event, settings: PoolSettings) -> bool:
    if isinstance(event, Task | kinds.TaskUpdated | kinds.TaskReopened):
        return is_timed(event)
    if isinstance(event, Worker):
        return bool(event.shifts)
    if isinstance(event, kinds.WorkerAway):
        return event.until is not None
    if isinstance(event, Batch):
        return any(project.duration is not None for project in event.tasks)
    return isinstance(event, Configure) and changed(settings, event.settings).need_clock
