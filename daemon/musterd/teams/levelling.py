"""Somebody who joins, comes back or changes their skills starts with the load of their peers.

With a lower load they would get every task until they had caught up, and with a higher one none.
"""

import math

from musterd_state.kernels import inner_kernel, kernel
from musterd_state.worker_rows import Index


@inner_kernel
def going_load(pool: Index, slot: int, among_staff: bool, alike: bool, floor: float) -> tuple[float, bool]:
    """The highest load at which one of the worker's skills is handed out, and whether a peer is there.

    For one skill, that is its least loaded holder's. If all are away, their loads may be of any age, so it
    is the load of whoever had a task last. It is negative without peers. The search ends early once the
    answer is at most `floor`.
    """
    own, highest, is_there = pool.skills.spans[slot], -1.0, False
    for skill in pool.skills.entries[own.start : own.stop]:
        span, least, latest = pool.holders.spans[skill.id], math.inf, (-1, -1.0)
        for holder in pool.holders.entries[span.start : span.stop]:
            peer = pool.workers[holder.id]
            if holder.id == slot or (among_staff and not peer.on_staff):
                continue
            if alike and not _are_alike(pool, slot, holder.id, among_staff):
                continue
            if peer.away or peer.capacity == 0:
                if (peer.last, peer.load) > latest:
                    latest = (peer.last, peer.load)
            else:
                least = min(least, peer.load)
                if least <= floor:
                    break
        highest = max(highest, least if least < math.inf else latest[1])
        is_there |= least < math.inf
        if alike:
            break
    return highest, is_there


@kernel
def level_with_peers(pool: Index, slot: int, among_staff: bool, may_lower: bool) -> None:
    """People with just the same skills and fee are the best guide, unless they are all away."""
    worker = pool.workers[slot]
    floor = -1.0 if may_lower else worker.load
    load, is_there = going_load(pool, slot, among_staff, True, floor)
    if not is_there:
        load = max(load, going_load(pool, slot, among_staff, False, floor)[0])
    if load >= 0:
        worker.load = max(load, floor)


@inner_kernel
def _are_alike(pool: Index, slot: int, other: int, among_staff: bool) -> bool:
    if not among_staff and pool.workers[slot].outsourcing_fee != pool.workers[other].outsourcing_fee:
        return False
    ours, theirs, entries = pool.skills.spans[slot], pool.skills.spans[other], pool.skills.entries
    if ours.stop - ours.start != theirs.stop - theirs.start:
        return False
    for at in range(ours.stop - ours.start):
        one, two = entries[ours.start + at], entries[theirs.start + at]
        if one.id != two.id or one.level != two.level:
            return False
    return True
