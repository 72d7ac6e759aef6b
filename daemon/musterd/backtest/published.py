"""What musterd's own assignments tell: who started each task, and after what wait."""

import csv
import io
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any

import msgspec

from musterd.backtest.log import ANY_SKILL, Entry, Log
from musterd.files.source import Source
from musterd_schemas.errors import UsageError
from musterd_schemas.events import Task
from musterd_schemas.outputs import Assignment, Cost, Member
from musterd_schemas.values import time_millis

JSON_START, TABLE_START = b'{"v":', b"pool,seq,task,revision,"
ELSEWHERE = "it is in a smaller pool"


def log_of_records(records: Iterable[Assignment]) -> tuple[str, Log]:
    """Of the pool with the most tasks. A task counts for its first team."""
    entries: dict[tuple[str, str], Entry | None] = {}
    for record in records:
        if record.task is None or entries.setdefault((record.pool, record.task), None):
            continue
        if record.team and record.status in ("assigned", "partial") and record.time:
            start = time_millis(record.time)
            skills = list(dict.fromkeys(skill for member in record.team for skill in member.skills))
            entries[record.pool, record.task] = Entry(
                Task(id=record.task, skills=skills or [ANY_SKILL]),
                start - round(1000 * (record.waited or 0)),
                start,
                None,
                None,
                [member.worker for member in record.team],
                fees=record.cost.outsourcing,
            )
    pools = Counter(pool for pool, _ in entries)
    largest, log = max(pools, key=pools.__getitem__, default=""), Log([])
    for (pool, _), entry in entries.items():
        if pool == largest and entry:
            log.entries.append(entry)
        else:
            log.left_out["nobody took it at a known time" if pool == largest else ELSEWHERE] += 1
    log.entries.sort(key=lambda entry: entry.arrival)
    return largest, log


def read_records(source: Source) -> Iterator[Assignment]:
    """The output of `replay` or of the embedded mode, as JSON Lines or as a table."""
    with io.TextIOWrapper(source.open(), "utf-8-sig", "replace", newline="") as file:  # type: ignore[type-var]
        is_json = source.head.startswith(JSON_START)
        rows: Iterable[Any] = filter(str.strip, file) if is_json else csv.DictReader(file)
        for number, row in enumerate(rows, 1):
            try:
                yield msgspec.json.decode(row, type=Assignment) if is_json else _of_row(row)
            except (msgspec.DecodeError, ValueError, LookupError, AttributeError, TypeError):
                raise UsageError(
                    f"{source.name}, record {number}: this is not an assignment as musterd writes them: "
                    "give the file unchanged"
                ) from None


def _of_row(row: dict[str, Any]) -> Assignment:
    names = [name for role in ("staff", "outsourced") for name in row[role].split("|") if name]
    return Assignment(
        *(1, row["pool"], 0, row["task"] or None, row["status"]),
        *([Member(name, "staff", []) for name in names], [], [], [], Cost(0, 0, float(row["outsourcing"]))),
        time=datetime.fromisoformat(row["time"]) if row.get("time") else None,
        waited=float(row.get("waited") or 0),
    )
