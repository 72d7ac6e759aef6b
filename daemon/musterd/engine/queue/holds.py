"""A waiting task holds room with the people it cannot do without, so that later work cannot starve it.

It holds only when it could use them: everybody it needs is there, and no earlier task waits for one of its
skills. Holds are worked out afresh for each task that is about to start, and are not stored.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice

from musterd.engine.matching.detailed import DetailedAttempt
from musterd.engine.pool import Pool
from musterd_state.availability import ANY_ROOM, slots_of
from musterd_state.queue import FRONT, Line
from musterd_state.workers import Workers

Held = dict[int, int]
"""The weight that is held, by slot."""


class Unheld(dict[int, int]):
    """By weight: those who have room for it beside what is held."""

    __slots__ = ("_workers", "held")

    def __init__(self, workers: Workers, held: Held) -> None:
        self._workers, self.held = workers, held

    def __missing__(self, weight: int) -> int:
        free, room = self._workers.sets.free[weight], self._workers.columns.room
        for slot, taken in self.held.items():
            if room[slot] - taken < weight:
                free &= ~(1 << slot)
        self[weight] = free
        return free

    def hold(self, slot: int, weight: int) -> None:
        taken = self.held[slot] = self.held.get(slot, 0) + weight
        left = self._workers.columns.room[slot] - taken
        for least, who in self.items():
            if left < least:
                self[least] = who & ~(1 << slot)


class Holds:
    """What the lines at the front hold. It is good until a task starts."""

    __slots__ = ("_claims", "_free", "_pool")

    def __init__(self, pool: Pool) -> None:
        self._pool, self._free = pool, Unheld(pool.workers, {})
        self._claims: list[tuple[int, int, int]] = []
        """Wants with free people to spare: who would do, how many it takes, and the weight."""

    def hopefuls(self, before: int | None = None) -> Iterator[Line]:
        """In order, the lines whose wants are met by people whom no earlier line holds.

        With `before`, none are given: only the holds of the lines before that turn are worked out.
        """
        queue, free, awaited = self._pool.tickets.queue, self._free, set[str]()
        for turn, line in (front := queue.front()):
            need = line.need
            if before is None:
                among = free[need.weight]
                for who, people in line.sets:
                    if (who & among).bit_count() < people:
                        break
                else:
                    yield line
            elif turn >= before:
                return
            if awaited.isdisjoint(need.skills):
                self._hold_for(line)
            # With any other need, it is not known here whether the people who are there would do.
            if need.is_exact:
                awaited |= need.skills
        if before is None and len(front) == FRONT:
            yield from (line for later, line in queue.woken(free) if later > front[-1][0])

    def against(self, line: Line) -> Unheld:
        """With what is held against this line alone: a team could take all the spare people at once."""
        need, free = line.need, self._free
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
                slot: sum(1 / who.bit_count() for who in own if who >> slot & 1)
                for slot in islice(slots_of(spare), people + need.seats)
            }
            free = Unheld(self._pool.workers, dict(free.held))
            for slot in sorted(missed, key=missed.__getitem__)[:people]:
                free.hold(slot, weight)
        return free

    def _hold_for(self, line: Line) -> None:
        pool, need = self._pool, line.need
        if pool.tickets.open >= pool.settings.max_open and pool.is_crowded(line.first):
            return
        if not need.is_exact:
            for slot in DetailedAttempt(pool, line.first).prospective_team():
                self._free.hold(slot, need.weight)
        elif line.anyone & self._free[ANY_ROOM]:
            for slot in slots_of(self._scarce(line)):
                self._free.hold(slot, need.weight)

    def _scarce(self, line: Line) -> int:
        """The last free people for each want. Where too few are free, also the busy who have most room."""
        weight, scarce = line.need.weight, 0
        free, present = self._free[weight], self._pool.workers.sets.present[weight]
        awaited: list[tuple[int, int]] = []
        met = []
        for who, people in line.sets:
            if (short := people - (who & free).bit_count()) <= 0:
                met.append((short, who, people))
            elif not (awaited and _is_brought(who, people, awaited)):
                awaited.append((who & present, people))
                scarce |= who & free
                if partly := who & present & ~free & self._free[ANY_ROOM]:
                    scarce |= self._roomiest(partly, short)
        for short, who, people in sorted(met, reverse=True):
            if (who & scarce).bit_count() >= people or _is_brought(who, people, awaited):
                continue
            if short:
                self._claims.append((who, people, weight))
            else:
                scarce |= who & free
        return scarce

    def _roomiest(self, people: int, count: int) -> int:
        room, held = self._pool.workers.columns.room, self._free.held
        slots = sorted(slots_of(people), key=lambda slot: held.get(slot, 0) - room[slot])
        return sum(1 << slot for slot in slots[:count])


def _is_brought(who: int, people: int, awaited: list[tuple[int, int]]) -> bool:
    """Whether those who meet one of the awaited wants, whoever they are, will meet this one too."""
    for others, count in awaited:  # noqa: SIM110  # `any` takes twice as long
        if count - (others & ~who).bit_count() >= people:
            return True
    return False


@contextmanager
def holding(pool: Pool, held: Held) -> Iterator[None]:
    """Meanwhile the workers' room is less what is held."""
    for slot, weight in held.items():
        pool.workers.occupy(slot, 0, held=weight)
    try:
        yield
    finally:
        for slot in held:
            pool.workers.occupy(slot, 0)
