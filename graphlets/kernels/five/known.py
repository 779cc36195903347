"""What every five-node kernel is given, and how it hands over what it finds."""

from typing import NamedTuple

import numpy as np

from graphlets.kernels.four.lemmas import Sums
from graphlets.kernels.graph.csr import Graph, edge_between
from graphlets.kernels.graph.dense import Core
from graphlets.kernels.runtime.bits import bit_of, high_half, low_half
from graphlets.kernels.runtime.intrinsics import atomic_add
from graphlets.kernels.runtime.jit import frozen, i64, inlined, kernel, u64
from graphlets.kernels.runtime.team import Team
from graphlets.kernels.runtime.types import U32Array, U32Matrix, U64Array


class Known(NamedTuple):
    """The graph and its sums of size 4. The last three are uint32, and empty where not needed."""

    graph: Graph
    core: Core
    sums: Sums
    hubs: U64Array  # (n,): the `hub_bit` of each neighbour
    groups: U32Array  # (n,): where the graph is a union of graphs, which one each node is in
    slot_edges: U32Array  # (2m,), parallel to the neighbours: the edge's number
    slot_triangles: U32Array  # (2m,): its triangles

    def frozen(self) -> "Known":
        parts = self.graph.frozen(), self.core.frozen(), self.sums.frozen()
        return Known(*parts, *map(frozen, self[3:]))


def know(
    graph: Graph, core: Core, sums: Sums, team: Team, rooted: bool, groups: np.ndarray | None = None
) -> Known:
    """``rooted`` says whether the edges' or the nodes' own counts are wanted."""
    slots = np.empty((2, 2 * graph.m * rooted), np.uint32)
    if rooted:
        spans = team.row_spans(graph.start)
        team.map(lambda span: _fill_slots(graph, sums.t, *span, slots), spans)
    groups = np.empty(0, np.uint32) if groups is None else groups
    hubs = np.zeros(graph.n, np.uint64)
    _mark_hubs(graph, hubs)
    return Known(graph, core, sums, hubs, groups, *slots).frozen()


@inlined
def hub_bit(graph: Graph, u: int) -> int:
    """A bit for each of the 64 nodes of highest degree, and zero for the rest."""
    from_top = len(graph.split) - 1 - u
    return bit_of(from_top) if from_top < 64 else u64(0)


@kernel
def _mark_hubs(graph: Graph, hubs: U64Array) -> None:
    for hub in range(max(0, len(hubs) - 64), len(hubs)):
        for v in graph.neighbours[graph.start[hub] : graph.start[hub + 1]]:
            hubs[v] |= hub_bit(graph, hub)


@kernel
def _fill_slots(graph: Graph, t: U32Array, first: int, stop: int, slots: U32Matrix) -> None:
    for u in range(first, stop):
        split = i64(graph.split[u])
        for slot in range(i64(graph.start[u]), split):
            slots[0, slot] = edge_between(graph, graph.neighbours[slot], u)
        for slot in range(split, i64(graph.start[u + 1])):
            slots[0, slot] = graph.first_edge[u] + slot - split
    for slot in range(i64(graph.start[first]), i64(graph.start[stop])):
        slots[1, slot] = t[slots[0, slot]]


@inlined
def group_of(groups: np.ndarray, u: int) -> int:
    return i64(groups[u64(u)]) if len(groups) else 0


@inlined
def edge_sums(sums: Sums, edge: int) -> tuple[int, int, int, int, int]:
    """t, k, c, g and r."""
    at, r_g = u64(edge), sums.r_g[u64(edge)]
    return i64(sums.t[at]), i64(sums.k[at]), i64(sums.c[at]), high_half(r_g), low_half(r_g)


@inlined
def credit(found: np.ndarray, row: int, first: int, values: tuple[int, ...]) -> None:
    """Add to some columns of an int64 accumulator that threads share."""
    cells = found[u64(row)]
    for at in range(len(values)):
        if values[at]:
            atomic_add(cells, first + at, values[at])


@inlined
def hand_over(found: np.ndarray, row: int, own: np.ndarray) -> None:
    """As `credit`, from a row of the pivot's own sums, which is left zero."""
    cells = found[u64(row)]
    for at in range(len(own)):
        if own[at]:
            atomic_add(cells, at, own[at])
            own[at] = 0


@inlined
def add_own(own: np.ndarray, row: int, values: tuple[int, ...]) -> None:
    for at in range(len(values)):
        own[u64(row), at] += values[at]
