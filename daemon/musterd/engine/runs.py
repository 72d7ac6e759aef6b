"""The fast path: a run of plain tasks of one pool, decided in two kernel calls."""

import operator
from collections.abc import Sequence

import numpy as np

from musterd.cover.candidates import Tasks
from musterd.engine.pool import VERSION, Draft, Pool
from musterd.engine.verdicts import shortfall
from musterd.teams.steps import Teams, new_teams
from musterd_schemas.events import Task
from musterd_schemas.outputs import Assignment, Cost, Member
from musterd_schemas.values import MILLION, millionths, skill_key
from musterd_state.tickets import RECALLED, Ticket

LONGEST = 1024
"""Longer runs gain nothing, and would need larger scratch arrays."""

_ROLES = ("staff", "outsourced")
_BASIC = ("pool", "time", "id", "skills", "social")

extras = operator.attrgetter(*(name for name in Task.__struct_fields__ if name not in _BASIC))
NO_EXTRAS = extras(Task(id="plain", skills=[]))


def staff_run(pool: Pool, tasks: Sequence[Task]) -> list[Assignment]:
    """One record for each task. Their ids have been checked."""
    arrays, widest, spellings, gaps = _look_up(pool, tasks)
    job = pool.job(arrays, widest, periods=1.0, weight=MILLION, load=1.0, firing=True)
    moves = pool.plan(job)[::-1]
    teams = pool.scratch.extra(new_teams)
    pool.rule.form(job, teams)
    stops = teams.stops[: job.terms.tasks].tolist()
    members, fees = _members(pool, teams, stops[-1] if stops else 0, spellings)

    records, recalled = [], []
    ledger, name, first_recalled = pool.ledger, pool.name, len(tasks) - RECALLED
    seq, salary, step, start = ledger.seq, pool.payroll / MILLION, 0, 0
    salaries = 0
    for place, task in enumerate(tasks):
        seq += 1
        gap = gaps.get(place)
        if gap and not gap[1]:
            record = Assignment(VERSION, name, seq, task.id, "assigned", [], [], [], [], Cost(0.0, 0.0, 0.0))
        else:
            stop = stops[step]
            team, paid = members[start:stop], fees[start:stop]
            cost = Cost(0.0, salary, sum(paid) / MILLION)
            record = Assignment(VERSION, name, seq, task.id, "assigned", team, [], [], [], cost)
            if moves and moves[-1][0] == step:
                while moves and moves[-1][0] == step:
                    pool.enter_move(moves.pop())
                ledger.salary += millionths(salary) * salaries
                salary, salaries = pool.payroll / MILLION, 0
                _add_draft(pool, record)
            if place >= first_recalled - len(gaps):
                recalled.append((task.id, Ticket(task, team, paid)))
            step, start, salaries = step + 1, stop, salaries + 1
        if gap and gap[0]:
            _add_gap(record, *gap)
        records.append(record)
    ledger.salary += millionths(salary) * salaries
    ledger.enter_run(len(records), [records[place].status for place in gaps], step, len(members), sum(fees))
    pool.tickets.recall(recalled)
    return records


def _look_up(
    pool: Pool, tasks: Sequence[Task]
) -> tuple[Tasks, int, list[str], dict[int, tuple[list[str], int]]]:
    """The tasks that have a known skill, as arrays, with the widest's size and each skill's spelling.

    Last, by place, the unknown skills and the number of known ones, for tasks that have those or lack these.
    """
    number_of = pool.workers.skills.numbers.get
    starts, widest, gaps = [0], 0, {}
    skills: list[int | None] = []
    spellings: list[str] = []
    for place, task in enumerate(tasks):
        spelt = task.skills
        numbers = [number_of(skill_key(skill)) for skill in spelt]
        distinct = set(numbers)
        if None in distinct or len(distinct) < len(numbers) or not numbers:
            keys = list(map(skill_key, spelt))
            if len(set(keys)) < len(keys):
                firsts = [keys.index(key) for key in dict.fromkeys(keys)]
                spelt, numbers = [spelt[at] for at in firsts], [numbers[at] for at in firsts]
            unknown = [skill for skill, number in zip(spelt, numbers, strict=True) if number is None]
            spelt = [skill for skill, number in zip(spelt, numbers, strict=True) if number is not None]
            numbers = [number for number in numbers if number is not None]
            if unknown or not numbers:
                gaps[place] = (unknown, len(numbers))
            if not numbers:
                continue
        skills += numbers
        spellings += spelt
        starts.append(len(skills))
        if len(numbers) > widest:
            widest = len(numbers)
    arrays = Tasks(np.array(starts, np.int32), np.array(skills, np.int32), np.ones(len(skills), np.int32))
    return arrays, widest, spellings, gaps


def _members(pool: Pool, teams: Teams, count: int, spellings: list[str]) -> tuple[list[Member], list[int]]:
    rows, names = teams.members[:count].tolist(), pool.workers.ids.names
    duties = [spellings[place] for place in teams.duties[: rows[-1][3] if rows else 0].tolist()]
    members, fees, start = [], [], 0
    for slot, outsourced, fee, stop in rows:
        members.append(Member(names[slot], _ROLES[outsourced], duties[start:stop]))  # type: ignore[arg-type]
        fees.append(fee)
        start = stop
    return members, fees


def _add_draft(pool: Pool, record: Assignment) -> None:
    draft, pool.draft = pool.draft, Draft()
    record.hired, record.fired, record.reasons = draft.hired, draft.fired, draft.reasons
    record.cost.hiring, record.cost.salary = draft.hiring / MILLION, pool.payroll / MILLION
    pool.ledger.enter_moves(record)


def _add_gap(record: Assignment, unknown: list[str], known: int) -> None:
    record.status, record.uncovered = "partial" if known else "unassignable", unknown
    record.reasons = [*(record.reasons or ()), shortfall("no_holder", len(unknown), len(unknown) + known)]
