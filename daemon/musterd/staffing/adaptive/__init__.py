"""`adaptive`, the default: shadows hire on credit and fire on debt, and the real roster follows the best."""

import math
from typing import Any

import numpy as np

from musterd.cover.cheapest import new_solvers
from musterd.cover.job import Job
from musterd.cover.scratch import Scratch
from musterd.staffing.adaptive.follow import COURSE
from musterd.staffing.adaptive.lanes import (
    FIRE_AT,
    FIRST,
    FIRST_GAP,
    LANES,
    LAST_SAVED,
    NEVER_HIRE,
    NOTES,
    TFO,
    USUAL_GAP,
)
from musterd.staffing.adaptive.step import Memory, new_desk, plan
from musterd.staffing.adaptive.window import dump_window, empty_window, load_window, with_room
from musterd.staffing.fixed_terms import term
from musterd.staffing.fractions import new_fractions
from musterd.staffing.policy import Policy
from musterd.staffing.rosters import REAL, Rosters
from musterd_schemas.settings import PoolSettings
from musterd_state.arrays import require
from musterd_state.workers import Workers


class Adaptive(Policy):
    lanes = LANES
    notes = NOTES

    def __init__(self, workers: Workers) -> None:
        super().__init__(workers)
        self._window = empty_window()
        self._course = np.zeros(1, COURSE)
        self._course["leader"] = FIRST

    def start_afresh(self, slot: int) -> None:
        super().start_afresh(slot)
        if self._workers.rows["on_staff"][slot]:
            self._rosters.notes[slot, [LAST_SAVED, USUAL_GAP]] = self._rosters.clock[0], FIRST_GAP

    def shadows(self, settings: PoolSettings) -> dict[str, float]:
        workers, costs = self._workers, self._rosters.books["cost"].tolist()
        # A shadow pays the mean salary, whatever the hour.
        if workers.with_capacity or workers.with_shifts() or not self.is_from_start:
            return {}
        # A shadow pays a severance in advance, and knows no tenure.
        is_tfo_true = not workers.with_severance and settings.min_tenure == "off"
        return {"always-outsource": costs[NEVER_HIRE]} | ({"tfo": costs[TFO]} if is_tfo_true else {})

    def dump(self) -> dict[str, Any]:
        return super().dump() | {"window": dump_window(self._window)}

    def load(self, dumped: dict[str, Any]) -> None:
        super().load(dumped)
        self._window = load_window(dumped["window"])
        require(self._course["leader"][0] in (TFO, *range(FIRST, LANES)), "the leader is unknown")

    def _plan(self, job: Job, rosters: Rosters, scratch: Scratch) -> None:
        self._window = with_room(self._window, job.terms.tasks, len(job.tasks.skill))
        memory = Memory(rosters, self._window, self._course)
        plan(job, memory, scratch.extra(new_desk), scratch.extra(new_solvers), scratch.extra(new_fractions))

    def _tenure(self, worker: Any) -> Any:
        if not worker["salary"]:
            return math.inf
        periods = FIRE_AT * (worker["hiring_fee"] / worker["salary"])
        periods[REAL], periods[NEVER_HIRE] = periods[FIRST], math.inf
        periods[TFO] = term(worker, salaried=True)
        return periods

    def _stored(self) -> dict[str, Any]:
        return super()._stored() | {"course": self._course}
