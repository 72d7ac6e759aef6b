"""Changes to the roster between tasks, and operators' events that make them."""

from msgspec.structs import replace

from musterd.engine.pool import Pool
from musterd.engine.records import draft_move, publish_roster
from musterd.engine.workers.standing import moment_of
from musterd.teams.levelling import level_with_peers
from musterd_schemas.errors import BadEvent
from musterd_schemas.events import Fire, Hire, Pin, WorkerAway, WorkerBack, WorkerLeft
from musterd_schemas.outputs import Reason
from musterd_schemas.values import MILLION
from musterd_state.availability import slots_of
from musterd_state.worker_rows import UNPAID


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
        _give_notice(pool, slot, False)
    else:
        employ(pool, slot, "operator", pool.workers.profiles[slot].hiring_fee)
        publish_roster(pool)


def fire(pool: Pool, event: Fire) -> None:
    slot = slot_of(pool, event.id)
    if pool.workers.rows["on_staff"][slot]:
        _give_notice(pool, slot, True)


def _give_notice(pool: Pool, slot: int, leaving: bool) -> None:
    """An operator's word replaces the policy's."""
    pool.notices.pop(pool.workers.ids.names[slot], None)
    pool.workers.set_leaving(slot, leaving)
    pool.is_restaffed = True


def pin(pool: Pool, event: Pin) -> None:
    set_pinned(pool, slot_of(pool, event.id), event.pinned)


def set_pinned(pool: Pool, slot: int, pinned: bool) -> None:
    if pool.workers.rows["pinned"][slot] != pinned:
        if pool.workers.ids.names[slot] in pool.notices:
            _give_notice(pool, slot, False)
        pool.workers.set_pinned(slot, pinned)
        pool.policy.start_afresh(slot)
        pool.is_restaffed = True


def employ(pool: Pool, slot: int, code: str, fee: int) -> None:
    """A hire that is not the policy's. It is drafted."""
    reason = Reason("hire", code, pool.workers.ids.names[slot], {"hiring_fee": fee / MILLION})
    move(pool, slot, reason, fee, by_policy=False)


def employ_the_unpaid(pool: Pool) -> None:
    """When a pool first has something to pay, those who ask for nothing stay on its staff."""
    workers = pool.workers
    slots = [
        slot for slot in slots_of(workers.sets.applicants()) if workers.profiles[slot].contract == UNPAID
    ]
    loads = workers.rows["load"][slots]
    for slot in slots:
        employ(pool, slot, "existing_employee", fee=0)
    workers.rows["load"][slots] = loads  # They are no newcomers.
    if slots:
        publish_roster(pool)


def let_go(pool: Pool, slot: int, code: str, fee: int = 0) -> None:
    """A fire that is not the policy's."""
    name, salary = pool.workers.ids.names[slot], pool.workers.profiles[slot].salary
    pool.notices.pop(name, None)
    move(pool, slot, Reason("fire", code, name, {"salary": salary / MILLION}), fee, by_policy=False)
    publish_roster(pool)


def dismiss_leavers(pool: Pool) -> None:
    """Those who were fired go when their work is done."""
    workers = pool.workers
    for slot in sorted(workers.leaving):
        if workers.columns.open[slot]:
            continue
        if notice := pool.notices.pop(workers.ids.names[slot], None):
            move(pool, slot, replace(notice), workers.profiles[slot].severance, by_policy=True)
            publish_roster(pool)
        else:
            let_go(pool, slot, "operator", workers.profiles[slot].severance)


def move(pool: Pool, slot: int, reason: Reason, fee: int, by_policy: bool) -> None:
    """Put somebody on the staff or take them off it, and draft that."""
    if pool.desk and by_policy:
        pool.desk.note_move(slot, pool.settings, moment_of(pool))
    elif pool.desk and pool.desk.never.has_parted:
        pool.desk.note_others_move(slot, fee, pool.settings, moment_of(pool))
    if reason.action == "hire":
        level(pool, slot, among_staff=not pool.everyone)
    pool.workers.set_staff(slot, reason.action == "hire")
    pool.policy.start_afresh(slot)
    draft_move(pool, slot, reason, fee)
    pool.is_restaffed = True


def level(pool: Pool, slot: int, among_staff: bool, may_lower: bool = False) -> None:
    if pool.workers.peak[0] and pool.settings.load != "open":
        level_with_peers(pool.workers.index, slot, among_staff, may_lower)
