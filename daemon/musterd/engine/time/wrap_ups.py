"""Once `wrap_up` has passed since a task ended, its room is free."""

from musterd.engine.pool import Pool
from musterd.engine.workers.rests import follow_rests
from musterd_state.attendance import ATTENDING, Attendance
from musterd_state.timers import TimerKind


def _due(pool: Pool, attendance: Attendance) -> int | None:
    return attendance.wrap_ups[0][0] + pool.wrap_up if attendance.wrap_ups else None


def _ring(pool: Pool, attendance: Attendance) -> bool:
    attendance.wrap_ups = attendance.wrap_ups[1:]
    follow_rests(pool, attendance)
    pool.woken.setdefault(attendance.number, "wrapped_up")
    return True


TIMER = TimerKind(frozenset([ATTENDING]), _due, _ring, rings_together=True)
