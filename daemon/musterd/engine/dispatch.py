"""One event for one pool: it is checked, the clock moves, its handler runs, and waiting tasks get their turn.

An event is judged as the pool stands at the event's time, yet a refused one changes nothing. Most can be
judged before the clock moves. For the rest, the passing of time is undone if they are refused.
"""

import importlib
from collections.abc import Callable
from types import ModuleType
from typing import Any, NamedTuple

from musterd.engine import configuring, lifecycle, people, roster, timing
from musterd.engine.backup import Backup
from musterd.engine.pool import Pool
from musterd.engine.waiting import take_turns
from musterd_schemas import events
from musterd_schemas.errors import BadEvent
from musterd_schemas.grouping import Batch
from musterd_schemas.quality import Score
from musterd_schemas.social import Link


class Handler(NamedTuple):
    apply: Callable[[Pool, Any], object]
    """If it raises BadEvent, it has changed nothing."""
    check: Callable[[Pool, Any], object] = lambda pool, event: None
    """Changes nothing, and raises BadEvent for what no timer could put right. It runs first."""
    is_sure: Callable[[Pool, Any, int], bool] = lambda pool, event, until: False
    """Whether `apply` will accept a checked event once the clock is at `until`. It may raise as `check`."""


def _always(pool: Pool, event: events.Event, until: int) -> bool:
    return True


def _check_worker(pool: Pool, event: Any) -> None:
    roster.slot_of(pool, event.id)


def _link(pool: Pool, event: Link) -> None:
    pool.links.set(event.a, event.b, event.distance)


def _check_link(pool: Pool, event: Link) -> None:
    pool.links.check(event.a, event.b, event.distance)


def _score(pool: Pool, event: Score) -> None:
    pool.scores.add(event.worker, event.score, pool.settings.quality.history)


def _check_score(pool: Pool, event: Score) -> None:
    pool.scores.check([event.worker])


def _batches() -> ModuleType:
    # Imported on first use: it brings the LP solver.
    return importlib.import_module("musterd.engine.batches")


_HANDLERS: dict[type, Handler] = {
    events.Task: Handler(lifecycle.arrive, lifecycle.check_task, lifecycle.will_arrive),
    events.TaskDone: Handler(lifecycle.finish, is_sure=lifecycle.will_finish),
    events.TaskCancelled: Handler(lifecycle.cancel, is_sure=lifecycle.will_cancel),
    events.TaskDeclined: Handler(lifecycle.decline, is_sure=lifecycle.will_decline),
    events.Worker: Handler(people.join, people.check_joining, _always),
    events.WorkerLeft: Handler(people.leave, _check_worker, _always),
    events.WorkerAway: Handler(people.go_away, _check_worker, _always),
    events.WorkerBack: Handler(people.come_back, _check_worker, _always),
    events.Hire: Handler(roster.hire, roster.check_move, _always),
    events.Fire: Handler(roster.fire, roster.check_move, _always),
    events.Pin: Handler(roster.pin, _check_worker, _always),
    events.Tick: Handler(lambda pool, _: timing.pay_what_is_owed(pool), is_sure=_always),
    events.ClockSet: Handler(timing.set_clock),
    events.Configure: Handler(configuring.configure, configuring.check, _always),
    Link: Handler(_link, _check_link, _always),
    Score: Handler(_score, _check_score, _always),
    Batch: Handler(
        lambda pool, event: _batches().apply_batch(pool, event),
        lambda pool, event: _batches().check_batch(pool, event),
    ),
}

_FREES_NOBODY = (events.Task, events.Tick, events.ClockSet, Link, Score)


def dispatch(pool: Pool, event: events.Event) -> None:
    """Records go to `pool.outbox`. Raises BadEvent, and then has changed nothing."""
    handler, needs_clock = _HANDLERS[type(event)], _needs_clock(event)
    passes_time = (pool.clock.in_use or needs_clock) and not isinstance(event, events.ClockSet)
    until = timing.checked_time(pool, event.time) if passes_time else None
    handler.check(pool, event)
    backup = None if until is None or handler.is_sure(pool, event, until) else Backup(pool)
    try:
        if until is not None:
            timing.advance(pool, until)
        handler.apply(pool, event)
    except BadEvent:
        if backup:
            backup.restore()
        raise
    pool.clock.in_use |= needs_clock
    follow_up(pool, event)


def follow_up(pool: Pool, event: events.Event) -> None:
    """What an accepted event sets going: the queue, the clock if it has just come into use, and timers."""
    if pool.tickets.queue and not isinstance(event, _FREES_NOBODY):
        take_turns(pool)
    if pool.clock.in_use:
        if not pool.clock.known and (until := timing.checked_time(pool, event.time)) is not None:
            timing.advance(pool, until)
        timing.ring_alarms(pool)


def _needs_clock(event: events.Event) -> bool:
    if isinstance(event, Batch):
        return any(project.duration is not None for project in event.tasks)
    return isinstance(event, events.Task) and not (event.duration is None and event.deadline is None)
