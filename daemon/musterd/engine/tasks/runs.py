"""A shortcut of the step for pools in which nobody can be busy: many plain tasks in one job.

There are no timers and no queue then, so only the policy and the team rule are left of each step.
Records are built a column at a time. A Python loop over them would take longer than the kernels do.
"""

import operator
from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import Any

from msgspec.structs import astuple

from musterd.engine.jobs import enter_move, make_job, reserve, run_policy
from musterd.engine.matching.shortage import shortfall
from musterd.engine.pool import Pool
from musterd.engine.records import VERSION, take_draft
from musterd.engine.tasks.lookup import Gap, Lookup, look_up
from musterd.teams.steps import Teams, new_teams
from musterd_schemas.events import Task
from musterd_schemas.outputs import Assignment, Cost, Member
from musterd_schemas.values import MILLION, millionths
from musterd_state.ticket import Ticket

LONGEST = 1024
"""Longer runs gain nothing, and would need larger scratch arrays."""

_ROLES: Any = ("staff", "outsourced")

EXTRAS = slice(Task.__struct_fields__.index("weight"), Task.__struct_fields__.index("pool"))
"""Of a task as a tuple: all but its id, its skills, its pool and its time."""
NO_EXTRAS = astuple(Task(id="plain", skills=[]))[EXTRAS]


def staff_run(pool: Pool, tasks: Sequence[Task], among_many: bool) -> list[Assignment]:
    """One record for each task. Their ids have been checked. Among many pools, memory comes before time."""
    lookup = look_up(tasks, pool.workers.skills.numbers)
    count = len(lookup.tasks.start) - 1
    reserve(pool, lookup.widest, len(lookup.tasks.skill) + count + 1)
    job = make_job(pool, lookup.tasks, count, periods=1.0, weight=MILLION, load=1.0)
    pool.steps += count
    moves = run_policy(pool, job)
    formed = pool.scratch.extra(new_teams)
    pool.rule.form(job, formed)
    teams, fees = read_teams(pool, formed, count, lookup)
    paid = list(map(sum, fees))

    first, name, salary = pool.ledger.seq + 1, pool.name, pool.payroll / MILLION
    steps: Sequence[Task] = tasks
    seqs: Sequence[int] = range(first, first + len(tasks))
    if idle := {gap.place for gap in lookup.gaps if not gap.known}:
        seqs = [seq for seq in seqs if seq - first not in idle]
        steps = [tasks[seq - first] for seq in seqs]
    none: list[Any] = []
    records = [
        Assignment(
            VERSION, name, seq, task.id, "assigned", team, none, none, none, Cost(0.0, salary, fee / MILLION)
        )
        for seq, task, team, fee in zip(seqs, steps, teams, paid, strict=True)
    ]
    _add_moves(pool, records, moves)
    for gap in lookup.gaps:
        if not gap.known:
            seq, task, cost = first + gap.place, tasks[gap.place].id, Cost(0.0, 0.0, 0.0)
            records.insert(
                gap.place, Assignment(VERSION, name, seq, task, "assigned", none, none, none, none, cost)
            )
        if gap.unknown:
            _add_gap(records[gap.place], gap)
            if not gap.known:
                pool.tickets.ended.fresh.append((tasks[gap.place].id, (tasks[gap.place], none)))
    statuses = [records[gap.place].status for gap in lookup.gaps]
    pool.ledger.enter_run(len(records), statuses, len(teams), sum(map(len, teams)), sum(paid))
    pool.tickets.recall_run(map(Ticket, steps, teams, fees), packed=among_many)
    return records


def read_teams(
    pool: Pool, formed: Teams, count: int, lookup: Lookup
) -> tuple[list[list[Member]], list[list[int]]]:
    """Each step's members, and what each of them is paid."""
    if not count:
        return [], []
    stops = formed.stops[:count].tolist()
    rows = formed.members[: stops[-1]]
    duty_stops, names, spellings = rows["stop"].tolist(), pool.workers.ids.names, lookup.spellings
    places = lookup.spelt_at.take(formed.duties[: duty_stops[-1] if duty_stops else 0])
    duties = [spellings[place] for place in places.tolist()]
    columns = rows["slot"].tolist(), rows["outsourced"].tolist(), [0, *duty_stops], duty_stops
    members = [
        Member(names[slot], _ROLES[outsourced], duties[start:stop])
        for slot, outsourced, start, stop in zip(*columns, strict=False)
    ]
    return _cut(members, stops), _cut(rows["fee"].tolist(), stops)


def _cut(items: list[Any], stops: list[int]) -> list[list[Any]]:
    return [items[start:stop] for start, stop in zip([0, *stops], stops, strict=False)]


def _add_moves(pool: Pool, records: list[Assignment], moves: Sequence[tuple[Any, ...]]) -> None:
    """Enter hires, fires and salaries. The records, one a step, come with the salary from before the run."""
    ledger = pool.ledger
    ledger.salary += _published(pool.payroll) * len(records)
    by_step = [(step, list(own)) for step, own in groupby(moves, operator.itemgetter(0))]
    for (step, own), (stop, _) in pairwise([*by_step, (len(records), [])]):
        before, record = pool.payroll, records[step]
        for move in own:
            enter_move(pool, move)
        draft = take_draft(pool)
        record.hired, record.fired, record.reasons = draft.hired, draft.fired, draft.reasons
        record.cost.hiring, salary = draft.hiring / MILLION, pool.payroll / MILLION
        ledger.enter_moves(record)
        ledger.salary += (_published(pool.payroll) - _published(before)) * (len(records) - step)
        for later in records[step:stop]:
            later.cost.salary = salary


def _published(amount: int) -> int:
    """The ledger sums what was published, and a float cannot hold every millionth of a huge payroll."""
    return millionths(amount / MILLION)


def _add_gap(record: Assignment, gap: Gap) -> None:
    record.status, record.uncovered = "partial" if gap.known else "unassignable", gap.unknown
    reason = shortfall("no_holder", len(gap.unknown), len(gap.unknown) + gap.known)
    record.reasons = [*(record.reasons or ()), reason]
