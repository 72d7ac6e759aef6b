"""Operators' changes to the roster."""

from musterd.engine.pool import Pool
from musterd.teams.levelling import level_with_peers
from musterd_schemas.errors import BadEvent
from musterd_schemas.events import Fire, Hire, Pin, WorkerAway, WorkerBack, WorkerLeft
from musterd_schemas.outputs import Reason
from musterd_schemas.values import MILLION


def slot_of(pool: Pool, name: str) -> int:
    if name not in pool.workers.ids.numbers:
        raise BadEvent(
            "unknown_worker",
            f"pool {pool.name!r} knows no worker {name!r}: send the worker first, or check the id",
        )
    return pool.workers.ids.numbers[name]


def check_known(pool: Pool, event: Pin | WorkerAway | WorkerBack | WorkerLeft) -> None:
    slot_of(pool, event.id)


def check_move(pool: Pool, event: Hire | Fire) -> None:
    slot_of(pool, event.id)
    if pool.everyone:
        raise BadEvent(
            "invalid",
            f"in pool {pool.name!r} everyone is on staff, so {event.id!r} can be neither hired nor fired: "
            "send `worker_away` or `worker_left`, or choose another `staffing`",
        )


def hire(pool: Pool, event: Hire) -> None:
    slot = slot_of(pool, event.id)
    if pool.workers.rows["on_staff"][slot]:
        pool.workers.set_leaving(slot, False)
    else:
        put_on_staff(pool, slot, "operator", pool.workers.profiles[slot].hiring_fee)


def fire(pool: Pool, event: Fire) -> None:
    slot = slot_of(pool, event.id)
    if pool.workers.rows["on_staff"][slot]:
        pool.workers.set_leaving(slot, True)


def pin(pool: Pool, event: Pin) -> None:
    set_pinned(pool, slot_of(pool, event.id), event.pinned)


def set_pinned(pool: Pool, slot: int, pinned: bool) -> None:
    if pool.workers.rows["pinned"][slot] != pinned:
        pool.workers.set_pinned(slot, pinned)
        pool.policy.start_afresh(slot)


def put_on_staff(pool: Pool, slot: int, code: str, fee: int) -> None:
    name = pool.workers.ids.names[slot]
    level(pool, slot, among_staff=not pool.everyone)
    pool.workers.set_staff(slot, True)
    pool.policy.start_afresh(slot)
    pool.draft.hired.append(name)
    pool.draft.hiring += fee
    pool.draft.reasons.append(Reason("hire", code, name, {"hiring_fee": fee / MILLION}))
    pool.publish_roster()


def take_off_staff(pool: Pool, slot: int, code: str) -> None:
    name = pool.workers.ids.names[slot]
    pool.workers.set_staff(slot, False)
    pool.policy.start_afresh(slot)
    pool.draft.fired.append(name)
    pool.draft.reasons.append(
        Reason("fire", code, name, {"salary": pool.workers.profiles[slot].salary / MILLION})
    )
    pool.publish_roster()


def dismiss_leavers(pool: Pool) -> None:
    """Those whom an operator has fired go when their work is done."""
    for slot in sorted(pool.workers.leaving):
        if not pool.workers.columns.open[slot]:
            take_off_staff(pool, slot, "operator")


def level(pool: Pool, slot: int, among_staff: bool, may_lower: bool = False) -> None:
    if pool.workers.peak[0] and pool.settings.load != "open":
        level_with_peers(pool.workers.index, slot, among_staff, may_lower)
