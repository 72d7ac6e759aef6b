"""A job for the kernels of a pool's policy and team rule, and the moves that they make."""

from typing import Any

from musterd.cover.candidates import Tasks
from musterd.cover.cheapest import GREEDY
from musterd.cover.job import FIRE, OUTSOURCE, Job, Terms
from musterd.cover.scratch import Scratch
from musterd.engine.pool import Pool
from musterd.engine.records import draft_move
from musterd.staffing.reasons import reason
from musterd.teams.single import Single, one_task
from musterd_state.arrays import view
from musterd_state.worker_rows import FREE, KEPT

_NO_SKILLS = one_task([], [])
_make: Any = tuple.__new__
"""Makes a named tuple in a third of the time."""


def reserve(pool: Pool, widest: int, skills: int) -> None:
    """Make room for a job whose tasks have so many skills: the widest of them, and all together."""
    pool.scratch.reserve(len(pool.workers.rows), len(pool.workers.skills.names), widest, skills)


def single_arrays(pool: Pool, skills: int) -> Single:
    """The arrays for a job of one task with so many skills."""
    if skills > pool.reserved:
        reserve(pool, skills, skills + 2)
        pool.reserved = skills
    return pool.scratch.extra(Single)


def make_job(
    pool: Pool,
    tasks: Tasks,
    count: int,
    periods: float,
    weight: int,
    load: float = 0.0,
    firing: bool = True,
    fee_periods: float = 1.0,
) -> Job:
    """Room must have been made for it. See `Terms` for the arguments."""
    scratch, workers = pool.scratch, pool.workers
    if workers.prices is not pool.prices:
        pool.prices, pool.standing = workers.prices, _standing_terms(pool)
    scratch.plan.size[0] = 0
    terms = (count, pool.steps, periods, float(weight), load, firing, pool.takes_turns, pool.tickets.open)
    parts = (
        _make(Terms, (*terms, pool.hired_by, fee_periods, *pool.standing)),
        workers.index,
        tasks,
        scratch.plan,
        scratch.found,
        scratch.problem,
    )
    return _make(Job, parts)  # type: ignore[no-any-return]


def _standing_terms(pool: Pool) -> tuple[Any, ...]:
    """The rest of `Terms`, which change only with the settings or the prices."""
    workers, settings, fairness = pool.workers, pool.settings, float(pool.settings.fairness_percent)
    return (
        not workers.load_is_open,
        pool.key,
        len(workers),
        len(workers.skills),
        *workers.prices,
        GREEDY if settings.cover == "greedy" else settings.cover_steps,
        pool.everyone,
        -1.0 if pool.policy.binding and not fairness else fairness,
    )


def run_policy(pool: Pool, job: Job) -> list[tuple[Any, ...]]:
    """Run the policy. Returns its hires and fires, as rows of `MOVE`."""
    if pool.everyone:
        return []
    pool.policy.plan(job, pool.scratch)
    if not pool.policy.hires:
        return []
    sizes, kinds = pool.scratch.extra(_plan_views)
    return [job.plan.moves[at].item() for at in range(sizes[0]) if kinds[at] != OUTSOURCE]


def idle_step(pool: Pool, periods: float = 0.0) -> None:
    """A step without skills to cover, in which the policy can only fire."""
    single_arrays(pool, 0)
    for move in run_policy(pool, make_job(pool, _NO_SKILLS, 1, periods, weight=0)):
        pool.workers.rows["on_staff"][move[2]] = False
        enter_move(pool, move)
    pool.draft.salary += int(periods) * pool.payroll


def enter_move(pool: Pool, move: tuple[Any, ...]) -> None:
    """Draft a hire or fire that the kernels have made."""
    _, kind, slot, number, figure, threshold = move
    workers = pool.workers
    profile, why = workers.profiles[slot], reason(number, workers.ids.names[slot], figure, threshold)
    workers.count_staff(slot, -1 if kind == FIRE else 1)
    if workers.staff_only:
        workers.refresh(slot)
    pool.is_restaffed |= bool(workers.staff_only or pool.tickets.queue.line_at)
    draft_move(pool, slot, why, profile.severance if kind == FIRE else profile.hiring_fee)


def pay_for_task(pool: Pool, team: list[int]) -> None:
    """The policy's step, for a task whose team has been chosen without it."""
    marks = pool.workers.rows["mark"]
    marks[team] = KEPT  # so that the policy does not fire them
    idle_step(pool, periods=float(pool.pays_by_task))
    marks[team] = FREE


def _plan_views(scratch: Scratch) -> tuple[Any, Any]:
    return view(scratch.plan.size), view(scratch.plan.moves["kind"])
