"""Pools as plain data, for snapshots. Kernels check no index, so loading checks all that they will read."""

from collections.abc import Mapping
from typing import Any

import msgspec

from musterd.cover.scratch import Scratch
from musterd.engine.pool import Pool
from musterd.engine.queue.turns import reindex_queue
from musterd.engine.time import TIMERS
from musterd_schemas.config import changed
from musterd_schemas.outputs import Reason
from musterd_schemas.settings import PoolSettings
from musterd_state.arrays import require
from musterd_state.clock import Clock
from musterd_state.ledger import Ledger
from musterd_state.links import Links
from musterd_state.presence import Presence
from musterd_state.scores import Scores
from musterd_state.seen import SeenIds
from musterd_state.snapshot import seal
from musterd_state.workers import Workers


def dump_pools(defaults: PoolSettings, pools: Mapping[str, Pool]) -> bytes:
    return seal({"settings": defaults, "pools": {name: _dump_pool(pool) for name, pool in pools.items()}})


def _dump_pool(pool: Pool) -> dict[str, Any]:
    return {
        "overrides": pool.overrides,
        "workers": pool.workers.dump(),
        "policy": pool.policy.dump(),
        "steps": pool.steps,
        "advice": pool.advice,
        "notices": pool.notices,
        # As JSON, whose integers may pass 64 bits.
        "ledger": msgspec.json.encode(pool.ledger, order="sorted"),
        "clock": msgspec.json.encode(pool.clock),
        "seen": pool.seen.dump(),
        "tickets": pool.tickets.dump(),
        "presence": pool.presence,
        "affinities": pool.affinities.dump(tuple),
        "links": pool.links.dump(),
        "scores": pool.scores.dump(),
    }


def load_pool(name: str, dumped: dict[str, Any], defaults: PoolSettings, scratch: Scratch) -> Pool:
    pool = Pool(
        name, changed(defaults, dumped["overrides"]), scratch, TIMERS, Workers.load(dumped["workers"])
    )
    pool.overrides = dumped["overrides"]
    pool.steps = msgspec.convert(dumped["steps"], int)
    require(0 <= pool.steps < 2**60, "the count of steps is out of range")
    pool.ledger = msgspec.json.decode(dumped["ledger"], type=Ledger)
    pool.clock = msgspec.json.decode(dumped["clock"], type=Clock)
    require(0 <= pool.clock.faded <= pool.clock.now < 2**43, "the clock is out of range")
    pool.seen = SeenIds(msgspec.convert(dumped["seen"], list[str]))
    pool.reset_timers()
    pool.tickets.load(dumped["tickets"])
    pool.presence = msgspec.convert(dumped["presence"], Presence)
    pool.affinities.load(msgspec.convert(dumped["affinities"], list[tuple[str, int, tuple[str, ...]]]))
    pool.links = Links.load(dumped["links"])
    pool.scores = Scores.load(dumped["scores"])
    pool.advice, pool.notices = (
        msgspec.convert(dumped[key], dict[str, Reason]) for key in ("advice", "notices")
    )
    for name, reason in (*pool.advice.items(), *pool.notices.items()):
        require(reason.worker == name and name in pool.workers.ids.numbers, "somebody unknown is to be moved")
    if pool.desk and dumped.get("restart_desk"):
        pool.start_policy(type(pool.desk))
    else:
        pool.policy.load(dumped["policy"])
    pool.is_restaffed = False
    if dumped.get("waive_absent"):
        reindex_queue(pool, waive_absent=True)
    return pool
