"""The rosters that `adaptive` keeps side by side, and what it notes of each worker."""

from typing import Any

import numpy as np

from musterd.staffing.rosters import Rosters
from musterd_state.kernels import inner_kernel

TFO = 1
FIRST = 2
"""The lanes from here on hire on credit."""

TUNING = np.zeros(64)
TUNING[0] = 0.25
TUNING[2:10] = [0.5, 1, 0.25, 0.125, 4, 2, 0.25, 1]
TUNING[18:26] = [0.25, 1, 0.15, 1, 0.25, 0.5, 0.5, 0.25]
TUNING[16] = 0.25
TUNING[32:40] = [0.5, 4096, 30, 0, 1, 0, 0, 0]
LANES = 10

# Notes 0 and 1 are `tfo`'s. Note `lane` is that lane's: for a freelancer, the credit plus all salaries
# since the clock began, so that it need not be touched while they are not needed; for a member, the step
# until which they are booked.
LAST_CREDIT, LAST_THRESHOLD = LANES, LANES + 1
NOTES = LANES + 2


@inner_kernel
def patience(worker: Any, share: float) -> float:
    """The idle periods in which salaries add up to a share of the hiring fee."""
    return share * (worker.hiring_fee / worker.salary) if worker.salary else np.inf  # type: ignore[no-any-return]


@inner_kernel
def has_room(worker: Any, booked: float, step: float, span: float, weight: float) -> bool:
    """A shadow has no real tasks to count, so its bookings drain steadily: each lasts `span` steps."""
    return bool(max(booked - step, 0.0) + span * (weight / worker.capacity) <= span * (1 + 1e-9))


@inner_kernel
def booking(worker: Any, booked: float, step: float, span: float, weight: float) -> float:
    return max(booked, step) + span * (weight / worker.capacity)  # type: ignore[no-any-return]


@inner_kernel
def holds(rosters: Rosters, slot: int, lane: int) -> bool:
    return bool(rosters.held[np.uint32(slot)] >> lane & 1)
