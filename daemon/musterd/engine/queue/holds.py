"""A waiting task holds room with the people it cannot do without, so that later work cannot starve it.

It holds only when it could use them: everybody it needs is there, and no earlier task waits for one of its
skills. Holds are worked out afresh for each task that is about to start, and are not stored.
"""

import math
from collections.abc import Iterator
from itertools import islice

from musterd.engine.matching.detailed import DetailedAttempt
from musterd.engine.pool import Pool
from musterd.engine.queue.unheld import Unheld
from musterd_state.availability import ANY_ROOM, slots_of
from musterd_state.queue import FRONT, Line

_NO_SKILLS: frozenset[str] = frozenset()


class Holds:
    """What the lines at the front hold. It is good until a task starts."""

    __slots__ = ("_claims", "_pool", "free")

    def __init__(self, pool: Pool) -> None:
        self._pool, self.free = pool, Unheld(pool.workers)
        self._claims: list[tuple[int, int, int]] = []
        """Wants with free people to spare: who would do, how many it takes, and the weight."""

    def hopefuls(self) -> Iterator[Line]:
        """In order, the lines whose wants are met by people whom no earlier line holds."""
        queue, free, awaited = self._pool.tickets.queue, self.free, _NO_SKILLS
        version, front = self._pool.workers.sets.version, queue.front()
        for _, line in front:
            need = line.need
            among = free[need.weight]
            for who, people in line.sets if line.version == version else queue.sets_of(line):
                if (who & among).bit_count() < people:
                    break
            else:
                yield line
            if awaited.isdisjoint(need.skills) and self._holds_the_last(line):
                return
            awaited |= need.awaited
        if len(front) == FRONT:
            yield from (line for later, line in queue.woken(free) if later > front[-1][0])

    def ahead_of(self, turn: float = math.inf) -> "Holds":
        """For a task that is not in the queue."""
        queue, awaited = self._pool.tickets.queue, _NO_SKILLS
        for earlier, line in queue.front():
            if earlier >= turn:
                break
            if awaited.isdisjoint(line.need.skills):
                queue.sets_of(line)
                if self._holds_the_last(line):
                    break
            awaited |= line.need.awaited
        return self

    def against(self, line: Line) -> Unheld:
        """With what is held against this line alone: a team could take all the spare people at once."""
        need, free = line.need, self.free
        if not self._claims or (need.seats == 1 and need.is_exact):
            return free
        wants = self._pool.tickets.queue.sets_of(line)
        for who, people, weight in self._claims:
            spare = who & free[weight]
            if need.is_exact and (
                (spare & ~line.anyone).bit_count() >= people or spare.bit_count() - need.seats >= people
            ):
                continue
            # Those whom the team would miss least.
            own = [who & free[need.weight] for who, _ in wants]
            missed = {
                1 << slot: sum(1 / who.bit_count() for who in own if who >> slot & 1)
                for slot in islice(slots_of(spare), people + need.seats)
            }
            free = free.copy()
            free.hold(sum(sorted(missed, key=missed.__getitem__)[:people]), weight)
        return free

    def _holds_the_last(self, line: Line) -> bool:
        """Hold what the line needs. True if that leaves nobody with any room."""
        pool, need, free = self._pool, line.need, self.free
        if need.is_exact and not line.anyone & free[ANY_ROOM]:
            return False
        if pool.tickets.open >= pool.settings.max_open and pool.is_crowded(line.first):
            return False
        if not need.is_exact:
            team = DetailedAttempt(pool, line.first).prospective_team()
            free.hold(sum(1 << slot for slot in team), need.weight)
        elif scarce := self._scarce(line):
            free.hold(scarce, need.weight)
        return not free[ANY_ROOM]

    def _scarce(self, line: Line) -> int:
        """The last free people for each want. Where too few are free, also the busy who have most room."""
        weight, scarce = line.need.weight, 0
        free, present = self.free[weight], self._pool.workers.sets.present[weight]
        partly = (self.free[ANY_ROOM] ^ free) & present
        awaited: list[tuple[int, int]] = []
        met = []
        for who, people in line.sets:
            if (short := people - (who & free).bit_count()) <= 0:
                met.append((short, who, people))
            elif not (awaited and _is_brought(who, people, awaited)):
                awaited.append((who & present, people))
                if short < people:
                    scarce |= who & free
                if partly:
                    scarce |= self.free.roomiest(who & partly, short)
        met.sort(reverse=True)
        for short, who, people in met:
            if (who & scarce).bit_count() >= people or _is_brought(who, people, awaited):
                continue
            if short:
                self._claims.append((who, people, weight))
            else:
                scarce |= who & free
        return scarce


def _is_brought(who: int, people: int, awaited: list[tuple[int, int]]) -> bool:
    """Whether those who meet one of the awaited wants, whoever they are, will meet this one too."""
    for others, count in awaited:  # noqa: SIM110  # `any` takes twice as long
        if count - (others & ~who).bit_count() >= people:
            return True
    return False
