"""The triangles and 4-cliques of each edge. Each is met once, at its lowest node: the pivot.

A triangle at pivot u is an edge (a, b) between two of its higher neighbours. With a bit matrix
of those edges, the 4-cliques on (a, b) are ``popcount(row[a] & row[b])``, so none is listed.

Threads that share the accumulators add to them atomically. An edge's r and g (see `lemmas`) share
one uint64, low and high, so that one add serves both.
"""

from typing import NamedTuple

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
from graphlets.kernels.four.matrix import common_places, tabulate_common
from graphlets.kernels.graph.csr import Graph, degree, higher, is_large
from graphlets.kernels.graph.dense import Core
from graphlets.kernels.runtime.bits import (
    has_bit,
    low_half,
    packed,
    set_bit,
    word_of,
)
from graphlets.kernels.runtime.intrinsics import atomic_add, popcount, prefetch
from graphlets.kernels.runtime.jit import i64, inlined, kernel, u64
from graphlets.kernels.runtime.types import U16Array, U32Array, U64Array

_WORDS_PER_PLACE, _PLACES_TO_START = 3, 4  # What popcounts cost, against testing places in turn.


class EdgeSums(NamedTuple):
    k: U32Array
    r_g: U64Array
    node_triangles: U32Array


@inlined
def _later_in_core(core: Core, above: np.ndarray, i: int, later: np.ndarray) -> int:
    """The later places that are adjacent to ``above[i]``. ``later`` has a bit for each of them."""
    adjacent, first_word = core.bits[u64(above[i] - core.first)], word_of(above[i] - core.first)
    common = u64(0)
    if len(adjacent) - first_word < _WORDS_PER_PLACE * (len(above) - i - _PLACES_TO_START):
        for word in range(u64(first_word), u64(len(adjacent))):
            common += popcount(adjacent[word] & later[word])
    else:
        for j in range(u64(i + 1), u64(len(above))):
            common += u64(has_bit(adjacent, above[j] - core.first))
    return i64(common)


@kernel
def count_upper_triangles(
    graph: Graph, core: Core, first: int, stop: int, scratch: Scratch, upper_triangles: U16Array
) -> int:
    """The pivots' triangles. Each of their edges gets those whose third node is above both ends.

    ``upper_triangles`` is empty if only the number is wanted.
    """
    total = 0
    for u in range(first, stop):
        look_ahead(graph, core, u)
        above = higher(graph, u)
        if len(above) < 2:
            continue
        is_sparse = above[0] < core.first
        if is_sparse:
            enter(graph, above, scratch)
        for i in range(len(above) - 1, -1, -1):
            if above[i] >= core.first:
                triangles = _later_in_core(core, above, i, scratch.in_core)
                set_bit(scratch.in_core, 0, above[i] - core.first)
            else:
                triangles = close(graph, core, above, i, scratch, 0)
            total += triangles
            if len(upper_triangles):
                upper_triangles[u64(graph.first_edge[u64(u)] + i)] = triangles
        scratch.in_core[: core.bits.shape[1]] = 0
        if is_sparse:
            leave(above, scratch)
    return total


@inlined
def _credit_pivot(
    graph: Graph, u: int, scratch: Scratch, edge_triangles: np.ndarray, node_triangles: np.ndarray
) -> None:
    """Add the pivot's triangles to its own edges and to the nodes at their ends."""
    above, twice = higher(graph, u), 0
    for i in range(len(above)):
        triangles = i64(scratch.own[i])
        if triangles:
            add(scratch, edge_triangles, graph.first_edge[u] + i, triangles)
            add(scratch, node_triangles, above[i], triangles)
            twice += triangles
    add(scratch, node_triangles, u, twice >> 1)


@inlined
def _corner_triangles(
    graph: Graph, core: Core, u: int, edge_triangles: np.ndarray, node_triangles: np.ndarray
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
            atomic_add(edge_triangles, graph.first_edge[u] + slot - graph.split[u], common)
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
    edge_triangles: U32Array,
    node_triangles: U32Array,
) -> None:
    """Add the pivots' triangles to each edge and node."""
    own = scratch.own
    for u in range(max(first, core.dense), stop):
        _corner_triangles(graph, core, u, edge_triangles, node_triangles)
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
                prefetch(edge_triangles, scratch.edges[hit])
            for hit in range(end):
                own[scratch.ends[hit]] += u64(1)
                add(scratch, edge_triangles, scratch.edges[hit], 1)
        if triangles:
            _credit_pivot(graph, u, scratch, edge_triangles, node_triangles)
        leave(above, scratch)


@kernel
def sum_over_triangles(
    graph: Graph, core: Core, first: int, stop: int, scratch: Scratch, t: U32Array, sums: EdgeSums
) -> int:
    """With every edge's t known, add up the other sums. Return the pivots' 4-cliques.

    To each edge of a triangle go its cliques, the other two's t (r) and the far degree (g). The
    scratch must be one that keeps triangles.
    """
    matrix, common, own, gives = scratch.matrix, scratch.column, scratch.own, scratch.gives
    thrice = 0
    for u in range(first, stop):
        look_ahead(graph, core, u)
        above, first_edge = higher(graph, u), i64(graph.first_edge[u])
        mine = t[first_edge : first_edge + len(above)]
        if len(above) < 2 or not mine.any():
            continue
        enter(graph, above, scratch)
        listed = list_triangles(graph, core, above, mine, scratch, sums.r_g)
        leave(above, scratch)
        if listed == 0:
            continue
        for hit in range(listed if is_large(graph) else 0):
            prefetch(t, scratch.edges[hit])
            prefetch(sums.k, scratch.edges[hit])
        for i in range(len(above)):  # What the neighbour gives to the edge opposite.
            gives[i], scratch.own_cliques[i] = packed(mine[i], degree(graph, above[i])), 0
        size, end, pivot_degree = len(above), 0, degree(graph, u)
        for i in range(len(above) - 1):
            begin, end, from_a, total, at_a = end, scratch.found[i], gives[i], 0, 0
            is_tabulated = tabulate_common(matrix, size, i, end - begin, common)
            for hit in range(u64(begin), u64(end)):
                j, edge = scratch.ends[hit], scratch.edges[hit]
                from_b, between = gives[j], i64(t[edge])
                cliques = i64(common[j]) if is_tabulated else common_places(matrix, size, i, j)
                add(scratch, sums.k, edge, cliques)
                add(scratch, sums.r_g, edge, packed(low_half(from_a + from_b), pivot_degree))
                own[j] += u64(from_a + between)
                scratch.own_cliques[j] += cliques
                total, at_a = total + from_b + between, at_a + cliques
            own[i] += u64(total)
            scratch.own_cliques[i] += at_a
            thrice += at_a
        for i in range(len(above)):
            if own[i]:  # A clique on (u, a) was met at both its other nodes.
                add(scratch, sums.k, first_edge + i, scratch.own_cliques[i] >> 1)
                add(scratch, sums.r_g, first_edge + i, own[i])
                add(scratch, sums.node_triangles, above[i], common_places(matrix, size, i, i))
        add(scratch, sums.node_triangles, u, listed)
    return thrice // 3
