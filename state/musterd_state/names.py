"""Small numbers for names, reused so that churn does not grow the arrays."""

import heapq

from musterd_state.arrays import require


class Numbering:
    """`names[number]` is the name, or empty where the number is free. The lowest free number goes first."""

    def __init__(self, names: list[str] | None = None) -> None:
        self.names = names or []
        self.numbers = {name: number for number, name in enumerate(self.names) if name}
        self._free = [number for number, name in enumerate(self.names) if not name]
        require(len(self.numbers) + len(self._free) == len(self.names), "a name stands twice")

    def __len__(self) -> int:
        return len(self.numbers)

    def add(self, name: str) -> int:
        if name not in self.numbers:
            if not self._free:
                self._free.append(len(self.names))
                self.names.append("")
            self.numbers[name] = heapq.heappop(self._free)
            self.names[self.numbers[name]] = name
        return self.numbers[name]

    def remove(self, number: int) -> None:
        del self.numbers[self.names[number]]
        self.names[number] = ""
        heapq.heappush(self._free, number)
