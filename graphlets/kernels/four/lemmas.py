"""Edge roles and node orbits in closed form, from five sums for each edge (u, v).

t  triangles on the edge         g  the sum of d(w) over its triangles (u, v, w)
k  4-cliques on the edge         r  the sum of t(u, w) + t(v, w) over its triangles
c  4-cycles on the edge, induced or not

Each is at most twice a node's `reach`, which the pipeline keeps below 2^31.
"""

from typing import NamedTuple

import numpy as np

from graphlets.kernels.graph.csr import Graph, degree, edge_between, higher, position
from graphlets.kernels.runtime.bits import (
    high_half,
    low_half,
)
from graphlets.kernels.runtime.jit import frozen, i64, inlined, kernel, u64

MAX_REACH = 2**31 - 1


class Sums(NamedTuple):
    """All that the lemmas need beside the graph. For size 3, ``c`` and ``r_g`` are empty."""

    t_k: np.ndarray  # uint64 (m,): t low, k high
    c: np.ndarray  # uint32 (m,)
    r_g: np.ndarray  # uint64 (m,): r low, g high
    node_triangles: np.ndarray  # uint32 (n,)
    reach: np.ndarray  # uint32 (n,)

    def frozen(self) -> "Sums":
        return Sums(*map(frozen, self))


@inlined
def _pairs(count: int) -> int:
    """C(count, 2), for any count below 2^32."""
    return i64(u64(count) * u64(count - 1) >> u64(1))


@inlined
def _searched_roles(graph: Graph, sums: Sums, edge: int, u: int, v: int) -> tuple[int, ...]:
    """t, then the edges inside or between the sets that the edge's neighbourhood falls into."""
    t_k, r_g = sums.t_k[u64(edge)], sums.r_g[u64(edge)]
    t, k = low_half(t_k), high_half(t_k)
    r, g = low_half(r_g), high_half(r_g)
    degrees = degree(graph, u) + degree(graph, v)
    rim = r - 2 * t - 4 * k
    base = g - 2 * t - 2 * k - rim
    tail = i64(sums.node_triangles[u64(u)]) + sums.node_triangles[u64(v)] - 2 * t - 2 * k - rim
    cycle = sums.c[u64(edge)] - rim - 2 * k
    reach = i64(sums.reach[u64(u)]) + sums.reach[u64(v)]
    end = reach - degrees - 2 * g - (degrees - 2 - 2 * t) - rim - 2 * tail - 2 * cycle
    return t, k, rim, base, tail, cycle, end


@kernel
def fill_edge_rows(
    graph: Graph, sums: Sums, codes: np.ndarray, n: int, first: int, out: np.ndarray
) -> None:
    """Fill a column of ``out`` (int64) for each edge from ``first`` on.

    The rows are the smaller code, the larger code, and the 3 or 17 roles in catalogue order.
    ``n`` includes the nodes that have no name.
    """
    m, u = len(graph.neighbours) >> 1, position(graph.first_edge, first)
    for at in range(out.shape[1]):
        edge = first + at
        while graph.first_edge[u64(u + 1)] <= edge:
            u += 1
        v = i64(higher(graph, u)[u64(edge - graph.first_edge[u64(u)])])
        t = low_half(sums.t_k[u64(edge)])
        su, sv = degree(graph, u) - 1 - t, degree(graph, v) - 1 - t
        s = su + sv
        i = n - 2 - t - s
        out[0, at] = min(codes[u64(u)], codes[u64(v)])
        out[1, at] = max(codes[u64(u)], codes[u64(v)])
        out[2, at] = t
        out[3, at] = s
        out[4, at] = i
        if len(out) == 5:
            continue
        _, k, rim, base, tail, cycle, end = _searched_roles(graph, sums, edge, u, v)
        far = m - 1 - 2 * t - s - k - rim - base - tail - cycle - end
        out[5, at] = k
        out[6, at] = _pairs(t) - k
        out[7, at] = rim
        out[8, at] = base
        out[9, at] = t * s - rim
        out[10, at] = tail
        out[11, at] = cycle
        out[12, at] = _pairs(su) + _pairs(sv) - tail
        out[13, at] = su * sv - cycle
        out[14, at] = end
        out[15, at] = t * i - base
        out[16, at] = s * i - end
        out[17, at] = far
        out[18, at] = _pairs(i) - far


@kernel
def fill_node_rows(graph: Graph, sums: Sums, first: int, out: np.ndarray) -> bool:
    """Fill a column of ``out`` (int64) with the 4 or 15 orbits of each node from ``first`` on.

    Orbit 7 may pass 2^63, so its row gets what `star_centers` takes from C(d, 3) instead.
    Return whether every division was exact.
    """
    remainders = 0
    for at in range(out.shape[1]):
        u = first + at
        d, triangles = degree(graph, u), i64(sums.node_triangles[u])
        out[0, at] = d
        out[1, at] = sums.reach[u] - d - 2 * triangles
        out[2, at] = _pairs(d) - triangles
        out[3, at] = triangles
        if len(out) == 4:
            continue
        cliques = chords = rims = bases = sides = tails = cycles = middles = ends = far_pairs = 0
        for slot in range(i64(graph.start[u]), i64(graph.start[u + 1])):
            v = i64(graph.neighbours[u64(slot)])
            edge = (
                edge_between(graph, v, u) if v < u else graph.first_edge[u] + slot - graph.split[u]
            )
            t, k, rim, base, tail, cycle, end = _searched_roles(graph, sums, edge, u, v)
            su, sv = d - 1 - t, degree(graph, v) - 1 - t
            cliques += k
            chords += _pairs(t) - k
            rims += rim
            bases += base
            sides += t * (su + sv) - rim
            tails += tail
            cycles += cycle
            middles += su * sv - cycle
            ends += end
            far_pairs += _pairs(sv)
        remainders |= cliques % 3 | (rims | cycles | sides - bases) & 1
        centers = (sides - bases) >> 1
        out[4, at] = ends - middles
        out[5, at] = middles
        out[6, at] = far_pairs - (tails - centers)
        out[7, at] = centers + chords + cliques // 3
        out[8, at] = cycles >> 1
        out[9, at] = tails - centers
        out[10, at] = bases
        out[11, at] = centers
        out[12, at] = (rims >> 1) - chords
        out[13, at] = chords
        out[14, at] = cliques // 3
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


def column_sum(column: np.ndarray) -> int | None:
    """The exact sum of fewer than 2^31 int64 values, or None if one is negative."""
    high, low, signs = _halves(frozen(column))
    return None if signs < 0 else (high << 32) + low


@kernel
def _halves(column: np.ndarray) -> tuple[int, int, int]:
    high = low = signs = 0
    for at in range(len(column)):
        high += high_half(column[at])
        low += low_half(column[at])
        signs |= column[at]
    return high, low, signs
