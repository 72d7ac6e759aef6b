"""Fills the gaps in users' files that would make a plan meaningless."""

import statistics
from collections.abc import Sequence
from typing import TypeGuard

from msgspec.structs import replace

from musterd.report.wording import counted, span
from musterd_schemas.events import Event, Task, TaskCancelled, TaskDone, Worker
from musterd_schemas.settings import PoolSettings
from musterd_schemas.values import duration_millis


def with_durations(events: Sequence[Event], settings: PoolSettings, notes: list[str]) -> list[Event]:
    """An export has tickets that are still open, and each would keep somebody busy for good."""
    ended = {(event.pool, event.id) for event in events if isinstance(event, TaskDone | TaskCancelled)}
    lengths = [duration_millis(each.duration) for each in events if isinstance(each, Task) and each.duration]

    def is_endless(event: Event) -> TypeGuard[Task]:
        return isinstance(event, Task) and event.duration is None and (event.pool, event.id) not in ended

    if not (lengths and (count := sum(map(is_endless, events)))) or settings.millis("open_timeout"):
        return list(events)
    usual = statistics.median_low(lengths) / 1000
    notes.append(f"Nothing ends {counted(count, 'task')}, so the median duration of {span(usual)} stands in.")
    return [replace(event, duration=usual) if is_endless(event) else event for event in events]


def with_capacities(events: Sequence[Event], notes: list[str]) -> list[Event]:
    """Without any, one person would meet every target."""
    workers = [event for event in events if isinstance(event, Worker)]
    tasks = [event for event in events if isinstance(event, Task)]
    is_desk = any(task.duration and task.time for task in tasks) and all(task.weight <= 1 for task in tasks)
    if not (is_desk and any(map(_is_person, workers))) or any(w.capacity is not None for w in workers):
        return list(events)
    notes.append("Nobody has a `capacity`, so all but freelancers are taken to do one task at a time.")
    return [replace(event, capacity=1) if _is_person(event) else event for event in events]


def _is_person(event: Event) -> TypeGuard[Worker]:
    """Somebody with an outsourcing fee may be an agency."""
    return isinstance(event, Worker) and event.outsourcing_fee is None
