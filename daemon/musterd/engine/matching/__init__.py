"""An attempt checks whether a task could be staffed now, without changing the pool, and then staffs it."""

from musterd.engine.matching.detailed import DetailedAttempt
from musterd.engine.matching.favourites import FavouriteAttempt, with_favourites
from musterd.engine.matching.fixed_roster import NextInLineAttempt, OneSkillAttempt
from musterd.engine.matching.patience import PatientAttempt, awaiting_staff
from musterd.engine.matching.usual import UsualAttempt
from musterd.engine.pool import Pool
from musterd_state.availability import slots_of
from musterd_state.ticket import Ticket, asks_usual

Attempt = (
    UsualAttempt | OneSkillAttempt | NextInLineAttempt | DetailedAttempt | FavouriteAttempt | PatientAttempt
)


def attempt_at(pool: Pool, ticket: Ticket) -> Attempt:
    if pool.witness:
        pool.witness(pool, ticket)
    task, weight = ticket.task, ticket.weight
    skills, free = task.skills, pool.workers.sets.free[weight]
    attempt: Attempt
    if not (ticket.is_usual and pool.has_usual_rule):
        attempt = (ticket.declines and _next_in_line(pool, ticket, free)) or DetailedAttempt(pool, ticket)
    elif len(skills) != 1:
        attempt = UsualAttempt(pool, skills, weight, free)
    else:
        who, if_free, if_not = pool.kept.get((skills[0], weight)) or _keep_cases(pool, skills, weight)
        attempt = if_free if who & free else if_not
    if ticket.is_patient:
        covered = attempt.covered if isinstance(attempt, DetailedAttempt) else ()
        if patient := awaiting_staff(pool, ticket, attempt.shortage, covered):
            return patient
    if task.affinity or task.prefer or ticket.former:
        return with_favourites(pool, ticket, attempt, free) or attempt
    return attempt


def _next_in_line(pool: Pool, ticket: Ticket, free: int) -> NextInLineAttempt | None:
    skills = ticket.task.skills
    if ticket.team or len(skills) != 1 or not (pool.has_usual_rule and asks_usual(ticket.task)):
        return None
    who, if_free, _ = pool.kept.get((skills[0], ticket.weight)) or _keep_cases(pool, skills, ticket.weight)
    declined = pool.workers.sets.named(ticket.barred)
    if isinstance(if_free, OneSkillAttempt) and who & free & ~declined:
        return NextInLineAttempt(if_free, list(slots_of(declined)))
    return None


def _keep_cases(pool: Pool, skills: list[str], weight: int) -> tuple[int, Attempt, Attempt]:
    """Tasks of one skill are most of a desk's, and fall into two cases. So their attempts are used again."""
    skill = pool.workers.sets.spelt[skills[0]]
    who = skill.holders
    is_simple = who and pool.takes_turns and pool.has_fixed_roster
    if_free = OneSkillAttempt(pool, skill) if is_simple else UsualAttempt(pool, skills, weight, who)
    return pool.keep((skills[0], weight), (who, if_free, UsualAttempt(pool, skills, weight, 0)))
