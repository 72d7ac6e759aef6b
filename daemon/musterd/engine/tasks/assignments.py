"""Putting people on a task and taking them off it: fees, loads, and the record that says so."""

from musterd.engine.pool import Pool
from musterd.teams.demands import spellings_of
from musterd_schemas.outputs import Assignment, Member, Reason, Status
from musterd_schemas.values import MILLION, skill_key
from musterd_state.states import AT_WORK, QUEUED
from musterd_state.ticket import Ticket


def assign(
    pool: Pool, ticket: Ticket, seats: list[tuple[int, list[str]]], uncovered: list[str], is_whole: bool
) -> Assignment:
    """Add these workers to the team, each by slot and with the skills that they are there for."""
    workers, weight, team, paid = pool.workers, ticket.weight, ticket.team[:], ticket.paid[:]
    columns, was_at_work = workers.columns, ticket.state in AT_WORK
    stays_open = was_at_work or (bool(seats) and not team and pool.opens(ticket.task))
    for slot, skills in seats:
        if pool.everyone or columns.on_staff[slot]:
            team.append(Member(workers.ids.names[slot], "staff", skills))
            paid.append(0)
        else:
            team.append(Member(workers.ids.names[slot], "outsourced", skills))
            paid.append(fee := workers.profiles[slot].outsourcing_fee)
            pool.draft.outsourcing += fee
        workers.add_work(slot, weight)
        columns.last[slot] = pool.steps
    if stays_open and not was_at_work:
        ticket.opened = pool.clock.now
    ticket.paid, ticket.started = paid, True
    pool.tickets.move(ticket, "start" if stays_open else "serve", team)
    ticket.lacking = ticket.waived = ()
    return publish(pool, ticket, "assigned" if is_whole else "partial", uncovered)


def withdraw(pool: Pool, ticket: Ticket, worker: str, code: str) -> None:
    """Take one member off the team, with their fee and their load. Their skills are then lacking."""
    place = [member.worker for member in ticket.team].index(worker)
    member, refund = ticket.team[place], ticket.paid[place]
    if (slot := pool.workers.ids.numbers.get(worker)) is not None:
        pool.workers.add_work(slot, -ticket.weight)
    team = ticket.team[:place] + ticket.team[place + 1 :]
    ticket.paid = ticket.paid[:place] + ticket.paid[place + 1 :]
    pool.tickets.move(ticket, "lose_member" if team else "lose_team", team)
    ticket.number = ticket.number or pool.tickets.issue(ticket.task).number
    ticket.lacking = tuple(dict.fromkeys([*(ticket.lacking or ()), *map(skill_key, member.skills)]))
    pool.draft.outsourcing -= refund
    pool.draft.reasons.append(Reason("revise", code, worker, {"refund": refund / MILLION}))


def give_up(pool: Pool, ticket: Ticket, status: Status, reasons: list[Reason]) -> None:
    """Stop looking for people. Members who are at work already carry on, as a partial team."""
    pool.tickets.move(ticket, "give_up")
    pool.draft.reasons += reasons
    publish(pool, ticket, "partial" if ticket.team else status, uncovered(ticket))
    ticket.lacking = ticket.waived = ()


def end(pool: Pool, ticket: Ticket) -> None:
    """The work is over. That takes a record only if the task was still waiting for somebody."""
    if ticket.state in QUEUED:
        call_off(pool, ticket, "ended_while_waiting")
    else:
        pool.tickets.move(ticket, "end")


def call_off(pool: Pool, ticket: Ticket, code: str) -> None:
    """Fees that were paid stay paid."""
    pool.draft.reasons.append(Reason("unstaffed", code, None, {"freed": len(ticket.team)}))
    pool.tickets.move(ticket, "end", team=[])
    publish(pool, ticket, "cancelled", [])


def publish(pool: Pool, ticket: Ticket, status: Status, uncovered: list[str]) -> Assignment:
    record = pool.publish(ticket.task.id, status, ticket.team, uncovered)
    record.revision, ticket.records = ticket.records, ticket.records + 1
    if ticket.since is not None and status != "waiting":
        since, ticket.since = ticket.since, None
        if (since or pool.clock.known) and (now := pool.now):
            record.waited = max(now - since, 0) / 1000
    return record


def uncovered(ticket: Ticket) -> list[str]:
    """Of a ticket that is still short of people."""
    spellings = spellings_of(ticket.task)
    for member in ticket.team:
        for key in set(map(skill_key, member.skills)).difference(ticket.lacking or ()):
            spellings.pop(key, None)
    return list(spellings.values())
