"""Somebody with `shifts` comes and goes by themselves. Their open work goes on past the end."""

from musterd.engine.pool import Pool
from musterd.engine.workers.presence import follow_shifts
from musterd_state.attendance import ATTENDING, Attendance
from musterd_state.timers import TimerKind


def _due(pool: Pool, attendance: Attendance) -> int | None:
    return attendance.next_shift_change or None


def _ring(pool: Pool, attendance: Attendance) -> bool:
    was_off = pool.workers.off_shift >> attendance.number & 1
    follow_shifts(pool, attendance.number)
    if was_off:
        pool.woken.setdefault(attendance.number, "shift_started")
    return True


TIMER = TimerKind(frozenset([ATTENDING]), _due, _ring, rings_together=True)
