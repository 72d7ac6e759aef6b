"""A memory of the latest values by name, which costs almost nothing until it is read."""

from collections import OrderedDict, deque
from collections.abc import Callable, Iterable
from typing import Generic, TypeVar

from musterd_state.arrays import require

Value = TypeVar("Value")


class Recent(Generic[Value]):
    """A value is known while it is the latest for its name, and among the last `most` that were put."""

    def __init__(self, most: int) -> None:
        self.fresh: deque[tuple[str, Value]] = deque(maxlen=most)
        """To append a name and a value is quicker than `put`, where few are ever read."""
        self._most, self._count = most, 0
        self._filed: OrderedDict[str, tuple[int, Value]] = OrderedDict()
        """Each value with the count of those put up to it, the oldest first."""
        self._unconfirmed: OrderedDict[str, tuple[int, Value]] | None = None

    def get(self, name: str) -> Value | None:
        if self.fresh:
            self._file()
        entry = (self._unconfirmed and self._unconfirmed.get(name)) or self._filed.get(name)
        return entry[1] if entry and entry[0] > self._count - self._most else None

    def put(self, name: str, value: Value) -> None:
        if self.fresh:
            self._file()
        filed = self._filed if self._unconfirmed is None else self._unconfirmed
        self._count += 1
        filed[name] = self._count, value
        filed.move_to_end(name)
        if len(filed) > self._most:
            filed.popitem(last=False)

    def save(self) -> Callable[[bool], None]:
        """Returns what, if told so, forgets all that was put since. It must be called."""
        self._file()
        count, unconfirmed = self._count, OrderedDict[str, tuple[int, Value]]()
        self._unconfirmed = unconfirmed

        def conclude(undo: bool) -> None:
            self._unconfirmed = None
            if undo:
                self._count = count
                self.fresh.clear()
            else:
                for name, entry in unconfirmed.items():
                    self._filed[name] = entry
                    self._filed.move_to_end(name)
                while len(self._filed) > self._most:
                    self._filed.popitem(last=False)

        return conclude

    def dump(self, pack: Callable[[Value], Value]) -> list[tuple[str, int, Value]]:
        """Each name, how many were put after it, and its value, which stays packed from now on."""
        self._file()
        known = [(name, n, pack(value)) for name, (n, value) in self._filed.items() if self._knows(n)]
        self._filed = OrderedDict((name, (number, value)) for name, number, value in known)
        return [(name, self._count - number, value) for name, number, value in known]

    def load(self, dumped: Iterable[tuple[str, int, Value]]) -> None:
        self._filed = OrderedDict((name, (self._count - age, value)) for name, age, value in dumped)
        require(all(number <= self._count for number, _ in self._filed.values()), "a memory is of the future")

    def _knows(self, number: int) -> bool:
        return number > self._count - self._most

    def _file(self) -> None:
        fresh = list(self.fresh)
        self.fresh.clear()
        for name, value in fresh:
            self.put(name, value)
