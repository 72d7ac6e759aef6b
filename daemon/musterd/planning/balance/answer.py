"""A balanced plan in the users' own names."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
from msgspec import Struct

from musterd.planning.balance import balance
from musterd.planning.balance.parts import WHOLE, part, parts_for
from musterd.planning.skills import levels_of, number_skills, one, owners
from musterd_schemas.complaints import quoted
from musterd_schemas.errors import MusterdError
from musterd_schemas.events import Task, Worker
from musterd_schemas.settings import PoolSettings
from musterd_schemas.values import millionths, skill_key

_Need = tuple[str, float]
"""A skill's key and the level asked for."""


class Staffed(Struct):
    """`team` has each member's skills."""

    task: str
    team: dict[str, list[str]]
    uncovered: list[str]


class Scarcest(Struct):
    """The skill with the most work for each of its holders."""

    skill: str
    load: float
    holders: int


class Answer(Struct):
    """No plan goes below `lower_bound`. `fractional_load` is what the LP's shares of tasks reach."""

    max_load: float
    lower_bound: float
    fractional_load: float
    mean_team: float
    scarcest: Scarcest
    notes: list[str]
    loads: dict[str, float]
    teams: list[Staffed]


def answer(workers: Sequence[Worker], tasks: Sequence[Task], settings: PoolSettings, polish: bool) -> Answer:
    """Skills that no team has are left uncovered. Raises MusterdError if that is all of them."""
    needs = list(map(_needs, tasks))
    levels: dict[str, set[float]] = {}
    for key, level in {need for task in needs for need in task}:
        levels.setdefault(key, set()).add(level)
    held = [_held(worker, levels, settings.profile) for worker in workers]
    supply: Counter[_Need] = Counter()
    for own in held:
        supply.update(own)
    known = sorted(need for need, total in supply.items() if total >= WHOLE)
    coverable = set(known)
    staffed = [number for number, task in enumerate(needs) if not coverable.isdisjoint(task)]
    if not staffed:
        lacking = list(dict.fromkeys(skill for task in needs for skill in task.values()))
        raise MusterdError(
            f"no task can be staffed: nobody has any of their skills, such as "
            f"{', '.join(map(quoted, lacking[:5]))}; check that both files spell them alike"
        )
    skills = number_skills(held, [coverable.intersection(needs[number]) for number in staffed])
    parts = np.array([own[need] for own in held for need in sorted(coverable.intersection(own))], np.int64)
    weights = np.array([tasks[number].weight for number in staffed])
    plan = balance(skills, weights, settings.seed, polish, parts_for(skills, parts))

    teams = [
        Staffed(task.id, {}, [skill for need, skill in wanted.items() if need not in coverable])
        for task, wanted in zip(tasks, needs, strict=True)
    ]
    for place, number in enumerate(staffed):
        members = one(plan.teams, place).tolist()
        for need in sorted(coverable.intersection(needs[number])):
            for member in _meeting(need, members, held):
                teams[number].team.setdefault(workers[member].id, []).append(needs[number][need])
    demand = np.bincount(skills.of_task.items, weights[owners(skills.of_task)])
    scarcest = int(np.argmax(demand / np.diff(skills.holders.starts)))
    spelling = next(task[known[scarcest]] for task in needs if known[scarcest] in task)
    return Answer(
        max_load=round(float(plan.loads.max()), 6),
        lower_bound=round(plan.bound.value, 6),
        fractional_load=round(plan.fractional_load, 4),
        mean_team=round(sum(len(each.team) for each in teams) / len(staffed), 4),
        scarcest=Scarcest(spelling, round(float(demand[scarcest]), 6), len(one(skills.holders, scarcest))),
        notes=_notes(workers, tasks, settings, plan.bound.settled),
        loads={w.id: round(load, 6) for w, load in zip(workers, plan.loads.tolist(), strict=True)},
        teams=teams,
    )


def _needs(task: Task) -> dict[_Need, str]:
    """With the task's spelling."""
    levels = {skill_key(skill): level for skill, level in (task.levels or {}).items()}
    needs: dict[_Need, str] = {}
    for skill in (*task.skills, *(task.levels or ()), *(task.headcount or ()), *(task.optional or ())):
        needs.setdefault((skill_key(skill), levels.get(skill_key(skill), 0.0)), skill)
    return needs


def _held(worker: Worker, asked: dict[str, set[float]], profile: str) -> dict[_Need, int]:
    """The worker's part of each need that they can help to meet."""
    return {
        (key, least): own
        for key, level in levels_of(worker).items()
        for least in asked.get(key, ())
        if (own := part(profile, millionths(level), millionths(least)))
    }


def _meeting(need: _Need, members: list[int], held: list[dict[_Need, int]]) -> Iterator[int]:
    """A need goes to its first holders, until it is met."""
    missing = WHOLE
    for member in members:
        if missing > 0 and need in held[member]:
            missing -= held[member][need]
            yield member


def _notes(
    workers: Sequence[Worker], tasks: Sequence[Task], settings: PoolSettings, settled: bool
) -> list[str]:
    fields = ("headcount", "include", "exclude", "max_team_size", "min_coverage")
    ignored = [f for f in fields if getattr(settings, f, 0) or any(getattr(task, f) for task in tasks)]
    ignored += ["capacity"] * any(worker.capacity is not None for worker in workers)
    notes = [f"The plan ignores {', '.join(f'`{field}`' for field in ignored)}."] if ignored else []
    if any(task.optional or 0 in (task.levels or {}).values() for task in tasks):
        notes.append("Optional skills are staffed too: a plan that leaves them out may go below the bound.")
    if not settled:
        notes.append("The LP's steps ran out: the bound holds, but the LP's own may be higher.")
    return notes
