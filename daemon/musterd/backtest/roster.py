"""A roster that is given in place of the one that the log shows."""

import statistics
from collections import defaultdict
from collections.abc import Sequence

from msgspec.structs import replace

from musterd.backtest.desk import is_on_staff
from musterd.backtest.log import ANY_SKILL, Log
from musterd_schemas.complaints import quoted
from musterd_schemas.errors import UsageError
from musterd_schemas.events import Worker
from musterd_schemas.values import skill_key


def fit_log(log: Log, roster: Sequence[Worker]) -> None:
    """Spells names as the roster does, and leaves out the tasks that nobody on it could do."""
    spellings = {worker.id.casefold(): worker.id for worker in roster} | {w.id: w.id for w in roster}

    def spelt(name: str) -> str:
        return spellings.get(name) or spellings.get(name.casefold(), name)

    held = {skill_key(ANY_SKILL), *holders_of(roster)}
    kept = [entry for entry in log.entries if held.intersection(map(skill_key, entry.task.skills))]
    if not kept:
        raise UsageError(
            f"nobody in --workers has a skill that the log's tasks need, such as "
            f"{quoted(log.entries[0].task.skills[0])}: spell the skills alike in both files, or name the "
            "log's column of skills with --column HEADING=skills"
        )
    if len(kept) < len(log.entries):
        log.left_out["nobody on the roster has its skill"] += len(log.entries) - len(kept)
    log.entries = kept
    for entry in kept:
        entry.team = [spelt(name) for name in entry.team]
        entry.marks = [(spelt(name), time) for name, time in entry.marks]


def completed(roster: Sequence[Worker], seen: Sequence[Worker], log: Log) -> list[Worker]:
    """With what the roster leaves open taken from the log."""
    capacities = {worker.id: worker.capacity or 1.0 for worker in seen}
    usual = statistics.median_low(list(capacities.values()) or [1.0])
    has_capacities = any(worker.capacity is not None for worker in roster)
    extra = [ANY_SKILL] * any(ANY_SKILL in entry.task.skills for entry in log.entries)
    workers = []
    for worker in roster:
        has_fee = worker.outsourcing_fee is not None
        capacity = (
            worker.capacity if has_capacities else capacities.get(worker.id, None if has_fee else usual)
        )
        skills = list(dict.fromkeys([*worker.skills, *extra]))
        on_staff = is_on_staff(worker, capacities) if worker.salary else worker.on_staff
        workers.append(
            replace(worker, pool=None, time=None, skills=skills, capacity=capacity, on_staff=on_staff)
        )
    return workers


def holders_of(workers: Sequence[Worker]) -> dict[str, set[str]]:
    """By the skill's key."""
    holders: dict[str, set[str]] = defaultdict(set)
    for worker in workers:
        for skill in (*worker.skills, *(worker.levels or ())):
            holders[skill_key(skill)].add(worker.id)
    return dict(holders)
