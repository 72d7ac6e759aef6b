"""Workers join, change, go away, come back and leave."""

from msgspec.structs import replace

from musterd.engine.pool import Pool
from musterd.engine.queue.turns import await_skills, reappraise, take_turn
from musterd.engine.records import publish_roster
from musterd.engine.tasks.assignments import withdraw
from musterd.engine.tasks.seeking import catch_up, seek
from musterd.engine.workers.presence import begin_absence, end_absence, follow_shifts, is_staff
from musterd.engine.workers.roster import employ, employ_the_unpaid, let_go, level, set_pinned, slot_of
from musterd_schemas import limits
from musterd_schemas.errors import BadEvent
from musterd_schemas.events import Worker, WorkerAway, WorkerBack, WorkerLeft
from musterd_schemas.settings import PoolSettings
from musterd_schemas.values import MILLION, millionths, skill_key, time_millis
from musterd_state.presence import is_outdated, note
from musterd_state.worker_rows import FREELANCE, SALARIED, UNPAID, Profile


def check_joining(pool: Pool, event: Worker) -> None:
    if len(event.skills) + len(event.levels or ()) > limits.SKILLS_PER_WORKER and (
        (count := len(_levels(event))) > limits.SKILLS_PER_WORKER
    ):
        raise BadEvent(
            "limit",
            f"worker {event.id!r} has {count:,} skills, past the limit of "
            f"{limits.SKILLS_PER_WORKER:,} skills a worker: name fewer",
        )
    if event.id not in pool.workers.ids.numbers and len(pool.workers) >= limits.WORKERS_PER_POOL:
        raise BadEvent(
            "limit",
            f"worker {event.id!r} would take pool {pool.name!r} past the limit of "
            f"{limits.WORKERS_PER_POOL:,} workers a pool: remove some, or use another pool",
        )


def join(pool: Pool, event: Worker) -> None:
    workers, presence, profile = pool.workers, pool.presence, _profile(event, pool.settings)
    slot, time = workers.ids.numbers.get(event.id), pool.event_time
    before, was_everyone = None if slot is None else workers.profiles[slot], pool.everyone
    comes_or_goes = before is not None and (before.capacity == 0) != (profile.capacity == 0)
    if is_outdated(presence.described if comes_or_goes else presence.left, event.id, time):
        return
    note(presence.there, event.id, time)
    note(presence.described, event.id, time)
    if slot is None or before != profile:
        slot = workers.put(event.id, profile)
        pool.follow_workers()
        pool.policy.start_afresh(slot)
        follow_shifts(pool, slot)
        if was_everyone and not pool.everyone:
            employ_the_unpaid(pool)
        await_skills(pool, profile.skills)
    if before is None:
        presence.left.pop(event.id, None)
        note(presence.said, event.id, time)
        level(pool, slot, among_staff=False)
    else:
        among_staff = is_staff(pool, slot)
        has_changed = (before.skills, before.levels) != (profile.skills, profile.levels)
        if has_changed:
            reappraise(pool, event.id)
        has_changed |= not among_staff and before.outsourcing_fee != profile.outsourcing_fee
        if has_changed or before.capacity == 0 != profile.capacity:
            level(pool, slot, among_staff, may_lower=has_changed)
    if event.pinned is not None:
        set_pinned(pool, slot, event.pinned)
    # Only on joining, or on other terms: sending a roster again must not undo the policy's fires for free.
    if before is None or before.contract != profile.contract:
        _begin_contract(pool, slot, event, was_unpaid=before is not None and before.contract == UNPAID)


def _begin_contract(pool: Pool, slot: int, event: Worker, was_unpaid: bool) -> None:
    profile, is_on_staff = pool.workers.profiles[slot], pool.workers.columns.on_staff[slot]
    belongs = event.on_staff or (profile.contract == UNPAID and not pool.everyone)
    if event.on_staff and event.pinned is None and profile.contract == SALARIED and profile.salary:
        set_pinned(pool, slot, True)
    if belongs and not is_on_staff:
        employ(pool, slot, "existing_employee", fee=0)
        publish_roster(pool)
    elif was_unpaid and is_on_staff and profile.contract == FREELANCE and not belongs:
        let_go(pool, slot, "freelance")


def leave(pool: Pool, event: WorkerLeft) -> None:
    workers, slot = pool.workers, slot_of(pool, event.id)
    if is_outdated(pool.presence.there, event.id, pool.event_time):
        return
    pool.presence.note_leaver(event.id, pool.event_time)
    workers.set_absent(slot, True)
    workers.set_leaving(slot, False)
    if in_hand := pool.tickets.in_hand[event.id]:
        # Without skills, they are not somebody whom their tasks could wait for.
        workers.put(event.id, replace(workers.profiles[slot], skills=(), levels=()))
        for ticket in sorted(in_hand.values(), key=lambda ticket: ticket.turn):
            withdraw(pool, ticket, event.id, "left")
            catch_up(pool, ticket)
            take_turn(pool, ticket)
    del pool.tickets.in_hand[event.id]
    if workers.rows["on_staff"][slot]:
        let_go(pool, slot, "left")
    if pool.desk:
        pool.desk.forget(slot)
    workers.remove(slot)
    pool.follow_workers()
    pool.policy.start_afresh(slot)
    pool.links.forget(event.id)
    pool.scores.forget(event.id)


def go_away(pool: Pool, event: WorkerAway) -> None:
    if not _is_news(pool, event.id):
        return
    slot, until = slot_of(pool, event.id), 0 if event.until is None else max(time_millis(event.until), 1)
    if 0 < until <= pool.clock.now:
        end_absence(pool, slot)
        return
    begin_absence(pool, slot, until)
    in_hand = pool.tickets.in_hand[event.id].values() if event.release else ()
    for ticket in sorted(in_hand, key=lambda ticket: ticket.turn):
        withdraw(pool, ticket, event.id, "released")
        seek(pool, ticket)


def come_back(pool: Pool, event: WorkerBack) -> None:
    slot = slot_of(pool, event.id)
    note(pool.presence.there, event.id, pool.event_time)
    if _is_news(pool, event.id):
        end_absence(pool, slot)


def _is_news(pool: Pool, name: str) -> bool:
    """Whether no newer word about the worker's presence has come before this one, which is then noted."""
    if is_outdated(pool.presence.said, name, pool.event_time):
        return False
    note(pool.presence.said, name, pool.event_time or pool.clock.now)
    return True


def _levels(event: Worker) -> dict[str, int]:
    levels = dict.fromkeys(map(skill_key, event.skills), MILLION)
    levels |= {skill_key(skill): millionths(level) for skill, level in (event.levels or {}).items()}
    return {key: level for key, level in sorted(levels.items()) if key and level}


def _profile(event: Worker, settings: PoolSettings) -> Profile:
    levels = _levels(event)
    rate = event.outsourcing_fee or 0.0
    hiring_fee = rate * settings.hiring_fee_factor if event.hiring_fee is None else event.hiring_fee
    salary = rate * settings.salary_factor if event.salary is None else event.salary
    return Profile(
        tuple(levels),
        tuple(levels.values()),
        millionths(rate),
        millionths(min(hiring_fee, limits.AMOUNT)),
        millionths(min(salary, limits.AMOUNT)),
        capacity=None if event.capacity is None else millionths(event.capacity),
        severance=millionths(event.severance or 0),
        contract=_contract(event),
        share=event.share or 1.0,
        shifts=tuple(event.shifts or ()),
        timezone=event.timezone if event.shifts else None,
    )


def _contract(event: Worker) -> int:
    if event.outsourcing_fee is not None:
        return FREELANCE
    return SALARIED if event.salary or event.hiring_fee or event.on_staff else UNPAID
