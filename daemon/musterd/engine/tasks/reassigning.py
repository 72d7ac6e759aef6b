"""An operator moves one member's work, or a task that has no team, to a named worker."""

from musterd.engine.jobs import pay_for_task
from musterd.engine.pool import Pool
from musterd.engine.tasks.assignments import seat, withdraw
from musterd.engine.tasks.judging import check_order, is_quiet, note_order, out_of_place, ticket_of
from musterd.engine.tasks.revisions import publish_as_it_stands
from musterd.engine.tasks.seeking import seek
from musterd.engine.workers.roster import slot_of
from musterd.teams.demands import spellings_of
from musterd_schemas.errors import BadEvent
from musterd_schemas.events import TaskReassigned
from musterd_schemas.outputs import Member, Reason
from musterd_schemas.values import skill_key
from musterd_state.states import PAUSED, QUEUED
from musterd_state.ticket import Ticket


def reassign(pool: Pool, event: TaskReassigned) -> None:
    (ticket, leaver), slot = _judge(pool, event), slot_of(pool, event.to)
    note_order(pool, ticket, "reassigned")
    is_short, lacking, summoned = bool(leaver) and ticket.state in QUEUED, ticket.lacking, ticket.summoned
    skills = list(spellings_of(ticket.task).values())
    if leaver:
        covered = {skill_key(skill) for member in ticket.team for skill in member.skills}
        ticket.gaps, skills = (
            ticket.gaps or tuple(each for each in skills if skill_key(each) not in covered),
            leaver.skills,
        )
        withdraw(pool, ticket, leaver.worker, "reassigned")
    else:
        ticket.gaps = ()
        pool.tickets.move(ticket, "revise")
        pool.doubt()
    if not ticket.started and pool.pays_by_task:
        pay_for_task(pool, [slot])
    seats = {} if _is_member(ticket, event.to) else {slot: skills}
    ticket.team = [_with_skills(m, skills) if m.worker == event.to else m for m in ticket.team]
    ticket.summoned = ()
    ticket.placed = (*ticket.placed, *((event.to, skill_key(skill)) for skill in skills))
    ticket.declines = tuple(decline for decline in ticket.declines if decline[0] != event.to)
    fees, reason = seat(pool, ticket, seats, may_offer=False), Reason("choose", "operator", event.to)
    if not is_short:
        publish_as_it_stands(pool, ticket, [reason], fees)
        return
    pool.draft.outsourcing += fees
    pool.draft.reasons.append(reason)
    pool.tickets.move(ticket, "revise")
    ticket.lacking, ticket.summoned = lacking, tuple(name for name in summoned if name != event.to)
    seek(pool, ticket)


def check(pool: Pool, event: TaskReassigned) -> None:
    slot_of(pool, event.to)


def will_reassign(pool: Pool, event: TaskReassigned, until: int) -> bool:
    """Any timer may take the named worker's room, or give it back, and a policy may fire them meanwhile."""
    return is_quiet(pool, until) and not pool.policy.learns and bool(_judge(pool, event))


def _judge(pool: Pool, event: TaskReassigned) -> tuple[Ticket, Member | None]:
    ticket = ticket_of(pool, event.id, "reassigned")
    if ticket.state == PAUSED:
        raise out_of_place(ticket, "so has no work to move: resume it first, or update its `prefer`")
    leavers = [member for member in ticket.team if event.from_ in (None, member.worker)]
    if _is_member(ticket, event.to) and (len(leavers) != 1 or leavers[0].worker == event.to):
        raise out_of_place(
            ticket,
            f"and {event.to!r} is on its team already: name another member in `from`, or nothing is to move",
        )
    if event.from_ is not None and not leavers:
        raise out_of_place(ticket, f"and {event.from_!r} is not on its team: see the task's latest revision")
    if len(leavers) > 1:
        raise out_of_place(
            ticket, f"with a team of {len(leavers)}: name the member whose work is to move in `from`"
        )
    check_order(pool, ticket, "reassigned")
    if not _is_member(ticket, event.to) and (obstacle := _obstacle(pool, ticket, event)):
        raise BadEvent(
            "invalid", f"task {event.id!r}, which is {ticket.state}, cannot go to {event.to!r}, {obstacle}"
        )
    return ticket, leavers[0] if leavers else None


def _obstacle(pool: Pool, ticket: Ticket, event: TaskReassigned) -> str | None:
    workers, slot = pool.workers, slot_of(pool, event.to)
    if event.to in (ticket.task.exclude or ()):
        return "whom it excludes: update its `exclude` first"
    if workers.columns.applicant[slot]:
        return "who works only on staff: hire them first"
    obstacles = {
        "who is away or off shift": workers.columns.away[slot],
        "who has been fired": workers.columns.leaving[slot],
        "who has no capacity left for it": workers.spare_capacity(slot) < ticket.weight,
        "as `max_open` tasks are open": pool.is_crowded(ticket),
    }
    words = next((words for words, holds in obstacles.items() if holds and not event.force), None)
    return words and f"{words}: choose somebody else, or set `force`"


def _is_member(ticket: Ticket, name: str) -> bool:
    return any(member.worker == name for member in ticket.team)


def _with_skills(member: Member, skills: list[str]) -> Member:
    return Member(member.worker, member.role, list(dict.fromkeys([*member.skills, *skills])))
