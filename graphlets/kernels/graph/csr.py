"""The graph as the kernels see it."""

from typing import NamedTuple

import numpy as np

from graphlets.kernels.runtime.jit import frozen, i64, inlined, slicer, u64
from graphlets.kernels.runtime.types import U32Array

_CACHED_SLOTS = 1 << 20


class Graph(NamedTuple):
    """A simple graph in CSR form, its nodes numbered by rising degree. All arrays are uint32.

    Row u is ``neighbours[start[u]:start[u + 1]]``, sorted. Its higher neighbours begin at slot
    ``split[u]``; there are at most sqrt(2m) of them. An edge belongs to its lower end, and
    the edges of u are numbered from ``first_edge[u]`` in the order of its row.
    """

    start: U32Array  # (n + 1,)
    split: U32Array  # (n,)
    first_edge: U32Array  # (n + 1,)
    neighbours: U32Array  # (2m,)

    @property
    def n(self) -> int:
        return len(self.split)

    @property
    def m(self) -> int:
        return len(self.neighbours) // 2

    def frozen(self) -> "Graph":
        return Graph(*map(frozen, self))


def largest_degree(graph: Graph) -> int:
    return int(graph.start[-1] - graph.start[max(graph.n - 1, 0)])


def ends_of(graph: Graph, edge: int) -> tuple[int, int]:
    """The lower end of an edge, and the higher one."""
    low = int(np.searchsorted(graph.first_edge, np.uint32(edge), side="right")) - 1
    return low, int(graph.neighbours[int(graph.split[low]) + edge - int(graph.first_edge[low])])


@inlined
def is_large(graph: Graph) -> bool:
    """Whether its arrays outgrow the cache, so that it pays to load them ahead."""
    return len(graph.neighbours) >= _CACHED_SLOTS


@inlined
def degree(graph: Graph, u: int) -> int:
    return i64(graph.start[u64(u + 1)]) - i64(graph.start[u64(u)])


@slicer
def higher(graph: Graph, u: int) -> np.ndarray:
    return graph.neighbours[graph.split[u64(u)] : graph.start[u64(u + 1)]]


@slicer
def lower(graph: Graph, u: int) -> np.ndarray:
    return graph.neighbours[graph.start[u64(u)] : graph.split[u64(u)]]


@inlined
def position(row: np.ndarray, node: int) -> int:
    """Where a node stands in a sorted row that holds it. The search has no branch to mispredict."""
    at, length = 0, len(row)
    while length > 1:
        half = length >> 1
        at += half * (row[u64(at + half)] <= node)
        length -= half
    return at


@inlined
def edge_between(graph: Graph, low: int, high: int) -> int:
    return i64(graph.first_edge[u64(low)]) + position(higher(graph, low), high)
