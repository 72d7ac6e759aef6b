"""Pools as plain data, for snapshots. Kernels check no index, so loading checks all that they will read."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import msgspec

from musterd.cover.scratch import Scratch
from musterd.engine.pool import Pool
from musterd.staffing import POLICIES
from musterd_schemas.config import changed
from musterd_schemas.settings import PoolSettings
from musterd_state.arrays import require
from musterd_state.clock import Clock
from musterd_state.ledger import Ledger
from musterd_state.links import Links
from musterd_state.scores import Scores
from musterd_state.seen import SeenIds
from musterd_state.snapshot import seal
from musterd_state.tickets import Tickets
from musterd_state.workers import Workers


def dump_pools(defaults: PoolSettings, pools: Mapping[str, Pool]) -> bytes:
    """In the oldest format that holds it all, so that an older daemon of the same group can take over."""
    settings = msgspec.structs.asdict(defaults)
    if defaults.max_time_ahead == "off":
        del settings["max_time_ahead"]
    is_named = any("max_time_ahead" in each for each in (settings, *(p.overrides for p in pools.values())))
    state = {"settings": settings, "pools": {name: _dump_pool(pool) for name, pool in pools.items()}}
    return seal(state, version=2 if is_named else 1)


def _dump_pool(pool: Pool) -> dict[str, Any]:
    return {
        "overrides": pool.overrides,
        "workers": pool.workers.dump(),
        "policy": pool.policy.dump(),
        "steps": pool.steps,
        # As JSON, whose integers may pass 64 bits.
        "ledger": msgspec.json.encode(pool.ledger, order="sorted"),
        "clock": msgspec.json.encode(pool.clock),
        "seen": pool.seen.dump(),
        "tickets": pool.tickets.dump(),
        "links": pool.links.dump(),
        "scores": pool.scores.dump(),
    }


def load_pool(name: str, dumped: dict[str, Any], defaults: PoolSettings, scratch: Scratch) -> Pool:
    pool = Pool(name, changed(defaults, dumped["overrides"]), scratch)
    pool.overrides = dumped["overrides"]
    pool.workers = Workers.load(dumped["workers"])
    pool.policy = POLICIES[pool.settings.staffing](pool.workers)
    pool.policy.load(dumped["policy"])
    pool.steps = msgspec.convert(dumped["steps"], int)
    require(0 <= pool.steps < 2**60, "the count of steps is out of range")
    pool.ledger = msgspec.json.decode(dumped["ledger"], type=Ledger)
    pool.clock = msgspec.json.decode(dumped["clock"], type=Clock)
    require(0 <= pool.clock.faded <= pool.clock.now < 2**43, "the clock is out of range")
    pool.seen = SeenIds(msgspec.convert(dumped["seen"], list[str]))
    pool.tickets = Tickets.load(dumped["tickets"])
    pool.links = Links.load(dumped["links"])
    pool.scores = Scores.load(dumped["scores"])
    recount_open_work(pool)
    return pool


def recount_open_work(pool: Pool) -> None:
    workers, weights = pool.workers, Counter[str]()
    for ticket in pool.tickets.live.values():
        weights.update({member.worker: ticket.weight for member in ticket.team if ticket.open})
    require(weights.keys() <= workers.ids.numbers.keys(), "somebody unknown is on a team")
    for name, slot in workers.ids.numbers.items() if weights or workers.rows["open"].any() else ():
        workers.rows["open"][slot] = 0
        workers.occupy(slot, weights[name])
