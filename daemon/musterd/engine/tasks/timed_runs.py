"""A shortcut of the step for a desk on which nothing waits: many tasks that last, in one job.

The roster stands still between two reviews, so each step only frees people, staffs a task and pays. Only the
tasks that are still open after the run get a ticket.
"""

import operator
from bisect import bisect_left
from collections.abc import Sequence
from heapq import heappop, heappush
from itertools import accumulate
from typing import Any

import numpy as np

from musterd.cover.cheapest import new_solvers
from musterd.engine.pool import EXACT, VERSION, Pool
from musterd.engine.tasks.lookup import look_up
from musterd.engine.tasks.runs import LONGEST, read_teams
from musterd.engine.tasks.timetable import WIDEST, Timetable, form_in_time
from musterd.engine.workers.reviews import note_run
from musterd.teams.steps import new_teams
from musterd_schemas.events import Task
from musterd_schemas.outputs import Assignment, Cost, Member
from musterd_schemas.values import MILLION, duration_millis, millis_time, time_millis
from musterd_state.clock import LAST
from musterd_state.states import OPEN
from musterd_state.ticket import Ticket
from musterd_state.timers import Timer

SHORTEST = 12
"""Fewer tasks are taken sooner one by one."""

_time, _duration = operator.attrgetter("time"), operator.attrgetter("duration")
_BASIC = ("time", "id", "skills", "social", "duration")
_extras = operator.attrgetter(*(name for name in Task.__struct_fields__ if name not in _BASIC))


def is_open_to_runs(pool: Pool) -> bool:
    settings = pool.settings
    if pool.tickets.queue.line_at or pool.workers.leaving or not (pool.has_fixed_roster and pool.clock.known):
        return False
    is_plain = pool.has_usual_rule and settings.team == "expload" and settings.load == "total"
    return is_plain and not (pool.pays_by_task or pool.fee_period) and settings.decline_lapses == "off"


def staff_run(pool: Pool, events: Sequence[Any], start: int, most: int) -> int:
    """Take up to so many of the events from `start` on, which is a task of this pool. Returns how many."""
    tasks, starts = _candidates(pool, events, start, most)
    if len(tasks) < SHORTEST:
        return 0
    lookup = look_up(tasks, pool.workers.skills.numbers)
    count = lookup.gaps[0].place if lookup.gaps else len(tasks)
    try:
        lengths = list(map(duration_millis, map(_duration, tasks)))
    except ValueError:
        return 0
    if not count or lookup.widest > WIDEST:
        return 0
    ends, ending = list(map(operator.add, starts, lengths)), _pop_ends(pool, starts[count - 1])
    slot_of, rooms = pool.workers.ids.numbers, pool.workers.rows["room"].copy()
    earlier = [(end, slot_of[m.worker], ticket.weight) for end, _, _, ticket in ending for m in ticket.team]
    pool.reserve(lookup.widest, len(lookup.tasks.skill) + count + 1)
    job, formed = pool.job(lookup.tasks, count, 0.0, MILLION), pool.scratch.extra(new_teams)
    at_work = np.empty((len(lookup.tasks.skill), 2), np.int64)
    times = Timetable(np.array(starts), np.array(ends), np.array(earlier, np.int64).reshape(-1, 3), at_work)
    if any(ticket.meters for *_, ticket in ending):
        count = 0
    else:
        count = form_in_time(job, formed, pool.scratch.extra(new_solvers), times, pool.spares_staff)
    pool.workers.rows["room"] = rooms
    for timer in ending:
        if count and timer[0] <= starts[count - 1]:
            pool.tickets.move(timer[3], "end")
        else:
            heappush(pool.tickets.timers.heap, timer)
    if count:
        del tasks[count:], starts[count:], lengths[count:]
        teams, fees = read_teams(pool, formed, count, lookup)
        _publish(pool, tasks, starts, teams, list(map(sum, fees)))
        number = pool.tickets.issued + 1
        for at in np.flatnonzero(times.ends[:count] > starts[-1]).tolist():
            ticket = Ticket(tasks[at], teams[at], fees[at], number=number + at, turn=number + at, state=OPEN)
            ticket.opened, ticket.lacking = starts[at], ()
            pool.tickets.file(ticket)
        if pool.desk:
            note_run(pool, pool.desk, tasks, starts, lengths)
        pool.seen.add_all([task.id for task in tasks])
        pool.tickets.issued, pool.steps = pool.tickets.issued + count, pool.steps + count
    return count


def _candidates(pool: Pool, events: Sequence[Any], start: int, most: int) -> tuple[list[Task], list[int]]:
    """The new tasks that ask for nothing but skills and time, and come before a review. With their times."""
    most = min(most, LONGEST, pool.settings.max_open - pool.tickets.open)
    most = min(most, pool.desk.countdown - 1) if pool.desk else most
    tasks: list[Task] = []
    if most < SHORTEST:
        return tasks, []
    plain = _extras(Task(id="plain", skills=[], pool=events[start].pool))
    for task in events[start : start + most]:
        if type(task) is not Task or task.time is None or task.duration is None or _extras(task) != plain:
            break
        tasks.append(task)
    ids = {task.id for task in tasks}
    if len(ids) < max(len(tasks), 1) or not (
        pool.seen.ids.isdisjoint(ids) and pool.tickets.live.keys().isdisjoint(ids)
    ):
        return [], []
    times = list(accumulate(map(time_millis, map(_time, tasks)), max, initial=pool.clock.now))[1:]
    limit = min(pool.clock.now + pool.max_time_jump, LAST, pool.desk.alarm if pool.desk else LAST)
    count = bisect_left(times, limit)
    return tasks[:count], times[:count]


def _pop_ends(pool: Pool, until: int) -> list[Timer]:
    """With nothing waiting and no declines to lapse, each timer that is not stale ends a duration."""
    timers, ending = pool.tickets.timers, {}
    while timers.heap and timers.heap[0][0] <= until:
        time, place, number, ticket = timer = heappop(timers.heap)
        if ticket.state in timers.kinds[place].states and timers.kinds[place].due(pool, ticket) == time:
            ending[number] = timer
    return list(ending.values())


def _publish(
    pool: Pool, tasks: list[Task], times: list[int], teams: list[list[Member]], fees: list[int]
) -> None:
    clock, ledger, name, period = pool.clock, pool.ledger, pool.name, pool.salary_period or 1
    owed, now, payroll = clock.owed, clock.now, pool.payroll
    paid = [(owed + payroll * (time - now)) // period for time in times]
    salaries = map(operator.sub, paid, [0, *paid])
    clock.now, clock.owed = times[-1], (owed + payroll * (times[-1] - now)) % period
    none: list[Any] = []
    seqs = range(ledger.seq + 1, ledger.seq + 1 + len(tasks))
    columns = zip(seqs, tasks, teams, salaries, fees, map(millis_time, times), strict=True)
    records = [
        Assignment(
            VERSION, name, seq, task.id, "assigned", team, none, none, none,
            Cost(0.0, salary / MILLION, fee / MILLION), 0, None, None, None, None, time,
        )
        for seq, task, team, salary, fee, time in columns
    ]  # fmt: skip
    pool.outbox += records
    is_exact = paid[-1] + max(fees) < EXACT
    ledger.enter_run(len(records), (), len(teams), sum(map(len, teams)), sum(fees) * is_exact)
    ledger.salary += paid[-1] * is_exact
    for record in () if is_exact else records:
        ledger.enter_costs(record)
