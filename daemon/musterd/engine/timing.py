"""Event time passes: salaries accrue, durations end, deadlines expire and recent loads fade."""

import math
from datetime import datetime

from musterd.engine.assigning import give_up
from musterd.engine.forming import idle_step
from musterd.engine.lifecycle import end
from musterd.engine.pool import Pool
from musterd.engine.waiting import take_turns
from musterd_schemas.errors import BadEvent
from musterd_schemas.events import ClockSet, Tick
from musterd_schemas.outputs import Reason
from musterd_schemas.values import duration_millis, millis_time, time_millis
from musterd_state.tickets import ENDS

_FIRST, _LAST = (time_millis(datetime(year, 1, 1)) for year in (1971, 2200))

_FADES = 16
"""In a half-life."""
_FADE = math.sqrt(math.sqrt(math.sqrt(math.sqrt(0.5))))


def checked_time(pool: Pool, time: datetime | None) -> int | None:
    """Where an event's time would bring the clock. None if it is missing, or an unset clock's (before 1971).

    Raises BadEvent for a time that is too far ahead.
    """
    clock = pool.clock
    if time is None or (target := time_millis(time)) < _FIRST:
        return None
    if target >= _LAST:
        raise BadEvent(
            "time", f"the time {time.isoformat()} is past the year 2199: check the producer's clock"
        )
    if clock.known and target - clock.now > duration_millis(pool.settings.max_time_jump):
        raise BadEvent(
            "time",
            f"the time {time.isoformat()} is more than `max_time_jump` ({pool.settings.max_time_jump}) after "
            f"the clock of pool {pool.name!r}, {millis_time(clock.now).isoformat()}: correct it, put the "
            "clock right by a `clock_set` event, or raise that setting by a `configure` event without a time",
        )
    return max(target, clock.now)


def set_clock(pool: Pool, event: ClockSet) -> None:
    """No time passes: durations keep what they have left, loads do not fade, and no salary accrues."""
    clock, target = pool.clock, time_millis(event.time)
    if not _FIRST <= target < _LAST:
        raise BadEvent(
            "time",
            f"clock_set cannot put the clock of pool {pool.name!r} at {event.time.isoformat()}: "
            "give a time in the years 1971 to 2199",
        )
    if not clock.in_use:
        return
    if not clock.known:
        _start_clock(pool, target)
    step, clock.now = target - clock.now, target
    clock.faded = max(clock.faded + step, 0)
    if step < 0:
        clock.owed = max(clock.owed + pool.payroll * step, 0)
    pool.tickets.postpone_ends(step)
    pool.clock_steps += step


def is_stale(pool: Pool, tick: Tick) -> bool:
    """Whether the tick was reckoned from a clock that has since been set back."""
    return pool.clock.known and tick.from_clock is not None and time_millis(tick.from_clock) > pool.clock.now


def advance(pool: Pool, target: int) -> None:
    """Let time pass up to a `checked_time`."""
    clock = pool.clock
    if not clock.known:
        _start_clock(pool, target)
    ring_alarms(pool)
    while clock.now < target:
        alarm = pool.tickets.next_alarm()
        _move_clock(pool, min(target, alarm[0] if alarm else target, _next_firing(pool, target)))
        ring_alarms(pool)


def ring_alarms(pool: Pool) -> None:
    """End what is due. A slot that frees at a task's very deadline is still in time for it."""
    clock = pool.clock
    while (alarm := pool.tickets.next_alarm()) and alarm[0] <= clock.now and (clock.known or alarm[0] == 0):
        _, kind, ticket = alarm
        if kind == ENDS:
            end(pool, ticket)
        else:
            late = {"seconds_late": (clock.now - alarm[0]) / 1000}
            give_up(pool, ticket, "expired", [Reason("unstaffed", "deadline", None, late)])
        take_turns(pool)


def pay_what_is_owed(pool: Pool) -> None:
    if pool.salary_period and pool.clock.owed >= pool.salary_period:
        pool.publish_roster()


def _start_clock(pool: Pool, now: int) -> None:
    pool.clock.known, pool.clock.now, pool.clock.faded = True, now, now
    pool.tickets.postpone_ends(now)


def _next_firing(pool: Pool, latest: int) -> int:
    """So that a gap in the stream does not pay salaries that the policy would have stopped."""
    if not pool.salary_period or pool.everyone:
        return latest
    if pool.policy.is_quiet_for((latest - pool.clock.now) / pool.salary_period):
        return latest
    return pool.clock.now + math.ceil(min(pool.policy.periods_until_due() * pool.salary_period, latest))


def _move_clock(pool: Pool, now: int) -> None:
    clock, settings = pool.clock, pool.settings
    elapsed, clock.now = now - clock.now, now
    if pool.salary_period and not pool.everyone:
        clock.owed += pool.payroll * elapsed
        pool.policy.elapse(elapsed / pool.salary_period)
        if not pool.policy.is_quiet_for(0):
            idle_step(pool)
            if pool.draft.fired:
                pool.publish_roster()
    if settings.load == "recent":
        _fade(pool, duration_millis(settings.load_half_life))
    else:
        clock.faded = now


def _fade(pool: Pool, half_life: int) -> None:
    """In steps, so that most events touch no load."""
    clock = pool.clock
    fades = (clock.now - clock.faded) * _FADES // half_life
    if fades:
        clock.faded += fades * half_life // _FADES
        halvings, rest = divmod(fades, _FADES)
        factor = math.ldexp(math.prod([_FADE] * rest), -min(halvings, 1000))
        pool.workers.rows["load"] *= factor
        pool.workers.peak *= factor
