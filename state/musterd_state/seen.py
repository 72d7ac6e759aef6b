"""The ids of a pool's latest tasks."""

from collections import deque
from collections.abc import Iterable

from musterd_schemas import limits


class SeenIds:
    def __init__(self, ids: Iterable[str] = ()) -> None:
        self.order = deque(ids)
        self._ids = set(self.order)

    def __contains__(self, name: str) -> bool:
        return name in self._ids

    def add(self, name: str) -> bool:
        """Remember the id. False if it is remembered already."""
        if name in self._ids:
            return False
        self._ids.add(name)
        self.order.append(name)
        if len(self.order) > limits.DUPLICATE_WINDOW:
            self._ids.discard(self.order.popleft())
        return True

    def add_all(self, names: list[str]) -> list[int]:
        """As `add` on each in turn. Returns the places of those that were remembered already."""
        if not self._ids.isdisjoint(names) or len(set(names)) < len(names):
            return [place for place, name in enumerate(names) if not self.add(name)]
        self._ids.update(names)
        self.order.extend(names)
        forget, oldest = self._ids.discard, self.order.popleft
        for _ in range(len(self.order) - limits.DUPLICATE_WINDOW):
            forget(oldest())
        return []
