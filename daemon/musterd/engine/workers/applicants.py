"""Hiring an applicant for a task that cannot do without one."""

from musterd.engine.pool import Pool
from musterd.engine.workers.moves import make_move
from musterd.engine.workers.standing import vacancies
from musterd.teams.demands import demands_of
from musterd.teams.levels import PROFILES
from musterd_schemas.outputs import Reason
from musterd_schemas.values import MILLION
from musterd_state.availability import slots_of
from musterd_state.ticket import Ticket


def recruit(pool: Pool, ticket: Ticket) -> bool:
    """Hire one, if a skill needs it. True if somebody was hired or advised.

    A desk's reviews weigh waiting against salaries, so there it must be a skill that nobody else has. The
    published policies know no waiting, and hire for a skill that nobody free has.
    """
    workers, sets = pool.workers, pool.workers.sets
    applicants = sets.applicants()
    others = sets.able[ticket.weight] & ~applicants if pool.desk else sets.free[ticket.weight]
    task = ticket.task
    if (
        ticket.is_usual
        and not ticket.declines
        and all(sets.spelt[skill].holders & others for skill in task.skills)
    ):
        return False
    if not applicants or vacancies(pool) <= 0 or pool.is_crowded(ticket):
        return False
    profile = PROFILES[pool.settings.profile]
    advised = sets.named(pool.advice) & applicants
    team = sets.named(member.worker for member in ticket.team)
    barred = sets.named(ticket.barred)
    for demand in demands_of(task):
        holders = sets.holders[demand.key, demand.floor(profile)] & ~barred
        is_wanted = not demand.optional and (ticket.lacking is None or demand.key in ticket.lacking)
        if is_wanted and (holders & (others | advised | team)).bit_count() < demand.people:
            rows = workers.rows
            offers = [
                (rows["hiring_fee"][slot], rows["salary"][slot], slot)
                for slot in slots_of(holders & applicants & ~advised)
                if rows["capacity"][slot] >= ticket.weight
                and not (rows["pinned"][slot] or rows["away"][slot])
            ]
            if offers:
                fee = {"hiring_fee": workers.profiles[slot := min(offers)[2]].hiring_fee / MILLION}
                make_move(pool, Reason("hire", "skill_needed", workers.ids.names[slot], fee))
                return True
    return False


def recruit_all(pool: Pool, ticket: Ticket) -> None:
    while pool.recruits and recruit(pool, ticket):
        pass


def recruit_for_queue(pool: Pool) -> bool:
    return any(recruit(pool, line.first) for line in pool.tickets.queue.lines())
