"""The attempt for the usual task, which asks for one holder of each skill. It builds no array."""

from musterd.engine.matching.shortage import Shortage
from musterd.engine.pool import Pool
from musterd.engine.tasks.assignments import assign
from musterd.teams.single import Single
from musterd_schemas.values import skill_key
from musterd_state.ticket import Ticket


class UsualAttempt:
    __slots__ = ("_found", "_lacking", "pool", "shortage", "ticket")

    def __init__(self, pool: Pool, ticket: Ticket) -> None:
        self.pool, self.ticket = pool, ticket
        self.shortage: Shortage | None = None
        sets = pool.workers.sets
        holders, free = sets.holders, sets.free[ticket.weight]
        found: dict[str, str] = {}
        lacking: dict[str, str] = {}
        for spelling in ticket.task.skills:
            key = skill_key(spelling)
            (found if holders[key, 1] & free else lacking).setdefault(key, spelling)
        self._found, self._lacking = found, lacking
        if lacking:
            able = sets.able[ticket.weight]
            shortage = self.shortage = Shortage(len(found) + len(lacking), [], [], bool(found))
            for key in lacking:
                (shortage.busy if holders[key, 1] & able else shortage.absent).append(key)

    def start(self) -> None:
        pool, ticket, found, seats = self.pool, self.ticket, self._found, []
        if found:
            single, periods = pool.scratch.extra(Single), float(not (ticket.started or pool.salary_period))
            job = pool.job(
                single.task(found, pool.workers.skills.numbers), len(found), periods, ticket.weight
            )
            moves = pool.plan(job)
            pool.rule.form(job, single.teams)
            for move in moves:
                pool.enter_move(move)
            if periods:
                pool.draft.salary += pool.payroll
            slots = single.team()
            seats = self._shared_out(slots) if len(slots) > 1 else [(slots[0], list(found.values()))]
        if self.shortage:
            pool.draft.reasons += self.shortage.reasons()
        assign(pool, ticket, seats, list(self._lacking.values()), is_whole=not self._lacking)

    def _shared_out(self, slots: list[int]) -> list[tuple[int, list[str]]]:
        """Each skill goes to its first holder."""
        holders, team = self.pool.workers.sets.holders, sum(1 << slot for slot in slots)
        held = [(holders[key, 1] & team, spelling) for key, spelling in self._found.items()]
        for slot in self.pool.dearest_first(slots) if self.pool.spares_staff else ():
            if all(who & team != 1 << slot for who, _ in held):
                team ^= 1 << slot
        seats, earlier = [], 0
        for slot in slots:
            if bit := team & 1 << slot:
                seats.append((slot, [spelling for who, spelling in held if who & bit and not who & earlier]))
                earlier |= bit
        return seats
