"""From the engine's choice to the opening that the social and quality solvers take."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from musterd.planning.opening import Opening
from musterd.teams.choice import Choice
from musterd_schemas.values import MILLION, skill_key
from musterd_state.arrays import Ints


def opening_of(choice: Choice) -> tuple[Opening, Ints]:
    """The opening, and the slot of each of its people. Its first skills are those of the choice.

    Members and freelancers are fixed, and the staff follow in their order.
    """
    context, workers = choice.context, choice.context.workers
    skills, seats, fixed_held = _fixed_seats(choice)
    slots = np.concatenate([np.array([*context.members, *choice.freelancers], np.int64), choice.staff])
    required = np.zeros(len(skills), np.bool_)
    required[: len(context.skills)] = choice.offered & ~context.optional
    starts = np.cumsum([0, *map(len, fixed_held)])
    opening = Opening(
        skills=skills,
        seats=seats,
        required=required,
        people=_Ids(workers.ids.names, slots),
        fees=workers.rows["outsourcing_fee"][slots] / MILLION,
        start=np.concatenate([starts[:-1], starts[-1] + choice.start]),
        held=np.concatenate(
            [np.array([skill for own in fixed_held for skill in own], np.int64), choice.held]
        ),
        fixed=len(fixed_held),
        cap=max(len(context.members) + context.room, len(fixed_held), 1),
    )
    return opening, slots


class _Ids(Sequence[str]):
    """Looked up when asked for: of thousands of candidates, a solver names only the few that it chooses."""

    def __init__(self, names: list[str], slots: Ints) -> None:
        self._names, self._slots = names, slots

    def __len__(self) -> int:
        return len(self._slots)

    def __getitem__(self, place: Any) -> Any:
        return self._names[self._slots[place]]

    def __iter__(self) -> Iterator[str]:
        return map(self._names.__getitem__, self._slots.tolist())


def _fixed_seats(choice: Choice) -> tuple[list[str], Ints, list[list[int]]]:
    """The skills, their seats, and the skills in which each member and freelancer counts.

    Where the staff are asked for a skill, it takes one of them on top of the members who have it.
    """
    context, task = choice.context, choice.context.task
    places = {key: place for place, key in enumerate(context.skills)}
    for skill in [*task.skills, *(task.levels or ()), *(task.headcount or ()), *(task.optional or ())]:
        places.setdefault(skill_key(skill), len(places))
    asked = np.zeros(len(places), np.bool_)
    asked[: len(context.skills)] = choice.offered
    wanted = np.ones(len(places), np.int64)
    for skill, headcount in (task.headcount or {}).items():
        wanted[places[skill_key(skill)]] = headcount
    taken, held = np.zeros(len(places), np.int64), []
    for slot in [*context.members, *choice.freelancers]:
        own = [places[key] for key in context.workers.profiles[slot].skills if key in places]
        held.append([skill for skill in own if not asked[skill] or slot in context.members])
        taken[held[-1]] += 1
    return list(places), np.where(asked, taken + 1, np.clip(taken, 1, wanted)), held
