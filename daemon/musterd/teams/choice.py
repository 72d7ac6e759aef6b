"""The seam for rules that choose in Python, one task at a time."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from musterd.cover.job import OUTSOURCE, Job
from musterd.teams.steps import Teams, close_step, open_step
from musterd_schemas.events import Task
from musterd_schemas.settings import PoolSettings
from musterd_state.arrays import Ints
from musterd_state.kernels import kernel
from musterd_state.links import Links
from musterd_state.scores import Scores
from musterd_state.workers import Workers


class Context(NamedTuple):
    """A worker is known by a slot, which indexes `workers.ids.names`, `.rows` and `.profiles`."""

    task: Task
    settings: PoolSettings
    workers: Workers
    links: Links
    scores: Scores
    key: int
    """Differs by seed, pool and step. All randomness comes from it."""
    skills: list[str]
    """The keys of the skills to cover now: all of the task's, or what an earlier round or a decline left."""
    optional: NDArray[np.bool_]
    """By skill."""
    members: list[int]
    """On the team already."""
    room: int
    """How many more the size cap allows."""
    cache: dict[str, Any]
    """The pool's own, for what a rule derives from the above. It is not stored."""


class Choice(NamedTuple):
    """A rule chooses from `staff`. They must hold every `needed` skill, and may be more than it takes."""

    context: Context
    staff: Ints
    """The staff who are available and hold one of the skills, at the level asked for."""
    holds: NDArray[np.bool_]
    """By place in `staff`, then by skill."""
    needed: NDArray[np.bool_]
    """By skill: not optional, and held by one of `staff`."""
    freelancers: list[int]
    """The policy's choice for the skills that no staff hold."""


class Chosen(NamedTuple):
    """Each skill goes to its first holder. One who is first for none is there for all that they hold."""

    staff: list[int]
    figures: dict[str, float] | None = None
    """Published with the assignment."""


def form_by(choose: Callable[[Choice], Chosen], context: Context, job: Job, teams: Teams) -> Chosen:
    """For a job of one task. The rule is asked even if there is no staff to choose from."""
    _open(job, teams)
    problem, skills = job.problem, np.arange(len(context.skills))
    count = int(problem.sizes["offers"][0])
    staff = problem.offers["worker"][:count].copy()
    holds = (problem.masks[skills >> 6, :count].T >> (skills & 63) & 1).astype(bool)
    moves = job.plan.moves[: job.plan.size[0]]
    freelancers = moves["worker"][moves["kind"] == OUTSOURCE].tolist()
    choice = Choice(context, staff, holds, holds.any(axis=0) & ~context.optional, freelancers)
    answer = choose(choice)
    chosen = [int(np.flatnonzero(staff == slot)[0]) for slot in dict.fromkeys(answer.staff)]
    if (choice.needed & ~holds[chosen].any(axis=0)).any():
        raise AssertionError(f"the team rule {context.settings.team} left a needed skill uncovered")
    chosen = _within(len(problem.chosen), chosen, holds)
    problem.chosen[: len(chosen)] = chosen
    problem.sizes["chosen"] = len(chosen)
    _close(job, teams)
    return answer


def _within(limit: int, chosen: list[int], holds: NDArray[np.bool_]) -> list[int]:
    """Past the limit, only the first holder of each skill stays."""
    if len(chosen) <= limit:
        return chosen
    return [chosen[place] for place in np.unique(holds[chosen].argmax(axis=0))]


@kernel
def _open(job: Job, teams: Teams) -> None:
    open_step(job, teams, 0)


@kernel
def _close(job: Job, teams: Teams) -> None:
    close_step(job, teams, 0)
