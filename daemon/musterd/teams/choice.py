"""The seam for rules that choose in Python, one task at a time."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from musterd.cover.bits import lowest_bit
from musterd.cover.job import OUTSOURCE, Job
from musterd.cover.problem import Problem
from musterd.teams.steps import Teams, close_step, open_step
from musterd_schemas.events import Task
from musterd_schemas.settings import PoolSettings
from musterd_state.arrays import Ints
from musterd_state.kernels import hot_kernel, kernel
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
    """A rule chooses from `staff`. They must hold every needed skill, and may be more than it takes."""

    context: Context
    staff: Ints
    """The staff who are available and hold one of the skills at the level asked, the least loaded first."""
    start: Ints
    held: Ints
    """The one at place `p` in `staff` holds the skills `held[start[p] : start[p + 1]]`."""
    offered: NDArray[np.bool_]
    """By skill: held by one of `staff`. Unless it is optional, it is needed."""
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
    problem = job.problem
    offers = problem.offers[: problem.sizes["offers"][0]]
    ranks = problem.ranks[offers["worker"]] * problem.sizes["is_ranked"][0]
    order = np.lexsort((ranks, offers["cost"]))
    staff, start = offers["worker"][order], np.zeros(len(order) + 1, np.int64)
    masks = problem.masks[: problem.sizes["words"][0], : len(order)]
    held = np.empty(int(np.bitwise_count(masks.view(np.uint64)).sum()), np.int64)
    _list_held(problem, order, start, held)
    offered = np.bincount(held, minlength=len(context.skills)) > 0
    moves = job.plan.moves[: job.plan.size[0]]
    freelancers = moves["worker"][moves["kind"] == OUTSOURCE].tolist()
    answer = choose(Choice(context, staff, start, held, offered, freelancers))

    places = [int((staff == slot).argmax()) for slot in dict.fromkeys(answer.staff)]
    first_holder = np.full(len(context.skills), -1)
    for place in reversed(places):
        first_holder[held[start[place] : start[place + 1]]] = place
    if (offered & ~context.optional & (first_holder < 0)).any():
        raise AssertionError(f"the team rule {context.settings.team} left a needed skill uncovered")
    if len(places) > len(problem.chosen):
        places = [place for place in places if place in first_holder]
    chosen = order[places]
    problem.chosen[: len(chosen)] = chosen
    problem.sizes["chosen"] = len(chosen)
    _close(job, teams)
    return answer


@kernel
def _list_held(problem: Problem, order: Ints, start: Ints, held: Ints) -> None:
    count = 0
    for place in range(len(order)):
        for word in range(problem.sizes[0].words):
            mask = problem.masks[word, order[place]]
            while mask:
                held[count] = word * 64 + lowest_bit(mask)
                mask &= mask - 1
                count += 1
        start[place + 1] = count


@hot_kernel
def _open(job: Job, teams: Teams) -> None:
    open_step(job, teams, 0)


@hot_kernel
def _close(job: Job, teams: Teams) -> None:
    close_step(job, teams, 0)
