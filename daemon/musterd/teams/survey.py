"""Who could take a skill now, and who could if nobody were busy."""

import collections

from musterd.cover.candidates import can_take
from musterd.teams.levels import joined
from musterd_state.arrays import Records, records
from musterd_state.kernels import hot_kernel, inner_kernel
from musterd_state.worker_rows import FREE, Index

SUPPLY = records(
    # The question. `skill` is -1 if nobody has it, and each level starts as the team's so far.
    skill="i8",
    floor="i8",
    able_level="f8",
    free_level="f8",
    staff_level="f8",
    # The answer: `able` are those who may join the team, and `free` those of them who have room now.
    able="i8",
    free="i8",
    best_free="i8",
    best_staff="i8",
)

Supply = collections.namedtuple("Supply", SUPPLY.names or ())  # type: ignore[misc]

_joined = inner_kernel(joined)


@hot_kernel
def survey(pool: Index, supplies: Records, weight: float, profile: int, everyone: bool) -> None:
    for supply in supplies:
        if supply.skill < 0:
            continue
        span = pool.holders.spans[supply.skill]
        for holder in pool.holders.entries[span.start : span.stop]:
            worker, level, counts = pool.workers[holder.id], float(holder.level), holder.level >= supply.floor
            if worker.mark != FREE or 0 < worker.capacity < weight:
                continue
            supply.able += counts
            supply.able_level = _joined(profile, supply.able_level, level)
            if can_take(worker, weight):
                supply.free += counts
                supply.free_level = _joined(profile, supply.free_level, level)
                supply.best_free = max(supply.best_free, holder.level)
                if worker.on_staff or everyone:
                    supply.staff_level = _joined(profile, supply.staff_level, level)
                    supply.best_staff = max(supply.best_staff, holder.level)
