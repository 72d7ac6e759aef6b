"""A task comes to ask for something else. The members who still fit stay, and the others are taken off."""

from musterd.engine.matching.holdings import levels_of_member
from musterd.engine.needs import size_cap
from musterd.engine.pool import Pool
from musterd.engine.tasks.assignments import withdraw
from musterd.teams.demands import Demand, demands_of, progress, share_out
from musterd.teams.levels import PROFILES
from musterd_schemas.events import Task
from musterd_schemas.outputs import Member
from musterd_schemas.values import millionths, skill_key
from musterd_state.states import PAUSED, TAKING_ROOM
from musterd_state.ticket import Ticket


def transfer(pool: Pool, ticket: Ticket, task: Task) -> None:
    """Unless the ticket is paused, it must then `seek` what it lacks."""
    demands, profile = demands_of(task), PROFILES[pool.settings.profile]
    staying = _staying(pool, ticket, task, demands)
    for member in ticket.team:
        if member.worker not in staying:
            withdraw(pool, ticket, member.worker, "transferred")
    if ticket.state != PAUSED:
        pool.tickets.move(ticket, "revise")
    levels = [staying[member.worker] for member in ticket.team]
    duties = zip(ticket.team, share_out(demands, levels, profile), strict=True)
    ticket.team = [Member(member.worker, member.role, skills) for member, skills in duties]
    unmet = (demand.key for demand in demands if not progress(demand, levels, profile).meets(demand))
    ticket.lacking, ticket.waived, ticket.gaps = tuple(unmet) if staying else None, (), ()
    ticket.summoned = tuple(name for name in task.include or () if staying and name not in staying)
    _reweigh(pool, ticket, millionths(task.weight))
    pool.tickets.amend(ticket, task)
    pool.doubt()


def _staying(pool: Pool, ticket: Ticket, task: Task, demands: list[Demand]) -> dict[str, dict[str, int]]:
    """Each with their levels. First come those who can go on with their own skills, then any of use."""
    profile, cap, included = (
        PROFILES[pool.settings.profile],
        size_cap(task, pool.settings),
        task.include or (),
    )
    keys = {demand.key for demand in demands}
    held = {m.worker: levels_of_member(pool.workers, ticket, m, keys) for m in ticket.team}
    own = {
        m.worker: {key: level for key, level in held[m.worker].items() if key in map(skill_key, m.skills)}
        for m in ticket.team
    }
    able = [name for name in held if name not in (task.exclude or ()) and _has_room(pool, ticket, name, task)]
    staying: list[str] = []
    for levels in (own, held):
        for name in sorted(able, key=lambda name: (name not in included, -len(held[name]))):
            unmet = (
                d for d in demands if not progress(d, [levels[each] for each in staying], profile).meets(d)
            )
            is_of_use = any(levels[name].get(demand.key, 0) >= demand.floor(profile) for demand in unmet)
            if (
                (is_of_use or (name in included and held[name]))
                and name not in staying
                and not 0 < cap <= len(staying)
            ):
                staying.append(name)
    return {name: held[name] for name in staying}


def _has_room(pool: Pool, ticket: Ticket, name: str, task: Task) -> bool:
    if ticket.state not in TAKING_ROOM or (more := millionths(task.weight) - ticket.weight) <= 0:
        return True
    return pool.workers.spare_capacity(pool.workers.ids.numbers[name]) >= more


def _reweigh(pool: Pool, ticket: Ticket, weight: int) -> None:
    """In the loads of all who have it counted."""
    workers = pool.workers
    for name in {*dict(ticket.credits), *(member.worker for member in ticket.team)}:
        if weight != ticket.weight and (slot := workers.ids.numbers.get(name)) is not None:
            workers.take_back_work(slot, ticket.weight)
            workers.add_work(slot, weight, workers.columns.last[slot])
