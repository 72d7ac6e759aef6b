"""Somebody is there while they are on shift and not absent. The two change independently."""

from musterd.engine.pool import Pool
from musterd.engine.workers.roster import level


def begin_absence(pool: Pool, slot: int, until: int) -> None:
    """With an `until` of 0, it takes an event to end it."""
    workers = pool.workers
    workers.set_absent(slot, True)
    if until or slot in workers.attendance:
        (attendance := workers.attendance_of(slot)).back_at = until
        pool.tickets.timers.set(attendance)
    if pool.desk:
        pool.desk.diary.go_away(slot, pool.tickets.issued, pool.desk_time)
        pool.desk.trim()


def end_absence(pool: Pool, slot: int) -> None:
    workers = pool.workers
    if not workers.absent >> slot & 1:
        return
    if slot in workers.attendance:
        workers.attendance_of(slot).back_at = 0
    workers.set_absent(slot, False)
    pool.policy.start_afresh(slot)
    _welcome(pool, slot)
    if pool.desk:
        pool.desk.diary.come_back(slot, pool.desk_time)


def follow_shifts(pool: Pool, slot: int) -> None:
    """Put the worker on or off shift, by the clock. Until that has a time, everybody is on shift."""
    workers, schedule = pool.workers, pool.workers.profiles[slot].schedule
    if schedule is None and slot not in workers.attendance:
        return
    attendance = workers.attendance_of(slot)
    is_on, attendance.next_shift_change = (
        schedule.at(pool.clock.now) if schedule and pool.clock.known else (True, 0)
    )
    pool.tickets.timers.set(attendance)
    if is_on == bool(workers.off_shift >> slot & 1):
        workers.set_off_shift(slot, not is_on)
        pool.doubt()
        if is_on:
            pool.policy.note_shift()
            _welcome(pool, slot)


def is_staff(pool: Pool, slot: int) -> bool:
    return bool(pool.workers.columns.on_staff[slot]) and not pool.everyone


def _welcome(pool: Pool, slot: int) -> None:
    level(pool, slot, is_staff(pool, slot))
    pool.is_restaffed |= pool.workers.columns.applicant[slot]
