"""The 15 orbits of each node, from sums that are credited to nodes directly.

Only t is kept for each edge. With it, one listing at each pivot gives every triangle and 4-clique
to its nodes. Where the edges' own sums are at hand anyway, one pass adds them up instead. An orbit
is then a count of copies, induced or not, less those that lie in denser graphlets.
"""

from typing import NamedTuple

import numpy as np

from graphlets.kernels.four.lemmas import Sums, pairs_of
from graphlets.kernels.four.listing import Scratch, add, enter, leave, list_triangles, look_ahead
from graphlets.kernels.four.matrix import common_places, tabulate_common
from graphlets.kernels.graph.csr import Graph, degree, higher, position
from graphlets.kernels.graph.dense import Core
from graphlets.kernels.runtime.bits import (
    high_half,
    low_half,
    packed,
)
from graphlets.kernels.runtime.intrinsics import atomic_add
from graphlets.kernels.runtime.jit import frozen, i64, inlined, kernel, u64
from graphlets.kernels.runtime.types import I64Array, I64Matrix, U32Array

# The columns of a node's sums, as its edges give them: three times its 4-cliques, twice the t of
# the edge opposite in each of its triangles, and over its edges C(t, 2) and t * the far degree.
_CLIQUES, _OPPOSITE, _CHORDS, _FAR_DEGREES = range(4)
COLUMNS = 4


class NodeSums(NamedTuple):
    """The last two cover a range of the nodes, from ``first`` on. For size 3 they are empty."""

    triangles: U32Array  # (n,)
    reach: U32Array  # (n,)
    first: int
    twice_cycles: I64Array = frozen(np.empty(0, np.int64))
    columns: I64Matrix = frozen(np.empty((0, COLUMNS), np.int64))


@inlined
def _credit(
    columns: np.ndarray,
    u: int,
    cliques: int,
    opposite: int,
    chords: int,
    far_degrees: int,
    is_alone: bool = False,
) -> None:
    row = columns[u64(u)]
    if is_alone:
        row[_CLIQUES] += cliques
        row[_OPPOSITE] += opposite
        row[_CHORDS] += chords
        row[_FAR_DEGREES] += far_degrees
        return
    atomic_add(row, _CLIQUES, cliques)
    atomic_add(row, _OPPOSITE, opposite)
    atomic_add(row, _CHORDS, chords)
    atomic_add(row, _FAR_DEGREES, far_degrees)


@kernel
def credit_nodes(
    graph: Graph,
    core: Core,
    first: int,
    stop: int,
    scratch: Scratch,
    edge_triangles: U32Array,
    node_triangles: U32Array,
    columns: I64Matrix,
) -> int:
    """Credit the pivots' triangles, 4-cliques and edges, and return the number of those cliques.

    A place's own sum has the t of the edges opposite low, and twice its cliques high.
    """
    all_thrice, own, matrix, common = 0, scratch.own, scratch.matrix, scratch.column
    for u in range(first, stop):
        look_ahead(graph, core, u)
        above = higher(graph, u)
        mine = edge_triangles[graph.first_edge[u64(u)] : graph.first_edge[u64(u + 1)]]
        if not mine.any():
            continue
        enter(graph, above, scratch)
        listed = list_triangles(graph, core, above, mine, scratch, edge_triangles)
        leave(above, scratch)
        size, end, thrice, opposite = len(above), 0, 0, 0
        for i in range(len(above) - 1):
            begin, end, total = end, scratch.found[i], 0
            is_tabulated = tabulate_common(matrix, size, i, end - begin, common)
            for hit in range(u64(begin), u64(end)):
                j = i64(scratch.ends[hit])
                cliques = i64(common[u64(j)]) if is_tabulated else common_places(matrix, size, i, j)
                opposite += edge_triangles[scratch.edges[hit]]
                own[u64(j)] += u64(packed(mine[i], cliques))
                total += packed(mine[u64(j)], cliques)
            own[i] += u64(total)
            thrice += high_half(total)
        chords = far_degrees = 0
        for i in range(len(above)):
            t = i64(mine[i])
            if t:
                a, cliques, far_sides = above[i], high_half(own[i]) >> 1, low_half(own[i])
                _credit(
                    columns,
                    a,
                    3 * cliques,
                    2 * far_sides,
                    pairs_of(t),
                    t * degree(graph, u),
                    scratch.is_alone,
                )
                add(scratch, node_triangles, a, common_places(matrix, size, i, i))
                chords += pairs_of(t)
                far_degrees += t * degree(graph, a)
        _credit(columns, u, thrice, 2 * opposite, chords, far_degrees)
        atomic_add(node_triangles, u, listed)
        all_thrice += thrice
    return all_thrice // 3


@kernel
def credit_ends(
    graph: Graph, sums: Sums, first: int, stop: int, twice_cycles: I64Array, columns: I64Matrix
) -> None:
    """Add the sums of these edges, which are at least one, to both their ends."""
    for u in range(position(graph.first_edge, first), position(graph.first_edge, stop - 1) + 1):
        above, own = higher(graph, u), graph.first_edge[u64(u) :]
        cycles = cliques = opposite = chords = far_degrees = 0
        for edge in range(max(first, i64(own[0])), min(stop, i64(own[1]))):
            at, v = u64(edge - sums.first), above[u64(edge - own[0])]
            if sums.c[at]:
                atomic_add(twice_cycles, v, sums.c[at])
                cycles += sums.c[at]
            t = i64(sums.t[at])
            if t:
                # At either end, the sum of r holds each triangle's two near edges once.
                far_sides = low_half(sums.r_g[at]) - t * t
                _credit(columns, v, sums.k[at], far_sides, pairs_of(t), t * degree(graph, u))
                cliques += sums.k[at]
                opposite += far_sides
                chords += pairs_of(t)
                far_degrees += t * degree(graph, v)
        atomic_add(twice_cycles, u, cycles)
        if far_degrees:
            _credit(columns, u, cliques, opposite, chords, far_degrees)


@inlined
def _over_neighbours(graph: Graph, sums: NodeSums, u: int) -> tuple[int, int, int]:
    """The sums of their triangles, of their reach, and of C(d - 1, 2)."""
    triangles = reach = far_pairs = 0
    for slot in range(u64(graph.start[u64(u)]), u64(graph.start[u64(u + 1)])):
        v = graph.neighbours[slot]
        triangles += sums.triangles[v]
        reach += sums.reach[v]
        far_pairs += pairs_of(degree(graph, v) - 1)
    return triangles, reach, far_pairs


@kernel
def fill_node_rows(graph: Graph, sums: NodeSums, first: int, out: I64Matrix) -> bool:
    """Fill a column of ``out`` (int64) with the 4 or 15 orbits of each node from ``first`` on.

    Orbit 7 may pass 2^63, so its row gets what `star_centers` takes from C(d, 3) instead.
    Return whether every division was exact.
    """
    remainders = 0
    for at in range(out.shape[1]):
        u = first + at
        d, triangles, reach = degree(graph, u), i64(sums.triangles[u]), i64(sums.reach[u])
        out[0, at] = d
        out[1, at] = reach - d - 2 * triangles
        out[2, at] = pairs_of(d) - triangles
        out[3, at] = triangles
        if len(out) == 4:
            continue
        mine, twice_cycles = sums.columns[u - sums.first], sums.twice_cycles[u - sums.first]
        their_triangles, their_reach, far_pairs = _over_neighbours(graph, sums, u)
        remainders |= mine[_CLIQUES] % 3 | (mine[_OPPOSITE] | twice_cycles) & 1
        clique = mine[_CLIQUES] // 3
        chord = mine[_CHORDS] - 3 * clique
        rim = (mine[_OPPOSITE] >> 1) - triangles - 3 * clique
        center = triangles * (d - 2) - 2 * chord - 3 * clique
        base = mine[_FAR_DEGREES] - 4 * triangles - 2 * (rim + chord) - 6 * clique
        tail = their_triangles - 2 * triangles - 2 * rim - 3 * clique
        cycle = (twice_cycles >> 1) - rim - chord - 3 * clique
        ends = their_reach - reach - d * (d - 1) - 2 * triangles
        middles = (d - 1) * (reach - d) - 2 * triangles
        out[4, at] = ends - 2 * (cycle + tail + chord) - base - 4 * rim - 6 * clique
        out[5, at] = middles - 2 * (cycle + center + rim) - base - 4 * chord - 6 * clique
        out[6, at] = far_pairs - tail - base - 2 * rim - chord - 3 * clique
        out[7, at] = center + chord + clique
        out[8, at] = cycle
        out[9, at] = tail
        out[10, at] = base
        out[11, at] = center
        out[12, at] = rim
        out[13, at] = chord
        out[14, at] = clique
    return remainders == 0


def star_centers(degrees: np.ndarray, not_stars: np.ndarray) -> np.ndarray:
    """C(d, 3) - not_stars for each node, as int64 (nodes, 2): the low and the high 64 bits."""
    small = np.where(degrees < 1 << 21, degrees, 0)
    wide = np.empty((len(degrees), 2), np.int64)
    wide[:, 0] = small * (small - 1) * (small - 2) // 6 - not_stars
    wide[:, 1] = wide[:, 0] >> 63
    for at in np.flatnonzero(small != degrees):
        d = int(degrees[at])
        exact = d * (d - 1) * (d - 2) // 6 - int(not_stars[at])
        wide[at] = np.frombuffer(exact.to_bytes(16, "little", signed=True), "<i8")
    return wide
