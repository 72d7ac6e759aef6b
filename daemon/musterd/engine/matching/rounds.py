"""Forming the team of a detailed attempt.

A round is a step of the policy and of the team rule, and finds one more person for each skill that wants one.
Only headcounts and levels that add up take more than one round.
"""

from typing import TYPE_CHECKING

import numpy as np

from musterd.cover.candidates import Tasks
from musterd.engine.jobs import enter_move, make_job, run_policy, single_arrays
from musterd.engine.pool import Pool
from musterd.teams.choice import Context, form_by
from musterd.teams.demands import Demand, progress
from musterd.teams.single import one_task
from musterd_schemas import limits

if TYPE_CHECKING:
    from musterd.engine.matching.detailed import DetailedAttempt

_ROUNDS = 10 * limits.HEADCOUNT


def form_team(attempt: "DetailedAttempt") -> dict[str, float] | None:
    """Add to `attempt.team`. Returns the team rule's figures, if it has any."""
    pool, given = attempt.pool, len(attempt.team)
    if not attempt.demands:
        return None
    wanted = [demand for demand in attempt.wanted if demand not in attempt.capped]
    periods = float(pool.pays_by_task and not attempt.ticket.started)
    figures, rounds = None, 0
    while rounds < _ROUNDS:
        asks = [(entry[0], level) for entry in attempt.supplies(wanted) if (level := attempt.ask(*entry))]
        if rounds and not asks:
            break
        size = len(attempt.team)
        figures = _round(attempt, asks, periods, firing=not rounds) or figures
        pool.draft.salary += int(periods) * pool.payroll
        periods, rounds = 0.0, rounds + 1
        if len(attempt.team) == size or (attempt.cap and len(attempt.team) > 4 * attempt.cap):
            break
    if (rounds > 1 or pool.spares_staff) and hasattr(pool.rule, "form"):
        _drop_redundant(attempt, given, attempt.demands)
    if attempt.cap and _keep_within_cap(attempt, given):
        return None
    return figures


def _round(
    attempt: "DetailedAttempt", asks: list[tuple[Demand, int]], periods: float, firing: bool
) -> dict[str, float] | None:
    pool = attempt.pool
    single, figures = single_arrays(pool, len(asks)), None
    fee_periods = pool.fee_periods(attempt.ticket.task)
    job = make_job(
        pool, _one_task(pool, asks), 1, periods, attempt.weight, firing=firing, fee_periods=fee_periods
    )
    # The policy never sees an optional skill, so none causes a hire or a fee.
    required = [ask for ask in asks if not ask[0].optional]
    pool.steps += bool(required)
    moves = run_policy(
        pool, job if len(required) == len(asks) else job._replace(tasks=_one_task(pool, required))
    )
    if hasattr(pool.rule, "form"):
        pool.rule.form(job, single.teams)
    else:
        figures = form_by(pool.rule.choose, _context(attempt, asks), job, single.teams).figures
    for move in moves:
        enter_move(pool, move)
    for slot in single.team():
        attempt.add(slot)
    return figures


def _one_task(pool: Pool, asks: list[tuple[Demand, int]]) -> Tasks:
    return one_task(
        [pool.workers.skills.numbers[demand.key] for demand, _ in asks], [level for _, level in asks]
    )


def _context(attempt: "DetailedAttempt", asks: list[tuple[Demand, int]]) -> Context:
    pool = attempt.pool
    return Context(
        task=attempt.ticket.task,
        settings=pool.settings,
        workers=pool.workers,
        links=pool.links,
        scores=pool.scores,
        key=(pool.key + pool.steps * 0x9E3779B97F4A7C15) % 2**63,
        skills=[demand.key for demand, _ in asks],
        optional=np.array([demand.optional for demand, _ in asks], bool),
        members=list(attempt.team),
        room=max((attempt.cap or limits.SKILLS_PER_TASK) - len(attempt.team), 0),
        cache=pool.cache,
    )


def _drop_redundant(attempt: "DetailedAttempt", given: int, demands: list[Demand]) -> None:
    """Drop those without whom the demands are met as well, the dearest first. The first `given` stay."""

    def shares(levels: list[dict[str, int]], among: list[Demand]) -> list[float]:
        return [progress(demand, levels, attempt.profile).share(demand) for demand in among]

    for slot in attempt.pool.dearest_first(attempt.team[given:]):
        place = attempt.team.index(slot)
        held = [demand for demand in demands if demand.key in attempt.levels[place]]
        if shares(attempt.levels[:place] + attempt.levels[place + 1 :], held) == shares(attempt.levels, held):
            del attempt.team[place], attempt.levels[place]


def _keep_within_cap(attempt: "DetailedAttempt", given: int) -> bool:
    """Fall back on the climbed team if the rounds gave one too large, or a worse one. True if it changed."""
    required, before = [demand for demand in attempt.demands if not demand.optional], list(attempt.team)
    if len(attempt.team) > attempt.cap:
        _drop_redundant(attempt, given, required)
    if attempt.climbed is not None:
        climbed = attempt.levels[:given] + [attempt.levels_of(slot) for slot in attempt.climbed]
        if len(attempt.team) > attempt.cap or attempt.score(climbed) > attempt.score(attempt.levels):
            attempt.team[given:], attempt.levels = attempt.climbed, climbed
    return attempt.team != before
