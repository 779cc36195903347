"""The triangles and 4-cliques of each edge. Each is met once, at its lowest node: the pivot.

A triangle at pivot u is an edge (a, b) between two of its higher neighbours. With a bit matrix
of those edges, the 4-cliques on (a, b) are ``popcount(row[a] & row[b])``, so none is listed.

Threads share the accumulators and add to them atomically. An edge's two 32-bit sums share one
uint64, so that one atomic add serves both: triangles low and cliques high in the first round,
r low and g high in the second (see `lemmas`).
"""

import numpy as np

from graphlets.kernels.four.listing import (
    Scratch,
    add,
    close,
    enter,
    leave,
    list_triangles,
    look_ahead,
)
from graphlets.kernels.graph.csr import Graph, degree, higher
from graphlets.kernels.graph.dense import Core
from graphlets.kernels.runtime.bits import (
    common_bits,
    high_half,
    low_half,
    packed,
    word_of,
    words_for,
)
from graphlets.kernels.runtime.intrinsics import atomic_add, popcount, prefetch
from graphlets.kernels.runtime.jit import i64, inlined, kernel, u64
from graphlets.kernels.runtime.types import U32Array, U64Array


@inlined
def _credit_pivot(
    graph: Graph, u: int, own: np.ndarray, edge_sums: np.ndarray, node_triangles: np.ndarray
) -> None:
    """Add the first round's sums to the pivot's own edges and to the nodes at their ends."""
    above, twice = higher(graph, u), 0
    for i in range(len(above)):
        triangles = low_half(own[i])
        if triangles:
            atomic_add(edge_sums, graph.first_edge[u] + i, own[i])
            atomic_add(node_triangles, above[i], triangles)
            twice += triangles
    atomic_add(node_triangles, u, twice >> 1)


@inlined
def _corner_triangles(
    graph: Graph, core: Core, u: int, edge_sums: np.ndarray, node_triangles: np.ndarray
) -> None:
    """Add all the dense corner's triangles at u to it and to its own edges, with none listed."""
    first_word = word_of(core.dense - core.first)
    mine, twice = core.bits[u - core.first, first_word:], 0
    slot = i64(graph.start[u + 1]) - 1
    while slot >= graph.start[u] and graph.neighbours[slot] >= core.dense:
        theirs, common = core.bits[graph.neighbours[slot] - core.first, first_word:], u64(0)
        for word in range(len(mine)):
            common += popcount(mine[word] & theirs[word])
        if slot >= graph.split[u]:
            atomic_add(edge_sums, graph.first_edge[u] + slot - graph.split[u], common)
        twice += i64(common)
        slot -= 1
    atomic_add(node_triangles, u, twice >> 1)


@kernel
def count_triangles(
    graph: Graph,
    core: Core,
    first: int,
    stop: int,
    scratch: Scratch,
    edge_sums: U64Array,
    node_triangles: U32Array,
) -> None:
    """Add the pivots' triangles to each edge and node."""
    own = scratch.own
    for u in range(max(first, core.dense), stop):
        _corner_triangles(graph, core, u, edge_sums, node_triangles)
    for u in range(first, min(stop, core.dense)):
        look_ahead(graph, core, u)
        above, triangles = higher(graph, u), 0
        if len(above) < 2:
            continue
        enter(graph, above, scratch)
        for i in range(len(above) - 1):
            end = close(graph, core, above, i, scratch, 0)
            triangles += end
            own[i] += u64(end)
            for hit in range(end):  # Atomic adds would wait for their cache misses one by one.
                prefetch(edge_sums, scratch.edges[hit])
            for hit in range(end):
                own[scratch.ends[hit]] += u64(1)
                add(scratch, edge_sums, scratch.edges[hit], 1)
        if triangles:
            _credit_pivot(graph, u, own, edge_sums, node_triangles)
        leave(above, scratch)


@kernel
def count_cliques(
    graph: Graph,
    core: Core,
    first: int,
    stop: int,
    scratch: Scratch,
    edge_sums: U64Array,
    node_triangles: U32Array,
) -> int:
    """As `count_triangles`, with the 4-cliques, whose number it returns.

    The scratch must be one that keeps triangles.
    """
    thrice, matrix, own = 0, scratch.matrix, scratch.own
    for u in range(first, stop):
        look_ahead(graph, core, u)
        above = higher(graph, u)
        if len(above) < 2:
            continue
        enter(graph, above, scratch)
        listed = list_triangles(graph, core, above, scratch, edge_sums)
        leave(above, scratch)
        if listed == 0:
            continue
        words, end = words_for(len(above)), 0
        for i in range(len(above) - 1):
            begin, end, total = end, scratch.found[i], 0
            for hit in range(u64(begin), u64(end)):
                j = i64(scratch.ends[hit])
                cliques = common_bits(matrix, i * words, j * words, words)
                thrice += cliques
                credit = packed(1, cliques)
                add(scratch, edge_sums, scratch.edges[hit], credit)
                own[u64(j)] += u64(credit)
                total += credit
            own[i] += u64(total)
        for i in range(len(above)):  # A clique on (u, a) was met at both its other nodes.
            own[i] = packed(low_half(own[i]), high_half(own[i]) >> 1)
        _credit_pivot(graph, u, own, edge_sums, node_triangles)
    return thrice // 3


@kernel
def sum_over_triangles(
    graph: Graph,
    core: Core,
    first: int,
    stop: int,
    scratch: Scratch,
    edge_triangles: U32Array,
    edge_sums: U64Array,
) -> None:
    """To each edge of a triangle add the other two's triangles (r) and the far degree (g)."""
    own, gives = scratch.own, scratch.gives
    for u in range(first, stop):
        look_ahead(graph, core, u)
        above, first_edge = higher(graph, u), i64(graph.first_edge[u])
        if len(above) < 2:
            continue
        enter(graph, above, scratch)
        for i in range(len(above)):  # What the neighbour gives to the edge opposite.
            gives[i] = packed(edge_triangles[first_edge + i], degree(graph, above[i]))
        pivot_degree = degree(graph, u)
        for i in range(len(above) - 1):
            from_a, total = gives[i], 0
            if low_half(from_a) == 0:
                continue
            end = close(graph, core, above, i, scratch, 0)
            for hit in range(end):
                prefetch(edge_sums, scratch.edges[hit])
                prefetch(edge_triangles, scratch.edges[hit])
            for hit in range(end):
                j, edge = scratch.ends[hit], scratch.edges[hit]
                from_b, between = gives[j], i64(edge_triangles[edge])
                add(scratch, edge_sums, edge, packed(low_half(from_a + from_b), pivot_degree))
                own[j] += u64(from_a + between)
                total += from_b + between
            own[i] += u64(total)
        for i in range(len(above)):
            if own[i]:
                add(scratch, edge_sums, first_edge + i, own[i])
        leave(above, scratch)
