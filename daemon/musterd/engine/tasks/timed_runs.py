"""A shortcut of the step for a desk on which nothing waits: many tasks that last, in one job.

The roster stands still between two reviews, so each step only frees people, staffs a task and pays. Only the
tasks that are still open after the run get a ticket.
"""

import operator
from bisect import bisect_left
from collections.abc import Sequence
from datetime import UTC
from heapq import heappop, heappush
from itertools import accumulate
from typing import Any

import numpy as np
from msgspec.structs import astuple

from musterd.cover.cheapest import new_solvers
from musterd.engine.jobs import make_job, reserve
from musterd.engine.pool import Pool
from musterd.engine.records import EXACT, VERSION
from musterd.engine.tasks.lookup import look_up
from musterd.engine.tasks.runs import LONGEST, read_teams
from musterd.engine.tasks.timetable import WIDEST, Timetable, form_in_time
from musterd.engine.time import durations
from musterd.engine.workers.reviews import note_run
from musterd.teams.steps import new_teams
from musterd_schemas.events import Task
from musterd_schemas.outputs import Assignment, Cost, Member
from musterd_schemas.values import MILLION, duration_millis, millis_time, time_millis
from musterd_state.arrays import Ints
from musterd_state.clock import LAST
from musterd_state.states import OPEN
from musterd_state.ticket import Ticket
from musterd_state.timers import Timer

SHORTEST = 12
"""Fewer tasks are taken sooner one by one."""

_time, _duration = operator.attrgetter("time"), operator.attrgetter("duration")
_zone, _microsecond = operator.attrgetter("tzinfo"), operator.attrgetter("microsecond")
_EXTRAS = slice(Task.__struct_fields__.index("priority"), Task.__struct_fields__.index("time"))
"""Of a task as a tuple: all but its id, its skills, its weight, its duration and its time."""


def is_open_to_runs(pool: Pool) -> bool:
    settings = pool.settings
    if pool.tickets.queue.line_at or pool.workers.leaving or not (pool.has_fixed_roster and pool.clock.known):
        return False
    if pool.accept_within or pool.outsource_after or pool.min_gap or pool.wrap_up or pool.tickets.ageing:
        return False
    is_plain = pool.has_usual_rule and settings.team == "expload" and settings.load == "total"
    return is_plain and not (pool.pays_by_task or pool.fee_period)


def staff_run(pool: Pool, events: Sequence[Any], start: int, most: int) -> int:
    """Take up to so many of the events from `start` on, which is a task of this pool. Returns how many."""
    tasks, starts, dates = _candidates(pool, events, start, most)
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
    ends, (ending, interruption) = (
        list(map(operator.add, starts, lengths)),
        _pop_ends(pool, starts[count - 1]),
    )
    count = bisect_left(starts, interruption, hi=count)
    slot_of, rooms = pool.workers.ids.numbers, pool.workers.rows["room"].copy()
    earlier = [(end, slot_of[m.worker], ticket.weight) for end, _, _, ticket in ending for m in ticket.team]
    reserve(pool, lookup.widest, len(lookup.tasks.skill) + count + 1)
    job, formed = make_job(pool, lookup.tasks, count, 0.0, MILLION), pool.scratch.extra(new_teams)
    at_work = np.empty((len(lookup.tasks.skill), 2), np.int64)
    times = Timetable(np.array(starts), np.array(ends), np.array(earlier, np.int64).reshape(-1, 3), at_work)
    if not count or any(ticket.meters or ticket.offers for *_, ticket in ending):
        count = 0
    else:
        count = form_in_time(job, formed, pool.scratch.extra(new_solvers), times, pool.spares_staff)
    pool.workers.rows["room"] = rooms
    while ending and not (count and ending[-1][0] <= starts[count - 1]):
        heappush(pool.tickets.timers.heap, ending.pop())
    if count:
        del tasks[count:], starts[count:], lengths[count:]
        teams, fees = read_teams(pool, formed, count, lookup)
        _publish(pool, tasks, starts, dates[:count], teams, list(map(sum, fees)))
        ids, number = [task.id for task in tasks], pool.tickets.issued + 1
        _end(pool, ending, list(zip(ids, zip(tasks, teams, strict=True), strict=True)), times.ends[:count])
        for at in np.flatnonzero(times.ends[:count] > starts[-1]).tolist():
            ticket = Ticket(tasks[at], teams[at], fees[at], number=number + at, turn=number + at, state=OPEN)
            ticket.opened = ticket.arrived = ticket.sought = starts[at]
            ticket.lacking = ()
            pool.tickets.file(ticket)
        if pool.desk:
            note_run(pool, pool.desk, tasks, starts, lengths)
        pool.seen.add_all(ids)
        pool.tickets.issued, pool.steps = pool.tickets.issued + count, pool.steps + count
    return count


def _candidates(
    pool: Pool, events: Sequence[Any], start: int, most: int
) -> tuple[list[Task], list[int], list[Any]]:
    """The new tasks that ask for nothing but skills and time, and come before a review.

    With the clock at each, in milliseconds, and their own times if those say the same.
    """
    most = min(most, LONGEST, pool.settings.max_open - pool.tickets.open)
    most = min(most, pool.desk.countdown - 1) if pool.desk else most
    tasks: list[Task] = []
    if most < SHORTEST:
        return tasks, [], []
    plain = astuple(Task(id="plain", skills=[], pool=events[start].pool))[_EXTRAS]
    for task in events[start : start + most]:
        if type(task) is not Task or task.time is None or task.duration is None:
            break
        if task.weight != 1.0 or astuple(task)[_EXTRAS] != plain:
            break
        tasks.append(task)
    ids = {task.id for task in tasks}
    if len(ids) < max(len(tasks), 1) or not (
        pool.seen.ids.isdisjoint(ids) and pool.tickets.live.keys().isdisjoint(ids)
    ):
        return [], [], []
    dates = list(map(_time, tasks))
    times = list(map(time_millis, dates))
    # Times mostly come in order, in UTC and in whole milliseconds. They then need not be made again.
    is_whole = set(map(_zone, dates)) == {UTC} and not any(map((1000).__rmod__, map(_microsecond, dates)))
    if not (is_whole and times[0] >= pool.clock.now and times == sorted(times)):
        times, dates = list(accumulate(times, max, initial=pool.clock.now))[1:], []
    limit = min(pool.clock.now + pool.max_time_jump, LAST, pool.desk.alarm if pool.desk else LAST)
    count = bisect_left(times, limit)
    return tasks[:count], times[:count], dates


def _pop_ends(pool: Pool, until: int) -> tuple[list[Timer], int]:
    """The durations that end before any other timer rings, and the time of that."""
    timers, ending = pool.tickets.timers, dict[int, Timer]()
    while timer := timers.first(until):
        if timers.kinds[timer[1]] is not durations.TIMER:
            return list(ending.values()), timer[0]
        ending[timer[2]] = heappop(timers.heap)
    return list(ending.values()), LAST


def _end(pool: Pool, earlier: list[Timer], own: list[Any], ends: Ints) -> None:
    """The tasks from before the run, and those of its own that are over, in the order of their ends."""
    order, ended, done = ends.argsort(kind="stable"), pool.tickets.ended.fresh, 0
    *places, over = ends[order].searchsorted([*(timer[0] for timer in earlier), pool.clock.now + 1]).tolist()
    own = list(map(own.__getitem__, order[:over].tolist()))
    for timer, place in zip(earlier, places, strict=True):
        ended += own[done:place]
        pool.tickets.move(timer[3], "end")
        done = place
    ended += own[done:]


def _publish(
    pool: Pool,
    tasks: list[Task],
    times: list[int],
    dates: list[Any],
    teams: list[list[Member]],
    fees: list[int],
) -> None:
    clock, ledger, name, period = pool.clock, pool.ledger, pool.name, pool.salary_period or 1
    owed, now, payroll = clock.owed, clock.now, pool.payroll
    paid = [(owed + payroll * (time - now)) // period for time in times]
    salaries = map(operator.sub, paid, [0, *paid])
    clock.now, clock.owed = times[-1], (owed + payroll * (times[-1] - now)) % period
    none: list[Any] = []
    seqs = range(ledger.seq + 1, ledger.seq + 1 + len(tasks))
    columns = zip(seqs, tasks, teams, salaries, fees, dates or map(millis_time, times), strict=True)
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
