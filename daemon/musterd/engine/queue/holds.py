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
from musterd_state.queue import Line

Held = dict[int, int]
"""The weight that is held, by slot."""


class Holds:
    """Ask about tasks in their order, and only until one of them starts."""

    __slots__ = ("_claims", "_leaders", "_pool", "held")

    def __init__(self, pool: Pool) -> None:
        self._pool, self._leaders = pool, pool.tickets.queue.leaders()[::-1]
        self.held: Held = {}
        self._claims: list[tuple[int, int, int]] = []
        """Wants with free people to spare: who would do, how many it takes, and the weight."""

    def ahead_of(self, turn: int | None) -> Held:
        """What the lines before that turn hold against any task."""
        leaders, pool = self._leaders, self._pool
        while leaders and (turn is None or leaders[-1].entry[0] < turn):
            line = leaders.pop()
            if pool.tickets.open < pool.settings.max_open or not pool.is_crowded(line.first):
                is_exact = line.need.is_exact
                team = (
                    self._scarce(line) if is_exact else DetailedAttempt(pool, line.first).prospective_team()
                )
                for slot in team:
                    self.held[slot] = self.held.get(slot, 0) + line.need.weight
        return self.held

    def against(self, line: Line) -> Held:
        """With what is held against this line alone: a team could take all the spare people at once."""
        need, held = line.need, self.held
        if need.seats == 1 and need.is_exact:
            return held
        wants, anyone = self._pool.tickets.queue.sets_of(line), 0
        for who, _ in wants:
            anyone |= who
        for who, people, weight in self._claims:
            spare = who & self.free(weight, held)
            if need.is_exact and (
                (spare & ~anyone).bit_count() >= people or spare.bit_count() - need.seats >= people
            ):
                continue
            # Those whom the team would miss least.
            own = [who & self.free(need.weight, held) for who, _ in wants]
            missed = {
                slot: sum(1 / who.bit_count() for who in own if who >> slot & 1)
                for slot in islice(slots_of(spare), people + need.seats)
            }
            held = held | {
                slot: held.get(slot, 0) + weight for slot in sorted(missed, key=missed.__getitem__)[:people]
            }
        return held

    def free(self, weight: int, held: Held) -> int:
        """Those who have room for the weight beside what is held."""
        workers = self._pool.workers
        free, room = workers.sets.free[weight], workers.columns.room
        for slot, taken in held.items():
            if room[slot] - taken < weight:
                free &= ~(1 << slot)
        return free

    def _scarce(self, line: Line) -> list[int]:
        """The last free people for each want. Where too few are free, also the busy who have most room."""
        workers, weight, wants = self._pool.workers, line.need.weight, self._pool.tickets.queue.sets_of(line)
        free, present, scarce = self.free(weight, self.held), workers.sets.present[weight], 0
        lacking, met = [], []
        for who, people in wants:
            if (short := people - (who & free).bit_count()) <= 0:
                met.append((who, people, short))
                continue
            lacking.append((who & present, people))
            scarce |= who & free
            if partly := who & present & ~free & workers.sets.free[ANY_ROOM]:
                left = {
                    slot: workers.columns.room[slot] - self.held.get(slot, 0) for slot in slots_of(partly)
                }
                scarce |= sum(1 << slot for slot in sorted(left, key=left.__getitem__, reverse=True)[:short])
        for who, people, short in met:
            for awaited, count in lacking:
                if count >= people and not awaited & ~who:
                    break  # Whoever it waits for will bring this skill too.
            else:
                if short:
                    self._claims.append((who, people, weight))
                else:
                    scarce |= who & free
        return list(slots_of(scarce)) if scarce else []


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
