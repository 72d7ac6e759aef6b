"""On a desk the policy keeps a diary of the tasks, and reviews the roster every so often."""

from itertools import chain

import numpy as np

from musterd.engine.pool import Pool
from musterd.engine.workers.moves import make_move
from musterd.engine.workers.standing import moment_of, vacancies
from musterd.staffing.desk import Desk
from musterd.staffing.desk.diary import UNKNOWN, WIDEST, Kind
from musterd.staffing.desk.review import Roster
from musterd.teams.demands import demands_of
from musterd.teams.levels import PROFILES
from musterd_schemas.events import Task
from musterd_schemas.values import MILLION, duration_millis
from musterd_state.availability import slots_of
from musterd_state.states import AT_WORK
from musterd_state.ticket import Ticket


def note_task(pool: Pool, desk: Desk, ticket: Ticket) -> bool:
    """Returns whether a review is due."""
    task, diary, now = ticket.task, desk.diary, pool.clock.now or ticket.number
    if task.duration is not None and pool.clock.known:
        length = duration_millis(task.duration)
    else:
        length = UNKNOWN if pool.opens(task) else 0
    if (
        task.prefer
        or task.affinity
        or task.steps
        or task.accept_within
        or task.outsource_after
        or ticket.former
    ):
        desk.doubt()
    if ticket.is_usual:
        diary.cells.extend(
            (ticket.number, now, length, diary.usual[ticket.weight, task.waiting_cost, *task.skills])
        )
    else:
        desk.doubt()
        for kind in _kinds(pool, ticket):
            diary.cells.extend((ticket.number, now, length, diary.number_of(kind)))
    desk.countdown -= 1
    return desk.countdown <= 0


def note_run(pool: Pool, desk: Desk, tasks: list[Task], times: list[int], lengths: list[int]) -> None:
    """Plain tasks, before their tickets are counted as issued."""
    first, usual = pool.tickets.issued + 1, desk.diary.usual
    kinds = [usual[MILLION, None, *task.skills] for task in tasks]
    desk.diary.cells.extend(
        chain.from_iterable(zip(range(first, first + len(tasks)), times, lengths, kinds, strict=True))
    )
    desk.countdown -= len(tasks)


def _kinds(pool: Pool, ticket: Ticket) -> list[Kind]:
    """One for each person whom the largest headcount asks for."""
    demands = [demand for demand in demands_of(ticket.task) if not demand.optional]
    profile, people = PROFILES[pool.settings.profile], max((d.people for d in demands), default=1)
    skills = (sorted((d.key, d.floor(profile)) for d in demands if d.people > n) for n in range(people))
    return [
        Kind(tuple(each[:WIDEST]), ticket.weight, ticket.task.waiting_cost, 1 / people) for each in skills
    ]


def note_end(pool: Pool, ticket: Ticket) -> None:
    """An event is about to end the task."""
    if pool.desk and ticket.state in AT_WORK:
        length = pool.clock.now - ticket.opened if pool.clock.known else None
        if pool.fee_period:
            pool.desk.doubt()
        pool.desk.diary.end(ticket.number, length, pool.desk_time)


def review_roster(pool: Pool, desk: Desk) -> None:
    for reason in desk.review(pool.settings, _roster(pool), moment_of(pool)):
        make_move(pool, reason)


def review_and_trim(pool: Pool, desk: Desk) -> None:
    """After a task or a batch. A timer's review must not trim the diary, as it may yet be undone."""
    review_roster(pool, desk)
    desk.trim()


def _roster(pool: Pool) -> Roster:
    rows, slot_of = pool.workers.rows, pool.workers.ids.numbers
    staff = rows["on_staff"] & ~rows["leaving"]
    is_movable = ~rows["pinned"] & (rows["capacity"] > 0)
    is_movable[list(slots_of(pool.workers.absent))] = False
    may_join, may_go = is_movable & ~rows["on_staff"], is_movable & staff
    may_go &= rows["hired_at"] <= pool.hired_by
    for name, advice in pool.advice.items():
        slot = slot_of[name]
        staff[slot] = advice.action == "hire"
        may_go[slot], may_join[slot] = is_movable[slot] and staff[slot], is_movable[slot] and not staff[slot]
    # The model knows no backlog, so nobody goes whom a waiting task could use.
    queue, wanted = pool.tickets.queue, 0
    for line in queue.lines():
        queue.sets_of(line)
        wanted |= line.anyone
    for slot in np.flatnonzero(may_go).tolist() if wanted else ():
        may_go[slot] = not wanted >> slot & 1
    return Roster(staff, may_join, may_go, vacancies(pool))
