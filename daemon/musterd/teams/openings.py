"""From the engine's choice to the opening that the social and quality solvers take."""

import numpy as np

from musterd.planning.opening import Opening
from musterd.teams.choice import Choice
from musterd_schemas.values import MILLION, skill_key
from musterd_state.arrays import Ints


def opening_of(choice: Choice, guest: int | None = None) -> tuple[Opening, Ints]:
    """The opening, and the slot of each of its people. Its first skills are those of the choice.

    Members and freelancers are fixed, and so is `guest`, a place in `staff`. The rest of the staff follow,
    the least loaded first.
    """
    context, workers = choice.context, choice.context.workers
    skills, seats, fixed_held = _fixed_seats(choice)
    order = np.lexsort((choice.staff, workers.rows["load"][choice.staff]))
    if guest is not None:
        order = np.append(guest, order[order != guest])
    slots = np.concatenate([[*context.members, *choice.freelancers], choice.staff[order]]).astype(np.int64)
    holder, held = np.divmod(np.flatnonzero(choice.holds[order]), max(1, len(context.skills)))
    required = np.zeros(len(skills), np.bool_)
    required[: len(context.skills)] = choice.needed
    sizes = np.concatenate([[0, *map(len, fixed_held)], np.bincount(holder, minlength=len(order))])
    opening = Opening(
        skills=skills,
        seats=seats,
        required=required,
        people=list(map(workers.ids.names.__getitem__, slots.tolist())),
        fees=workers.rows["outsourcing_fee"][slots] / MILLION,
        start=np.cumsum(sizes),
        held=np.concatenate([np.array([skill for own in fixed_held for skill in own], np.int64), held]),
        fixed=len(fixed_held) + (guest is not None),
        cap=max(len(context.members) + context.room, len(fixed_held), 1),
    )
    return opening, slots


def _fixed_seats(choice: Choice) -> tuple[list[str], Ints, list[list[int]]]:
    """The skills, their seats, and the skills in which each member and freelancer counts.

    Where the staff are asked for a skill, it takes one of them on top of the members who have it.
    """
    context, task = choice.context, choice.context.task
    places = {key: place for place, key in enumerate(context.skills)}
    for skill in [*task.skills, *(task.levels or ()), *(task.headcount or ()), *(task.optional or ())]:
        places.setdefault(skill_key(skill), len(places))
    asked = np.zeros(len(places), np.bool_)
    asked[: len(context.skills)] = choice.holds.any(axis=0)
    wanted = np.ones(len(places), np.int64)
    for skill, headcount in (task.headcount or {}).items():
        wanted[places[skill_key(skill)]] = headcount
    taken, held = np.zeros(len(places), np.int64), []
    for slot in [*context.members, *choice.freelancers]:
        own = [places[key] for key in context.workers.profiles[slot].skills if key in places]
        held.append([skill for skill in own if not asked[skill] or slot in context.members])
        taken[held[-1]] += 1
    return list(places), np.where(asked, taken + 1, np.clip(taken, 1, wanted)), held
