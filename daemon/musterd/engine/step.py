"""The one step that each event takes: the timers that are due, the event, the roster, the queue, the records.

An event is judged as the pool stands at the event's time, yet a refused one changes nothing. Most can be
judged before the clock moves. For the rest, the passing of time is undone if they are refused.
"""

import importlib
from collections.abc import Callable
from heapq import heappop
from types import ModuleType
from typing import Any

from msgspec import Struct

from musterd.engine import configuring
from musterd.engine.pool import Pool
from musterd.engine.queue.turns import relieve_queue, serve_queue
from musterd.engine.tasks import events as tasks
from musterd.engine.tasks import judging, offers, pauses, reassigning, reopening, updates
from musterd.engine.tasks.checks import check_task
from musterd.engine.time.clock import checked_time, move_clock, pay_what_is_owed, set_clock, start_clock
from musterd.engine.time.undo import undone_if_refused
from musterd.engine.workers import events as workers
from musterd.engine.workers import roster
from musterd.engine.workers.applicants import recruit_for_queue
from musterd.engine.workers.moves import recheck_advice
from musterd.engine.workers.reviews import review_roster
from musterd_schemas import events
from musterd_schemas.grouping import Batch
from musterd_schemas.quality import Score
from musterd_schemas.social import Link
from musterd_state.attendance import Attendance
from musterd_state.ticket import Ticket, is_timed


def step(pool: Pool, event: events.Event) -> None:
    """The records go to `pool.outbox`. Raises BadEvent, and then has changed nothing."""
    handler, pool.event, clock = _HANDLERS[type(event)], event, pool.clock
    starts_clock = not clock.in_use and handler.needs_clock(event)
    until = checked_time(pool, event.time) if (clock.in_use or starts_clock) and handler.passes_time else None
    if handler.check:
        handler.check(pool, event)
    if until is None or handler.is_sure(pool, event, until):
        if until is not None:
            (_ring_heap if clock.known and not pool.desk else ring_timers)(pool, until)
        is_settled = handler.apply(pool, event)
    else:
        with undone_if_refused(pool):
            ring_timers(pool, until)
            is_settled = handler.apply(pool, event)
    if starts_clock:
        clock.in_use = True
    if not is_settled or pool.is_restaffed:
        settle(pool)
    # The event may have brought the clock into use, or set a timer that is due at once.
    if not clock.known and clock.in_use:
        ring_timers(pool, checked_time(pool, event.time) or 0)
    elif (heap := pool.tickets.timers.heap) and heap[0][0] <= clock.now:
        ring_timers(pool, clock.now)


def ring_timers(pool: Pool, until: int) -> None:
    """Bring the clock to that time. Each timer on the way is followed by the roster and the queue."""
    if not pool.clock.known and until:
        start_clock(pool, until)
    while pool.desk and pool.desk.alarm <= until:
        _ring_heap(pool, max(int(pool.desk.alarm), pool.clock.now))
        review_roster(pool, pool.desk)
        settle(pool)
    _ring_heap(pool, until)


def _ring_heap(pool: Pool, until: int) -> None:
    tickets = pool.tickets
    heap = tickets.timers.heap
    while heap and heap[0][0] <= until:
        time, place, _, subject = heappop(heap)
        kind = tickets.timers.kinds[place]
        # A timer is stale if its subject has moved on.
        if subject.state in kind.states and kind.due(pool, subject) == time:
            move_clock(pool, time, until)
            if tickets.journal is not None:
                _touch(pool, subject)
            if kind.ring(pool, subject) and kind.rings_together:
                _ring_together(pool)
            settle(pool)
            if pool.woken:
                pool.woken = {}
    move_clock(pool, until, until)


def _ring_together(pool: Pool) -> None:
    """So the queue is served once, in its order, and is spread over all who come free at one time."""
    timers = pool.tickets.timers
    while (timer := timers.first(pool.clock.now)) and (kind := timers.kinds[timer[1]]).rings_together:
        heappop(timers.heap)
        _touch(pool, timer[3])
        kind.ring(pool, timer[3])


def _touch(pool: Pool, subject: Ticket | Attendance) -> None:
    if isinstance(subject, Ticket):
        pool.tickets.touch(subject)
    else:
        pool.workers.attendance_of(subject.number)


def settle(pool: Pool) -> None:
    """The roster comes first, since somebody who has been fired may take waiting work as a freelancer."""
    if pool.workers.leaving:
        roster.dismiss_leavers(pool)
    if waiting := pool.tickets.queue.line_at:
        serve_queue(pool)
        if len(waiting) > pool.settings.max_waiting:
            relieve_queue(pool)
    if pool.is_restaffed:
        pool.is_restaffed = False
        recheck_advice(pool)
        while pool.recruits and recruit_for_queue(pool):
            serve_queue(pool)
        pool.is_restaffed = False


class Handler(Struct):
    apply: Callable[[Pool, Any], bool | None]
    """True if it cannot have helped a waiting task. If it raises BadEvent, it has changed nothing."""
    check: Callable[[Pool, Any], object] | None = None
    """Changes nothing, and raises BadEvent for what no timer could put right. It runs first."""
    is_sure: Callable[[Pool, Any, int], bool] = lambda pool, event, until: True
    """Whether `apply` will accept a checked event once the clock is at `until`. It may raise as `check`."""
    needs_clock: Callable[[Any], bool] = lambda event: False
    passes_time: bool = True


def _batches() -> ModuleType:
    # Imported on first use: it brings the LP solver.
    return importlib.import_module("musterd.engine.tasks.batches")


_HANDLERS: dict[type, Handler] = {
    events.Task: Handler(tasks.arrive, check_task, tasks.will_arrive, is_timed),
    events.TaskDone: Handler(tasks.finish, is_sure=tasks.will_finish),
    events.TaskCancelled: Handler(tasks.cancel, is_sure=tasks.will_cancel),
    events.TaskDeclined: Handler(tasks.decline, is_sure=tasks.will_decline),
    events.TaskAccepted: Handler(offers.accept, is_sure=judging.beforehand(offers.judge)),
    events.TaskUpdated: Handler(
        updates.update, is_sure=judging.beforehand(updates.judge), needs_clock=is_timed
    ),
    events.TaskReassigned: Handler(reassigning.reassign, reassigning.check, reassigning.will_reassign),
    events.TaskPaused: Handler(pauses.pause, is_sure=pauses.will_pause),
    events.TaskResumed: Handler(pauses.resume, is_sure=judging.beforehand(pauses.judge_resuming)),
    events.TaskReopened: Handler(
        reopening.reopen, is_sure=judging.beforehand(reopening.judge), needs_clock=is_timed
    ),
    events.Worker: Handler(
        workers.join, workers.check_joining, needs_clock=lambda worker: bool(worker.shifts)
    ),
    events.WorkerLeft: Handler(workers.leave, roster.check_known),
    events.WorkerAway: Handler(
        workers.go_away, roster.check_known, needs_clock=lambda away: away.until is not None
    ),
    events.WorkerBack: Handler(workers.come_back, roster.check_known),
    events.Hire: Handler(roster.hire, roster.check_move),
    events.Fire: Handler(roster.fire, roster.check_move),
    events.Pin: Handler(roster.pin, roster.check_known),
    events.Tick: Handler(lambda pool, _: pay_what_is_owed(pool)),
    events.ClockSet: Handler(set_clock, passes_time=False),
    events.Configure: Handler(configuring.configure, configuring.check),
    Link: Handler(
        lambda pool, link: pool.links.set(link.a, link.b, link.distance),
        lambda pool, link: pool.links.check(link.a, link.b, link.distance),
    ),
    Score: Handler(
        lambda pool, event: pool.scores.add(event.worker, event.score, pool.settings.quality.history),
        lambda pool, event: pool.scores.check([event.worker]),
    ),
    Batch: Handler(
        lambda pool, batch: _batches().apply_batch(pool, batch),
        lambda pool, batch: _batches().check_batch(pool, batch),
        lambda pool, batch, until: False,
        lambda batch: any(project.duration is not None for project in batch.tasks),
    ),
}
