"""A review of the roster: try one person more, or one less, on the diary, and make the moves that paid."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from musterd.staffing.desk.steady import SteadyQueue, steady_queue
from musterd.staffing.desk.trial import HOUR, Flags, Moment, Trial
from musterd.staffing.desk.verdict import Verdict, judge, judge_steadily, scales_of, screen
from musterd_schemas.outputs import Reason
from musterd_schemas.values import MILLION
from musterd_state.arrays import Floats, Records

FINALISTS = 3

MOST_WORK = 6_000_000
"""After so many steps a review tries nobody else, and the next one goes on where it stopped."""

LEAVE = 4 * 24 * HOUR
"""Somebody who was away for longer is judged from their return."""


@dataclass
class Roster:
    """Flags by slot. Under `advise` it is the roster as it would be if all advice were followed."""

    staff: Flags
    may_join: Flags
    may_go: Flags
    vacancies: float


class Review:
    def __init__(self, trial: Trial, roster: Roster, moment: Moment, due: Floats) -> None:
        """`due` has, by slot, the time before which a member need not be tried. It is kept up to date."""
        self._trial, self._roster, self._moment, self._due, self._scales = (
            trial,
            roster,
            moment,
            due,
            scales_of(trial),
        )
        self._rows = trial.workers.rows
        self._steady: SteadyQueue | None = None

    def moves(self) -> Iterator[Reason]:
        """Nobody is moved twice."""
        trial, roster = self._trial, self._roster
        is_hire = True
        while trial.work < MOST_WORK:
            if is_hire:
                self._seat()
            costs, savings = trial.screened()
            self._steady = steady_queue(trial)
            if not (found := _best(self._hires(costs, savings)) or _best(self._fires(costs))):
                return
            slot, verdict = found
            is_hire = roster.staff[slot] = not roster.staff[slot]
            roster.may_join[slot] = roster.may_go[slot] = False
            if is_hire:
                roster.vacancies -= 1
                self._due[self._rivals(slot)] = 0
            else:
                trial.unseat(slot)
            yield self._reason(slot, verdict, is_hire)

    def _seat(self) -> None:
        self._trial.seat(self._roster.staff, self._roster.may_join & (self._roster.vacancies > 0))

    def _hires(self, costs: Records, savings: Floats) -> Iterator[tuple[int, Verdict]]:
        # The screening misses that a task which starts sooner also shortens the waits behind it.
        trial, has_waits, margins = self._trial, bool(costs["waits"].any()), np.empty(len(savings))
        screen(
            self._scales, self._rows, trial.on_duty.shares, trial.on_duty.rows, savings, margins, has_waits
        )
        slots = np.flatnonzero(margins > (-math.inf if has_waits else 0))
        best_first = slots[np.argsort(-margins[slots], kind="stable")].tolist()
        for slot in islice(self._unlike(best_first), FINALISTS):
            yield slot, self._judge(slot, costs)
            if trial.work > 4 * MOST_WORK:
                return

    def _fires(self, costs: Records) -> Iterator[tuple[int, Verdict]]:
        trial, rows, due, now = self._trial, self._rows, self._due, self._moment.now
        slots = np.flatnonzero(self._roster.may_go & (rows["salary"] > 0))
        if not (due[slots] <= now).any():
            return
        # Of people who are alike, one who is idle goes, and then the latest hire.
        slots = slots[np.lexsort((-rows["hired_at"][slots], rows["open"][slots] > 0))]
        groups: dict[object, list[int]] = {}
        for slot in slots.tolist():
            groups.setdefault(self._likeness(slot), []).append(slot)
        limit = trial.work + MOST_WORK
        for time, alike in sorted((due[alike].min(), alike) for alike in groups.values()):
            if time > now or trial.work > limit:
                return
            verdict = self._judge(slot := alike[0], costs)
            # A loss grows by the salary at most, all of which is for the time on shift.
            salary = rows["salary"][slot] / trial.on_duty.duties[slot]
            periods = min(-verdict.margin, rows["hiring_fee"][slot]) / salary
            due[alike] = now + max(periods, 0) * trial.spans[-1] / max(trial.periods[-1], 1e-9)
            yield slot, verdict

    def _judge(self, slot: int, costs: Records) -> Verdict:
        trial, is_member = self._trial, bool(self._roster.staff[slot])
        is_steady = self._steady and slot in self._steady.slots
        if (
            self._steady
            and is_steady
            and (verdict := judge_steadily(trial, self._steady, self._rows[slot], is_member))
        ):
            return verdict
        without, within = (trial.costs(slot), costs) if is_member else (costs, trial.costs(slot))
        verdict = self._verdict(slot, without, within)
        if is_member and verdict.margin > 0 and trial.on_duty.rows[slot]:
            return min(verdict, self._judge_as_newcomer(slot))
        return verdict

    def _judge_as_newcomer(self, slot: int) -> Verdict:
        """A member's place in the model moves many tasks about, which on a large desk may look like a loss.

        Off shift no new evidence comes, so they would be fired and hired again at each review.
        """
        trial, alone = self._trial, np.arange(len(self._roster.staff)) == slot
        trial.seat(self._roster.staff & ~alone, alone)
        verdict = self._verdict(slot, trial.costs(), trial.costs(slot))
        self._seat()
        return verdict

    def _verdict(self, slot: int, without: Records, within: Records) -> Verdict:
        trial, is_member = self._trial, bool(self._roster.staff[slot])
        longest = self._since_leave(slot) if is_member else math.inf
        whom = slot, is_member, longest, trial.on_duty.shares_for(slot, trial.stretches, without, within)
        return Verdict(*judge(self._scales, trial.model.entries, without, within, self._rows, whom))

    def _likeness(self, slot: int) -> object:
        one = self._trial.workers.profiles[slot]
        fees = one.outsourcing_fee, one.hiring_fee, one.salary, one.severance, one.contract
        return (
            slot
            if self._trial.model.people["was_away"][slot]
            else (one.skills, one.levels, one.capacity, fees, one.shifts, one.timezone)
        )

    def _unlike(self, slots: Iterable[int]) -> Iterator[int]:
        seen = set()
        for slot in slots:
            if (likeness := self._likeness(slot)) not in seen:
                seen.add(likeness)
                yield slot

    def _rivals(self, slot: int) -> list[int]:
        """The members who share a skill with them."""
        profiles = self._trial.workers.profiles
        skills = set(profiles[slot].skills)
        return [
            each
            for each in np.flatnonzero(self._roster.staff).tolist()
            if skills.intersection(profiles[each].skills)
        ]

    def _since_leave(self, slot: int) -> float:
        model = self._trial.model
        if not model.people["was_away"][slot]:
            return math.inf
        leave = model.entries[(model.entries["kind"] == -1 - slot) & (model.entries["length"] > LEAVE)]
        return float(self._moment.now - (leave["time"] + leave["length"]).max(initial=-math.inf))

    def _reason(self, slot: int, verdict: Verdict, is_hire: bool) -> Reason:
        amounts = {
            "credit" if is_hire else "debt": abs(verdict.fees + verdict.waits - verdict.salary),
            "threshold": verdict.threshold,
            "fees": verdict.fees,
            "waits": verdict.waits,
            "salary": verdict.salary,
        }
        figures = {name: round(amount) / MILLION for name, amount in amounts.items()}
        span, _, figures["tasks"] = self._trial.stretches[verdict.stretch].item()
        if self._moment.is_timed:
            figures["hours"] = round(span / HOUR, 6)
        name = self._trial.workers.ids.names[slot]
        return Reason("hire", "pays_off", name, figures) if is_hire else Reason("fire", "idle", name, figures)


def _best(verdicts: Iterable[tuple[int, Verdict]]) -> tuple[int, Verdict] | None:
    found = [(slot, verdict) for slot, verdict in verdicts if verdict.margin > 0]
    return max(found, key=lambda each: each[1].margin, default=None)
