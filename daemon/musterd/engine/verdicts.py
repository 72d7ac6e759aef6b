"""What becomes of a task that cannot be staffed in full."""

from typing import Literal, NamedTuple

from musterd_schemas.events import Task
from musterd_schemas.outputs import Reason
from musterd_schemas.settings import PoolSettings

Verdict = Literal["start", "waiting", "refused", "unassignable"]


class Shortage(NamedTuple):
    """Counts of a task's required skills."""

    skills: int
    absent: int  # not to be had even if nobody were busy
    busy: int
    busy_included: int  # workers, not skills
    has_anyone: bool  # whether there is somebody to put on the team now


def verdict(task: Task, settings: PoolSettings, shortage: Shortage) -> Verdict:
    skills, absent, busy, busy_included, has_anyone = shortage
    if not (absent or busy or busy_included):
        return "start"
    if_absent, if_busy = settings.uncoverable, settings.busy
    if task.min_coverage is not None:
        # The task's own word: enough goes ahead whatever the settings, and less never does.
        least = task.min_coverage * skills - 1e-9
        if_absent = "partial" if skills - absent >= least else "wait" if if_absent == "wait" else "refuse"
        if skills - absent - busy < least or not has_anyone:
            if_busy = "refuse" if if_busy == "refuse" else "wait"
        elif not busy_included:
            if_busy = "partial"
    for is_short, fallback in ((absent, if_absent), (busy or busy_included, if_busy)):
        if is_short and fallback != "partial":
            return "waiting" if fallback == "wait" else "refused"
    if has_anyone:
        return "start"
    return "waiting" if absent and settings.uncoverable == "wait" else "unassignable"


def shortfall(code: str, short: int, skills: int) -> Reason:
    return Reason("unstaffed", code, None, {"skills": float(short), "coverage": round(1 - short / skills, 6)})
