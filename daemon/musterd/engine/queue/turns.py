"""Each task's turn: it starts, waits or is turned down. Waiting tasks go by priority, then by age."""

from musterd.engine.matching import Attempt, attempt_at
from musterd.engine.matching.shortage import Shortage
from musterd.engine.pool import Pool
from musterd.engine.queue.holds import Holds
from musterd.engine.queue.outcomes import Outcome, outcome_of, waivable
from musterd.engine.tasks.assignments import give_up, publish, uncovered
from musterd_schemas.outputs import Reason
from musterd_state.queue import Line, Queue
from musterd_state.states import WAITING
from musterd_state.ticket import Ticket


def take_turn(pool: Pool, ticket: Ticket) -> bool:
    """For a task that is new or has lost a member. True if that changes nothing for those that wait."""
    attempt, queue = attempt_at(pool, ticket), pool.tickets.queue
    shortage = attempt.shortage
    outcome = "start" if shortage is None else outcome_of(ticket, pool.settings, shortage)
    if outcome == "start" and queue.line_at and _may_meet_holds(queue, ticket):
        with Holds(pool) as holds:
            holds.ahead_of(ticket.turn)
            holds.against_team(queue.line_for(ticket))
            if len(holds):
                attempt = attempt_at(pool, ticket)
            _decide(pool, ticket, attempt, _outcome(pool, ticket, attempt))
    else:
        _decide(pool, ticket, attempt, outcome)
    return (
        ticket.state == WAITING and len(queue.line_at) < pool.settings.max_waiting and queue.is_behind(ticket)
    )


def serve_queue(pool: Pool) -> None:
    """Start all that can be started."""
    queue = pool.tickets.queue
    while queue.line_at and (lacks := queue.woken()):
        line = queue.next_of(lacks, None)
        if line is None or (pool.tickets.open >= pool.settings.max_open and pool.is_full):
            return
        if _may_meet_holds(queue, line.first) or not _starts(pool, line):
            with Holds(pool) as holds:
                while line and not _starts_beside(pool, line, holds):
                    line = queue.next_of(lacks, line)
            if line is None:
                return


def _starts_beside(pool: Pool, line: Line, holds: Holds) -> bool:
    """Start the line's first task if it can do without what the lines ahead of it hold."""
    queue = pool.tickets.queue
    if queue.parks(line) or (holds.ahead_of(line.entry[0]) and queue.parks(line)):
        return False
    mark = holds.against_team(line)
    if (len(holds) == mark or not queue.parks(line)) and _starts(pool, line):
        return True
    holds.release(mark)
    return False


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
    """Tasks that need one person each, and weigh what this one does, hold nobody whom it could use."""
    return len(queue.shapes) > 1 or (ticket.weight, True) not in queue.shapes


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
        give_up(pool, ticket, "refused", [*reasons, _queue_full(pool)])
        return
    ticket.waived, ticket.has_waited = waivable(ticket, pool.settings, shortage), True
    if ticket.since is None:
        ticket.since = pool.now
    pool.tickets.move(ticket, "wait")
    publish(pool, ticket, "waiting", uncovered(ticket), reasons)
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
