"""Edge roles in closed form, from five sums for each edge (u, v).

t  triangles on the edge         g  the sum of d(w) over its triangles (u, v, w)
k  4-cliques on the edge         r  the sum of t(u, w) + t(v, w) over its triangles
c  4-cycles on the edge, induced or not

Each is at most twice a node's `reach`, which the pipeline keeps below 2^31.
"""

from typing import NamedTuple

import numpy as np

from graphlets.kernels.graph.csr import Graph, degree, higher, position
from graphlets.kernels.runtime.bits import high_half, low_half
from graphlets.kernels.runtime.intrinsics import prefetch
from graphlets.kernels.runtime.jit import frozen, i64, inlined, kernel, u64
from graphlets.kernels.runtime.types import I64Array, I64Matrix, U32Array, U64Array

MAX_REACH = 2**31 - 1
_AHEAD = 12


class Sums(NamedTuple):
    """All that the lemmas need beside the graph. For size 3, ``k``, ``c`` and ``r_g`` are empty.

    The four arrays by edge may cover a range of the edges only, from ``first`` on.
    """

    node_triangles: U32Array  # (n,)
    reach: U32Array  # (n,)
    first: int
    t: U32Array
    k: U32Array = np.empty(0, np.uint32)
    c: U32Array = np.empty(0, np.uint32)
    r_g: U64Array = np.empty(0, np.uint64)  # r low, g high

    def frozen(self) -> "Sums":
        return Sums._make(frozen(a) if isinstance(a, np.ndarray) else a for a in self)


@inlined
def pairs_of(count: int) -> int:
    """C(count, 2), for any count below 2^32."""
    return i64(u64(count) * u64(count - 1) >> u64(1))


@inlined
def _searched_roles(graph: Graph, sums: Sums, edge: int, u: int, v: int) -> tuple[int, ...]:
    """t, then the edges inside or between the sets that the edge's neighbourhood falls into."""
    at = u64(edge - sums.first)
    t, k = i64(sums.t[at]), i64(sums.k[at])
    r, g = low_half(sums.r_g[at]), high_half(sums.r_g[at])
    degrees = degree(graph, u) + degree(graph, v)
    rim = r - 2 * t - 4 * k
    base = g - 2 * t - 2 * k - rim
    tail = i64(sums.node_triangles[u64(u)]) + sums.node_triangles[u64(v)] - 2 * t - 2 * k - rim
    cycle = sums.c[at] - rim - 2 * k
    reach = i64(sums.reach[u64(u)]) + sums.reach[u64(v)]
    end = reach - degrees - 2 * g - (degrees - 2 - 2 * t) - rim - 2 * tail - 2 * cycle
    return t, k, rim, base, tail, cycle, end


@kernel
def fill_edge_rows(
    graph: Graph, sums: Sums, codes: U32Array, n: int, first: int, out: I64Matrix
) -> None:
    """Fill a column of ``out`` (int64) for each edge from ``first`` on.

    The rows are the smaller code, the larger code, and the 3 or 17 roles in catalogue order.
    ``n`` includes the nodes that have no name.
    """
    m, u = len(graph.neighbours) >> 1, position(graph.first_edge, first)
    rows = out.shape[1]
    for at in range(rows):  # The ends first, so that a later row's can start loading.
        while graph.first_edge[u64(u + 1)] <= first + at:
            u += 1
        out[0, at] = u
        out[1, at] = higher(graph, u)[u64(first + at - graph.first_edge[u64(u)])]
    for at in range(rows):
        soon = out[1, u64(min(at + _AHEAD, rows - 1))]
        for by_node in (graph.start, codes, sums.node_triangles, sums.reach):
            prefetch(by_node, soon)
        edge, u, v = first + at, out[0, at], out[1, at]
        t = i64(sums.t[u64(edge - sums.first)])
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
        out[6, at] = pairs_of(t) - k
        out[7, at] = rim
        out[8, at] = base
        out[9, at] = t * s - rim
        out[10, at] = tail
        out[11, at] = cycle
        out[12, at] = pairs_of(su) + pairs_of(sv) - tail
        out[13, at] = su * sv - cycle
        out[14, at] = end
        out[15, at] = t * i - base
        out[16, at] = s * i - end
        out[17, at] = far
        out[18, at] = pairs_of(i) - far


def column_sum(column: np.ndarray) -> int | None:
    """The exact sum of fewer than 2^31 int64 values, or None if one is negative."""
    high, low, signs = sum_halves(frozen(column))
    return None if signs < 0 else (high << 32) + low


@kernel
def sum_halves(column: I64Array) -> tuple[int, int, int]:
    high = low = signs = 0
    for at in range(len(column)):
        high += high_half(column[at])
        low += low_half(column[at])
        signs |= column[at]
    return high, low, signs
