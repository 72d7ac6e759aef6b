"""Shortest paths in the social graph, from one person at a time.

Lengths are whole millionths in floats, so sums are exact; a result is then rounded to seven digits. Recent
results are kept, which changes how long an answer takes, never the answer or the steps charged for it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from musterd_schemas.values import MILLION
from musterd_state.arrays import Floats, Ints, Records, Slots, records
from musterd_state.kernels import inner_kernel, kernel
from musterd_state.links import Links

_KEPT_BYTES = 64 << 20
_SWEEPS = 16

EDGE = records(a="u4", b="u4", length="f8")


class Graph(NamedTuple):
    """Node `n` is linked to `other[start[n] : start[n + 1]]`."""

    edges: Records
    deep: Ints  # one value: whether paths have proved too long for sweeps
    start: Ints
    other: Slots
    length: Floats
    reached: Floats  # scratch, by node
    kept: NDArray[np.float32]  # by row, then by node: recent results
    source: Ints  # by row
    used: Ints  # by row: when it was last read
    heap_key: Floats
    heap_node: Slots


class Network:
    """The links in the form that kernels read. It follows their edits."""

    def __init__(self) -> None:
        self._links: Links | None = None
        self._version = self._nodes_version = -1

    def follow(self, links: Links) -> None:
        if links is self._links and links.version == self._version:
            return
        if links is not self._links or links.nodes_version != self._nodes_version:
            self._roots = links.nodes_of(sorted(links.nodes))
        self._links, self._version, self._nodes_version = links, links.version, links.nodes_version
        self.nodes = links.nodes
        edges = links.edges
        # The last node has no links, and stands for everyone without any: their number is -1.
        size = int(edges[:, :2].max(initial=0)) + 2
        rows = max(1, min(len(links.nodes) // 4, _KEPT_BYTES // (4 * size)))
        self.graph = Graph(
            edges=np.empty(len(edges), EDGE),
            deep=np.zeros(1, np.int64),
            start=np.zeros(size + 1, np.int64),
            other=np.empty(2 * len(edges), np.int32),
            length=np.empty(2 * len(edges)),
            reached=np.empty(size),
            kept=np.empty((rows, size), np.float32),
            source=np.full(rows, -1),
            used=np.zeros(rows, np.int64),
            heap_key=np.empty(2 * len(edges) + 2),
            heap_node=np.empty(2 * len(edges) + 2, np.int32),
        )
        _index(self.graph, edges)
        self.search_steps = 10 * len(edges)
        self.beyond = 2 * _radius(self.graph, self._roots) + float(edges[:, 2].max(initial=0)) or float(
            MILLION
        )
        """Further than any two people whom a path joins."""


@kernel
def distances_from(graph: Graph, node: int) -> int:
    """The row of `graph.kept` that holds the distances from this node, until the next call."""
    row, oldest, now = -1, 0, 0
    for at in range(len(graph.source)):
        if graph.source[at] == node:
            row = at
        if graph.used[at] < graph.used[oldest]:
            oldest = at
        now = max(now, graph.used[at])
    if row < 0:
        row = oldest
        graph.source[row] = node
        if graph.deep[0] or not _sweep(graph.edges, node, graph.reached):
            graph.deep[0] = 1
            graph.reached.fill(np.inf)
            _spread(graph, node, graph.reached)
        for other in range(len(graph.reached)):
            graph.kept[row, other] = graph.reached[other]
    graph.used[row] = now + 1
    return row


@kernel
def _index(graph: Graph, edges: Ints) -> None:
    start = graph.start
    for edge in range(len(edges)):
        copy = graph.edges[edge]
        copy.a, copy.b, copy.length = edges[edge, 0], edges[edge, 1], edges[edge, 2]
        start[edges[edge, 0]] += 1
        start[edges[edge, 1]] += 1
    for node in range(1, len(start)):
        start[node] += start[node - 1]
    for edge in range(len(edges)):
        for end in range(2):
            node = edges[edge, end]
            start[node] -= 1
            graph.other[start[node]], graph.length[start[node]] = edges[edge, 1 - end], edges[edge, 2]


@kernel
def _radius(graph: Graph, roots: Ints) -> float:
    """How far anyone is from the first root in their component."""
    reached = graph.reached
    reached.fill(np.inf)
    for root in roots:
        if reached[root] == np.inf:
            _spread(graph, root, reached)
    furthest = 0.0
    for root in roots:
        furthest = max(furthest, reached[root])
    return furthest


@inner_kernel
def _sweep(edges: Records, source: int, reached: Floats) -> bool:
    """Bellman-Ford; False if it has not settled in a few sweeps.

    Social networks are shallow and this loop has no branches, so there it beats Dijkstra several times over.
    """
    reached.fill(np.inf)
    reached[source] = 0.0
    for _ in range(_SWEEPS):
        changed = False
        for edge in edges:
            to_a, to_b = reached[edge.a], reached[edge.b]
            through_b, through_a = to_b + edge.length, to_a + edge.length
            reached[edge.a], reached[edge.b] = min(to_a, through_b), min(to_b, through_a)
            changed |= (through_b < to_a) | (through_a < to_b)
        if not changed:
            return True
    return False


@inner_kernel
def _spread(graph: Graph, source: int, reached: Floats) -> None:
    """Dijkstra's algorithm. SciPy's cannot be called from a kernel."""
    keys, nodes, start = graph.heap_key, graph.heap_node, graph.start
    reached[source] = 0.0
    size = _push(keys, nodes, 0, 0.0, source)
    while size:
        distance, node = keys[0], np.uint32(nodes[0])
        size = _pop(keys, nodes, size)
        if distance > reached[node]:
            continue
        for edge in range(np.uint64(start[node]), np.uint64(start[node + 1])):
            other, through = np.uint32(graph.other[edge]), distance + graph.length[edge]
            if through < reached[other]:
                reached[other] = through
                # Nobody is reached by way of someone with a single link.
                if start[other + 1] - start[other] > 1:
                    size = _push(keys, nodes, size, through, int(other))


@inner_kernel
def _push(keys: Floats, nodes: Slots, size: int, key: float, node: int) -> int:
    at = size
    while at and keys[(at - 1) >> 1] > key:
        parent = (at - 1) >> 1
        keys[at], nodes[at] = keys[parent], nodes[parent]
        at = parent
    keys[at], nodes[at] = key, node
    return size + 1


@inner_kernel
def _pop(keys: Floats, nodes: Slots, size: int) -> int:
    """Sinks the hole to a leaf, and lets the last entry rise from there."""
    size -= 1
    at, child = 0, 1
    while child < size:
        child += keys[child + 1] < keys[child]
        keys[at], nodes[at] = keys[child], nodes[child]
        at, child = child, 2 * child + 1
    _push(keys, nodes, at, keys[size], nodes[size])
    return size
