"""Why a task waits for people who have no task in their way."""

from itertools import islice

from musterd.engine.pool import Pool
from musterd_schemas.outputs import Reason
from musterd_state.availability import slots_of

_LOOKED_AT = 64
"""Of a skill's holders, so that a wait takes no longer in a large pool."""


def why_unavailable(pool: Pool, busy_skills: list[str]) -> list[Reason]:
    workers, off_shift, resting = pool.workers, 0, 0
    for key in busy_skills:
        holders = workers.sets.holders[key, 1] & ~(workers.sets.applicants() | workers.absent)
        there = holders & ~workers.off_shift
        off_shift += bool(holders and not there)
        if pool.min_gap or pool.wrap_up:
            rests = map(workers.attendance.get, islice(slots_of(there), _LOOKED_AT))
            resting += any(rest and (rest.gaps or rest.wrap_ups) for rest in rests)
    counts = (("off_shift", off_shift), ("resting", resting))
    return [Reason("unstaffed", code, None, {"skills": float(count)}) for code, count in counts if count]
