"""A stream of musterd's own events as a log. What really happened is what musterd makes of it."""

from collections import Counter
from collections.abc import Sequence

from msgspec.structs import replace

from musterd.backtest.log import Known, Log
from musterd.backtest.published import log_of_records
from musterd.engine import Engine
from musterd_schemas.config import changed
from musterd_schemas.events import (
    Configure,
    Event,
    Task,
    TaskDone,
    Tick,
    Worker,
    WorkerAway,
    WorkerBack,
    WorkerLeft,
)
from musterd_schemas.outputs import Assignment, Refusal
from musterd_schemas.shifts import Span
from musterd_schemas.values import DEFAULT_POOL, duration_millis, millis_time, time_millis
from musterd_state.clock import FIRST

_PRESENCE = Worker, WorkerAway, WorkerBack, WorkerLeft
_REPLAYED = *_PRESENCE, Task, TaskDone, Tick, Configure


def log_of_stream(engine: Engine, events: Sequence[Event]) -> Log:
    settings, outputs = engine.settings, engine.apply(events)
    pool, log = log_of_records(record for record in outputs if isinstance(record, Assignment))
    if not log.entries:
        return log
    refused = {record.index for record in outputs if isinstance(record, Refusal)}
    own = [
        event
        for number, event in enumerate(events)
        if number not in refused
        and ((event.pool or DEFAULT_POOL) == pool or (isinstance(event, Configure) and event.scope != "pool"))
    ]
    timed = _timed(own, log.entries[0].arrival)
    entries = {entry.task.id: entry for entry in log.entries}
    order: dict[str, int] = {}
    for time, event in timed:
        if isinstance(event, Configure):
            settings = changed(settings, event.settings)
        elif isinstance(event, Task) and event.id in entries and event.id not in order:
            entry, order[event.id] = entries[event.id], len(order)
            entry.task = replace(event, pool=None, accept_within=None)
            entry.end = (
                None if event.duration is None else (entry.start or 0) + duration_millis(event.duration)
            )
        elif isinstance(event, TaskDone) and (done := entries.get(event.id)):
            done.end = max(min(done.end or time, time), done.start or 0)
    log.entries.sort(key=lambda entry: (entry.arrival, order.get(entry.task.id, -1)))
    first, last = min(timed[0][0], log.entries[0].arrival), timed[-1][0]
    engine.apply([Tick(pool=pool, time=millis_time(last))])
    log.known = Known(
        list({e.id: replace(e, pool=None, time=None) for e in own if isinstance(e, Worker)}.values()),
        _stints(timed, last + 1),
        settings,
        engine.totals(pool).total_cost,
        (first, last),
        Counter(str(event.__struct_config__.tag) for event in own if not isinstance(event, _REPLAYED)),
    )
    return log


def _timed(events: Sequence[Event], otherwise: int) -> list[tuple[int, Event]]:
    """By the pool's clock, which never goes back."""
    times = [time_millis(event.time) if event.time else 0 for event in events]
    now, timed = next((time for time in times if time >= FIRST), otherwise), []
    for time, event in zip(times, events, strict=True):
        timed.append((now := max(now, time), event))
    return timed


def _stints(timed: Sequence[tuple[int, Event]], last: int) -> dict[str, list[Span]]:
    stints: dict[str, list[Span]] = {}
    gone: set[str] = set()
    for time, event in timed:
        if not isinstance(event, _PRESENCE):
            continue
        if isinstance(event, Worker) and event.id in stints and event.id not in gone:
            # Being described anew brings nobody back.
            continue
        (gone.add if isinstance(event, WorkerLeft) else gone.discard)(event.id)
        own = stints.setdefault(event.id, [])
        if own and own[-1][1] == last:
            start = own.pop()[0]
            if not isinstance(event, WorkerAway | WorkerLeft):
                time = min(start, time)
            elif start < time:
                own.append((start, time))
        if isinstance(event, Worker | WorkerBack):
            own.append((time, last))
        elif isinstance(event, WorkerAway) and event.until:
            own.append((max(time, time_millis(event.until)), last))
    return stints
