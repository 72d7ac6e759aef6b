"""The attempt for the usual task, which asks for one holder of each skill. It builds no array."""

from collections.abc import Collection

from musterd.engine.jobs import enter_move, make_job, run_policy, single_arrays
from musterd.engine.matching.fixed_roster import form_from_fixed_roster
from musterd.engine.matching.shortage import Shortage
from musterd.engine.pool import Pool
from musterd.engine.tasks.assignments import assign
from musterd_state.availability import Spelt
from musterd_state.ticket import Ticket

_NONE: list[str] = []


class UsualAttempt:
    __slots__ = ("_found", "_lacking", "shortage")

    def __init__(self, pool: Pool, skills: list[str], weight: int, free: int) -> None:
        sets = pool.workers.sets
        found: dict[int, Spelt] = {}
        """By number: the skills that somebody free has."""
        lacking: dict[str, Spelt] = {}
        for spelling in skills:
            skill = sets.spelt[spelling]
            if skill.holders & free:
                found.setdefault(skill.number, skill)
            else:
                lacking.setdefault(skill.key, skill)
        self._found, self._lacking, self.shortage = found, _NONE, None
        if lacking:
            shortage = Shortage(len(found) + len(lacking), absent=[], busy=[], has_anyone=bool(found))
            self._lacking, self.shortage = [], shortage
            for key, skill in lacking.items():
                self._lacking.append(skill.spelling)
                (shortage.busy if skill.holders & sets.able[weight] else shortage.absent).append(key)

    def start(self, pool: Pool, ticket: Ticket) -> None:
        """The policy is asked unless it has nothing to decide, and the team rule unless it has no choice."""
        found, able = self._found, 0
        if pool.everyone or not pool.policy.learns:
            sets = pool.workers.sets
            staff = sets.free[ticket.weight] if pool.everyone else sets.free[ticket.weight] & sets.staff()
            for skill in found.values():
                if not (who := skill.holders & staff):
                    able = 0
                    break
                able |= who
        seats = {}
        if found:
            if able.bit_count() == 1:
                slots = [able.bit_length() - 1]
            elif pool.has_fixed_roster:
                slots = form_from_fixed_roster(pool, found, ticket.weight, is_covered=able != 0)
            else:
                slots = _form_team(pool, found, ticket, is_covered=able != 0)
            seats = self._share_out(pool, slots, pool.spares_staff)
            pool.steps += 1
            if pool.pays_by_task and not ticket.started:
                pool.draft.salary += pool.workers.payroll
        assign(pool, ticket, seats, self._lacking, self.shortage.reasons() if self.shortage else None)

    def _share_out(self, pool: Pool, slots: list[int], may_drop: bool) -> dict[int, list[str]]:
        """Each skill goes to its first holder."""
        team = 0
        seats: dict[int, list[str]] = {}
        for slot in slots:
            team |= 1 << slot
            seats[slot] = []
        for skill in self._found.values():
            if (who := skill.holders & team).bit_count() == 1:
                seats[who.bit_length() - 1].append(skill.spelling)
            elif may_drop:
                return self._share_out(pool, self._without_redundant(pool, slots, team), may_drop=False)
            else:
                seats[next(slot for slot in slots if who >> slot & 1)].append(skill.spelling)
        return seats

    def _without_redundant(self, pool: Pool, slots: list[int], team: int) -> list[int]:
        for slot in pool.dearest_first(slots):
            if 1 << slot not in [skill.holders & team for skill in self._found.values()]:
                team ^= 1 << slot
        return [slot for slot in slots if team >> slot & 1]


def _form_team(pool: Pool, skills: Collection[int], ticket: Ticket, is_covered: bool) -> list[int]:
    single = single_arrays(pool, len(skills))
    periods, fee_periods = float(pool.pays_by_task and not ticket.started), pool.fee_periods(ticket.task)
    job = make_job(pool, single.task(skills), 1, periods, ticket.weight, fee_periods=fee_periods)
    moves = () if is_covered else run_policy(pool, job)
    pool.rule.form(job, single.teams)
    for move in moves:
        enter_move(pool, move)
    return single.team()
