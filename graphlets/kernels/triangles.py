"""Triangles and 4-cliques, each met once, at its lowest node: the pivot.

A triangle at pivot u is an edge (a, b) between two of its higher neighbours. With a bit matrix
of those edges, the 4-cliques on (a, b) are ``popcount(row[a] & row[b])``, so none is listed.

Threads share the accumulators and add to them atomically. An edge's two 32-bit sums share one
uint64, so that one atomic add serves both: triangles low and cliques high in the first round,
r low and g high in the second (see `lemmas`).
"""

from typing import NamedTuple

import numpy as np

from graphlets.kernels.core import Core, edge_at, has_bit
from graphlets.kernels.corner import corner_cliques, corner_triangles
from graphlets.kernels.graph import Graph, degree, higher
from graphlets.kernels.intrinsics import atomic_add, popcount, prefetch
from graphlets.kernels.jit import i64, inlined, kernel, u64

LOW = 0xFFFFFFFF


class Scratch(NamedTuple):
    """One call's working space. A "place" is a position among the pivot's higher neighbours."""

    place: np.ndarray  # uint16 (n,): a node's place plus one, or 0
    ends: np.ndarray  # uint16: for each triangle found, the place of b
    edges: np.ndarray  # uint32: for each triangle found, the edge (a, b)
    found: np.ndarray  # int64: where each a's triangles stop in those two lists
    rows: np.ndarray  # uint64: the pivot's bit matrix
    own: np.ndarray  # uint64: sums for the pivot's own edges


def new_scratch(graph: Graph, first: int, stop: int, keep_triangles: bool = False) -> Scratch:
    most = int(np.diff(graph.first_edge[first : stop + 1]).max(initial=0))
    listed = (min(most * most // 2, graph.m) if keep_triangles else most) + 1
    return Scratch(
        np.zeros(graph.n, np.uint16),
        np.empty(listed, np.uint16),
        np.empty(listed, np.uint32),
        np.empty(most, np.int64),
        np.empty(most * (most // 64 + 1), np.uint64),
        np.empty(most, np.uint64),
    )


@inlined
def _enter(above: np.ndarray, scratch: Scratch) -> None:
    for i in range(len(above)):
        scratch.place[above[i]] = i + 1
        scratch.own[i] = 0


@inlined
def _leave(above: np.ndarray, scratch: Scratch) -> None:
    for a in above:
        scratch.place[a] = 0


@inlined
def _close(graph: Graph, core: Core, above: np.ndarray, i: int, scratch: Scratch, at: int) -> int:
    """List the edges from ``above[i]`` to later places, from ``at`` on. Return the list's end.

    Every candidate is written and only a hit advances, as a branch here would be a coin toss.
    """
    a, end = i64(above[u64(i)]), u64(at)
    ends, edges = scratch.ends, scratch.edges
    if a >= core.first:
        words, before = core.bits[u64(a - core.first)], core.edge_before[u64(a - core.first)]
        for j in range(u64(i + 1), u64(len(above))):
            ends[end] = j
            end += u64(has_bit(words, above[j] - core.first))
        for hit in range(u64(at), end):
            edges[hit] = edge_at(words, before, above[ends[hit]] - core.first)
    else:
        row, first_edge = higher(graph, a), graph.first_edge[u64(a)]
        for slot in range(len(row)):
            edges[end] = slot
            end += u64(scratch.place[row[slot]] != 0)
        for hit in range(u64(at), end):
            ends[hit] = scratch.place[row[edges[hit]]] - 1
            edges[hit] += first_edge
    return i64(end)


@inlined
def _set_bit(rows: np.ndarray, row: int, column: int) -> None:
    rows[u64(row + (column >> 6))] |= u64(1) << u64(column & 63)


@inlined
def _common(rows: np.ndarray, one: int, other: int, first: int, stop: int) -> int:
    total = u64(0)
    for word in range(first, stop):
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


@kernel
def count_triangles(
    graph: Graph,
    core: Core,
    first: int,
    stop: int,
    scratch: Scratch,
    edge_sums: np.ndarray,
    node_triangles: np.ndarray,
    with_cliques: bool,
) -> int:
    """Add the pivots' triangles to each edge and node. Return the number of their 4-cliques.

    Rows hold later places only and are built last to first, so a clique is met at one edge.
    """
    cliques, rows, own = 0, scratch.rows, scratch.own
    for u in range(max(first, core.dense), stop):
        corner_triangles(graph, core, u, edge_sums, node_triangles)
        if with_cliques:
            cliques += corner_cliques(graph, core, u, rows, own)
    for u in range(first, min(stop, core.dense)):
        above = higher(graph, u)
        if len(above) < 2:
            continue
        _enter(above, scratch)
        words, triangles = (len(above) + 63) >> 6, 0
        rows[: len(above) * words] = 0
        for i in range(len(above) - 2, -1, -1):
            end = _close(graph, core, above, i, scratch, 0)
            triangles += end
            own[u64(i)] += u64(end)
            for hit in range(end):  # Atomic adds would wait for their cache misses one by one.
                prefetch(edge_sums, scratch.edges[hit])
            for hit in range(end - 1, -1, -1):
                j = i64(scratch.ends[u64(hit)])
                own[u64(j)] += u64(1)
                atomic_add(edge_sums, scratch.edges[u64(hit)], 1)
                if with_cliques:
                    cliques += _common(rows, i * words, j * words, j >> 6, words)
                    _set_bit(rows, i * words, j)
        if triangles:
            _credit_pivot(graph, u, own, edge_sums, node_triangles)
        _leave(above, scratch)
    return cliques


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
    """As `count_triangles`, and add each edge's 4-cliques too. The scratch keeps triangles."""
    thrice, rows, own = 0, scratch.rows, scratch.own
    for u in range(first, stop):
        above = higher(graph, u)
        if len(above) < 2:
            continue
        _enter(above, scratch)
        words, end = (len(above) + 63) >> 6, 0
        rows[: len(above) * words] = 0
        for i in range(len(above) - 1):
            begin, end = end, _close(graph, core, above, i, scratch, end)
            scratch.found[i] = end
            for hit in range(u64(begin), u64(end)):
                j = i64(scratch.ends[hit])
                _set_bit(rows, i * words, j)
                _set_bit(rows, j * words, i)
                prefetch(edge_sums, scratch.edges[hit])
        _leave(above, scratch)
        if end == 0:
            continue
        end = 0
        for i in range(len(above) - 1):
            begin, end, total = end, scratch.found[i], 0
            for hit in range(u64(begin), u64(end)):
                j = i64(scratch.ends[hit])
                cliques = _common(rows, i * words, j * words, 0, words)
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
        _enter(above, scratch)
        for i in range(len(above)):  # What the neighbour gives to the edge opposite.
            rows[i] = i64(first_round[first_edge + i]) & LOW | degree(graph, above[i]) << 32
        from_pivot = degree(graph, u) << 32
        for i in range(len(above) - 1):
            from_a, total = i64(rows[i]), 0
            end = _close(graph, core, above, i, scratch, 0)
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
        _leave(above, scratch)
