"""Once `min_gap` has passed since their latest task, somebody may get another."""

from musterd.engine.pool import Pool
from musterd.engine.workers.rests import follow_rests
from musterd_state.attendance import ATTENDING, Attendance
from musterd_state.timers import TimerKind


def _due(pool: Pool, attendance: Attendance) -> int | None:
    return attendance.gaps[0] + pool.min_gap if attendance.gaps else None


def _ring(pool: Pool, attendance: Attendance) -> bool:
    attendance.gaps = ()
    follow_rests(pool, attendance)
    pool.woken.setdefault(attendance.number, "gap_ended")
    return True


TIMER = TimerKind(frozenset([ATTENDING]), _due, _ring, rings_together=True)
