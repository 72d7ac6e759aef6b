"""The room that people have beside what waiting tasks hold of it."""

from collections.abc import Iterator
from contextlib import contextmanager

from musterd_state.availability import ANY_ROOM, slots_of
from musterd_state.workers import Workers


class Unheld(dict[int, int]):
    """By weight: those who have room for it."""

    __slots__ = ("_parts", "_whole", "_workers", "held")

    def __init__(self, workers: Workers) -> None:
        self.update(workers.sets.free)
        self._workers = workers
        self.held = self._whole = 0
        """Those of whom anything is held, and those of whom all is."""
        self._parts: dict[int, int] = {}
        """By slot: the weight that is held of the others."""

    def __missing__(self, weight: int) -> int:
        free, room = self._workers.sets.free[weight] & ~self._whole, self._workers.columns.room
        for slot, part in self._parts.items():
            if room[slot] - part < weight:
                free &= ~(1 << slot)
        self[weight] = free
        return free

    def copy(self) -> "Unheld":
        twin = Unheld(self._workers)
        twin.clear()
        twin.held, twin._whole, twin._parts = self.held, self._whole, dict(self._parts)
        return twin

    def hold(self, people: int, weight: int) -> None:
        self.held |= people
        if larger := people & self._workers.sets.present[weight + ANY_ROOM]:
            self._whole |= people ^ larger
            for slot in slots_of(larger):
                self._parts[slot] = self._parts.get(slot, 0) + weight
            self.clear()
        else:
            self._whole |= people
            for least in self:
                self[least] &= ~people

    def roomiest(self, people: int, count: int) -> int:
        room = self._workers.columns.room
        slots = sorted(slots_of(people), key=lambda slot: self._parts.get(slot, 0) - room[slot])
        return sum(1 << slot for slot in slots[:count])

    @contextmanager
    def in_force(self, people: int) -> Iterator[None]:
        """Meanwhile these workers' own room is less what is held, so that team rules see it too."""
        workers, slots = self._workers, list(slots_of(people & self.held))
        for slot in slots:
            held = workers.columns.room[slot] if self._whole >> slot & 1 else self._parts[slot]
            workers.occupy(slot, 0, held)
        try:
            yield
        finally:
            for slot in slots:
                workers.occupy(slot, 0)
