"""Hiring on credit: what a freelancer would have saved by being on staff, less the salaries."""

from typing import Any, NamedTuple

import numpy as np

from musterd.cover.job import Job
from musterd.staffing.adaptive.lanes import (
    FIRST,
    LANES,
    LAST_CREDIT,
    LAST_THRESHOLD,
    booking,
    has_room,
    patience,
)
from musterd.staffing.adaptive.window import Window
from musterd.staffing.rosters import Rosters, seat
from musterd_state.arrays import Floats, Ints
from musterd_state.kernels import inner_kernel
from musterd_state.workers import FREE, Index


class Hopefuls(NamedTuple):
    """Scratch: those whose credit has passed a lane's threshold."""

    slots: Ints
    lanes: Ints  # a bit for each
    savings: Floats  # by mask, then by lane
    levels: Ints  # by skill: one worker's levels; all 0 between uses


@inner_kernel
def hire_on_credit(job: Job, rosters: Rosters, window: Window, hopefuls: Hopefuls, tuning: Floats) -> int:
    """For the window's last entry, whose candidates are gathered. Returns how many hopefuls there were."""
    count = _add_savings(job, rosters, window, hopefuls, tuning)
    entry, now = window.entries[window.used[0] - 1], rosters.clock[0]
    for lane in range(FIRST, LANES if count else 0):
        while entry.left[lane]:
            at = _best_hopeful(job, rosters, hopefuls, (count, lane, np.int64(entry.left[lane])), tuning)
            if at < 0:
                break
            slot = hopefuls.slots[at]
            worker = job.pool.workers[slot]
            credit = _review(
                job.pool, window, hopefuls.levels, (slot, lane, now + job.terms.periods), False, tuning
            )
            claimed = rosters.notes[slot, lane] - worker.salary * now
            threshold = tuning[lane] * worker.hiring_fee
            if credit <= threshold:
                hopefuls.lanes[at] ^= 1 << lane
            elif credit >= claimed - worker.salary * job.terms.periods - 1:
                hopefuls.lanes[at] ^= 1 << lane
                _review(
                    job.pool, window, hopefuls.levels, (slot, lane, now + job.terms.periods), True, tuning
                )
                seat(rosters, worker, slot, lane, patience(worker, tuning[16 + lane]))
                rosters.notes[slot, LAST_CREDIT], rosters.notes[slot, LAST_THRESHOLD] = credit, threshold
                rosters.notes[slot, lane] = 0.0
                continue
            # Less than it seemed: somebody else may now be the best.
            rosters.notes[slot, lane] = credit + worker.salary * (now + job.terms.periods)
    return count


@inner_kernel
def _add_savings(job: Job, rosters: Rosters, window: Window, hopefuls: Hopefuls, tuning: Floats) -> int:
    entry, found, savings = window.entries[window.used[0] - 1], job.found, hopefuls.savings
    table, wanted, count = window.tables[entry.table :], 0, 0
    for lane in range(FIRST, LANES):
        left = np.int64(entry.left[lane])
        wanted |= left
        for mask in range(1 << np.int64(entry.size)):
            savings[mask, lane] = table[np.uint64(left)] - table[np.uint64(left & ~mask)]
    now, periods = rosters.clock[0], job.terms.periods
    for listed in found.slots[: found.sizes[0].count]:
        slot = np.uint32(listed)
        mask, worker = found.masks[0, slot], job.pool.workers[slot]
        if not mask & wanted or worker.away or worker.mark != FREE:
            continue
        saving, credits, held, passed = savings[np.uint64(mask)], rosters.notes[slot], rosters.held[slot], 0
        floor, paid = worker.salary * now, worker.salary * (now + periods)
        for lane in range(FIRST, LANES):
            if not held or not held >> lane & 1:
                credits[lane] = max(credits[lane], floor) + saving[lane]
                passed |= np.int64(credits[lane] - paid > tuning[lane] * worker.hiring_fee) << lane
        if passed and worker.capacity >= job.terms.weight:
            hopefuls.slots[count], hopefuls.lanes[count] = slot, passed
            count += 1
    return count


@inner_kernel
def _best_hopeful(
    job: Job, rosters: Rosters, hopefuls: Hopefuls, among: tuple[int, int, int], tuning: Floats
) -> int:
    """The place of the one with the most credit to spare, of those with a skill that is left; or -1."""
    count, lane, left = among
    best, most = -1, -np.inf
    for at in range(count):
        slot = hopefuls.slots[at]
        if hopefuls.lanes[at] >> lane & 1 and job.found.masks[0, slot] & left:
            worker = job.pool.workers[slot]
            spare = (
                rosters.notes[slot, lane]
                - worker.salary * rosters.clock[0]
                - tuning[lane] * worker.hiring_fee
            )
            if spare > most:
                best, most = at, spare
    return best


@inner_kernel
def _review(
    pool: Index, window: Window, levels: Ints, whose: tuple[int, int, float], hired: bool, tuning: Floats
) -> float:
    """The credit that the window bears out. If `hired`, what they would have done is struck from it."""
    slot, lane, now = whose
    worker, span, signature = pool.workers[slot], pool.skills.spans[slot], 0
    skills = pool.skills.entries[span.start : span.stop]
    for skill in skills:
        levels[skill.id] = skill.level
        signature |= 1 << (skill.id & 63)
    credit, saved, booked = 0.0, 0.0, -np.inf
    for at in range(window.used[0] - 1, max(window.used[0] - np.int64(tuning[33]), 0) - 1, -1):
        entry = window.entries[np.uint64(at)]
        left = np.int64(entry.left[lane])
        if not left or not entry.signature & signature:
            continue
        salaries = worker.salary * (now - entry.clock)
        if not hired and saved - salaries < credit - tuning[36] * worker.hiring_fee - worker.salary:
            break
        rest = left & ~_mask(entry, levels)
        # Going back in time, steps count downwards.
        if rest == left or not has_room(worker, booked, -entry.step, entry.span, entry.weight):
            continue
        booked = booking(worker, booked, -entry.step, entry.span, entry.weight)
        saved += window.tables[entry.table + left] - window.tables[entry.table + rest]
        credit = max(credit, saved - salaries)
        if hired:
            entry.left[lane] = rest
    for skill in skills:
        levels[skill.id] = 0
    return credit


@inner_kernel
def _mask(entry: Any, levels: Ints) -> int:
    mask = 0
    for place in range(entry.size):
        skill = np.uint32(entry.skills[place])
        mask |= np.int64(skill < len(levels) and levels[skill] >= entry.levels[place]) << place
    return mask
