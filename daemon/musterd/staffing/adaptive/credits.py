"""Hiring on credit: what a freelancer would have saved by being on staff, less the salaries."""

import math
from typing import Any, NamedTuple

import numpy as np

from musterd.cover.candidates import Candidates
from musterd.cover.job import Terms
from musterd.staffing.adaptive import lanes
from musterd.staffing.adaptive.lanes import FIRE_AT, FIRST, HASTY, HIRE_AT, LANES, booking, patience
from musterd.staffing.adaptive.window import LENGTH, Window
from musterd.staffing.rosters import Rosters, has_vacancy, seat
from musterd_state.arrays import Floats, Ints, Records
from musterd_state.kernels import inner_kernel
from musterd_state.worker_rows import FREE, Index

_HORIZON = 0.25
"""A review looks no further back than a stretch that would have cost this share of the hiring fee."""


class Hopefuls(NamedTuple):
    """Scratch: those whose credit has passed a lane's threshold."""

    slots: Ints
    lanes: Ints  # a bit for each
    savings: Floats  # by mask, then by lane
    levels: Ints  # by skill: one worker's levels; all 0 between uses


@inner_kernel
def add_savings(
    terms: Terms, workers: Records, found: Candidates, rosters: Rosters, window: Window, hopefuls: Hopefuls
) -> int:
    """Credit the candidates for the window's last entry. Returns how many are now hopeful."""
    entry, savings, notes = window.entries[window.used[0] - 1], hopefuls.savings, rosters.notes
    table, wanted, count, now = window.tables[entry.table :], np.int64(0), 0, rosters.clock[0]
    for lane in range(FIRST, LANES):
        left = np.int64(entry.left[lane])
        wanted |= left
        for mask in range(1 << np.int64(entry.size)):
            savings[np.uint64(mask), lane] = table[np.uint64(left)] - table[np.uint64(left & ~mask)]
    for listed in found.slots[: found.sizes[0].count]:
        slot = np.uint32(listed)
        shared, worker, held = np.uint64(found.masks[0, slot]), workers[slot], rosters.held[slot]
        if not shared & np.uint64(wanted) or worker.away or worker.mark != FREE:
            continue
        floor, paid, fee = worker.salary * now, worker.salary * (now + terms.periods), worker.hiring_fee
        passed = np.int64(0)
        for lane in range(FIRST, LANES):
            if not held >> lane & 1:
                credit = notes[slot, lane] = max(notes[slot, lane], floor) + savings[shared, lane]
                passed |= np.int64(credit - paid > HIRE_AT[lane] * fee) << lane
        if passed and worker.capacity >= terms.weight:
            hopefuls.slots[count], hopefuls.lanes[count] = slot, passed
            count += 1
    return count


@inner_kernel
def hire_on_credit(
    pool: Index, masks: Ints, rosters: Rosters, window: Window, hopefuls: Hopefuls, at: tuple[int, int, float]
) -> int:
    """Hire the best hopeful whose credit a review bears out. Returns their slot, or -1.

    `at` is how many hopefuls there are, the lane, and the clock at the end of the step.
    """
    count, lane, now = at
    entry, notes = window.entries[window.used[0] - 1], rosters.notes
    while True:
        best, most = -1, -math.inf
        for place in range(count):
            slot = hopefuls.slots[place]
            if hopefuls.lanes[place] >> lane & 1 and masks[slot] & entry.left[lane]:
                worker = pool.workers[slot]
                spare = notes[slot, lane] - worker.salary * now - HIRE_AT[lane] * worker.hiring_fee
                if spare > most:
                    best, most = place, spare
        if best < 0 or not has_vacancy(rosters, lane):
            return -1
        slot = hopefuls.slots[best]
        worker = pool.workers[slot]
        credit = _review(pool, window, hopefuls.levels, (slot, lane, now), False)
        threshold = HIRE_AT[lane] * worker.hiring_fee
        stands = credit > threshold and credit - threshold >= most - 0.5
        notes[slot, lane] = credit + worker.salary * now
        if stands or credit <= threshold or hopefuls.lanes[best] >> (lane + LANES) & 1:
            hopefuls.lanes[best] ^= 1 << lane
            if credit > threshold:
                _review(pool, window, hopefuls.levels, (slot, lane, now), True)
                _seat(rosters, worker, slot, lane, credit)
                return int(slot)
        # Less than it seemed, so somebody else may be the best. If not, there is no second review to pass.
        hopefuls.lanes[best] |= 1 << (lane + LANES)


@inner_kernel
def _seat(rosters: Rosters, worker: Any, slot: int, lane: int, credit: float) -> None:
    seat(rosters, worker, slot, lane, patience(worker, FIRE_AT[lane]))
    notes = rosters.notes[slot]
    notes[lane] = 0.0
    notes[lanes.LAST_CREDIT], notes[lanes.LAST_THRESHOLD] = credit, HIRE_AT[lane] * worker.hiring_fee
    if lane == HASTY:
        notes[lanes.LAST_SAVED], notes[lanes.USUAL_GAP] = rosters.clock[0], lanes.FIRST_GAP


@inner_kernel
def _review(pool: Index, window: Window, levels: Ints, whose: tuple[int, int, float], hired: bool) -> float:
    """The credit that the window bears out. If `hired`, what they would have done is struck from it."""
    slot, lane, now = whose
    worker, span, signature = pool.workers[slot], pool.skills.spans[slot], 0
    skills = pool.skills.entries[span.start : span.stop]
    for skill in skills:
        levels[skill.id] = skill.level
        signature |= 1 << (skill.id & 63)
    credit, saved, booked = 0.0, 0.0, -math.inf
    for at in range(window.used[0] - 1, max(window.used[0] - LENGTH, 0) - 1, -1):
        entry = window.entries[np.uint64(at)]
        left = np.int64(entry.left[lane])
        if (left == 0) | (entry.signature & signature == 0):
            continue
        salaries = worker.salary * (now - entry.clock)
        if not hired and saved - salaries < credit - _HORIZON * worker.hiring_fee - worker.salary:
            break
        # Going back in time, steps count downwards.
        rest, until = (
            left & ~_mask(entry, levels),
            booking(worker, lane, booked, (-entry.step, entry.span, entry.weight)),
        )
        if rest != left and until < math.inf:
            saving = window.tables[entry.table + left] - window.tables[entry.table + rest]
            saved += min(saving, worker.outsourcing_fee)
            credit, booked = max(credit, saved - salaries), until if saving > 0 else booked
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
        if skill < len(levels) and levels[skill] >= entry.levels[place]:
            mask |= 1 << place
    return mask
