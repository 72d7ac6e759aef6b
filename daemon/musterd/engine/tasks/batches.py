"""A `batch` event: the pool's free people are split into teams, and each team is published as a task."""

import math
from collections import Counter

from musterd.engine.jobs import pay_for_task
from musterd.engine.pool import Pool
from musterd.engine.queue.holds import Holds
from musterd.engine.records import publish_record
from musterd.engine.tasks.assignments import assign
from musterd.engine.workers.reviews import note_task, review_and_trim
from musterd.planning.grouping import Person
from musterd.planning.grouping.answer import Answer, answer
from musterd_schemas import limits
from musterd_schemas.complaints import quoted
from musterd_schemas.errors import BadEvent
from musterd_schemas.events import Task
from musterd_schemas.grouping import TEAMS_PER_BATCH, Batch
from musterd_schemas.outputs import Assignment, Reason, Status
from musterd_schemas.values import MILLION, duration_millis, skill_key
from musterd_state.availability import EVERYBODY

_IMPOSSIBLE = ("no_holder", "disconnected", "max_diameter", "size_cap")
"""With these a project is `unassignable`. With any other reason it is `refused`, and may be sent again."""


def apply_batch(pool: Pool, batch: Batch) -> None:
    """Raises BadEvent before any change."""
    for project in batch.tasks:
        _check_unused(pool, batch, _name(batch, project.id, 1))
    with Holds(pool).ahead_of().free.in_force(EVERYBODY):
        people = _people(pool, batch)
    plan = answer(people, batch.tasks, pool.links, pool.settings)
    tasks = _tasks(pool, batch, plan)
    figures = {"batch_profit": plan.profit}
    if plan.upper_bound is not None:
        figures["batch_upper_bound"] = plan.upper_bound
    slots = pool.workers.ids.numbers
    for task, staffed in zip(tasks, plan.teams, strict=True):
        pool.seen.add(task.id)
        record = _assign_team(pool, task, {slots[seat.worker]: seat.skills for seat in staffed.team})
        record.figures = {"profit": staffed.profit, **figures}
    projects = {project.id: project for project in batch.tasks}
    for unstaffed in plan.unstaffed:
        project, name = projects[unstaffed.project], _name(batch, unstaffed.project, 1)
        pool.seen.add(name)
        reasons = [Reason("unstaffed", unstaffed.code, None, {"profit": project.profit})]
        status: Status = "unassignable" if unstaffed.code in _IMPOSSIBLE else "refused"
        publish_record(
            pool, name, status, [], unstaffed.skills or list(project.skills), reasons
        ).figures = figures
    if pool.desk and pool.desk.countdown <= 0:
        review_and_trim(pool, pool.desk)


def _assign_team(pool: Pool, task: Task, seats: dict[int, list[str]]) -> Assignment:
    pay_for_task(pool, list(seats))
    ticket = pool.tickets.issue(task, pool.clock.now)
    if pool.desk:
        note_task(pool, pool.desk, ticket)
        pool.desk.doubt()
    return assign(pool, ticket, seats, [])


def _name(batch: Batch, project: str, number: int) -> str:
    return f"{batch.id}/{project}/{number}"


def check_batch(pool: Pool, batch: Batch) -> None:
    """The faults that do not depend on who is free, or on which tasks have ended."""
    for project in batch.tasks:
        place = f"batch {quoted(batch.id)}, project {quoted(project.id)}"
        if len(_name(batch, project.id, TEAMS_PER_BATCH)) > limits.NAME_CHARACTERS:
            raise BadEvent(
                "limit",
                f"{place}: its teams' ids would be past the limit of {limits.NAME_CHARACTERS} characters: "
                "shorten one of the two ids",
            )
        if (name := _name(batch, project.id, 1)) in pool.seen:
            raise _duplicate(pool, batch, name)
        try:
            duration_millis(0 if project.duration is None else project.duration)
        except ValueError as error:
            raise BadEvent("invalid", f"{place}, `duration`: {error}") from None


def _check_unused(pool: Pool, batch: Batch, name: str) -> None:
    if name in pool.seen or name in pool.tickets.live:
        raise _duplicate(pool, batch, name)


def _duplicate(pool: Pool, batch: Batch, name: str) -> BadEvent:
    return BadEvent(
        "duplicate",
        f"batch {quoted(batch.id)} is a duplicate: pool {quoted(pool.name)} has seen the task "
        f"{quoted(name)}; give each batch its own id",
    )


def _people(pool: Pool, batch: Batch) -> list[Person]:
    """Those who have one of the skills, or could link others. Ties go by fee, then by load."""
    workers, grouping = pool.workers, pool.settings.grouping
    wanted = {skill_key(skill) for project in batch.tasks for skill in project.skills}
    linked = () if grouping.compatibility == "none" else pool.links.nodes
    room, load, on_staff = (workers.rows[column].tolist() for column in ("room", "load", "on_staff"))
    ranked = []
    for name, slot in workers.ids.numbers.items():
        profile = workers.profiles[slot]
        if name in linked or not wanted.isdisjoint(profile.skills):
            limit = grouping.load_limit if room[slot] == math.inf else max(0, int(room[slot] // MILLION))
            limit = min(limit, 1) if pool.min_gap else limit
            fee = 0 if on_staff[slot] or pool.everyone else profile.outsourcing_fee
            ranked.append((fee, load[slot], Person(name, profile.skills, limit, fee)))
    return [person for _, _, person in sorted(ranked)]


def _tasks(pool: Pool, batch: Batch, plan: Answer) -> list[Task]:
    """One for each team, once it is sure that the pool can take them all."""
    projects = {project.id: project for project in batch.tasks}
    numbers: Counter[str] = Counter()
    tasks = []
    for staffed in plan.teams:
        project = projects[staffed.project]
        numbers[project.id] += 1
        _check_unused(pool, batch, name := _name(batch, project.id, numbers[project.id]))
        tasks.append(Task(id=name, skills=project.skills, duration=project.duration))
    opened = sum(pool.opens(task) or pool.accept_within > 0 for task in tasks)
    if opened and pool.tickets.open + opened > pool.settings.max_open:
        raise BadEvent(
            "limit",
            f"batch {quoted(batch.id)} would open {opened:,} tasks beside {pool.tickets.open:,}, past "
            f"`max_open` ({pool.settings.max_open:,}): send it again when some are done, or raise that",
        )
    return tasks
