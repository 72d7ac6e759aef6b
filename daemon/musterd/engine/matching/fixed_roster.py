"""Where the policy never hires, the kernels' arguments hardly change, so they are put together only once."""

from collections.abc import Collection
from typing import Any

from musterd.cover.job import Job
from musterd.engine.jobs import make_job, single_arrays
from musterd.engine.pool import Pool
from musterd.engine.tasks.assignments import assign
from musterd.teams.one_skill import best_holder
from musterd.teams.single import Single
from musterd_state.arrays import view
from musterd_state.availability import Spelt
from musterd_state.ticket import Ticket
from musterd_state.worker_rows import BARRED, FREE

_NONE: list[str] = []


class OneSkillAttempt:
    """For a task of one skill that somebody free has."""

    __slots__ = ("_counts", "_fairness", "_holders", "_index", "_number", "_spellings")
    shortage = None

    def __init__(self, pool: Pool, skill: Spelt) -> None:
        self._spellings, self._holders, self._number = [skill.spelling], skill.holders, skill.number
        self._index, self._counts = pool.workers.index, single_arrays(pool, 1).teams.counts
        self._fairness = float(pool.settings.fairness_percent)

    def start(self, pool: Pool, ticket: Ticket) -> None:
        weight = ticket.weight
        free = self._holders & pool.workers.sets.free[weight]
        if free.bit_count() == 1:
            slot = free.bit_length() - 1
        else:
            slot = best_holder(self._index, self._counts, self._number, weight, pool.everyone, self._fairness)
        pool.steps += 1
        if pool.pays_by_task and not ticket.started:
            pool.draft.salary += pool.workers.payroll
        assign(pool, ticket, {slot: self._spellings}, _NONE)


class NextInLineAttempt:
    """For such a task after its one member has declined it, as whenever an offer lapses."""

    __slots__ = ("_attempt", "_declined")
    shortage = None

    def __init__(self, attempt: OneSkillAttempt, declined: list[int]) -> None:
        self._attempt, self._declined = attempt, declined

    def start(self, pool: Pool, ticket: Ticket) -> None:
        marks = pool.workers.columns.mark
        for slot in self._declined:
            marks[slot] = BARRED
        self._attempt.start(pool, ticket)
        for slot in self._declined:
            marks[slot] = FREE


def form_from_fixed_roster(pool: Pool, skills: Collection[int], weight: int, is_covered: bool) -> list[int]:
    """The team's slots. The policy is asked unless the free staff cover all the skills."""
    key = len(skills), weight, pool.takes_turns
    job, single, moves = pool.kept.get(key) or pool.keep(key, _job(pool, skills, weight))
    single.task(skills)  # It fills the arrays that the job has.
    moves[0] = 0
    if not is_covered:
        pool.policy.plan(job, pool.scratch)
    pool.rule.form(job, single.teams)
    return single.team()


def _job(pool: Pool, skills: Collection[int], weight: int) -> tuple[Job, Single, Any]:
    """Its step and prices grow stale, but only policies that hire read those."""
    single = single_arrays(pool, len(skills))
    job = make_job(pool, single.task(skills), 1, 0.0, weight)
    return job, single, view(job.plan.size)
