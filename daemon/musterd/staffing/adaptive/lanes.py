"""The rosters that `adaptive` keeps side by side, and what it notes of each worker."""

import math
from typing import Any

import numpy as np

from musterd.staffing.rosters import Rosters
from musterd_state.kernels import inner_kernel

TFO, NEVER_HIRE, FIRST, HASTY, LANES = 1, 2, 3, 8, 9
"""Lane 0 is the real one. Those from `FIRST` on hire on credit, and `FIRST` leads at the start."""

# By lane, as shares of the hiring fee: the credit at which it hires, and the debt at which it fires.
HIRE_AT = np.array([0, 0, 0, 0.5, 0.75, 1, 0.0625, 4, 0.25])
FIRE_AT = np.array([0, 0, 0, 0.375, 0.375, 1, 1, 0.25, 0.25])
REAL_FIRES_AT = np.array([0, 0.5, 0, 0.375, 0.375, 0.5, 0.5, 0.25, 0.0625])
"""By leader, and only those whom the leader does not have."""

# `HASTY` also fires when a burst has visibly ended: after so many of a member's usual gaps between savings.
GAPS, FIRST_GAP = 7.0, 3.0

CAUTION = 0.5
"""Steady bookings flatter a hire: real tasks bunch, and easy work keeps a member from better work."""

# Note 0 is `tfo`'s, and note `lane` is that lane's. For a freelancer it is the credit plus all salaries
# since the clock began, which needs no update while they are not wanted. For a member it is the step until
# which they are booked.
LAST_CREDIT, LAST_THRESHOLD, LAST_SAVED, USUAL_GAP, NOTES = range(LANES, LANES + 5)


@inner_kernel
def patience(worker: Any, share: float) -> float:
    """The idle periods in which salaries add up to a share of the hiring fee."""
    return float(share * (worker.hiring_fee / worker.salary)) if worker.salary else math.inf


@inner_kernel
def booking(worker: Any, lane: int, booked: float, task: tuple[float, float, float]) -> float:
    """The step until which one more task would book a shadow's member; infinite if they have no room.

    `task` is its step, span and weight. A shadow has no real tasks to count. So each is taken to last
    `span` steps, and bookings drain steadily.
    """
    step, span, weight = task
    if lane != NEVER_HIRE:
        span += CAUTION * (span - 1)
    until = max(booked, step) + span * (weight / worker.capacity)
    return float(until) if until - step <= span * (1 + 1e-9) else math.inf


@inner_kernel
def holds(rosters: Rosters, slot: int, lane: int) -> bool:
    return bool(rosters.held[np.uint32(slot)] >> lane & 1)
