"""One event for one pool: the clock moves, the event's handler runs, and waiting tasks get their turn."""

import importlib
from collections.abc import Callable
from typing import Any

from musterd.engine import lifecycle, people, roster, timing
from musterd.engine.pool import Pool
from musterd.engine.waiting import take_turns
from musterd_schemas import events
from musterd_schemas.grouping import Batch
from musterd_schemas.quality import Score
from musterd_schemas.social import Link


def _link(pool: Pool, event: Link) -> None:
    pool.links.set(event.a, event.b, event.distance)


def _score(pool: Pool, event: Score) -> None:
    pool.scores.add(event.worker, event.score, pool.settings.quality.history)


def _batch(pool: Pool, event: Batch) -> None:
    # Imported on first use: it brings the LP solver.
    importlib.import_module("musterd.engine.batches").apply_batch(pool, event)


def _tick(pool: Pool, _: events.Tick) -> None:
    timing.pay_what_is_owed(pool)


HANDLERS: dict[type, Callable[[Pool, Any], object]] = {
    events.Task: lifecycle.arrive,
    events.TaskDone: lifecycle.finish,
    events.TaskCancelled: lifecycle.cancel,
    events.TaskDeclined: lifecycle.decline,
    events.Worker: people.join,
    events.WorkerLeft: people.leave,
    events.WorkerAway: people.go_away,
    events.WorkerBack: people.come_back,
    events.Hire: roster.hire,
    events.Fire: roster.fire,
    events.Pin: roster.pin,
    events.Tick: _tick,
    Link: _link,
    Score: _score,
    Batch: _batch,
}

_FREES_NOBODY = (events.Task, events.Tick, Link, Score)


def dispatch(pool: Pool, event: events.Event, handler: Callable[[Pool, Any], object]) -> None:
    """Records go to `pool.outbox`. A handler that raises BadEvent has changed nothing."""
    was_in_use = pool.clock.in_use
    if was_in_use or _needs_clock(event):
        timing.advance(pool, event.time)
    handler(pool, event)
    pool.clock.in_use |= _needs_clock(event)
    if pool.tickets.queue and not isinstance(event, _FREES_NOBODY):
        take_turns(pool)
    if pool.clock.in_use:
        if not pool.clock.known:
            timing.advance(pool, event.time)
        timing.ring_alarms(pool)


def _needs_clock(event: events.Event) -> bool:
    if isinstance(event, Batch):
        return any(project.duration is not None for project in event.tasks)
    return isinstance(event, events.Task) and not (event.duration is None and event.deadline is None)
