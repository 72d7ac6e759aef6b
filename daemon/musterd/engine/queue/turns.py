"""Each task's turn: it starts, waits or is turned down. Waiting tasks go by priority, then by age."""

from collections.abc import Iterable

from musterd.engine.matching import Attempt, attempt_at
from musterd.engine.matching.detailed import DetailedAttempt
from musterd.engine.matching.shortage import Shortage
from musterd.engine.pool import Pool
from musterd.engine.queue.holds import Holds
from musterd.engine.queue.outcomes import Outcome, outcome_of, waivable
from musterd.engine.queue.unheld import Unheld
from musterd.engine.tasks.assignments import begin
from musterd.engine.tasks.endings import give_up
from musterd.engine.tasks.revisions import publish, uncovered
from musterd.engine.workers.unavailable import why_unavailable
from musterd_schemas.outputs import Reason
from musterd_state.availability import EVERYBODY
from musterd_state.queue import Line, Queue
from musterd_state.states import OFFERED, QUEUED, WAITING
from musterd_state.ticket import Ticket


def take_turn(pool: Pool, ticket: Ticket) -> bool:
    """For a task that is new or has lost a member. True if that changes nothing for those that wait."""
    attempt, queue = attempt_at(pool, ticket), pool.tickets.queue
    shortage = attempt.shortage
    if shortage is None and not queue.line_at and pool.tickets.open < pool.settings.max_open:
        attempt.start(pool, ticket)
        return True
    outcome = "start" if shortage is None else outcome_of(ticket, pool.settings, shortage)
    if outcome == "start" and queue.line_at and _may_meet_holds(queue, ticket):
        line = queue.line_for(ticket)
        free = Holds(pool).ahead_of(ticket.turn).against(line)
        with free.in_force(held := free.held & _within_reach(pool, line, ticket)):
            attempt = attempt_at(pool, ticket) if held else attempt
            _decide(pool, ticket, attempt, _outcome(pool, ticket, attempt))
    else:
        _decide(pool, ticket, attempt, outcome)
    # So it is if it has joined the end of the queue, and has pushed none out.
    return (
        ticket.state == WAITING
        and ticket.turn >= queue.latest
        and len(queue.line_at) < pool.settings.max_waiting
    )


def serve_queue(pool: Pool) -> None:
    """Start all that can be started."""
    tickets, queue, free = pool.tickets, pool.tickets.queue, pool.workers.sets.free
    while queue.line_at and free[queue.lightest]:
        if tickets.open >= pool.settings.max_open and pool.is_full:
            return
        if queue.needs_holds:
            # Each start changes the holds, so those that were passed over have another chance.
            holds = Holds(pool)
            for line in holds.hopefuls():
                if _starts_beside(pool, line, holds.against(line)):
                    break
            else:
                return
        else:
            for _, line in queue.woken(free):
                if _starts(pool, line):
                    break
            else:
                return


def _starts_beside(pool: Pool, line: Line, free: Unheld) -> bool:
    """Start the line's first task if it can do without what the lines ahead of it hold."""
    if not (held := free.held and free.held & _within_reach(pool, line, line.first)):
        return _starts(pool, line)
    if not _are_met(pool.tickets.queue.sets_of(line), free[line.need.weight]):
        return False
    with free.in_force(held):
        return _starts(pool, line)


def _within_reach(pool: Pool, line: Line, ticket: Ticket) -> int:
    """Those who might be put on the task's team."""
    if ticket.is_usual and pool.has_usual_rule and line.need.is_exact and not line.need.waives:
        pool.tickets.queue.sets_of(line)
        return line.anyone
    return EVERYBODY


def _are_met(wants: list[tuple[int, int]], free: int) -> bool:
    for who, people in wants:  # noqa: SIM110  # `all` takes twice as long
        if (who & free).bit_count() < people:
            return False
    return True


def _starts(pool: Pool, line: Line) -> bool:
    ticket, tickets = line.first, pool.tickets
    if tickets.open >= pool.settings.max_open and pool.is_crowded(ticket):
        return False
    attempt = attempt_at(pool, ticket)
    if attempt.shortage and _outcome(pool, ticket, attempt) != "start":
        return False
    if tickets.journal is not None:
        tickets.touch(ticket)
    attempt.start(pool, ticket)
    return True


def _may_meet_holds(queue: Queue, ticket: Ticket) -> bool:
    return queue.needs_holds or (ticket.weight, True) not in queue.shapes


def _outcome(pool: Pool, ticket: Ticket, attempt: Attempt) -> Outcome:
    return "start" if attempt.shortage is None else outcome_of(ticket, pool.settings, attempt.shortage)


def _decide(pool: Pool, ticket: Ticket, attempt: Attempt, outcome: Outcome) -> None:
    shortage = attempt.shortage
    if (
        pool.tickets.open >= pool.settings.max_open
        and outcome in ("start", "waiting")
        and pool.is_crowded(ticket)
    ):
        crowded = Reason("unstaffed", "too_many_open", None, {"max_open": pool.settings.max_open})
        _wait(pool, ticket, shortage, [crowded])
    elif shortage is None or outcome == "start":
        attempt.start(pool, ticket)
    elif outcome == "waiting":
        _wait(pool, ticket, shortage, shortage.reasons())
    else:
        give_up(pool, ticket, outcome, shortage.reasons())


def _wait(pool: Pool, ticket: Ticket, shortage: Shortage | None, reasons: list[Reason]) -> None:
    queue, limit = pool.tickets.queue, pool.settings.max_waiting
    is_full = len(queue.line_at) >= limit
    if is_full and not (limit and ticket.turn < queue.last().turn):
        if ticket.is_patient:
            ticket.is_patient = False
            take_turn(pool, ticket)
        else:
            give_up(pool, ticket, "refused", [*reasons, _queue_full(pool)])
        return
    if ticket.state == OFFERED and not ticket.offers:
        begin(pool, ticket)
    if pool.workers.attendance and shortage:
        reasons = reasons + why_unavailable(pool, shortage.busy)
    ticket.waived, ticket.has_waited = waivable(ticket, pool.settings, shortage), True
    if ticket.since is None:
        ticket.since = pool.now
    if ticket.is_patient or ticket.task.steps:
        pool.tickets.timers.turn_on_optional()
    pool.tickets.move(ticket, "wait")
    publish(pool, ticket, "waiting", uncovered(ticket), reasons)
    if is_full:
        trim_queue(pool)


def trim_queue(pool: Pool) -> None:
    """Turn away the last in line, until the queue is within its limit or the last could yet be outsourced."""
    queue = pool.tickets.queue
    while len(queue) > pool.settings.max_waiting and not (last := queue.last()).is_patient:
        pool.tickets.touch(last)
        give_up(pool, last, "refused", [_queue_full(pool)])


def relieve_queue(pool: Pool) -> None:
    """After it has been served. A task that has no place to wait for staff in takes a freelancer."""
    trim_queue(pool)
    while len(pool.tickets.queue) > pool.settings.max_waiting:
        pool.tickets.touch(last := pool.tickets.queue.last())
        last.is_patient = False
        pool.tickets.refile(last)
        serve_queue(pool)
        trim_queue(pool)


def reindex_queue(pool: Pool, waive_absent: bool) -> None:
    """After a change of settings. Tasks may also stop waiting for the skills that nobody has now."""
    for ticket in pool.tickets.queue.drain():
        if waive_absent:
            ticket.waived = waivable(ticket, pool.settings, attempt_at(pool, ticket).shortage)
        pool.tickets.queue.add(ticket)


def await_skills(pool: Pool, skills: Iterable[str]) -> None:
    """Somebody now has these skills, so the tasks that were going to do without them may wait for them."""
    for ticket in pool.tickets.queue.waiving(skills):
        still = waivable(ticket, pool.settings, attempt_at(pool, ticket).shortage)
        ticket.waived = tuple(key for key in ticket.waived if key in still)
        pool.tickets.refile(ticket)


def reappraise(pool: Pool, worker: str) -> None:
    """A member's new skills may be just what their short-handed tasks were waiting for."""
    for ticket in sorted(pool.tickets.in_hand.get(worker, {}).values(), key=lambda ticket: ticket.turn):
        if ticket.state in QUEUED:
            attempt = DetailedAttempt(pool, ticket)
            ticket.lacking = tuple(demand.key for demand, _, _ in attempt.supplies(attempt.wanted))
            if ticket.lacking or ticket.summoned:
                pool.tickets.refile(ticket)
            else:
                attempt.start(pool, ticket)


def _queue_full(pool: Pool) -> Reason:
    return Reason("unstaffed", "queue_full", None, {"max_waiting": pool.settings.max_waiting})
