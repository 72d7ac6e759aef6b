"""Each task's turn: it starts, waits or is turned down. Waiting tasks go by priority, then by age."""

from musterd.engine.matching import Attempt, attempt_at
from musterd.engine.matching.shortage import Shortage
from musterd.engine.pool import Pool
from musterd.engine.queue.holds import Holds
from musterd.engine.queue.outcomes import Outcome, outcome_of, waivable
from musterd.engine.tasks.assignments import give_up, publish, uncovered
from musterd_schemas.outputs import Reason
from musterd_state.availability import ANY_ROOM
from musterd_state.states import QUEUED
from musterd_state.ticket import Ticket


def take_turn(pool: Pool, ticket: Ticket) -> bool:
    """For a task that is new or has lost a member. True if it changes nothing for those that wait."""
    attempt, queue = attempt_at(pool, ticket), pool.tickets.queue
    if queue.line_at and _outcome(attempt) == "start" and _may_meet_holds(pool, ticket):
        with Holds(pool) as holds:
            holds.ahead_of(ticket.turn)
            holds.against_team(queue.line_for(ticket))
            _decide(attempt_at(pool, ticket) if len(holds) else attempt)
    else:
        _decide(attempt)
    return ticket.state in QUEUED and queue.last() is ticket


def serve_queue(pool: Pool) -> None:
    """Start all that can be started."""
    free, tickets = pool.workers.sets.free, pool.tickets
    while free[ANY_ROOM] and tickets.queue.line_at and not pool.is_full and _start_next(pool):
        pass


def _start_next(pool: Pool) -> bool:
    queue = pool.tickets.queue
    with Holds(pool) as holds:
        for line in queue.woken():
            ticket = line.first
            if queue.parks(line) or pool.is_crowded(ticket):
                continue
            mark = len(holds)
            if _may_meet_holds(pool, ticket):
                if holds.ahead_of(ticket.turn) and queue.parks(line):
                    continue
                mark = holds.against_team(line)
            if len(holds) == mark or not queue.parks(line):
                attempt = attempt_at(pool, ticket)
                if _outcome(attempt) == "start":
                    pool.tickets.touch(ticket)
                    attempt.start()
                    return True
            holds.release(mark)
    return False


def _may_meet_holds(pool: Pool, ticket: Ticket) -> bool:
    """Tasks that need one person each, and weigh what this one does, hold nobody whom it could use."""
    shapes = pool.tickets.queue.shapes
    return len(shapes) > 1 or (ticket.weight, True) not in shapes


def _outcome(attempt: Attempt) -> Outcome:
    shortage = attempt.shortage
    return "start" if shortage is None else outcome_of(attempt.ticket, attempt.pool.settings, shortage)


def _decide(attempt: Attempt) -> None:
    pool, ticket, shortage, outcome = attempt.pool, attempt.ticket, attempt.shortage, _outcome(attempt)
    if outcome in ("start", "waiting") and pool.is_crowded(ticket):
        crowded = Reason("unstaffed", "too_many_open", None, {"max_open": pool.settings.max_open})
        _wait(pool, ticket, shortage, [crowded])
    elif shortage is None or outcome == "start":
        attempt.start()
    elif outcome == "waiting":
        _wait(pool, ticket, shortage, shortage.reasons())
    else:
        give_up(pool, ticket, outcome, shortage.reasons())


def _wait(pool: Pool, ticket: Ticket, shortage: Shortage | None, reasons: list[Reason]) -> None:
    queue, limit = pool.tickets.queue, pool.settings.max_waiting
    is_full = len(queue.line_at) >= limit
    if is_full and not (limit and ticket.turn < queue.last().turn):
        give_up(pool, ticket, "refused", [*reasons, _queue_full(pool)])
        return
    ticket.waived, ticket.has_waited = waivable(ticket, pool.settings, shortage), True
    if ticket.since is None:
        ticket.since = pool.now
    pool.tickets.move(ticket, "wait")
    pool.draft.reasons += reasons
    publish(pool, ticket, "waiting", uncovered(ticket))
    if is_full:
        trim_queue(pool)


def trim_queue(pool: Pool) -> None:
    """Turn away the last in line, until the queue is within its limit."""
    while len(pool.tickets.queue) > pool.settings.max_waiting:
        give_up(pool, pool.tickets.queue.last(), "refused", [_queue_full(pool)])


def reindex_queue(pool: Pool, waive_absent: bool) -> None:
    """After a change of settings. Tasks may also stop waiting for the skills that nobody has now."""
    waiting = pool.tickets.queue.earliest(len(pool.tickets.queue))
    for ticket in waiting:
        pool.tickets.queue.remove(ticket)
    for ticket in waiting:
        if waive_absent:
            ticket.waived = waivable(ticket, pool.settings, attempt_at(pool, ticket).shortage)
        pool.tickets.queue.add(ticket)


def _queue_full(pool: Pool) -> Reason:
    return Reason("unstaffed", "queue_full", None, {"max_waiting": pool.settings.max_waiting})
