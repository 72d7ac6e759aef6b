"""What a waiting task must have before it can start, in the terms of the queue's index."""

import operator
from collections.abc import Hashable

import msgspec

from musterd.teams.demands import demands_of
from musterd.teams.levels import MAXIMUM, PROFILES
from musterd_schemas.events import Task
from musterd_schemas.settings import PoolSettings
from musterd_schemas.values import skill_key
from musterd_state.availability import Want
from musterd_state.queue import Need
from musterd_state.ticket import Ticket

_details = operator.attrgetter(
    "min_coverage", "include", "exclude", "levels", "headcount", "optional", "max_team_size"
)


def key_of(ticket: Ticket) -> Hashable:
    """Equal for tickets of which either can start if the other can."""
    task = ticket.task
    skills = skill_key(task.skills[0]) if len(task.skills) == 1 else frozenset(map(skill_key, task.skills))
    key: Hashable = (skills, ticket.weight, task.duration is None, ticket.waived)
    if ticket.is_patient or task.steps or task.accept_within is not None:
        key = key, ticket.is_patient, ticket.has_steps, task.accept_within
    if ticket.is_usual:
        return key
    details = (_details(task), ticket.lacking, sorted(ticket.barred), ticket.team, ticket.state)
    named = ticket.summoned, ticket.placed
    return key, named, msgspec.json.encode(details)


def size_cap(task: Task, settings: PoolSettings) -> int:
    """0 if there is none."""
    return min((cap for cap in (task.max_team_size, settings.max_team_size) if cap), default=0)


def need_of(ticket: Ticket, settings: PoolSettings) -> Need:
    task, profile, cap = ticket.task, PROFILES[settings.profile], size_cap(ticket.task, settings)
    required = sorted(
        (
            d
            for d in demands_of(task)
            if not d.optional and (ticket.lacking is None or d.key in ticket.lacking)
        ),
        key=lambda demand: demand.key,
    )
    awaited = [demand for demand in required if demand.key not in ticket.waived]
    barred = frozenset([*ticket.barred, *(member.worker for member in ticket.team)])
    included = sorted(ticket.included)
    seats = sum(demand.people for demand in awaited) + len(included)
    levels_add_up = profile != MAXIMUM and any(demand.level > 1 for demand in awaited)
    is_exact = not (levels_add_up or (ticket.team and task.headcount) or 0 < cap < seats + len(ticket.team))
    skills = tuple((demand.key, demand.floor(profile)) for demand in awaited)
    is_one_person = cap == 1 and not (ticket.waived or included or levels_add_up or task.headcount)
    if is_one_person:
        wants = [Want(skills, 1, barred)] if skills else []
    else:
        people = (1 if ticket.team else demand.people for demand in awaited)
        wants = [Want((skill,), count, barred) for skill, count in zip(skills, people, strict=True)]
    # Somebody who is included is paid in any case, and may bring any of the skills.
    if is_patient := ticket.is_patient and not included:
        wants = [want._replace(staff_for=ticket.weight) for want in wants]
    staff = tuple(wants) if is_patient else ()
    if task.min_coverage is not None or settings.busy == "partial":
        wants, is_exact = [], False
    elif is_one_person:
        seats, is_exact = 1, True
    else:
        anything = tuple(sorted((demand.key, 1) for demand in demands_of(task))) if included else ()
        wants += [Want(anything, any_skill=True, named=name) for name in included]
    if required and not (wants or ticket.team or included):
        wants = [Want(tuple((demand.key, 1) for demand in required), 1, barred, any_skill=True)]
        is_exact = False
    keys = frozenset(demand.key for demand in awaited)
    known, waives = keys if is_exact else frozenset[str](), bool(ticket.waived)
    return Need(
        tuple(wants or [Want(())]), ticket.weight, max(seats, 1), keys, known, is_exact, waives, staff
    )
