"""A waiting task holds room with the people it cannot do without, so that later work cannot starve it.

It holds only when it could use them: everybody it needs is there, and no earlier task waits for one of its
skills. Holds are worked out afresh for each task that is about to start, and are not stored.
"""

from itertools import islice

from musterd.engine.matching.detailed import DetailedAttempt
from musterd.engine.pool import Pool
from musterd_state.availability import ANY_ROOM, slots_of
from musterd_state.queue import Line

HOLDERS = 16
"""Only the first so many lines can hold, which bounds the work. Each line gets there in time."""


class Holds:
    """Use it in a `with`, at whose end all room is given back."""

    __slots__ = ("_awaited", "_claims", "_held", "_place", "_pool")

    def __init__(self, pool: Pool) -> None:
        self._pool = pool
        self._place = 0
        self._awaited: set[str] = set()
        self._held: list[tuple[int, int]] = []
        """Each slot, with the weight that is held there."""
        self._claims: list[tuple[int, int, int]] = []
        """Wants with free people to spare: who would do, how many it takes, and the weight."""

    def __enter__(self) -> "Holds":
        return self

    def __exit__(self, *_: object) -> None:
        for slot, _weight in self._held:
            self._pool.workers.occupy(slot, 0)

    def ahead_of(self, turn: int | None) -> bool:
        """Let the lines before that turn hold what they need. True if more is held than before."""
        pool, queue, before = self._pool, self._pool.tickets.queue, len(self._held)
        while self._place < HOLDERS and (line := queue.front(self._place)):
            if turn is not None and line.entry[0] >= turn:
                break
            self._place += 1
            if self._awaited.isdisjoint(line.need.skills) and not pool.is_crowded(line.first):
                if line.need.is_exact:
                    self._hold_scarce(line)
                elif not self._hold_team(line):
                    continue
            self._awaited |= line.need.skills
        return len(self._held) > before

    def against_team(self, line: Line) -> int:
        """A team could take all the spare people at once, so hold those too. Returns a mark for `release`."""
        pool, mark = self._pool, len(self._held)
        if line.need.seats == 1 and line.need.is_exact:
            return mark
        free, wants = pool.workers.sets.free, pool.tickets.queue.sets_of(line)
        for who, people, weight in self._claims:
            spare = who & free[weight]
            if line.need.is_exact and spare.bit_count() - line.need.seats >= people:
                continue
            # Those whom the team would miss least.
            left = free[line.need.weight]
            ranked = sorted(
                islice(slots_of(spare), people + line.need.seats),
                key=lambda slot: sum(
                    1 / (own & left).bit_count() for own, _, _ in wants if (own & left) >> slot & 1
                ),
            )
            for slot in ranked[:people]:
                self._hold(slot, weight)
        return mark

    def release(self, mark: int) -> None:
        while len(self._held) > mark:
            self._apply(self._held.pop()[0])

    def __len__(self) -> int:
        return len(self._held)

    def _hold_scarce(self, line: Line) -> None:
        """The last free people for each want. Where too few are free, also the busy who have most room."""
        workers, weight, wants = self._pool.workers, line.need.weight, self._pool.tickets.queue.sets_of(line)
        sets, held = workers.sets, 0
        free, present = sets.free[weight], sets.present[weight]
        lacking = [(who & present, people) for who, people, _ in wants if (who & free).bit_count() < people]
        for who, people, _ in wants:
            short = people - (who & free).bit_count()
            if short <= 0 and any(count >= people and not awaited & ~who for awaited, count in lacking):
                continue  # Whoever it waits for will bring this skill too.
            if short < 0:
                self._claims.append((who, people, weight))
                continue
            held |= who & free
            if short and (partly := who & present & ~free & sets.free[ANY_ROOM]):
                roomiest = sorted(slots_of(partly), key=workers.columns.room.__getitem__, reverse=True)
                held |= sum(1 << slot for slot in roomiest[:short])
        for slot in slots_of(held):
            self._hold(slot, weight)

    def _hold_team(self, line: Line) -> bool:
        """The team that it would get if nobody were busy. False if there is none."""
        team = DetailedAttempt(self._pool, line.first).prospective_team()
        for slot in team or ():
            self._hold(slot, line.need.weight)
        return team is not None

    def _hold(self, slot: int, weight: int) -> None:
        self._held.append((slot, weight))
        self._apply(slot)

    def _apply(self, slot: int) -> None:
        self._pool.workers.occupy(slot, 0, held=sum([weight for at, weight in self._held if at == slot]))
