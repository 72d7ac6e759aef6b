"""With `outsource_after`, a task waits for the staff who have its skills before it pays a freelancer."""

from msgspec.structs import replace

from musterd.engine.matching.shortage import Shortage
from musterd.engine.pool import Pool
from musterd_schemas.outputs import Reason
from musterd_state.ticket import Ticket


class PatientAttempt:
    """It never starts."""

    __slots__ = ("shortage",)

    def __init__(self, shortage: Shortage) -> None:
        self.shortage = shortage

    def start(self, pool: Pool, ticket: Ticket) -> None:
        raise AssertionError("a task that waits for staff was started")


def patient_until(pool: Pool, ticket: Ticket) -> int:
    until, deadline = ticket.sought + pool.patience(ticket.task), ticket.deadline
    return until if deadline is None or not pool.clock.known else min(until, deadline)


def awaiting_staff(
    pool: Pool, ticket: Ticket, shortage: Shortage | None, covered: tuple[str, ...]
) -> PatientAttempt | None:
    """None if its staff are free or there are none, if it has waited enough, or if nobody could start."""
    if shortage and not shortage.has_anyone:
        return None
    if pool.everyone or (left := patient_until(pool, ticket) - pool.clock.now) <= 0:
        return None
    sets = pool.workers.sets
    # A freelancer who was paid for the task before its pause costs no more than staff do.
    paid = sets.named(name for name, fee in ticket.credits if fee)
    for want in pool.tickets.queue.line_for(ticket).need.staff:
        if all(key in covered for key, _ in want.skills):
            continue
        staff = sets.wanted[want] & sets.staff_for(ticket.weight)
        costless = staff | (paid and paid & sets.wanted[want._replace(staff_for=0)])
        if staff.bit_count() >= want.people > (costless & sets.free[ticket.weight]).bit_count():
            reason = Reason("unstaffed", "awaiting_staff", None, {"seconds": left / 1000})
            shortage = shortage or Shortage(1, [], [], True, covered=covered)
            return PatientAttempt(replace(shortage, for_staff=reason, _reasons=None))
    return None
