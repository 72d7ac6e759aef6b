"""How a team hangs together by the links among its own members."""

import heapq
from collections.abc import Iterator, Sequence

from musterd_state.links import Links

_DIAMETER_MEMBERS = 300


def describe(team: Sequence[str], links: Links) -> dict[str, float]:
    """The number of `components`; and where that is 1, the `spanning_tree` and (up to a size) `diameter`."""
    members = set(team)
    near = {member: links.among(member, members) for member in team}
    reached: dict[str, float] = {}
    components = 0
    for member in team:
        if member not in reached:
            reached.update(_grow(member, near, paths=False))
            components += 1
    figures = {"components": float(components)}
    if components == 1:
        figures["spanning_tree"] = sum(reached.values())
        if len(team) <= _DIAMETER_MEMBERS:
            figures["diameter"] = max(far for member in team for _, far in _grow(member, near, paths=True))
    return figures


def _grow(root: str, near: dict[str, dict[str, float]], *, paths: bool) -> Iterator[tuple[str, float]]:
    """Each member with their distance from the root (Dijkstra), or with the link that joins them (Prim)."""
    heap, seen = [(0.0, root)], set()
    while heap:
        distance, member = heapq.heappop(heap)
        if member not in seen:
            seen.add(member)
            yield member, distance
            for other, length in near[member].items():
                heapq.heappush(heap, (distance + length if paths else length, other))
