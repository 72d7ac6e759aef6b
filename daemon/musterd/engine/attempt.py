"""One look at a ticket's chances: what its team has, and what the pool could add. It changes nothing."""

import bisect
import math
from typing import Any

import numpy as np

from musterd.engine.pool import Pool
from musterd.engine.verdicts import Shortage, shortfall
from musterd.teams.climb import climb
from musterd.teams.demands import Demand, Progress, demands_of, progress, team_score
from musterd.teams.levels import MAXIMUM, PARTIAL_CREDIT, PROFILES, ROUNDING, still_needed
from musterd.teams.survey import SUPPLY, Supply, survey
from musterd_schemas.outputs import Reason
from musterd_state.tickets import Ticket
from musterd_state.workers import BARRED, FREE, KEPT


class Attempt:
    """Within `with`, the team's members and those barred from it are marked: kernels pass them over."""

    def __init__(self, pool: Pool, ticket: Ticket) -> None:
        self.pool, self.ticket, self.weight = pool, ticket, ticket.weight
        self.profile = PROFILES[pool.settings.profile]
        self.demands = demands_of(ticket.task)
        self.wanted = [d for d in self.demands if ticket.lacking is None or d.key in ticket.lacking]
        caps = (ticket.task.max_team_size, pool.settings.max_team_size)
        self.cap = min((cap for cap in caps if cap), default=0)
        self.team: list[int] = []
        """The slots of the ticket's members who are still in the pool, and of those added since."""
        self.levels: list[dict[str, int]] = []
        self.absent: list[Demand] = []
        self.busy: list[Demand] = []
        self.capped: list[Demand] = []
        self.busy_included: list[int] = []
        self.climbed: list[int] | None = None
        """The best additions within the size cap, where the cap could matter."""
        self._marked: list[int] = []
        self._keys = {demand.key for demand in self.demands}
        self._surveyed: tuple[Any, list[tuple[Demand, Progress, Any]]] = None, []

    def __enter__(self) -> "Attempt":
        ticket, slot_of, rows = self.ticket, self.pool.workers.ids.numbers, self.pool.workers.rows
        for name in (*(ticket.task.exclude or ()), *ticket.declined):
            if name in slot_of:
                self.mark(slot_of[name], BARRED)
        for member in ticket.team:
            if member.worker in slot_of:
                self.add(slot_of[member.worker])
        for name in dict.fromkeys(ticket.task.include or ()) if ticket.lacking is None else ():
            slot = slot_of.get(name)
            if slot is None or rows["mark"][slot] != FREE or not self.levels_of(slot):
                continue
            if rows["room"][slot] < self.weight:
                self.busy_included.append(slot)
            elif not self.cap or len(self.team) < self.cap:
                self.add(slot)
        return self

    def __exit__(self, *_: object) -> None:
        self.pool.workers.rows["mark"][self._marked] = FREE

    def levels_of(self, slot: int) -> dict[str, int]:
        """In the task's skills only."""
        profile = self.pool.workers.profiles[slot]
        shared = self._keys.intersection(profile.skills)
        return {key: profile.levels[bisect.bisect_left(profile.skills, key)] for key in shared}

    def mark(self, slot: int, mark: int) -> None:
        self.pool.workers.rows["mark"][slot] = mark
        self._marked.append(slot)

    def add(self, slot: int) -> None:
        self.mark(slot, KEPT)
        self.team.append(slot)
        self.levels.append(self.levels_of(slot))

    def supplies(self, demands: list[Demand]) -> list[tuple[Demand, Progress, Any]]:
        """Those of the demands that the team does not meet, each with its progress and a row of `SUPPLY`."""
        if self._surveyed[0] == (question := (len(self._marked), demands)):
            return self._surveyed[1]
        made = ((demand, progress(demand, self.levels, self.profile)) for demand in demands)
        unmet = [(demand, so_far) for demand, so_far in made if not so_far.meets(demand)]
        rows = supplies_of(self.pool, unmet, self.weight)
        self._surveyed = question, [(*entry, row) for entry, row in zip(unmet, rows, strict=True)]
        return self._surveyed[1]

    def appraise(self) -> Shortage:
        """Sort the wanted skills that cannot be had now into `absent`, `busy` and `capped`."""
        required = [demand for demand in self.wanted if not demand.optional]
        supplies = self.supplies(required)
        for demand, so_far, supply in supplies:
            if lack := lacks(demand, so_far, supply):
                (self.absent if lack == "absent" else self.busy).append(demand)
        has_anyone = bool(self.team) or any(self.ask(*entry) for entry in supplies)
        pooled = self.profile != MAXIMUM and any(demand.level > 1 for demand in required)
        seats = math.inf if pooled else sum(max(d.people - made.people, 1) for d, made, _ in supplies)
        if self.cap and supplies and len(self.team) + seats > self.cap:
            self._appraise_cap(required)
            has_anyone = bool(self.team or self.climbed)
        absent, skills = len(self.absent) + len(self.capped), sum(not d.optional for d in self.demands)
        return Shortage(skills, absent, len(self.busy), len(self.busy_included), has_anyone)

    def ask(self, demand: Demand, so_far: Progress, supply: Any) -> int:
        """The level to ask of the next member for this skill; 0 if nobody free is of use."""
        if so_far.has_level(demand) or (self.profile == MAXIMUM and supply.free):
            return demand.floor(self.profile) if supply.free else 0
        if supply.free_level < demand.level - ROUNDING and self.pool.settings.score not in PARTIAL_CREDIT:
            return 0
        best: int = supply.best_staff if supply.staff_level >= demand.level - ROUNDING else supply.best_free
        if self.profile == MAXIMUM:
            return best if best > so_far.level else 0
        return min(best, max(1, math.ceil(still_needed(self.profile, so_far.level, demand.level) - ROUNDING)))

    def score(self, levels: list[dict[str, int]]) -> float:
        return team_score(self.pool.settings.score, self.demands, levels, self.profile)

    def reasons(self) -> list[Reason]:
        skills, names = sum(not d.optional for d in self.demands), self.pool.workers.ids.names
        causes = (("no_holder", self.absent), ("all_busy", self.busy), ("size_cap", self.capped))
        reasons = [shortfall(code, len(short), skills) for code, short in causes if short]
        rows = self.pool.workers.rows
        for slot in self.busy_included:
            figures = {"open": float(rows["open"][slot]) / 1e6, "weight": self.ticket.task.weight}
            reasons.append(Reason("unstaffed", "included_busy", names[slot], figures))
        return reasons

    def _appraise_cap(self, required: list[Demand]) -> None:
        self.climbed, unmet = self._climb(required, "room")
        lost = [demand for demand in unmet if demand not in self.absent and demand not in self.busy]
        if lost and len(self._climb(required, "capacity")[1]) < len(unmet):
            self.busy += lost
        else:
            self.capped = lost

    def _climb(self, required: list[Demand], limit: str) -> tuple[list[int], list[Demand]]:
        """Among those whose `limit` column admits the task. Returns the additions, and what stays unmet."""
        workers = self.pool.workers
        numbers = [workers.skills.numbers.get(demand.key) for demand in required]
        holders = {at: workers.holders[number] for at, number in enumerate(numbers) if number is not None}
        slots = np.unique(np.concatenate([np.zeros(0, np.int32), *(held["id"] for held in holders.values())]))
        levels = np.zeros((len(slots), len(required)))
        for column, held in holders.items():
            levels[np.searchsorted(slots, held["id"]), column] = held["level"]
        rows = workers.rows[slots]
        fees = rows["outsourcing_fee"] * ~(rows["on_staff"] | self.pool.everyone)
        order = np.lexsort((rows["load"], fees))
        order = order[((rows["mark"] == FREE) & (rows[limit] >= self.weight))[order]]
        start = [progress(demand, self.levels, self.profile) for demand in required]
        room = self.cap - len(self.team)
        places = climb(required, start, levels[order], room, self.profile, self.pool.settings.score)
        added: list[int] = slots[order[places]].tolist()
        whole = self.levels + [self.levels_of(slot) for slot in added]
        return added, [
            demand for demand in required if not progress(demand, whole, self.profile).meets(demand)
        ]


def supplies_of(pool: Pool, demands: list[tuple[Demand, Progress]], weight: int) -> list[Any]:
    if not demands:
        return []
    number_of, profile = pool.workers.skills.numbers.get, PROFILES[pool.settings.profile]
    questions = [
        (number_of(demand.key, -1), demand.floor(profile), made.level, made.level, made.level, 0, 0, 0, 0, 0)
        for demand, made in demands
    ]
    rows = np.array(questions, SUPPLY)
    survey(pool.workers.index, rows, float(weight), profile, pool.everyone)
    return list(map(Supply._make, rows.tolist()))


def lacks(demand: Demand, so_far: Progress, supply: Any) -> str | None:
    """`absent`, `busy`, or None if the demand can be met now."""
    if not Progress(supply.able_level, so_far.people + supply.able).meets(demand):
        return "absent"
    return None if Progress(supply.free_level, so_far.people + supply.free).meets(demand) else "busy"
