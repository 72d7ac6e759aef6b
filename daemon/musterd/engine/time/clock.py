"""The pool's clock moves: salaries accrue, the policy fires whoever is due, and recent loads fade."""

import math
from collections.abc import Callable
from datetime import UTC, datetime

from musterd.engine.jobs import idle_step
from musterd.engine.pool import Pool
from musterd.engine.records import publish_roster
from musterd.engine.workers.presence import follow_shifts
from musterd_schemas.errors import BadEvent
from musterd_schemas.events import ClockSet, Tick
from musterd_schemas.values import millis_time, time_millis
from musterd_state.clock import FIRST, LAST

_FADES = 16
"""In a half-life."""
_FADE = math.sqrt(math.sqrt(math.sqrt(math.sqrt(0.5))))


def checked_time(pool: Pool, time: datetime | None) -> int | None:
    """Where an event's time would bring the clock. None if it is missing, or an unset clock's (before 1971).

    Raises BadEvent for a time that is too far ahead.
    """
    clock = pool.clock
    if time is None or (target := time_millis(time)) < FIRST:
        return None
    if target >= LAST:
        raise BadEvent(
            "time", f"the time {time.isoformat()} is past the year 2199: check the producer's clock"
        )
    if clock.known and target - clock.now > pool.max_time_jump:
        raise BadEvent(
            "time",
            f"the time {time.isoformat()} is more than `max_time_jump` ({pool.settings.max_time_jump}) after "
            f"the clock of pool {pool.name!r}, {millis_time(clock.now).isoformat()}: correct it, put the "
            "clock right by a `clock_set` event, or raise that setting by a `configure` event without a time",
        )
    if time.tzinfo is UTC and not time.microsecond % 1000:
        pool.dated = target, time
    return target if target > clock.now else clock.now


def start_clock(pool: Pool, now: int) -> None:
    """What began before any time was seen counts from this one."""
    pool.clock.known, pool.clock.now, pool.clock.faded = True, now, now
    _restamp(pool, lambda time: time or now)
    pool.workers.rows["hired_at"][pool.workers.rows["present"]] = now
    if pool.desk:
        pool.desk.restart(now, pool.tickets.issued)


def set_clock(pool: Pool, event: ClockSet) -> None:
    """No time passes: durations keep what they have left, loads do not fade, and no salary accrues."""
    clock, target = pool.clock, time_millis(event.time)
    if not FIRST <= target < LAST:
        raise BadEvent(
            "time",
            f"clock_set cannot put the clock of pool {pool.name!r} at {event.time.isoformat()}: "
            "give a time in the years 1971 to 2199",
        )
    pool.presence.set_back(target)
    if not clock.in_use:
        return
    if not clock.known:
        start_clock(pool, target)
    step, clock.now = target - clock.now, target
    clock.faded = max(clock.faded + step, 0)
    if step < 0:
        clock.owed = max(clock.owed + pool.payroll * step, 0)
    _restamp(pool, lambda time: time + step)
    pool.workers.rows["hired_at"][pool.workers.rows["present"]] += step
    if pool.desk:
        pool.desk.shift(step)
    pool.clock_steps += step


def is_stale(pool: Pool, tick: Tick) -> bool:
    """Whether the tick was reckoned from a clock that has since been set back."""
    return pool.clock.known and tick.from_clock is not None and time_millis(tick.from_clock) > pool.clock.now


def move_clock(pool: Pool, until: int, target: int) -> None:
    """Up to `until`, on the way to an event's `target`. No timer may fall due in between."""
    clock = pool.clock
    if not pool.pays_by_time:
        if until > clock.now:
            clock.now = until
    elif pool.policy.learns:
        while clock.now < until:
            _let_policy_fire(pool, until - clock.now, target)
    elif until > clock.now:
        clock.now, clock.owed = until, clock.owed + pool.workers.payroll * (until - clock.now)
    if pool.half_life:
        _fade(pool, pool.half_life)


def _let_policy_fire(pool: Pool, elapsed: int, target: int) -> None:
    """The clock stops when somebody is due, so that a gap in the stream pays no salary in vain."""
    clock, period, policy = pool.clock, pool.salary_period, pool.policy
    if not policy.is_quiet_for((target - clock.now) / period):
        elapsed = math.ceil(min(policy.periods_until_due() * period, elapsed))
        if pool.min_tenure:
            rows = pool.workers.rows
            left = rows["hired_at"][rows["on_staff"]] + pool.min_tenure - clock.now
            elapsed = int(left[left > 0].min(initial=elapsed))
    clock.now += elapsed
    clock.owed += pool.workers.payroll * elapsed
    if policy.elapse(elapsed / period):
        idle_step(pool)
        if pool.draft.fired:
            publish_roster(pool)


def pay_what_is_owed(pool: Pool) -> None:
    if pool.salary_period and pool.clock.owed >= pool.salary_period:
        publish_roster(pool)


def _restamp(pool: Pool, change: Callable[[int], int]) -> None:
    tickets = pool.tickets
    for ticket in tickets.live.values():
        tickets.touch(ticket)
        ticket.restamp(change)
    if tickets.ageing:
        tickets.reorder()
    for attendance in map(pool.workers.attendance_of, pool.workers.attendance):
        attendance.gaps = tuple(map(change, attendance.gaps))
        attendance.wrap_ups = tuple((change(since), weight) for since, weight in attendance.wrap_ups)
    for slot in pool.workers.with_shifts():
        follow_shifts(pool, slot)
    pool.reset_timers()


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
