"""The triangles and 4-cliques of each edge. Each is met once, at its lowest node: the pivot.

A triangle at pivot u is an edge (a, b) between two of its higher neighbours. With a bit matrix
of those edges, the 4-cliques on (a, b) are ``popcount(row[a] & row[b])``, so none is listed.

Threads share the accumulators and add to them atomically. An edge's two 32-bit sums share one
uint64, so that one atomic add serves both: triangles low and cliques high in the first round,
r low and g high in the second (see `lemmas`).
"""

import numpy as np

from graphlets.kernels.core import Core
from graphlets.kernels.graph import Graph, degree, higher
from graphlets.kernels.intrinsics import atomic_add, popcount, prefetch
from graphlets.kernels.jit import i64, inlined, kernel, u64
from graphlets.kernels.listing import Scratch, close, enter, leave

LOW = 0xFFFFFFFF


@inlined
def _set_bit(rows: np.ndarray, row: int, column: int) -> None:
    rows[u64(row + (column >> 6))] |= u64(1) << u64(column & 63)


@inlined
def _common(rows: np.ndarray, one: int, other: int, words: int) -> int:
    total = u64(0)
    for word in range(words):
        total += popcount(rows[u64(one + word)] & rows[u64(other + word)])
    return i64(total)


@inlined
def _credit_pivot(
    graph: Graph, u: int, own: np.ndarray, edge_sums: np.ndarray, node_triangles: np.ndarray
) -> None:
    """Add the first round's sums to the pivot's own edges and to the nodes at their ends."""
    above, twice = higher(graph, u), 0
    for i in range(len(above)):
        triangles = i64(own[i]) & LOW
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
    first_word = (core.dense - core.first) >> 6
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
    edge_sums: np.ndarray,
    node_triangles: np.ndarray,
) -> None:
    """Add the pivots' triangles to each edge and node."""
    own = scratch.own
    for u in range(max(first, core.dense), stop):
        _corner_triangles(graph, core, u, edge_sums, node_triangles)
    for u in range(first, min(stop, core.dense)):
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
                atomic_add(edge_sums, scratch.edges[hit], 1)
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
    edge_sums: np.ndarray,
    node_triangles: np.ndarray,
) -> int:
    """As `count_triangles`, with the 4-cliques, whose number it returns.

    The scratch must be one that keeps triangles.
    """
    thrice, rows, own = 0, scratch.rows, scratch.own
    for u in range(first, stop):
        above = higher(graph, u)
        if len(above) < 2:
            continue
        enter(graph, above, scratch)
        words, end = (len(above) + 63) >> 6, 0
        rows[: len(above) * words] = 0
        for i in range(len(above) - 1):
            begin, end = end, close(graph, core, above, i, scratch, end)
            scratch.found[i] = end
            for hit in range(u64(begin), u64(end)):
                j = i64(scratch.ends[hit])
                _set_bit(rows, i * words, j)
                _set_bit(rows, j * words, i)
                prefetch(edge_sums, scratch.edges[hit])
        leave(above, scratch)
        if end == 0:
            continue
        end = 0
        for i in range(len(above) - 1):
            begin, end, total = end, scratch.found[i], 0
            for hit in range(u64(begin), u64(end)):
                j = i64(scratch.ends[hit])
                cliques = _common(rows, i * words, j * words, words)
                thrice += cliques
                atomic_add(edge_sums, scratch.edges[hit], 1 + (cliques << 32))
                own[u64(j)] += u64(1 + (cliques << 32))
                total += 1 + (cliques << 32)
            own[i] += u64(total)
        for i in range(len(above)):  # A clique on (u, a) was met at both its other nodes.
            own[i] = own[i] >> u64(33) << u64(32) | own[i] & u64(LOW)
        _credit_pivot(graph, u, own, edge_sums, node_triangles)
    return thrice // 3


@kernel
def sum_over_triangles(
    graph: Graph,
    core: Core,
    first: int,
    stop: int,
    scratch: Scratch,
    first_round: np.ndarray,
    edge_sums: np.ndarray,
) -> None:
    """To each edge of a triangle add the other two's triangles (r) and the far degree (g)."""
    own, rows = scratch.own, scratch.rows
    for u in range(first, stop):
        above, first_edge = higher(graph, u), i64(graph.first_edge[u])
        if len(above) < 2:
            continue
        enter(graph, above, scratch)
        for i in range(len(above)):  # What the neighbour gives to the edge opposite.
            rows[i] = i64(first_round[first_edge + i]) & LOW | degree(graph, above[i]) << 32
        from_pivot = degree(graph, u) << 32
        for i in range(len(above) - 1):
            from_a, total = i64(rows[i]), 0
            if from_a & LOW == 0:
                continue
            end = close(graph, core, above, i, scratch, 0)
            for hit in range(end):
                prefetch(edge_sums, scratch.edges[hit])
                prefetch(first_round, scratch.edges[hit])
            for hit in range(end):
                j, edge = scratch.ends[hit], scratch.edges[hit]
                from_b, between = i64(rows[j]), i64(first_round[edge]) & LOW
                atomic_add(edge_sums, edge, from_pivot + ((from_a + from_b) & LOW))
                own[j] += u64(from_a + between)
                total += from_b + between
            own[i] += u64(total)
        for i in range(len(above)):
            if own[i]:
                atomic_add(edge_sums, first_edge + i, own[i])
        leave(above, scratch)
