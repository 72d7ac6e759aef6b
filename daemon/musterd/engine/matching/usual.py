"""The attempt for the usual task, which asks for one holder of each skill. It builds no array."""

from musterd.engine.matching.shortage import Shortage
from musterd.engine.pool import Pool
from musterd.engine.tasks.assignments import assign
from musterd.teams.one_skill import best_holder
from musterd_schemas.values import skill_key
from musterd_state.ticket import Ticket

_NONE: list[str] = []


class OneSkillAttempt:
    """For a task of one skill that somebody free has, where the policy never hires."""

    __slots__ = ("_counts", "_fairness", "_holders", "_index", "_number", "_spellings")
    shortage = None

    def __init__(self, pool: Pool, skills: list[str], holders: int) -> None:
        self._spellings, self._holders = skills, holders
        self._number = pool.workers.skills.numbers[skill_key(skills[0])]
        self._index, self._counts = pool.workers.index, pool.single(1).teams.counts
        self._fairness = float(pool.settings.fairness_percent)

    def start(self, pool: Pool, ticket: Ticket) -> None:
        weight = ticket.weight
        free = self._holders & pool.workers.sets.free[weight]
        if free.bit_count() == 1:
            slot = free.bit_length() - 1
        else:
            slot = best_holder(self._index, self._counts, self._number, weight, pool.everyone, self._fairness)
        pool.steps += 1
        if not (pool.everyone or pool.salary_period):
            pool.draft.salary += pool.workers.payroll
        assign(pool, ticket, [(slot, self._spellings)], _NONE)


class UsualAttempt:
    __slots__ = ("_holders", "_lacking", "_numbers", "_spellings", "shortage")

    def __init__(self, pool: Pool, skills: list[str], weight: int, free: int) -> None:
        sets, number_of = pool.workers.sets, pool.workers.skills.numbers
        self._numbers: list[int] = []
        self._holders: list[int] = []
        self._spellings: list[str] = []
        """These three are of the skills that somebody free has."""
        self._lacking: list[str] = []
        self.shortage: Shortage | None = None
        seen: set[str] = set()
        absent: list[str] = []
        busy: list[str] = []
        for spelling in skills:
            if (key := skill_key(spelling)) in seen:
                continue
            seen.add(key)
            if (who := sets.holders[key, 1]) & free:
                self._numbers.append(number_of[key])
                self._holders.append(who)
                self._spellings.append(spelling)
            else:
                self._lacking.append(spelling)
                (busy if who & sets.able[weight] else absent).append(key)
        if self._lacking:
            self.shortage = Shortage(len(seen), absent, busy, bool(self._numbers))

    def start(self, pool: Pool, ticket: Ticket) -> None:
        """The policy is asked unless it has nothing to decide, and the team rule unless it has no choice."""
        able = 0
        if pool.everyone or not pool.policy.learns:
            sets = pool.workers.sets
            staff = sets.free[ticket.weight] if pool.everyone else sets.free[ticket.weight] & sets.staff()
            for who in self._holders:
                if not who & staff:
                    able = 0
                    break
                able |= who & staff
        is_period = not (pool.everyone or pool.salary_period or not self._holders)
        if able.bit_count() == 1:
            pool.steps += 1
            seats = [(able.bit_length() - 1, self._spellings)]
        elif self._holders:
            slots = self._run_kernels(pool, float(is_period), ticket.weight, is_covered=able != 0)
            seats = self._share_out(pool, slots) if len(slots) > 1 else [(slots[0], self._spellings)]
        else:
            seats = []
        if is_period:
            pool.draft.salary += pool.workers.payroll
        assign(pool, ticket, seats, self._lacking, self.shortage.reasons() if self.shortage else None)

    def _run_kernels(self, pool: Pool, periods: float, weight: int, is_covered: bool) -> list[int]:
        single = pool.single(len(self._numbers))
        job = pool.job(single.task(self._numbers), 1, periods, weight)
        pool.steps += 1
        moves = () if is_covered else pool.plan(job)
        pool.rule.form(job, single.teams)
        for move in moves:
            pool.enter_move(move)
        return single.team()

    def _share_out(self, pool: Pool, slots: list[int]) -> list[tuple[int, list[str]]]:
        """Each skill goes to its first holder."""
        team = 0
        for slot in slots:
            team |= 1 << slot
        if pool.spares_staff:
            for who in self._holders:
                if (who & team).bit_count() > 1:
                    slots = self._without_redundant(pool, slots, team)
                    break
        seats: list[tuple[int, list[str]]] = [(slot, []) for slot in slots]
        for place, who in enumerate(self._holders):
            for slot, skills in seats:
                if who >> slot & 1:
                    skills.append(self._spellings[place])
                    break
        return seats

    def _without_redundant(self, pool: Pool, slots: list[int], team: int) -> list[int]:
        for slot in pool.dearest_first(slots):
            if 1 << slot not in [who & team for who in self._holders]:
                team ^= 1 << slot
        return [slot for slot in slots if team >> slot & 1]
