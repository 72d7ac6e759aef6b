"""What a task's own fields ask of a pool, and whether that is possible at all."""

from musterd.engine.needs import size_cap
from musterd.engine.pool import Pool
from musterd.engine.tasks.asks import after_step, in_order
from musterd.engine.workers.roster import slot_of
from musterd.teams.demands import spellings_of
from musterd_schemas.errors import BadEvent
from musterd_schemas.events import Task
from musterd_schemas.values import duration_millis, millionths


def check_task(pool: Pool, task: Task) -> None:
    if task.levels or task.headcount or task.optional:
        spellings_of(task)
    if type(task.duration) is str:
        try:
            duration_millis(task.duration)
        except ValueError as error:
            raise BadEvent("invalid", f"task {task.id!r}, `duration`: {error}") from None
    if task.steps:
        stepped = task
        for step in in_order(task):
            spellings_of(stepped := after_step(stepped, step))
    if task.include:
        _check_included(pool, task, dict.fromkeys(task.include))


def _check_included(pool: Pool, task: Task, included: dict[str, None]) -> None:
    keys, excluded, cap = spellings_of(task).keys(), set(task.exclude or ()), size_cap(task, pool.settings)
    if 0 < cap < len(included):
        raise _impossible(task, f"{len(included)} workers, but `max_team_size` is {cap}: raise that")
    for name in included:
        profile = pool.workers.profiles[slot_of(pool, name)]
        if name in excluded:
            raise _impossible(task, f"{name!r} and excludes them too: drop one of the two")
        if keys.isdisjoint(profile.skills):
            raise _impossible(task, f"{name!r}, who has none of its skills: add a skill of theirs to it")
        if profile.capacity and profile.capacity < millionths(task.weight):
            raise _impossible(task, f"{name!r}, whose capacity is below its weight: lower the weight")


def _impossible(task: Task, whom: str) -> BadEvent:
    return BadEvent("invalid", f"task {task.id!r} includes {whom}")
