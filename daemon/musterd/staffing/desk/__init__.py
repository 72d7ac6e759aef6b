"""`adaptive` on a desk. Its step only outsources; every so often a review hires and fires."""

import copy
import math
from typing import Any, Self

import msgspec
import numpy as np
from msgspec.structs import replace

from musterd.staffing.always_outsource import AlwaysOutsource
from musterd.staffing.desk.diary import Diary
from musterd.staffing.desk.never_hiring import NeverHiring
from musterd.staffing.desk.review import MOST_WORK, Review, Roster
from musterd.staffing.desk.trial import Moment, Trial
from musterd_schemas.outputs import Reason
from musterd_schemas.settings import PoolSettings
from musterd_schemas.values import MILLION
from musterd_state.arrays import grown, require
from musterd_state.availability import slots_of
from musterd_state.workers import Workers

SHORTEST, PER_MEMBER, LONGEST = 8_192, 640, 65_536
"""The entries of the diary. The larger the staff, the less one person more or less shows."""

WORK_PER_TASK, OVERHEAD = 2_500, 200_000
"""Reviews are so far apart that they take this many steps for each task, each with that overhead."""
YOUTH = 8
"""But at most such a part of the diary comes between two of them."""
NARROW, BROAD = 5_000, 100
"""Unless the tasks are of very many kinds: then each so many holders past the first figure take a task."""

_MOST_UNSETTLED = 1_024


class Desk(AlwaysOutsource):
    def __init__(self, workers: Workers) -> None:
        self._trials_due = np.zeros(len(workers.rows))
        """By slot: the time from which a review tries the roster without that member."""
        super().__init__(workers)
        self.diary = Diary()
        self.never = NeverHiring()
        self.countdown = 1
        """The tasks until the next review."""
        self.alarm = math.inf
        """The time of the next review, if those tasks have not come by then."""

    def start_afresh(self, slot: int) -> None:
        super().start_afresh(slot)
        self._trials_due = grown(self._trials_due, len(self._workers.rows))
        self._trials_due[slot] = 0

    def review(self, settings: PoolSettings, roster: Roster, moment: Moment) -> list[Reason]:
        """The moves to make, or to advise. It sets the next review."""
        self.countdown, self.alarm = 1, math.inf
        if not self.diary.kinds:
            return []
        moves = self._guard(settings, roster, moment)
        trial = Trial(self.diary, LONGEST, self._workers, settings, moment)
        moves += Review(trial, roster, moment, self._trials_due).moves()
        self._schedule(trial, roster, moment, moves)
        return moves

    def settle(self, settings: PoolSettings, moment: Moment) -> None:
        self.never = self.never.at(moment, self.diary, self._workers, settings)

    def note_move(self, slot: int, settings: PoolSettings, moment: Moment) -> None:
        """Call it before the policy's own move is booked."""
        if not self.never.has_parted:
            self.settle(settings, moment)
        self.never = self.never.toggled(slot)

    def note_others_move(self, slot: int, fee: int, settings: PoolSettings, moment: Moment) -> None:
        """Call it before a move that never hiring would have seen too."""
        self.settle(settings, moment)
        if slot in self.never.moved:
            self.doubt()
        self.never = replace(self.never.without(slot), cost=self.never.cost + fee)

    def doubt(self) -> None:
        """Something has happened that the model knows only roughly."""
        if self.never.is_true and self.never.has_parted:
            self.never = replace(self.never, is_true=False)

    def forget(self, slot: int) -> None:
        """The worker leaves the pool."""
        self.diary.forget(slot)
        self.never = self.never.without(slot)

    def restart(self, now: int, number: int) -> None:
        """With an empty diary, as at the start and when the clock first has a time."""
        self.diary, self.countdown, self.never = Diary(), 1, replace(self.never, time=now)
        self._trials_due[:] = 0
        for slot in slots_of(self._workers.absent):
            self.diary.go_away(slot, number, now)

    def shift(self, step: int) -> None:
        self.diary.shift(step)
        self._trials_due[:] = 0
        self.alarm, self.never = self.alarm + step, replace(self.never, time=self.never.time + step)

    def trim(self) -> None:
        kept = min(max(SHORTEST, PER_MEMBER * self._workers.staff), LONGEST)
        if len(self.diary) > kept + kept // 8:
            self.diary.trim(kept)

    def saved(self) -> Self:
        """The diary has a `save` of its own."""
        return copy.deepcopy(self, {id(self._workers): self._workers, id(self.diary): self.diary})

    def dump(self) -> dict[str, Any]:
        return super().dump() | {
            "diary": self.diary.dump(),
            "course": (self.countdown, self.alarm, self.never),
        }

    def load(self, dumped: dict[str, Any]) -> None:
        super().load(dumped)
        self.diary.load(dumped["diary"], self._workers)
        self.countdown, self.alarm, self.never = msgspec.convert(
            dumped["course"], tuple[int, float, NeverHiring]
        )
        require(
            self.alarm >= 0 and self._workers.profiles.keys() >= {*self.never.moved},
            "a review is out of range",
        )

    def _stored(self) -> dict[str, Any]:
        return super()._stored() | {"trials_due": self._trials_due[: len(self._workers.ids.names)]}

    def _guard(self, settings: PoolSettings, roster: Roster, moment: Moment) -> list[Reason]:
        """While it is up, those whom the policy has hired go, and nobody joins."""
        typical_fee = self._workers.prices.typical_hiring_fee
        # The cost of never hiring only grows, so an older figure is enough to keep the guard down.
        if (
            self.never.is_far_below(moment, typical_fee)
            or moment.number - self.never.number > _MOST_UNSETTLED
        ):
            self.settle(settings, moment)
        never = self.never = replace(self.never, is_guard_up=self.never.is_far_below(moment, typical_fee))
        if not never.is_guard_up:
            return []
        slots = [slot for slot in never.moved if roster.may_go[slot] and self._workers.profiles[slot].salary]
        roster.staff[slots] = roster.may_go[slots] = roster.may_join[:] = False
        costs = {"cost": moment.cost + moment.waits, "never_hiring_cost": never.cost + never.waits}
        figures = {name: round(cost) / MILLION for name, cost in costs.items()}
        return [Reason("fire", "guard", self._workers.ids.names[slot], figures) for slot in slots]

    def _schedule(self, trial: Trial, roster: Roster, moment: Moment, moves: list[Reason]) -> None:
        """A young desk is reviewed more often. If tasks fail to come, the alarm is for the first one due."""
        span, _, tasks = trial.stretches[-1].item()
        if not moves or trial.work < MOST_WORK:
            work = trial.work // (1 + len(moves)) + trial.on_duty.work + OVERHEAD
            young = max(len(self.diary) // YOUTH, (trial.breadth - NARROW) // BROAD)
            self.countdown = min(work // WORK_PER_TASK, young) + 1
        rows, entries = self._workers.rows, trial.model.entries
        dues = self._trials_due[roster.staff & ~rows["pinned"] & (rows["salary"] > 0)]
        if moment.is_timed and len(dues) and tasks and trial.periods[-1]:
            idle = moment.now - entries["time"][entries["kind"] >= 0][-1]
            # Ever rarer while no task comes, so that somebody who cannot be fired stalls no long gap.
            least = max(self.countdown * span / tasks, trial.mean_length, idle / 8, 1_000)
            self.alarm = float(math.ceil(max(dues.min(), moment.now + least)))
