"""Freelancers who are paid by time: in advance for a task's `duration`, and the rest when it ends."""

from musterd.engine.pool import Pool
from musterd_schemas.outputs import Reason
from musterd_schemas.values import MILLION, duration_millis
from musterd_state.ticket import Meter, Ticket


def start_meter(pool: Pool, ticket: Ticket, slot: int, now: int) -> int:
    """Returns what is paid now."""
    workers, duration = pool.workers, ticket.task.duration
    meter = Meter(workers.ids.names[slot], workers.profiles[slot].outsourcing_fee, pool.fee_period, now)
    ticket.meters += (meter,)
    return 0 if duration is None else _charge(meter, ticket.opened + duration_millis(duration))


def stop_meters(pool: Pool, ticket: Ticket) -> bool:
    """Draft the difference between the time worked and that paid for. True if there is any."""
    paid = dict(zip((member.worker for member in ticket.team), ticket.paid, strict=True))
    owed = {
        meter.worker: _charge(meter, pool.clock.now) - paid.get(meter.worker, 0) for meter in ticket.meters
    }
    for worker, fee in owed.items():
        _draft(pool, worker, fee)
    return any(owed.values())


def restart_meters(pool: Pool, ticket: Ticket, worker: str | None = None) -> None:
    """Of one member, or of all: the time on offer is not paid."""
    ticket.meters = tuple(
        meter._replace(since=pool.clock.now) if worker in (None, meter.worker) else meter
        for meter in ticket.meters
    )


def pay_time_worked(pool: Pool, ticket: Ticket, worker: str) -> None:
    """Draft it for somebody who hands the task over, and whose advance is refunded."""
    for meter in ticket.meters:
        if meter.worker == worker:
            _draft(pool, worker, _charge(meter, pool.clock.now))


def _draft(pool: Pool, worker: str, fee: int) -> None:
    if fee:
        pool.draft.outsourcing += fee
        pool.draft.reasons.append(Reason("revise", "time_worked", worker, {"fee": fee / MILLION}))


def _charge(meter: Meter, until: int) -> int:
    return meter.fee * max(until - meter.since, 0) // meter.period
