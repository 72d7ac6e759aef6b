"""Who is taken first if free: a task's last team, those whom it prefers, and those of its affinity."""

from typing import TYPE_CHECKING

from musterd.engine.matching.detailed import DetailedAttempt, Favourite
from musterd.engine.pool import Pool
from musterd.engine.tasks.assignments import assign
from musterd.teams.demands import spellings_of
from musterd_schemas.outputs import Reason
from musterd_state.ticket import Ticket

if TYPE_CHECKING:
    from musterd.engine.matching import Attempt

_NONE: list[str] = []


class FavouriteAttempt:
    """For the usual task, where the first favourite can do it all and the policy has nothing to decide."""

    __slots__ = ("_favourite",)
    shortage = None

    def __init__(self, favourite: Favourite) -> None:
        self._favourite = favourite

    def start(self, pool: Pool, ticket: Ticket) -> None:
        (slot, code, _), skills = self._favourite, ticket.task.skills
        pool.steps += 1
        pool.doubt()
        if pool.pays_by_task and not ticket.started:
            pool.draft.salary += pool.workers.payroll
        seats = {slot: skills if len(skills) == 1 else list(spellings_of(ticket.task).values())}
        assign(pool, ticket, seats, _NONE, [Reason("choose", code, pool.workers.ids.names[slot])])


def with_favourites(
    pool: Pool, ticket: Ticket, attempt: "Attempt", free: int
) -> FavouriteAttempt | DetailedAttempt | None:
    """An attempt that can start just when this one can. None if no favourite could make a difference."""
    if attempt.shortage and not attempt.shortage.has_anyone:
        return None
    if ticket.declines:
        free &= ~pool.workers.sets.named(ticket.barred)
    if not (favourites := _free_favourites(pool, ticket, free)):
        return None
    if not isinstance(attempt, DetailedAttempt):
        sets = pool.workers.sets
        holders, staff = [sets.spelt[skill].holders for skill in ticket.task.skills], sets.staff() & free
        for slot, _, is_last_resort in favourites:
            held = [who for who in holders if who >> slot & 1]
            if held and not (is_last_resort and all(who & staff for who in held)):
                break
        else:
            return None
        if len(held) == len(holders) and pool.has_fixed_roster:
            return FavouriteAttempt(next(each for each in favourites if each.slot == slot))
        attempt = DetailedAttempt(pool, ticket)
    attempt.favourites = favourites
    return attempt


def _free_favourites(pool: Pool, ticket: Ticket, free: int) -> list[Favourite]:
    """An affinity comes about by chance, so it keeps no customer with an agency while staff are free."""
    task, workers = ticket.task, pool.workers
    served, found = pool.affinities.get(task.affinity) if task.affinity else None, []
    for code, names in (("same_team", ticket.former), ("prefer", task.prefer), ("affinity", served)):
        for name in names or ():
            if (slot := workers.ids.numbers.get(name)) is not None and free >> slot & 1:
                is_paid = not (
                    pool.everyone or workers.columns.on_staff[slot] or dict(ticket.credits).get(name)
                )
                found.append(Favourite(slot, code, is_paid and (code == "affinity" or ticket.is_patient)))
    return found
