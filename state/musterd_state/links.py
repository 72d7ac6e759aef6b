"""A pool's social graph. Its ends are worker ids, and need not be in the pool: paths lead through anyone."""

from collections.abc import Iterable, Iterator, Set
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from musterd_schemas.errors import BadEvent, BadSnapshot
from musterd_schemas.social import LINKS_PER_POOL
from musterd_schemas.values import MILLION, Amount, Name, millionths


class Links:
    """Undirected links. What is derived from them holds until `version` (or `nodes_version`) changes."""

    def __init__(self) -> None:
        self.version = self.nodes_version = 0
        self.nodes: dict[str, int] = {}
        """A small number for each linked id. Numbers are not stored, so no decision may depend on them."""
        self._ids: list[str] = []
        self._free: list[int] = []
        self._places: dict[str, dict[str, int]] = {}
        self._edges = np.zeros((8, 3), np.int64)
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[tuple[str, str, float]]:
        """Each link once, as (a, b, distance)."""
        return ((self._ids[a], self._ids[b], length / MILLION) for a, b, length in self.edges.tolist())

    @property
    def edges(self) -> NDArray[np.int64]:
        """A row for each link: the two nodes, and the distance in millionths."""
        return self._edges[: self._count]

    def nodes_of(self, workers: Iterable[str]) -> NDArray[np.int64]:
        """-1 for a worker without links."""
        return np.array([self.nodes.get(worker, -1) for worker in workers], np.int64)

    def neighbours(self, worker: str) -> dict[str, float]:
        """The distance to each directly linked worker, in the order of their ids."""
        places = self._places.get(worker, {})
        return {other: int(self._edges[places[other], 2]) / MILLION for other in sorted(places)}

    def among(self, worker: str, others: Set[str]) -> dict[str, float]:
        """The distance to each of these who is directly linked to the worker, in no set order."""
        places = self._places.get(worker, {})
        return {other: int(self._edges[places[other], 2]) / MILLION for other in places.keys() & others}

    def distance(self, a: str, b: str) -> float | None:
        """The length of the direct link, if there is one."""
        place = self._places.get(a, {}).get(b)
        return None if place is None else int(self._edges[place, 2]) / MILLION

    def check(self, a: str, b: str, distance: float | None) -> None:
        """Raises BadEvent where `set` would."""
        if a == b:
            raise BadEvent("invalid", f"the link joins {a!r} to themselves: name two different workers")
        if self._count == LINKS_PER_POOL and distance is not None and self.distance(a, b) is None:
            raise BadEvent(
                "limit",
                f"the pool is at the limit of {LINKS_PER_POOL:,} links: remove some, or split the pool",
            )

    def set(self, a: str, b: str, distance: float | None) -> None:
        """Add or change a link, or remove it with None. Raises BadEvent, and then changes nothing."""
        self.check(a, b, distance)
        place = self._places.get(a, {}).get(b)
        if distance is None:
            if place is not None:
                self._remove(a, b)
        elif place is None:
            self._add(a, b, millionths(distance))
        elif self._edges[place, 2] != millionths(distance):
            self._edges[place, 2] = millionths(distance)
            self.version += 1

    def forget(self, worker: str) -> None:
        for other in sorted(self._places.get(worker, ())):
            self._remove(worker, other)

    def dump(self) -> list[tuple[str, str, float]]:
        return list(self)

    @classmethod
    def load(cls, dumped: Any) -> "Links":
        links = cls()
        try:
            for a, b, distance in msgspec.convert(dumped, list[tuple[Name, Name, Amount]]):
                links.set(a, b, distance)
        except (msgspec.ValidationError, BadEvent) as error:
            raise BadSnapshot(f"the snapshot's links are damaged ({error}): restore an older one") from None
        return links

    def _add(self, a: str, b: str, length: int) -> None:
        if self._count == len(self._edges):
            self._edges = np.concatenate([self._edges, self._edges])
        self._edges[self._count] = self._node(a), self._node(b), length
        self._places[a][b] = self._places[b][a] = self._count
        self._count += 1
        self.version += 1

    def _node(self, worker: str) -> int:
        if worker not in self.nodes:
            if not self._free:
                self._free.append(len(self._ids))
                self._ids.append("")
            self.nodes[worker] = self._free.pop()
            self._ids[self.nodes[worker]] = worker
            self._places[worker] = {}
            self.nodes_version += 1
        return self.nodes[worker]

    def _remove(self, a: str, b: str) -> None:
        """The last link takes the place of this one."""
        place = self._places[a][b]
        self._count -= 1
        self._edges[place] = self._edges[self._count]
        first, second = (self._ids[node] for node in self._edges[place, :2])
        self._places[first][second] = self._places[second][first] = place
        for worker, other in ((a, b), (b, a)):
            del self._places[worker][other]
            if not self._places[worker]:
                del self._places[worker]
                self._free.append(self.nodes.pop(worker))
                self.nodes_version += 1
        self.version += 1
