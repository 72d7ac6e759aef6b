"""From a workers file and a task to an opening, or to the reason why no team can do the task."""

import difflib
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from musterd.planning import highs
from musterd.planning.opening import Opening
from musterd.planning.skills import Lists
from musterd_schemas.errors import MusterdError
from musterd_schemas.events import Task, Worker
from musterd_schemas.values import skill_key

_SOLVER_CHECKS = 2_000


class Impossible(MusterdError):
    """No team meets the request. The message names the skill or the constraint."""


class Roll:
    """The workers to choose from. A later row for an id replaces the earlier one."""

    def __init__(self, workers: Iterable[Worker]) -> None:
        self._workers = list({worker.id: worker for worker in workers}.values())
        self._places = {worker.id: place for place, worker in enumerate(self._workers)}
        self._holders: defaultdict[str, dict[int, float]] = defaultdict(dict)
        for place, worker in enumerate(self._workers):
            for skill, level in [*((skill, 1.0) for skill in worker.skills), *(worker.levels or {}).items()]:
                self._holders[skill_key(skill)][place] = level

    def __contains__(self, worker: str) -> bool:
        return worker in self._places

    def __len__(self) -> int:
        return len(self._workers)

    def opening(self, task: Task, cap: int = 0, also: Iterable[str] | None = ()) -> Opening:
        """Open to the skills' holders and to `also`; to everyone if that is None. Raises Impossible."""
        fixed, barred = self._named(task)
        cap = min(filter(None, (cap, task.max_team_size)), default=0)
        if cap and len(fixed) > cap:
            raise Impossible(
                f"{len(fixed)} workers are included, but the team is capped at {cap}: raise the cap"
            )
        spellings: dict[str, str] = {}
        for skill in [*task.skills, *(task.levels or ()), *(task.headcount or ()), *(task.optional or ())]:
            spellings.setdefault(skill_key(skill), skill)
        levels = {skill_key(skill): level for skill, level in (task.levels or {}).items()}
        optional = {*map(skill_key, task.optional or ()), *(key for key in levels if not levels[key])}
        seats = {skill_key(skill): count for skill, count in (task.headcount or {}).items()}

        others = self._places if also is None else also
        held: dict[int, list[int]] = {self._places[worker]: [] for worker in others if worker in self}
        faults = []
        for skill, (key, spelling) in enumerate(spellings.items()):
            holders = [place for place, level in self._holders.get(key, {}).items() if level]
            able = [place for place in holders if self._holders[key][place] >= levels.get(key, 0.0)]
            free = [place for place in able if place not in barred]
            if key not in optional and len(free) < seats.get(key, 1):
                faults.append(self._fault(spelling, seats.get(key, 1), len(holders), len(able), len(free)))
            for place in free:
                held.setdefault(place, []).append(skill)
        if faults:
            raise Impossible("; ".join(faults[:5]) + (f"; and {len(faults) - 5} more" if faults[5:] else ""))

        people = fixed + sorted(held.keys() - barred - set(fixed))
        return Opening(
            skills=list(spellings.values()),
            seats=np.array([seats.get(key, 1) for key in spellings], np.int64),
            required=np.array([key not in optional for key in spellings], np.bool_),
            people=[self._workers[place].id for place in people],
            fees=np.array([self._workers[place].outsourcing_fee or 0.0 for place in people], np.float64),
            start=np.cumsum([0, *(len(held.get(place, ())) for place in people)]),
            held=np.array([skill for place in people for skill in held.get(place, ())], np.int64),
            fixed=len(fixed),
            cap=cap,
        )

    def _named(self, task: Task) -> tuple[list[int], set[int]]:
        for worker in task.include or ():
            if worker not in self:
                raise Impossible(f"{worker!r} is included but is not among the workers: check the id")
            if worker in (task.exclude or ()):
                raise Impossible(f"{worker!r} is both included and excluded: drop one of the two")
        fixed = [self._places[worker] for worker in dict.fromkeys(task.include or ())]
        return fixed, {self._places[worker] for worker in task.exclude or () if worker in self}

    def _fault(self, skill: str, seats: int, holders: int, able: int, free: int) -> str:
        if not holders:
            like = [
                key for key in difflib.get_close_matches(skill_key(skill), self._holders, 2) if key != skill
            ]
            return f"nobody has the skill {skill!r} ({f'is it {like[0]!r}?' if like else 'make it optional'})"
        needs = f"the skill {skill!r} takes {seats} {'person' if seats == 1 else 'people'}, but only"
        if holders < seats:
            return f"{needs} {holders} can do it (lower its headcount)"
        if able < seats:
            return f"{needs} {able} of its {holders} holders can do it at the level asked (lower the level)"
        return f"{needs} {free} of the {able} who can do it would be left (exclude fewer)"


def smallest_team(opening: Opening) -> list[int]:
    """Settles whether the cap can be kept, where a heuristic could not. Raises Impossible if not."""
    count, wanted = len(opening.people), opening.unfilled(range(opening.fixed)) * opening.required
    solver = highs.new_solver(wanted.astype(float), np.full(len(wanted), np.inf))
    is_free = np.arange(count) >= opening.fixed
    highs.add_columns(solver, np.ones(count), is_free.astype(float), Lists(opening.start, opening.held))
    highs.make_whole(solver, _SOLVER_CHECKS)
    solver.run()
    added = np.flatnonzero(np.array(solver.getSolution().col_value) > 0.5)
    team = [*range(opening.fixed), *added.tolist()]
    if len(team) <= opening.cap and opening.is_met_by(team):
        return team
    included = " with the included workers" if opening.fixed else ""
    if highs.is_optimal(solver):
        raise Impossible(
            f"the team is capped at {opening.cap}, but the must-have skills take {len(team)} people"
            f"{included}: raise the cap, or make some skills optional"
        )
    raise Impossible(
        f"no team within the cap of {opening.cap} was found for the must-have skills{included}: raise the cap"
    )
