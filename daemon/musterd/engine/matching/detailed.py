"""The attempt for a task with levels, headcounts, a size cap or named people, and for a revision."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from musterd.engine.matching.holdings import levels_held, levels_of_member
from musterd.engine.matching.rounds import form_team
from musterd.engine.matching.shortage import Shortage
from musterd.engine.needs import size_cap
from musterd.engine.pool import Pool
from musterd.engine.tasks.assignments import assign
from musterd.teams.climb import climb
from musterd.teams.demands import Demand, Progress, demands_of, progress, share_out, team_score
from musterd.teams.levels import MAXIMUM, PARTIAL_CREDIT, PROFILES, ROUNDING, still_needed
from musterd.teams.survey import SUPPLY, Supply, survey
from musterd_schemas import limits
from musterd_schemas.outputs import Member, Reason
from musterd_schemas.values import MILLION, skill_key
from musterd_state.ticket import Ticket
from musterd_state.worker_rows import BARRED, FREE, KEPT


class Favourite(NamedTuple):
    slot: int
    code: str  # of the reason
    is_last_resort: bool  # a freelancer who is taken only for a skill that no free staff have


class DetailedAttempt:
    def __init__(self, pool: Pool, ticket: Ticket) -> None:
        self.pool, self.ticket, self.weight = pool, ticket, ticket.weight
        self.profile, self.cap = PROFILES[pool.settings.profile], size_cap(ticket.task, pool.settings)
        self.demands = demands_of(ticket.task)
        self.wanted = [d for d in self.demands if ticket.lacking is None or d.key in ticket.lacking]
        self.team: list[int] = []
        """The slots of the ticket's members who are still in the pool, and of those added since."""
        self.levels: list[dict[str, int]] = []
        self.capped: list[Demand] = []
        self.climbed: list[int] | None = None
        """The best additions within the size cap, where the cap could matter."""
        self.covered: tuple[str, ...] = ()
        """The keys of the skills that it lacked, but which its remaining members have."""
        self.favourites: list[Favourite] = []
        """Free people to take first, each only if they are of use."""
        self._required = [demand for demand in self.wanted if not demand.optional]
        self._busy_included: list[int] = []
        self._keys = {demand.key for demand in self.demands}
        self._surveyed: tuple[Any, list[tuple[Demand, Progress, Any]]] = None, []
        slot_of = pool.workers.ids.numbers
        self._marks = {slot_of[name]: BARRED for name in ticket.barred if name in slot_of}
        with self._marked():
            self._seat_the_named()
            self.shortage = self._appraise()

    def start(self, pool: Pool, ticket: Ticket) -> None:
        """Staff the ticket as far as can be now, and publish it."""
        with self._marked():
            chosen = [each for each in self.favourites if self._seat_favourite(each)]
            figures = form_team(self)
        names = [pool.workers.ids.names[slot] for slot in self.team]
        duties = dict(zip(names, share_out(self.demands, self.levels, self.profile), strict=True))
        gone = {skill_key(skill) for m in ticket.team if m.worker not in duties for skill in m.skills}
        ticket.team = [Member(m.worker, m.role, duties.pop(m.worker, []) or m.skills) for m in ticket.team]
        unmet = [demand for demand in self._unmet(self.demands, self.levels) if demand.key not in gone]
        is_whole = all(demand.optional for demand in unmet)
        reasons = self.shortage.reasons() if self.shortage and (self._busy_included or not is_whole) else None
        if chosen:
            pool.doubt()
            reasons = [
                *(Reason("choose", code, pool.workers.ids.names[slot]) for slot, code, _ in chosen),
                *(reasons or ()),
            ]
        seats = {pool.workers.ids.numbers[name]: skills for name, skills in duties.items()}
        ticket.summoned = ()
        record = assign(pool, ticket, seats, [demand.spelling for demand in unmet], reasons, is_whole)
        record.figures = (figures | (record.figures or {})) if figures is not None else record.figures
        if ticket.task.levels or ticket.task.headcount or self.cap:
            record.score = self.score(self.levels)

    def prospective_team(self) -> list[int]:
        """Those whom it would add if nobody were busy. Nobody if the people who are there would not do."""
        members = len(self.ticket.team)
        with self._marked():
            for slot in self._busy_included:
                self.add(slot)
            added, unmet = self._climb(self.pool.workers.sets.are_present(self.weight))
        least, skills = self.ticket.task.min_coverage, sum(not demand.optional for demand in self.demands)
        spare = len(self.ticket.waived) if least is None else skills - least * skills + 1e-9
        return self.team[members:] + added if len(unmet) <= spare else []

    def levels_of(self, slot: int) -> dict[str, int]:
        """In the task's skills only."""
        return levels_held(self.pool.workers.profiles[slot], self._keys)

    def add(self, slot: int) -> None:
        self._marks[slot] = self.pool.workers.columns.mark[slot] = KEPT
        self.team.append(slot)
        self.levels.append(self.levels_of(slot))

    def supplies(self, demands: list[Demand]) -> list[tuple[Demand, Progress, Any]]:
        """Those of the demands that the team does not meet, each with its progress and a row of `SUPPLY`."""
        if self._surveyed[0] == (question := (len(self._marks), demands)):
            return self._surveyed[1]
        made = ((demand, progress(demand, self.levels, self.profile)) for demand in demands)
        unmet = [(demand, so_far) for demand, so_far in made if not so_far.meets(demand)]
        pool, number_of = self.pool, self.pool.workers.skills.numbers.get
        asked = [
            (number_of(d.key, -1), d.floor(self.profile), *[had.level] * 3, 0, 0, 0, 0) for d, had in unmet
        ]
        survey(
            pool.workers.index,
            rows := np.array(asked, SUPPLY),
            float(self.weight),
            self.profile,
            pool.everyone,
        )
        self._surveyed = (
            question,
            [(*entry, Supply._make(row)) for entry, row in zip(unmet, rows.tolist(), strict=True)],
        )
        return self._surveyed[1]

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

    @contextmanager
    def _marked(self) -> Iterator[None]:
        """Meanwhile kernels pass over the team's members, and those who are barred from it."""
        marks = self.pool.workers.columns.mark
        for slot, mark in self._marks.items():
            marks[slot] = mark
        try:
            yield
        finally:
            for slot in self._marks:
                marks[slot] = FREE

    def _seat_the_named(self) -> None:
        ticket, slot_of = self.ticket, self.pool.workers.ids.numbers
        for member in ticket.team:
            if member.worker in slot_of:
                self.add(slot_of[member.worker])
                if ticket.placed:
                    self.levels[-1] = levels_of_member(self.pool.workers, ticket, member, self._keys)
        for name in ticket.included:
            slot = slot_of.get(name)
            if slot is None or slot in self._marks or not self.levels_of(slot):
                continue
            if self.pool.workers.columns.room[slot] < self.weight:
                self._busy_included.append(slot)
            elif not self.cap or len(self.team) < self.cap:
                self.add(slot)

    def _seat_favourite(self, favourite: Favourite) -> bool:
        """It comes after the appraisal, so a favourite never decides whether the task can start."""
        slot, workers = favourite.slot, self.pool.workers
        if slot in self._marks or 0 < self.cap <= len(self.team):
            return False
        levels, is_staff = self.levels_of(slot), self.pool.everyone or workers.columns.on_staff[slot]
        staff = (
            workers.sets.staff() & workers.sets.free[self.weight] & ~sum(1 << each for each in self._marks)
        )
        for demand in self._unmet(self.wanted if is_staff else self._required, self.levels):
            floor, made = demand.floor(self.profile), progress(demand, self.levels, self.profile)
            others = (workers.sets.holders[demand.key, floor] & staff).bit_count()
            is_spare = favourite.is_last_resort and others >= max(demand.people - made.people, 1)
            if levels.get(demand.key, 0) >= floor and not is_spare:
                break
        else:
            return False
        if self.climbed is None:
            self.add(slot)
            return True
        # Under a cap on the team's size, their seat might be needed for somebody with more skills.
        best = self.score(self.levels + [self.levels_of(each) for each in self.climbed])
        self.add(slot)
        climbed = self._climb(workers.rows["room"] >= self.weight)[0] if len(self.team) < self.cap else []
        if self.score(self.levels + [self.levels_of(each) for each in climbed]) >= best:
            self.climbed = climbed
            return True
        del self._marks[slot], self.team[-1], self.levels[-1]
        workers.columns.mark[slot] = FREE
        return False

    def _appraise(self) -> Shortage | None:
        workers, supplies = self.pool.workers, self.supplies(self._required)
        if self.ticket.team:
            self.covered = tuple(sorted({d.key for d in self._required} - {d.key for d, _, _ in supplies}))
        absent, busy = [], []
        for demand, so_far, supply in supplies:
            if not Progress(supply.able_level, so_far.people + supply.able).meets(demand):
                absent.append(demand)
            elif not Progress(supply.free_level, so_far.people + supply.free).meets(demand):
                busy.append(demand)
        has_anyone = bool(self.team) or any(self.ask(*entry) for entry in supplies)
        pooled = self.profile != MAXIMUM and any(demand.level > 1 for demand in self._required)
        seats = math.inf if pooled else sum(max(d.people - made.people, 1) for d, made, _ in supplies)
        if self.cap and supplies and len(self.team) + seats > self.cap:
            self.climbed, unmet = self._climb(workers.rows["room"] >= self.weight)
            lost = [demand for demand in unmet if demand not in absent and demand not in busy]
            able = (workers.rows["capacity"] >= self.weight) | (workers.rows["capacity"] == 0)
            (busy if lost and len(self._climb(able)[1]) < len(unmet) else self.capped).extend(lost)
            has_anyone = bool(self.team or self.climbed)
        if not (absent or busy or self.capped or self._busy_included):
            return None
        weight, names, in_hand = self.ticket.task.weight, workers.ids.names, workers.columns.open
        return Shortage(
            skills=sum(not demand.optional for demand in self.demands),
            absent=[demand.key for demand in absent],
            busy=[demand.key for demand in busy],
            has_anyone=has_anyone,
            capped=tuple(demand.key for demand in self.capped),
            included=tuple(
                Reason(
                    "unstaffed",
                    "included_busy",
                    names[slot],
                    {"open": in_hand[slot] / MILLION, "weight": weight},
                )
                for slot in self._busy_included
            ),
            covered=self.covered,
        )

    def _climb(self, among: Any) -> tuple[list[int], list[Demand]]:
        """`among` has a flag for each slot. Returns the additions, and what stays unmet."""
        workers, required = self.pool.workers, self._required
        if not required:
            return [], []
        numbers = [workers.skills.numbers.get(demand.key) for demand in required]
        holders = {at: workers.holders[number] for at, number in enumerate(numbers) if number is not None}
        slots = np.unique(np.concatenate([np.zeros(0, np.int32), *(held["id"] for held in holders.values())]))
        levels = np.zeros((len(slots), len(required)))
        for column, held in holders.items():
            levels[np.searchsorted(slots, held["id"]), column] = held["level"]
        rows = workers.rows[slots]
        fees = rows["outsourcing_fee"] * ~(rows["on_staff"] | self.pool.everyone)
        order = np.lexsort((rows["last"] * self.pool.keeps_open, rows["load"], fees))
        order = order[((rows["mark"] == FREE) & among[slots])[order]]
        start = [progress(demand, self.levels, self.profile) for demand in required]
        room = (self.cap or limits.SKILLS_PER_TASK) - len(self.team)
        places = climb(required, start, levels[order], room, self.profile, self.pool.settings.score)
        added: list[int] = slots[order[places]].tolist()
        return added, self._unmet(required, self.levels + [self.levels_of(slot) for slot in added])

    def _unmet(self, demands: list[Demand], levels: list[dict[str, int]]) -> list[Demand]:
        return [demand for demand in demands if not progress(demand, levels, self.profile).meets(demand)]
