"""Event time passes: salaries accrue, durations end, deadlines expire and recent loads fade."""

import math
from datetime import datetime

from musterd.engine.assigning import give_up
from musterd.engine.forming import idle_step
from musterd.engine.lifecycle import end
from musterd.engine.pool import Pool
from musterd.engine.waiting import take_turns
from musterd_schemas.errors import BadEvent
from musterd_schemas.outputs import Reason
from musterd_schemas.values import duration_millis, millis_time, time_millis
from musterd_state.tickets import ENDS

_FIRST, _LAST = (time_millis(datetime(year, 1, 1)) for year in (1971, 2200))

_FADES = 16
"""In a half-life."""
_FADE = math.sqrt(math.sqrt(math.sqrt(math.sqrt(0.5))))


def advance(pool: Pool, time: datetime | None) -> None:
    """A missing or late time leaves the clock alone. So does one before 1971, which is an unset clock's."""
    clock = pool.clock
    if time is None or (target := time_millis(time)) < _FIRST:
        return
    if target >= _LAST:
        raise BadEvent(
            "time", f"the time {time.isoformat()} is past the year 2199: check the producer's clock"
        )
    if not clock.known:
        _start_clock(pool, target)
    if target - clock.now > duration_millis(pool.settings.max_time_jump):
        raise BadEvent(
            "time",
            f"the time {time.isoformat()} is more than `max_time_jump` ({pool.settings.max_time_jump}) after "
            f"the clock of pool {pool.name!r}, {millis_time(clock.now).isoformat()}: correct it, or raise "
            "that setting by a `configure` event without a time",
        )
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
    for ticket in pool.tickets.live.values():
        if ticket.ends is not None:
            ticket.ends += now
    pool.tickets.reset_timers()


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
