"""What one pool was sent since a snapshot, what was published for it, and when."""

from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from musterd.engine.pool import Pool
from musterd_schemas import events
from musterd_schemas.outputs import Assignment, Cost, Reason, Refusal
from musterd_schemas.values import DEFAULT_POOL, time_millis
from musterd_state.clock import FIRST, LAST
from musterd_state.snapshot import version_of

_REVISING = events.TaskDone | events.TaskUpdated | events.TaskReopened
_ORDERED = events.TaskPaused | events.TaskResumed | events.TaskReassigned
_SINCE_FORMAT_5 = _ORDERED | events.TaskAccepted | events.TaskUpdated | events.TaskReopened


class Moment(NamedTuple):
    time: int
    """By the snapshot's clock, as if no `clock_set` had come since. It is 0 while the clock has no time."""
    clock_steps: int


class Terms(NamedTuple):
    """What a pool's settings and workers meant for a task at one moment."""

    keeps_open: bool
    fee_period: int
    outsource_after: int
    min_gap: int
    wrap_up: int


class Entry(Struct, gc=False):
    event: events.Event
    place: int
    moment: Moment
    """Where it brought the clock, or would have if the replay had not refused it."""
    reach: int
    """The clock was no later than this, whichever events were refused."""
    terms: Terms
    refused_as: str | None
    """The replay's code. Most refusals depend on decisions, so may not have happened."""

    @property
    def own_time(self) -> int:
        time = time_millis(self.event.time) if self.event.time else 0
        return time if FIRST <= time < LAST else 0


class Told(NamedTuple):
    """A published record, with what is known of the events around it."""

    record: Assignment
    time: int
    entry: Entry
    """The earliest event that can have led to it."""
    before: int
    """The place of the next task to arrive."""


class Story:
    def __init__(self, start: Moment) -> None:
        self.published: list[Assignment] = []
        self.replayed: list[Assignment] = []
        self.entries: list[Entry] = []
        self.of_task: defaultdict[str, deque[Entry]] = defaultdict(deque)
        """The events whose effect on a task is not all in its records."""
        self.left: dict[str, int] = {}
        """By worker: the place at which they last left."""
        self.first_time = start.time
        """The earliest at which the clock is known to have had a time, or 0."""
        self._start = start
        self._arrivals: dict[str, Entry] = {}
        self._twins: dict[tuple[str | None, int], tuple[Assignment, Moment]] = {}

    def add_replayed(self, record: Assignment, clock_steps: int) -> None:
        self.replayed.append(record)
        moment = Moment(time_millis(record.time) - clock_steps if record.time else 0, clock_steps)
        self._twins.setdefault((record.task, record.revision), (record, moment))

    def add(self, event: events.Event, pool: Pool, refused_as: str | None) -> None:
        """Once the pool has applied it, and its records are added. Only tasks may have come since."""
        if refused_as == "time":
            return
        place, moment = len(self.entries), moment_of(pool)
        last, reach = (self.entries[-1].moment, self.entries[-1].reach) if place else (self._start, 0)
        if isinstance(event, events.Task):
            moment = last if refused_as else self._twins.get((event.id, 0), (None, moment))[1]
        if refused_as and event.time and moment.time:
            moment = moment._replace(time=max(moment.time, time_millis(event.time) - moment.clock_steps))
        self.first_time = self.first_time or moment.time
        terms = Terms(pool.keeps_open, pool.fee_period, pool.outsource_after, pool.min_gap, pool.wrap_up)
        self.entries.append(entry := Entry(event, place, moment, max(reach, moment.time), terms, refused_as))
        if isinstance(event, events.Task):
            known = self._arrivals.get(event.id)
            if known is None or (known.refused_as and not refused_as):
                self._arrivals[event.id] = entry
        elif isinstance(event, _REVISING | _ORDERED):
            self.of_task[event.id].append(entry)
        elif isinstance(event, events.WorkerLeft) and event.id not in pool.workers.ids.numbers:
            self.left[event.id] = place

    def task(self, name: str) -> events.Task | None:
        event = self._arrivals[name].event if name in self._arrivals else None
        return event if isinstance(event, events.Task) else None

    def missed_time(self) -> int:
        """That of the last record, if only an event which the replay refused brought the clock there."""
        time = time_millis(last.time) if self.published and (last := self.published[-1]).time else 0
        for entry in reversed(self.entries):
            if entry.refused_as and entry.own_time == time:
                return time
            if isinstance(entry.event, events.ClockSet):
                break
        return 0

    def told(self, end: Moment) -> Iterator[Told]:
        """The first release's records hold no time.

        But a task's first record is made on its arrival, whatever is decided, so all the others lie between
        two known events.
        """
        records = list(_about_tasks(self.published))
        arrivals = [None if each.revision else self._arrivals.get(each.task or "") for each in records]
        following: Entry | None = None
        later = [following := arrival or following for arrival in reversed(arrivals)]
        place, earliest = 0, self._start
        for record, arrival, following in zip(records, arrivals, reversed(later), strict=True):
            before = following.place if following else len(self.entries) - 1
            if arrival:
                place, earliest = arrival.place, arrival.moment
            while place < before and not may_have_made(self.entries[place], record):
                place += 1
            time = self._time(record, earliest, following.moment if following else end)
            yield Told(record, time, self.entries[place], before)

    def _time(self, record: Assignment, earliest: Moment, latest: Moment) -> int:
        """In doubt it is the latest, so that nobody is thought free while still at work."""
        guesses = []
        if record.time:
            guesses = [time_millis(record.time) - bound.clock_steps for bound in (latest, earliest)]
        twin = self._twins.get((record.task, record.revision))
        if twin and twin[0].team == record.team and len(set(guesses)) != 1:
            guesses.append(twin[1].time)
        # The bounds are the replay's, whose clock is behind if it has refused an event that was taken.
        otherwise = guesses[0] if record.time and latest.time else latest.time
        return next((time for time in guesses if earliest.time <= time <= latest.time), otherwise)


def taken_events(
    snapshot: bytes, sent: Sequence[events.Event], timestamps: Sequence[int] | None
) -> tuple[list[events.Event], list[int]]:
    """Without those that the snapshot's release rejected. No record would show that of most updates."""
    is_older = version_of(snapshot) < 5
    places = [at for at, event in enumerate(sent) if not (is_older and isinstance(event, _SINCE_FORMAT_5))]
    return [sent[at] for at in places], [timestamps[at] for at in places] if timestamps else []


def tell(
    stories: dict[str, Story],
    pools: Mapping[str, Pool],
    part: Sequence[events.Event],
    outputs: Sequence[Assignment | Refusal],
) -> None:
    """Add what the replay has just made of some tasks, or of one other event."""
    codes = {output.index: output.code for output in outputs if isinstance(output, Refusal)}
    names = [event.pool or DEFAULT_POOL for event in part]
    for name in names:
        if name in pools and name not in stories:
            stories[name] = Story(Moment(0, 0))
    for output in outputs:
        if isinstance(output, Assignment):
            stories[output.pool].add_replayed(output, pools[output.pool].clock_steps)
    for place, (name, event) in enumerate(zip(names, part, strict=True)):
        is_for_all = isinstance(event, events.Configure) and event.scope == "defaults"
        for each in pools if is_for_all else [name] if name in pools else ():
            stories[each].add(event, pools[each], codes.get(place))


def _about_tasks(published: Sequence[Assignment]) -> Iterator[Assignment]:
    """If somebody is hired for a revised task, the reasons and refunds may be on the record of that hire."""
    reasons: list[Reason] = []
    fees = 0.0
    for record in published:
        if record.task is None:
            if any(why.action == "revise" and why.code != "time_worked" for why in record.reasons or ()):
                reasons, fees = [*reasons, *(record.reasons or ())], fees + record.cost.outsourcing
        elif reasons:
            cost = Cost(0.0, 0.0, fees + record.cost.outsourcing)
            yield replace(record, reasons=[*reasons, *(record.reasons or ())], cost=cost)
            reasons, fees = [], 0.0
        else:
            yield record


def moment_of(pool: Pool) -> Moment:
    return Moment(pool.clock.now - pool.clock_steps, pool.clock_steps)


def may_have_made(entry: Entry, record: Assignment) -> bool:
    """Whether the clock can have reached the record's time by this event."""
    return not record.time or time_millis(record.time) - entry.moment.clock_steps <= entry.reach
