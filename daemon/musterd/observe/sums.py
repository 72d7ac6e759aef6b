"""The totals of several pools as one."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeVar

import msgspec

from musterd_schemas.outputs import Cost, Totals

Number = TypeVar("Number", int, float)
_COUNTS = ("seq", "hires", "fires", "workers", "staff", "teams", "team_members", "waiting", "open")


def added(pools: Sequence[Totals]) -> Totals:
    """Of one pool or more. The names of pool, policy and rule are the first one's."""
    if len(pools) == 1:
        return pools[0]
    counts = {name: sum(getattr(pool, name) for pool in pools) for name in _COUNTS}
    return msgspec.structs.replace(
        pools[0],
        **counts,
        cost=Cost(*(math.fsum(getattr(p.cost, kind) for p in pools) for kind in Cost.__struct_fields__)),
        total_cost=math.fsum(pool.total_cost for pool in pools),
        waiting_cost=math.fsum(pool.waiting_cost or 0 for pool in pools) or None,
        tasks=_by_key(pool.tasks for pool in pools),
        shadows=_by_key(pool.shadows for pool in pools),
        max_load=max(pool.max_load for pool in pools),
        mean_load=sum(pool.mean_load * pool.workers for pool in pools) / max(counts["workers"], 1),
    )


def savings(pools: Iterable[Totals]) -> dict[str, float]:
    """By shadow, over just the pools that run it."""
    return _by_key({name: cost - pool.total_cost for name, cost in pool.shadows.items()} for pool in pools)


def _by_key(mappings: Iterable[Mapping[str, Number]]) -> dict[str, Number]:
    sums: dict[str, Number] = {}
    for mapping in mappings:
        for key, amount in mapping.items():
            sums[key] = sums.get(key, 0) + amount
    return sums
