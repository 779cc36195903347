"""Triangles weighted by the sums of size 4. Each is met once, at its lowest node: the pivot.

These are the patterns that hang from a root by one triangle: its far side carries the rest.
"""

from typing import NamedTuple

import numpy as np

from graphlets.kernels.five.known import Known, add_own, credit, edge_sums, hand_over
from graphlets.kernels.four.listing import Scratch, close, enter, leave, new_scratch
from graphlets.kernels.graph.csr import degree, higher
from graphlets.kernels.runtime.intrinsics import is_raised, prefetch
from graphlets.kernels.runtime.jit import i64, inlined, kernel, u64
from graphlets.kernels.runtime.types import I64Matrix, U8Array

NODE_COLUMNS = 8
EDGE_COLUMNS = 11

Values = tuple[int, ...]


class Space(NamedTuple):
    """One thread's working space."""

    listed: Scratch
    own: I64Matrix  # (places + 1, columns): the row after the last place is the pivot's


def new_space(known: Known, columns: int) -> Space:
    listed = new_scratch(known.graph, 0, known.graph.n)
    return Space(listed, np.zeros((len(listed.found) + 1, columns), np.int64))


@inlined
def _close(known: Known, u: int, i: int, listed: Scratch) -> int:
    if i64(known.sums.t[known.graph.first_edge[u] + i]) == 0:
        return 0
    end = close(known.graph, known.core, higher(known.graph, u), i, listed, 0)
    for hit in range(end):
        prefetch(known.sums.t, listed.edges[hit])
        prefetch(known.sums.k, listed.edges[hit])
        prefetch(known.sums.c, listed.edges[hit])
        prefetch(known.sums.r_g, listed.edges[hit])
    return end


@inlined
def _at_corner(far: Values, one: Values, other: Values, d: int, other_d: int) -> Values:
    """For a node, from the far edge, its own two edges, and the other nodes' degrees.

    They bring in the orbits 25, 40, 46, 52, 54, 59, 61 and 65.
    """
    t, k, c, g, r = far
    return d * other_d, t * (d + other_d), g, c, t * t, r, one[0] * other[0], k


@kernel
def for_nodes(
    known: Known, first: int, stop: int, space: Space, halt: U8Array, found: I64Matrix
) -> None:
    graph, listed, own = known.graph, space.listed, space.own
    for u in range(first, stop):
        above, first_edge, d_u = higher(graph, u), i64(graph.first_edge[u]), degree(graph, u)
        if len(above) < 2 or known.sums.node_triangles[u] == 0 or is_raised(halt):
            continue
        enter(graph, above, listed)
        pivot = len(above)
        for i in range(len(above) - 1):
            ua, d_a = edge_sums(known.sums, first_edge + i), degree(graph, above[i])
            for hit in range(_close(known, u, i, listed)):
                j = i64(listed.ends[hit])
                ub, d_b = edge_sums(known.sums, first_edge + j), degree(graph, above[u64(j)])
                ab = edge_sums(known.sums, listed.edges[hit])
                add_own(own, pivot, _at_corner(ab, ua, ub, d_a, d_b))
                add_own(own, i, _at_corner(ub, ua, ab, d_u, d_b))
                add_own(own, j, _at_corner(ua, ub, ab, d_u, d_a))
        leave(above, listed)
        for i in range(len(above)):
            hand_over(found, above[i], own[i])
        hand_over(found, u, own[pivot])


@kernel
def split_r(
    known: Known, first: int, stop: int, space: Space, halt: U8Array, lower_r: I64Matrix
) -> None:
    """Add to each edge the part of its r that comes from the edges at its lower end."""
    graph, listed, own, triangles = known.graph, space.listed, space.own, known.sums.t
    for u in range(first, stop):
        above, first_edge = higher(graph, u), i64(graph.first_edge[u])
        if len(above) < 2 or known.sums.node_triangles[u] == 0 or is_raised(halt):
            continue
        enter(graph, above, listed)
        for i in range(len(above) - 1):
            t = i64(triangles[first_edge + i])
            for hit in range(_close(known, u, i, listed)):
                own[i, 0] += i64(triangles[first_edge + listed.ends[hit]])
                own[listed.ends[hit], 0] += t
                credit(lower_r, listed.edges[hit], 0, (t,))
        leave(above, listed)
        for i in range(len(above)):
            hand_over(lower_r, first_edge + i, own[i])


@inlined
def _at_side(known: Known, w: int, one: Values, other: Values, r_at_w: int) -> Values:
    """For an edge, from the far node, the two edges to it, and the part of their r at it.

    They bring in the edge orbits 23, 26, 33, 36, 39, 45, 47, 52, 53, 54 and 59.
    """
    (t, k, c, g, r), (other_t, other_k, other_c, other_g, other_r) = one, other
    d = degree(known.graph, w)
    return (
        i64(known.sums.reach[u64(w)]),
        d * d,
        d * (t + other_t),
        i64(known.sums.node_triangles[u64(w)]),
        g + other_g,
        c + other_c,
        t * t + other_t * other_t,
        r_at_w,
        r + other_r - r_at_w,
        t * other_t,
        k + other_k,
    )


@kernel
def for_edges(
    known: Known,
    first: int,
    stop: int,
    space: Space,
    halt: U8Array,
    lower_r: I64Matrix,
    found: I64Matrix,
) -> None:
    graph, listed, own = known.graph, space.listed, space.own
    for u in range(first, stop):
        above, first_edge = higher(graph, u), i64(graph.first_edge[u])
        if len(above) < 2 or known.sums.node_triangles[u] == 0 or is_raised(halt):
            continue
        enter(graph, above, listed)
        for i in range(len(above) - 1):
            ua, ua_at_u = edge_sums(known.sums, first_edge + i), lower_r[first_edge + i, 0]
            for hit in range(_close(known, u, i, listed)):
                j, edge = i64(listed.ends[hit]), listed.edges[hit]
                ub, ub_at_u = edge_sums(known.sums, first_edge + j), lower_r[first_edge + j, 0]
                ab, ab_at_a = edge_sums(known.sums, edge), lower_r[edge, 0]
                at_a, at_b = ua[4] - ua_at_u + ab_at_a, ub[4] - ub_at_u + ab[4] - ab_at_a
                add_own(own, i, _at_side(known, i64(above[j]), ub, ab, at_b))
                add_own(own, j, _at_side(known, i64(above[i]), ua, ab, at_a))
                credit(found, edge, 0, _at_side(known, u, ua, ub, ua_at_u + ub_at_u))
        leave(above, listed)
        for i in range(len(above)):
            hand_over(found, first_edge + i, own[i])
