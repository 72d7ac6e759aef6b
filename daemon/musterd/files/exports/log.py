"""What a log tells of a task, and the columns that it tells it in."""

from datetime import datetime

import msgspec

from musterd_schemas.events import Priority
from musterd_schemas.values import Duration


class LoggedTask(msgspec.Struct):
    """A task as it happened. What the log cannot tell is None, or empty."""

    id: str
    skills: list[str] = []
    time: datetime | None = None
    """When it was created."""
    answered: datetime | None = None
    """The first reply, the answer or the start of work."""
    resolved: datetime | None = None
    duration: float | None = None
    """Seconds of handling, only where the log states them."""
    assignees: list[str] = []
    priority: int = 0
    """Higher is more urgent."""
    marks: list[tuple[str, datetime]] = []
    """Who did something when, from a log with a row for each change."""


class LogColumns(msgspec.Struct):
    """The fields that a log's columns may hold. Their headings are in the vocabulary."""

    time: datetime
    id: str = ""
    skills: list[str] = []
    answered: datetime | None = None
    resolved: datetime | None = None
    wait: Duration | None = None
    turnaround: Duration | None = None
    """The time to resolution."""
    duration: Duration | None = None
    assignee: list[str] = []
    priority: Priority = 0
    rank: Priority = 0
    """A priority of which 1 is the most urgent."""
    date: datetime | None = None
    """The day, where other columns have only the time of day."""
    changed: datetime | None = None
    activity: str = ""
    lifecycle: str = ""
    new_value: str = ""
    """What was set, where the activity names a field."""
    actor: list[str] = []


MOMENTS = ("time", "answered", "resolved", "changed")
SPANS = ("wait", "turnaround", "duration")
OF_CHANGES = ("changed", "activity", "lifecycle", "new_value", "actor")
