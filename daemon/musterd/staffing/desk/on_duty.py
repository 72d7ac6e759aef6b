"""What shifts mean for a trial: when its people can work, and which salary falls in each stretch."""

import math

import numpy as np

from musterd.staffing.desk.model import BREAK, Model
from musterd.staffing.desk.rotas import Rota, Rotas
from musterd_state.arrays import Floats, Records

_ROTA_WORK, _SHIFT_WORK, _SLOT_WORK = 40_000, 50, 500


class OnDuty:
    """A stretch's **share** is the salary for its time on shift, over the mean salary for so long a time.

    A monthly salary is spread over the shifts too, since it pays for them and not for the nights.
    """

    def __init__(self, rotas: Rotas, slots: int, spans: Floats, is_paid_by_time: bool) -> None:
        self._now, self._spans, self._is_paid_by_time = rotas.now, spans, is_paid_by_time
        self._rotas = rotas.since(rotas.now - int(spans[-1]))
        self.duties, self.rows = np.ones(slots), np.zeros(slots, np.int64)
        """By slot: the part of a week that is on shift, and their row of `shares`."""
        self.shares = np.ones((1 + len(self._rotas), len(spans)))
        self.work = 0
        """The steps that it takes to enter the shifts."""
        for row, rota in enumerate(self._rotas, 1):
            self.duties[rota.slots], self.rows[rota.slots] = rota.duty, row
            self.shares[row] = self._shares(rota, self._now - spans, self._now)
            self.work += _ROTA_WORK + _SHIFT_WORK * len(rota.shifts) + _SLOT_WORK * len(rota.slots)

    def entered_in(self, model: Model) -> Model:
        if not self._rotas:
            return model
        shifts = np.concatenate([rota.shifts.view(np.float64) for rota in self._rotas]).view(
            model.shifts.dtype
        )
        people, breaks, first, slots = model.people, np.empty(len(shifts), BREAK), 0, list[int]()
        breaks["start"][1:], breaks["end"] = shifts["end"][:-1], shifts["start"]
        for rota in self._rotas:
            own = breaks[first : first + len(rota.shifts)]
            own["start"][0], own["first"], own["stop"] = -math.inf, len(slots), len(slots) + len(rota.slots)
            people["first_shift"][rota.slots], people["shifts"][rota.slots] = first, len(own)
            people["longest_break"][rota.slots] = (own["end"] - own["start"])[1:].max(initial=0)
            first += len(own)
            slots += rota.slots
        breaks = breaks[breaks["start"].argsort(kind="stable")]
        return model._replace(shifts=shifts, with_shifts=np.array(slots, np.int64), breaks=breaks)

    def shares_for(self, slot: int, stretches: Records, without: Records, within: Records) -> Floats:
        """Of the hours in which each stretch's tasks start. Else a backlog would be done for free."""
        if not (row := self.rows[slot]):
            return np.ones(len(stretches))
        starts = np.where(without["waits"] != within["waits"], within["start"], 0)
        fronts = np.maximum.accumulate(np.append(0, starts))
        since = np.maximum(self._now - self._spans, fronts[stretches["first"]])
        return self._shares(self._rotas[row - 1], since, max(self._now, fronts[-1]))

    def _shares(self, rota: Rota, since: Floats, until: float) -> Floats:
        if not self._is_paid_by_time:
            return np.ones(len(since))
        return rota.time_on(since, until) / (rota.duty * self._spans)
