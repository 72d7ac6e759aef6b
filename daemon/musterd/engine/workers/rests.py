"""The start of a worker's `min_gap` after a new task, and of their `wrap_up` after an ended one."""

from musterd.engine.pool import Pool
from musterd_state.attendance import Attendance
from musterd_state.ticket import Ticket


def start_gap(pool: Pool, slot: int) -> None:
    (attendance := pool.workers.attendance_of(slot)).gaps = (pool.clock.now,)
    follow_rests(pool, attendance)


def start_wrap_up(pool: Pool, ticket: Ticket) -> None:
    """The task goes on taking its room. Somebody without a capacity has room all the same."""
    workers = pool.workers
    for member in ticket.team:
        if workers.profiles[slot := workers.ids.numbers[member.worker]].capacity is not None:
            (attendance := workers.attendance_of(slot)).wrap_ups += ((pool.clock.now, ticket.weight),)
            follow_rests(pool, attendance)


def follow_rests(pool: Pool, attendance: Attendance) -> None:
    """After a change to a worker's gaps or wrap-ups."""
    pool.workers.refresh_room(attendance.number)
    pool.tickets.timers.set(attendance)
    pool.doubt()
