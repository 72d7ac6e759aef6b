"""Compiling ahead of need, by deciding a little for a made-up pool."""

from datetime import datetime

from musterd.engine.tasks import timetable
from musterd.staffing import POLICIES
from musterd.staffing.desk import Desk
from musterd.teams import rule
from musterd_schemas.events import Configure, Event, Task, Tick, Worker, WorkerLeft
from musterd_schemas.settings import PoolSettings
from musterd_schemas.social import Link
from musterd_state import kernels

EXERCISE: tuple[Event, ...] = (
    *(Worker(id=name, skills=["a", name], outsourcing_fee=1, on_staff=name != "d") for name in "bcd"),
    Link(a="b", b="c"),
    Task(id="plain", skills=["a", "b", "d"]),
    Task(id="weighty", skills=["a", "b", "c"], weight=2),
    Task(id="detailed", skills=["a", "b"], exclude=["d"]),
    Worker(id="newcomer", skills=["a"]),
    WorkerLeft(id="newcomer"),
    Configure(settings={"salary_period": "1h"}, time=datetime(2000, 1, 1)),
    Tick(time=datetime(2000, 1, 2)),
    Worker(id="applicant", skills=["a"], salary=1, capacity=1),
    Worker(id="employee", skills=["a"], salary=1, capacity=1, on_staff=True, pinned=False),
    *(Task(id=f"at-a-desk-{number}", skills=["a", "d"][: number + 1], duration=60.0) for number in range(2)),
    Tick(time=datetime(2000, 1, 3)),
    Configure(settings={"staffing": "everyone"}),
    Task(id="one-skill", skills=["a"]),
    Worker(id="runner", skills=["run"]),
    *(Task(id=f"run-{n}", skills=["run"], duration=1.0, time=datetime(2000, 1, 4)) for n in range(80)),
)


def is_compiled(settings: PoolSettings) -> bool:
    """False if warming up for these settings will have to compile."""
    marker = kernels.marker(*_modules(settings))
    return marker is not None and marker.exists()


def note_compiled(settings: PoolSettings) -> None:
    if marker := kernels.marker(*_modules(settings)):
        marker.touch()


def _modules(settings: PoolSettings) -> tuple[str, ...]:
    desk = Desk.__module__, timetable.__name__
    return POLICIES[settings.staffing].__module__, rule(settings.team).__name__, *desk
