"""From a log to the desk that both replays are given."""

import functools
import statistics
from collections.abc import Sequence
from dataclasses import replace as with_fields
from typing import Literal, NamedTuple

from msgspec.structs import replace

from musterd.backtest import people
from musterd.backtest.desk import Desk, is_on_staff
from musterd.backtest.handling import Handling, handling_of
from musterd.backtest.log import Log
from musterd.backtest.presence import presence_of
from musterd.backtest.replay import Musterd
from musterd.backtest.roster import completed, fit_log, holders_of
from musterd_schemas.config import changed, differences
from musterd_schemas.errors import UsageError
from musterd_schemas.events import Event, Task, Tick, Worker
from musterd_schemas.settings import PoolSettings
from musterd_schemas.values import millis_time, skill_key

_LONGEST_QUEUE = 1_000_000
_WAITS_AS_PROOF = 10
_TRIED_AT_ONCE = 500


class Inference(NamedTuple):
    """The desk, and what it rests on. `pause` is the longest that counts as time at work."""

    desk: Desk
    handling: Handling
    people: Literal["named", "seats", "roster", "events"]
    presence: Literal["stints", "throughout", "events"]
    pause: int
    breaks: int
    wrap_up: int
    """As measured, or 0."""
    handling_is_known: bool
    teams: list[Sequence[str]]
    """Who really had each task, or in which seat."""

    @property
    def worked(self) -> dict[str, None]:
        """Those who had any task, in the log's order."""
        return dict.fromkeys(name for team in self.teams for name in team)

    @property
    def real_workers(self) -> list[Worker]:
        """A roster may have people in it whom the real desk did not have."""
        worked = self.worked
        is_told = self.people == "roster" and worked
        return [worker for worker in self.desk.workers if worker.id in worked or not is_told]

    @property
    def tells_waits(self) -> bool:
        """Seats that are counted from how long tickets lay open would only give the log's waits back."""
        return self.handling.tells_waits and (self.handling.is_work or self.people != "seats")

    @property
    def typical_handling(self) -> int:
        return statistics.median_low(end - start for start, end in self.handling.spans)


def infer(log: Log, roster: Sequence[Worker], settings: PoolSettings, given: int | None) -> Inference:
    """`given` is a handling time for every task. The log is fitted to the roster, if there is one."""
    if roster:
        fit_log(log, roster)
    entries, handling = log.entries, handling_of(log.entries, given)
    if in_seats := not (log.names_people or roster):
        if not (handling.is_work or any(entry.start for entry in entries)):
            raise UsageError(
                "the log shows neither who took its tasks nor when they were worked on: name the column "
                "of people with --column HEADING=assignee, or give --workers FILE"
            )
        names = people.seats(handling.spans)
        entries = [with_fields(entry, team=[name]) for entry, name in zip(entries, names, strict=True)]
    seen = people.seen_workers(entries, handling)
    # A time from answer to end is no handling time if it was shared with other tasks.
    one_at_a_time = not seen or statistics.median_low(worker.capacity or 1 for worker in seen) == 1
    handling_is_known = handling.is_work and (one_at_a_time or handling.source != "answer to end")
    is_measurable = handling.is_work and one_at_a_time and not log.known
    wrap_up = people.wrap_up(entries, handling) if is_measurable else 0
    presence = presence_of(entries, handling, wrap_up)
    workers = completed(roster, seen, log) if roster else log.known.workers if log.known else seen
    desk = Desk(_tasks(log, workers, handling), workers, _settings(log, settings, wrap_up), log.span, {}, [])
    for worker in workers:
        if log.known and worker.id in log.known.stints:
            desk.stints[worker.id] = log.known.stints[worker.id]
        elif worker.shifts or (worker.outsourcing_fee is not None and worker.capacity is None):
            desk.stints[worker.id] = [(desk.span[0], desk.span[1] + 1)] if worker.shifts else presence.open
            continue
        else:
            desk.stints[worker.id] = presence.stints.get(worker.id, presence.open)
        desk.come_and_go.append(worker.id)
    # In musterd's own events, nothing tells when a freelancer or an applicant could have been asked.
    people_seen = {w.id for w in seen if not log.known} | {w.id for w in workers if w.shifts}
    desk.crew = {w.id for w in workers if is_on_staff(w, ()) or (w.id in people_seen and w.capacity)}

    how: Literal["stints", "throughout", "events"] = "events" if log.known else "stints"
    if how == "stints" and desk.come_and_go and _is_reproduced(log, desk):
        desk.stints |= dict.fromkeys(desk.come_and_go, presence.open)
        desk.come_and_go, how = [], "throughout"
    if how == "stints":
        desk.duties = [(entry.team, span[0]) for entry, span in zip(entries, handling.spans, strict=True)]
    return Inference(
        desk,
        handling,
        "seats" if in_seats else "roster" if roster else "events" if log.known else "named",
        how,
        presence.pause,
        presence.breaks,
        wrap_up if desk.settings.millis("wrap_up") == wrap_up else 0,
        handling_is_known or bool(log.known and handling.tells_waits),
        [entry.team for entry in entries],
    )


def _tasks(log: Log, workers: Sequence[Worker], handling: Handling) -> list[Task]:
    holders = holders_of(workers)

    @functools.cache
    def is_for_one(*skills: str) -> bool:
        return bool(set.intersection(*(holders.get(skill_key(skill), set()) for skill in skills)))

    tasks = []
    for entry, (start, end) in zip(log.entries, handling.spans, strict=True):
        task = replace(entry.task, time=millis_time(entry.arrival), duration=(end - start) / 1000)
        # What one person did with several labels on it is not split over a team.
        if len(task.skills) > 1 and len(entry.team) <= 1 and not log.known and is_for_one(*task.skills):
            task.max_team_size = 1
        tasks.append(task)
    return tasks


def _settings(log: Log, given: PoolSettings, wrap_up: int) -> PoolSettings:
    """No limit of the daemon's may turn a task away that the real desk took."""
    usual = log.known.settings if log.known else PoolSettings()
    own: dict[str, object] = {"wrap_up": wrap_up / 1000} if wrap_up else {}
    if not log.known:
        first, last = log.span
        own |= {
            name: _LONGEST_QUEUE
            for name in ("max_waiting", "max_open")
            if len(log.entries) > getattr(usual, name)
        }
        if last - first > usual.millis("max_time_jump"):
            own["max_time_jump"] = min((last - first) / 1000, 1e9)
    # Nobody in a replay accepts an offer.
    return changed(usual, own | differences(PoolSettings(), given) | {"accept_within": "off"})


def _is_reproduced(log: Log, desk: Desk) -> bool:
    """Whether the log is just what musterd does when nobody ever leaves, which shows that nobody did."""
    entries = {entry.task.id: entry for entry in log.entries}
    if not log.names_people or any(entry.start is None for entry in log.entries):
        return False
    router, started, same_people = Musterd(desk), 0, True
    events: list[Event] = [
        Tick(time=millis_time(desk.span[0])),
        *desk.tasks,
        Tick(time=millis_time(desk.span[1])),
    ]
    for first in range(0, len(events), _TRIED_AT_ONCE):
        for task, start in router.apply(events[first : first + _TRIED_AT_ONCE]).items():
            if start.time != entries[task].start:
                return False
            started, same_people = started + 1, same_people and set(start.team) == set(entries[task].team)
    waited = sum(entry.start != entry.arrival for entry in log.entries)
    return started == len(entries) and (same_people or waited >= _WAITS_AS_PROOF)
