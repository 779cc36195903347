"""Insert or delete one edge, and change the non-induced totals by the copies that contain it.

The copies are counted in the graph without the edge, so both directions share one search. It
walks the neighbours' rows of one end only; the other end's triangles are kept, not searched for.

rows  int64 (nodes, 4): where a node's row begins and ends in the pool, where it must end, and
      the node's triangles. A row is in no order.
pool  uint32: the rows, with gaps. A row that outgrows its place moves to the free tail.
mark  uint8 (nodes,): zero between calls.
sums  int64 (10, 2): the nine `Totals` as high * 2^32 + low, then the start of the free tail.
      Below 2^31 edges, one edge's copies stay under 2^63 and a total under 2^95.
"""

import numpy as np

from graphlets.kernels.four.edge_search import search_rows
from graphlets.kernels.runtime.jit import i64, inlined, kernel, slicer, subroutine, u64
from graphlets.kernels.runtime.types import BoolArray, I64Array, I64Matrix, U8Array, U32Array

BEGIN, END, LIMIT, TRIANGLES = range(4)
FREE = 9
DONE, REFUSED, NO_ROOM = range(3)


@slicer
def _row(rows: np.ndarray, pool: np.ndarray, u: int) -> np.ndarray:
    return pool[rows[u64(u), BEGIN] : rows[u64(u), END]]


@inlined
def _degree(rows: np.ndarray, u: int) -> int:
    return rows[u64(u), END] - rows[u64(u), BEGIN]


@inlined
def _slot(rows: np.ndarray, pool: np.ndarray, u: int, v: int) -> int:
    for slot in range(rows[u64(u), BEGIN], rows[u64(u), END]):
        if pool[u64(slot)] == v:
            return slot
    return -1


@kernel
def has_edge(rows: I64Matrix, pool: U32Array, u: int, v: int) -> bool:
    if _degree(rows, u) > _degree(rows, v):
        u, v = v, u
    return _slot(rows, pool, u, v) >= 0


@kernel
def has_edges(rows: I64Matrix, pool: U32Array, edges: I64Matrix, out: BoolArray) -> None:
    for at in range(len(edges)):
        out[at] = has_edge(rows, pool, edges[at, 0], edges[at, 1])


@kernel
def change_edge(
    rows: I64Matrix,
    pool: U32Array,
    mark: U8Array,
    sums: I64Matrix,
    u: int,
    v: int,
    sign: int,
) -> int:
    """Insert (``sign`` 1) or delete (-1) the edge, for u != v. Only DONE changes the graph."""
    if has_edge(rows, pool, u, v) == (sign > 0):
        return REFUSED
    if sign > 0:
        if not (_make_room(rows, pool, sums, u) and _make_room(rows, pool, sums, v)):
            return NO_ROOM
        _count_copies(rows, pool, mark, sums, u, v, sign)
    for a, b in ((u, v), (v, u)):
        if sign > 0:
            pool[rows[a, END]] = b
        else:
            pool[_slot(rows, pool, a, b)] = pool[rows[a, END] - 1]
        rows[a, END] += sign
    if sign < 0:
        _count_copies(rows, pool, mark, sums, u, v, sign)
    return DONE


@kernel
def change_edges(
    rows: I64Matrix,
    pool: U32Array,
    mark: U8Array,
    sums: I64Matrix,
    edges: I64Matrix,
    sign: int,
) -> int:
    """Change the edges, int64 (count, 2), in turn. Return how many were done."""
    for at in range(len(edges)):
        if change_edge(rows, pool, mark, sums, edges[at, 0], edges[at, 1], sign) != DONE:
            return at
    return len(edges)


@kernel
def edge_roles(
    rows: I64Matrix, pool: U32Array, mark: U8Array, n: int, m: int, u: int, v: int, roles: I64Array
) -> None:
    """As `search_edge`."""
    search_rows(rows[:, BEGIN], rows[:, END], pool, n, m, u, v, mark, roles)


@kernel
def link_edges(rows: I64Matrix, pool: U32Array, edges: I64Matrix) -> None:
    """Append edges to rows that have room for them, and count nothing."""
    for at in range(len(edges)):
        for side in range(2):
            u = edges[at, side]
            pool[rows[u, END]] = edges[at, 1 - side]
            rows[u, END] += 1


@kernel
def list_edges(rows: I64Matrix, pool: U32Array, out: I64Matrix) -> None:
    """Write each edge once, the lower number first."""
    at = 0
    for u in range(len(rows)):
        for v in _row(rows, pool, u):
            if u < v:
                out[at, 0], out[at, 1] = u, v
                at += 1


@inlined
def _make_room(rows: np.ndarray, pool: np.ndarray, sums: np.ndarray, u: int) -> bool:
    if rows[u, END] < rows[u, LIMIT]:
        return True
    degree, free = _degree(rows, u), sums[FREE, 0]
    limit = free + 2 * degree + 2
    if limit > len(pool):
        return False
    for at in range(degree):
        pool[free + at] = pool[rows[u, BEGIN] + at]
    rows[u, BEGIN], rows[u, END], rows[u, LIMIT] = free, free + degree, limit
    sums[FREE, 0] = limit
    return True


@subroutine
def _count_copies(
    rows: np.ndarray,
    pool: np.ndarray,
    mark: np.ndarray,
    sums: np.ndarray,
    u: int,
    v: int,
    sign: int,
) -> None:
    du, dv = _degree(rows, u), _degree(rows, v)
    reach_u = reach_v = 0
    for w in _row(rows, pool, u):
        mark[w] = 1
        reach_u += _degree(rows, w)
    for w in _row(rows, pool, v):
        mark[w] += 2
        reach_v += _degree(rows, w)
    near, far_bit = (u, 2) if reach_u <= reach_v else (v, 1)

    t = cycles = apex_degrees = side_triangles = twice_cliques = 0
    for w in _row(rows, pool, near):
        if mark[w] == 3:
            to_u = to_v = 0
            for x in _row(rows, pool, w):
                seen = i64(mark[x])
                to_u += seen & 1
                to_v += seen >> 1
                twice_cliques += seen & (seen >> 1)
            t += 1
            cycles += to_v if far_bit == 2 else to_u
            apex_degrees += _degree(rows, w)
            side_triangles += to_u + to_v
            rows[w, TRIANGLES] += sign
        else:
            bits = 0
            for x in _row(rows, pool, w):
                bits += mark[x] & far_bit
            cycles += bits >> (far_bit - 1)
    for end in (u, v):
        for w in _row(rows, pool, end):
            mark[w] = 0

    # When the edge goes, its own triangles are still in the ends' counts.
    other_triangles = rows[u, TRIANGLES] + rows[v, TRIANGLES] - (2 * t if sign < 0 else 0)
    rows[u, TRIANGLES] += sign * t
    rows[v, TRIANGLES] += sign * t
    copies = (
        1,
        du + dv,
        t,
        (du * (du - 1) + dv * (dv - 1)) >> 1,
        du * dv + reach_u + reach_v - du - dv - 3 * t,
        other_triangles + apex_degrees + t * (du + dv - 4),
        cycles,
        (t * (t - 1) >> 1) + side_triangles,
        twice_cliques >> 1,
    )
    for at in range(FREE):
        low = sums[at, 1] + sign * copies[at]
        sums[at, 0] += low >> 32
        sums[at, 1] = low & 0xFFFFFFFF
