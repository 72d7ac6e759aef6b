"""An attempt checks whether a task could be staffed now, without changing the pool, and then staffs it."""

from musterd.engine.matching.detailed import DetailedAttempt
from musterd.engine.matching.usual import OneSkillAttempt, UsualAttempt
from musterd.engine.pool import Pool
from musterd_schemas.values import skill_key
from musterd_state.ticket import Ticket

Attempt = UsualAttempt | OneSkillAttempt | DetailedAttempt

_KEPT = 1_024
"""Attempts in a pool."""


def attempt_at(pool: Pool, ticket: Ticket) -> Attempt:
    if pool.witness:
        pool.witness(pool, ticket)
    if not (ticket.is_usual and pool.has_usual_rule):
        return DetailedAttempt(pool, ticket)
    skills, weight = ticket.task.skills, ticket.weight
    free = pool.workers.sets.free[weight]
    if len(skills) != 1:
        return UsualAttempt(pool, skills, weight, free)
    who, if_free, if_not = pool.attempts.get((skills[0], weight)) or _keep_cases(pool, skills, weight)
    attempt: Attempt = if_free if who & free else if_not
    return attempt


def _keep_cases(pool: Pool, skills: list[str], weight: int) -> tuple[int, Attempt, Attempt]:
    """Tasks of one skill are most of a desk's, and fall into two cases. So their attempts are used again."""
    if len(pool.attempts) >= _KEPT:
        pool.attempts.clear()
    who = pool.workers.sets.holders[skill_key(skills[0]), 1]
    is_simple = who and pool.takes_turns and (pool.everyone or not pool.policy.hires)
    if_free = OneSkillAttempt(pool, skills, who) if is_simple else UsualAttempt(pool, skills, weight, who)
    cases = pool.attempts[skills[0], weight] = who, if_free, UsualAttempt(pool, skills, weight, 0)
    return cases
