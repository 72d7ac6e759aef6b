"""A pool's settings change."""

from typing import Any

import msgspec

from musterd.engine.pool import Pool
from musterd.engine.queue.turns import reindex_queue, trim_queue
from musterd.engine.time.clock import checked_time, pay_what_is_owed
from musterd.engine.workers.roster import employ_the_unpaid
from musterd_schemas.config import changed
from musterd_schemas.events import Configure
from musterd_schemas.settings import PoolSettings
from musterd_schemas.values import MILLION, millionths


def check(pool: Pool, event: Configure) -> None:
    if changed(pool.settings, event.settings).need_clock:
        # This event may bring the clock into use, which then starts at its time.
        checked_time(pool, event.time)


def configure(pool: Pool, event: Configure) -> None:
    """The pool keeps the named settings from now on, whatever the defaults."""
    reconfigure(pool, changed(pool.settings, event.settings))
    values = _merged({}, msgspec.to_builtins(pool.settings))
    pool.overrides = {name: values[name] for name in _merged(pool.overrides, event.settings)}


def _merged(old: dict[str, Any], new: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Settings by their dotted names."""
    for name, value in new.items():
        old = (
            _merged(old, value, f"{prefix}{name}.")
            if isinstance(value, dict)
            else old | {prefix + name: value}
        )
    return old


def reconfigure(pool: Pool, settings: PoolSettings) -> None:
    """The roster, loads and ledger carry over. Another policy starts learning afresh."""
    old, workers, was_everyone = pool.settings, pool.workers, pool.everyone
    if settings.salary_period != old.salary_period:
        pay_what_is_owed(pool)
        pool.clock.owed = 0
    if old.load != "recent":
        pool.clock.faded = pool.clock.now
    paid_shifts = workers.pays_shifts
    pool.adopt(settings)
    pool.reset_timers()
    pool.cache.clear()
    if was_everyone and not pool.everyone:
        employ_the_unpaid(pool)
    if pool.desk and (settings.salary_period, settings.fee_period) != (old.salary_period, old.fee_period):
        pool.doubt()
    for slot in workers.with_shifts() if workers.pays_shifts != paid_shifts else ():
        pool.policy.start_afresh(slot)
    if settings.load != old.load and "open" in (settings.load, old.load):
        workers.rows["load"] = workers.rows["open"] / MILLION * workers.rows["pace"]
        workers.peak[0] = workers.rows["load"].max()
    if settings.priority_per_hour != old.priority_per_hour:
        pool.tickets.ageing = millionths(settings.priority_per_hour)
        pool.tickets.reorder()
    if settings.outsource_after != old.outsource_after:
        pool.tickets.timers.turn_on_optional()
        for ticket in pool.tickets.live.values():
            if ticket.task.outsource_after is None:
                ticket.is_patient = pool.outsource_after > 0
        pool.reset_timers()
    trim_queue(pool)
    reindex_queue(pool, waive_absent=settings.uncoverable != old.uncoverable)
