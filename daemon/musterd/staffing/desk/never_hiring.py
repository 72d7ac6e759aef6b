"""What a desk would have cost if its policy had never moved: the yardstick of the guard, and of savings."""

import math

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from musterd.staffing.adaptive.follow import GUARD_DOWN, GUARD_SLACK, GUARD_UP
from musterd.staffing.desk.diary import KIND, Diary
from musterd.staffing.desk.rotas import Rotas
from musterd.staffing.desk.trial import Flags, Moment, Trial
from musterd_schemas.settings import DESK_TIMES, PoolSettings
from musterd_schemas.values import duration_millis
from musterd_state.workers import Workers

_TOLERANCE = 0.02
_WARM_UP = 256
"""A replay starts so many entries early, and eight more for each member, to find people at work."""


class NeverHiring(Struct, frozen=True):
    """Costs are in millionths. Until the policy's first move, this is the real desk."""

    earlier: float = 0.0
    """What the pool had cost, with its waits, before this policy."""
    moved: tuple[int, ...] = ()
    """The slots of those whom only one of the two rosters has."""
    has_parted: bool = False
    cost: float = 0.0
    waits: float = 0.0
    number: int = 0
    time: int = 0
    steps: int = 0
    """The costs are up to that ticket, time and step of the pool."""
    is_true: bool = True
    """False once something has happened that the model knows only roughly."""
    at_stake: float = 0.0
    """What freelancers with a capacity saved on tasks of two skills, where the model may choose others."""
    is_guard_up: bool = False

    @property
    def may_be_shown(self) -> bool:
        return self.is_true and self.at_stake <= _TOLERANCE * self.cost

    def at(self, moment: Moment, diary: Diary, workers: Workers, settings: PoolSettings) -> "NeverHiring":
        """Brought up to the moment."""
        now = replace(self, number=moment.number, time=moment.now, steps=moment.steps)
        if not self.has_parted:
            return replace(now, cost=moment.cost, waits=moment.waits)
        staff = workers.rows["on_staff"].copy()
        staff[list(self.moved)] ^= True
        if settings.salary_period == "task":
            periods = float(moment.steps - self.steps)
        else:
            periods = moment.is_timed * (moment.now - self.time) / duration_millis(settings.salary_period)
        salaries = workers.rows["salary"].copy()
        if workers.pays_shifts and moment.now > self.time:
            rotas = Rotas(workers, moment.now, moment.is_timed)
            since = max(self.time, rotas.earliest)
            for rota in rotas.since(since):
                time_on = rota.time_on(np.array([since]), moment.now)[0]
                for slot in rota.slots:
                    salaries[slot] = workers.profiles[slot].salary * time_on / (moment.now - since)
        now = replace(now, cost=self.cost + math.fsum(salaries[staff].tolist()) * periods)
        entries = diary.count_after(self.number)
        if not (new := int((diary.entries()[len(diary) - entries :, KIND] >= 0).sum())):
            return now
        trial = Trial(diary, entries + _WARM_UP + 8 * workers.staff, workers, settings, moment)
        trial.seat(staff, np.zeros_like(staff))
        places = np.flatnonzero(trial.model.entries["kind"] >= 0)[-new:]
        costs = trial.costs()[places]
        fees, waits = math.fsum(costs["fees"].tolist()), math.fsum(costs["waits"].tolist())
        is_true = self.is_true and len(costs) == new and not waits and _is_simple(trial, staff, settings)
        if is_true and (trial.model.kinds["skills"] > 1).any():
            people = trial.model.people
            people["own_fee"][people["capacity"] < math.inf] = math.inf
            trial.seat(staff, np.zeros_like(staff))
            dearer = trial.costs()[places]
            saved = math.fsum([*dearer["fees"].tolist(), *dearer["waits"].tolist()]) - fees
            now = replace(now, at_stake=self.at_stake + abs(saved))
        return replace(now, cost=now.cost + fees, waits=self.waits + waits, is_true=is_true)

    def is_far_below(self, moment: Moment, typical_fee: float) -> bool:
        real, never = moment.cost + moment.waits - self.earlier, self.cost + self.waits - self.earlier
        factor = GUARD_DOWN if self.is_guard_up else GUARD_UP
        return self.has_parted and real > factor * never + GUARD_SLACK * typical_fee

    def toggled(self, slot: int) -> "NeverHiring":
        return replace(self, has_parted=True, moved=tuple(sorted({*self.moved} ^ {slot})))

    def without(self, slot: int) -> "NeverHiring":
        return replace(self, moved=tuple(each for each in self.moved if each != slot))


def _is_simple(trial: Trial, staff: Flags, settings: PoolSettings) -> bool:
    """Whether the model's choices cost what the engine's do. The model knows no loads, and no wide covers."""
    profiles = {trial.workers.profiles[slot].skills for slot in np.flatnonzero(staff).tolist()}
    if sum(map(len, profiles)) > len(set().union(*profiles)):
        return False
    kinds = trial.model.kinds
    kinds = kinds[kinds["count"] > 0]
    is_exact = (np.bitwise_count(kinds["skills"]) <= 2).all() and kinds["skills"].all()
    is_exact &= not any(map(settings.millis, DESK_TIMES))
    return bool(is_exact and not settings.fairness_percent and settings.cover == "best")
