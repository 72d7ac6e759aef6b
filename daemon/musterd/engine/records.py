"""A pool's next record: what is drafted for it, and how it is published and booked."""

from typing import Any

from musterd.engine.pool import Draft, Pool
from musterd_schemas.outputs import Assignment, Cost, Member, Reason, Status
from musterd_schemas.values import MILLION, millis_time

VERSION = 1
EXACT = 1 << 50
"""Fewer millionths than this are published without rounding."""

_NONE: list[Any] = []
_FREE = Cost(0.0, 0.0, 0.0)


def draft_move(pool: Pool, slot: int, why: Reason, fee: int) -> None:
    """`fee` is the hiring fee or the severance."""
    draft, name = pool.draft, pool.workers.ids.names[slot]
    if why.action == "hire":
        pool.workers.columns.hired_at[slot] = pool.clock.now
        draft.hired.append(name)
    else:
        why.figures = (why.figures or {}) | ({"severance": fee / MILLION} if fee else {})
        draft.fired.append(name)
    draft.reasons.append(why)
    draft.hiring += fee


def take_draft(pool: Pool) -> Draft:
    draft, pool.drafted = pool.draft, None
    return draft


def publish_record(
    pool: Pool,
    task: str | None,
    status: Status,
    team: list[Member],
    uncovered: list[str],
    reasons: list[Reason] | None = None,
    revision: int = 0,
    fees: int = 0,
    waited: float | None = None,
) -> Assignment:
    """The next record, with the draft and the salary that has accrued."""
    clock, ledger = pool.clock, pool.ledger
    ledger.seq += 1
    salary, cost = 0, _FREE
    if clock.owed:
        salary, clock.owed = divmod(clock.owed, pool.salary_period)
    if salary or fees:
        cost = Cost(0.0, salary / MILLION, fees / MILLION)
    if clock.now != pool.dated[0]:
        pool.dated = clock.now, millis_time(clock.now) if clock.known else None
    record = Assignment(
        VERSION, pool.name, ledger.seq, task, status, team, uncovered, _NONE, _NONE, cost, revision,
        None, reasons, None, None, pool.dated[1], waited,
    )  # fmt: skip
    if pool.drafted is not None or salary + fees >= EXACT:
        _enter_draft(pool, record, salary, fees)
    elif cost is not _FREE:
        ledger.salary += salary
        ledger.outsourcing += fees
    if task is not None:
        ledger.count(status, team)
    pool.outbox.append(record)
    return record


def _enter_draft(pool: Pool, record: Assignment, salary: int, fees: int) -> None:
    draft = take_draft(pool)
    record.hired, record.fired = draft.hired, draft.fired
    record.reasons = [*draft.reasons, *(record.reasons or ())] or None
    salary, fees = salary + draft.salary, fees + draft.outsourcing
    record.cost = Cost(draft.hiring / MILLION, salary / MILLION, fees / MILLION)
    pool.ledger.enter_costs(record)


def publish_roster(pool: Pool) -> None:
    publish_record(pool, None, "roster", [], [])
