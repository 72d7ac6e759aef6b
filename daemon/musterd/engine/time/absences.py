"""Somebody who is away `until` a time comes back by themselves."""

from musterd.engine.pool import Pool
from musterd.engine.workers.presence import end_absence
from musterd_state.attendance import ATTENDING, Attendance
from musterd_state.timers import TimerKind


def _due(pool: Pool, attendance: Attendance) -> int | None:
    return attendance.back_at if attendance.back_at and pool.clock.known else None


def _ring(pool: Pool, attendance: Attendance) -> bool:
    end_absence(pool, attendance.number)
    pool.woken.setdefault(attendance.number, "returned")
    return True


TIMER = TimerKind(frozenset([ATTENDING]), _due, _ring, rings_together=True)
