"""The task that an update or a step makes of another."""

from typing import Any, TypeVar

from msgspec import UNSET
from msgspec.structs import asdict, replace

from musterd.teams.demands import Demand, demands_of
from musterd_schemas.events import Step, Task, TaskReopened, TaskUpdated
from musterd_schemas.values import duration_millis, skill_key
from musterd_state.ticket import Ticket

Value = TypeVar("Value")

_STEPPED = ("skills", "levels", "headcount", "optional")


def changes_in(event: TaskUpdated | TaskReopened) -> dict[str, Any]:
    fields = asdict(event).items()
    return {
        name: value for name, value in fields if value is not UNSET and name not in ("id", "pool", "time")
    }


def after_update(task: Task, changes: dict[str, Any]) -> Task:
    """New skills replace all that was asked, so what was said of the old ones goes with them."""
    if "skills" in changes and _keys(changes["skills"]) != _keys(task.skills):
        task = replace(_with_skills(task, changes["skills"]), steps=None)
    return replace(task, **changes)


def with_steps_kept(ticket: Ticket, new: Task) -> Task:
    """What the ticket asks for after an update to `new`. Its steps stay taken unless it asks anew."""
    if not ticket.sent or asks_other_skills(ticket.sent, new):
        return new
    return replace(new, **{name: getattr(ticket.task, name) for name in _STEPPED})


def in_order(task: Task) -> list[Step]:
    return sorted(task.steps or (), key=lambda step: duration_millis(step.after))


def after_step(task: Task, step: Step) -> Task:
    skills = [*dict.fromkeys([*task.skills, *(task.levels or ())])] if step.skills is None else step.skills
    if step.skills is not None:
        task = _with_skills(task, [*skills, *(step.levels or ())])
    return replace(task, skills=skills, levels=step.levels)


def asks_otherwise(old: Task, new: Task) -> bool:
    """Whether other people might fit."""
    return _terms(old) != _terms(new)


def asks_other_skills(old: Task, new: Task) -> bool:
    """Now, or at a step."""
    return _demands(old) != _demands(new) or old.steps != new.steps


def _demands(task: Task) -> set[Demand]:
    return {demand._replace(spelling="") for demand in demands_of(task)}


def _terms(task: Task) -> tuple[object, ...]:
    named = {*(task.include or ())}, {*(task.exclude or ())}
    return _demands(task), named, task.weight, task.max_team_size, task.min_coverage


def _with_skills(task: Task, skills: list[str]) -> Task:
    keys = _keys(skills)
    dropped = _keys(task.skills) - keys
    optional = [skill for skill in task.optional or () if skill_key(skill) not in dropped]
    return replace(
        task,
        levels=_only(task.levels, keys),
        headcount=_only(task.headcount, keys),
        optional=optional or None,
    )


def _only(by_skill: dict[str, Value] | None, keys: set[str]) -> dict[str, Value] | None:
    return {skill: value for skill, value in (by_skill or {}).items() if skill_key(skill) in keys} or None


def _keys(skills: list[str]) -> set[str]:
    return set(map(skill_key, skills))
