"""The 69 sums of an edge (u, v): one for each of its 68 orbits, and the edge itself.

An edge has no direction, so a sum that tells its ends apart is added to its mirror image.
The comments name the edge orbits that the sums bring in.
"""

from graphlets.kernels.five.known import Known, edge_sums
from graphlets.kernels.five.sums.rows import Rows, put, put_wide
from graphlets.kernels.five.wide import plus, product
from graphlets.kernels.graph.csr import degree, higher, position
from graphlets.kernels.runtime.jit import i64, kernel
from graphlets.kernels.runtime.types import I64Matrix

SUMS, WIDE_SUMS = 69, 6
Credited = tuple[I64Matrix, I64Matrix, I64Matrix, I64Matrix, I64Matrix]


@kernel
def fill(known: Known, blocks: I64Matrix, found: Credited, first: int, rows: Rows) -> None:
    """``found`` has these rows of the lower part of r, and of what each search credited."""
    graph, reach, triangles = known.graph, known.sums.reach, known.sums.node_triangles
    u = position(graph.first_edge, first)
    for at in range(rows.low.shape[1]):
        edge = first + at
        while graph.first_edge[u + 1] <= edge:
            u += 1
        v = i64(higher(graph, u)[edge - graph.first_edge[u]])
        t, k, c, g, r = edge_sums(known.sums, edge)
        d_u, s_u, t_u, r_u = degree(graph, u), i64(reach[u]), i64(triangles[u]), found[0][at, 0]
        d_v, s_v, t_v, r_v = degree(graph, v), i64(reach[v]), i64(triangles[v]), r - r_u
        d, squares = d_u + d_v, d_u * d_u + d_v * d_v
        wide = (
            product(d_u * d_v, d),  # 16
            plus(product(d_u * d_u, d_u), product(d_v * d_v, d_v)),  # 17
            product(d_u * d_v, t),  # 20
            product(squares, t),  # 27
            product(t * t, d),  # 35
            product(t * t, t),  # 48
        )
        smaller = (1, d, t, s_u + s_v, d_u * d_v, squares, c, t_u + t_v, g, t * d, r, t * t, k)
        products = (
            d_u * s_v + d_v * s_u,  # 13
            d_u * s_u + d_v * s_v,  # 15
            d * g,  # 19
            d_u * t_v + d_v * t_u,  # 22
            t * (s_u + s_v),  # 24
            d_u * t_u + d_v * t_v,  # 25
            c * d,  # 31
            d_u * r_u + d_v * r_v,  # 34
            t * (t_u + t_v),  # 37
            d_u * r_v + d_v * r_u,  # 40
            t * g,  # 41
            c * t,  # 46
            k * d,  # 51
            t * r,  # 55
            k * t,  # 62
        )
        end = put(rows, at, put(rows, at, put_wide(rows, at, wide), smaller), products)
        for block in range(blocks.shape[1]):  # 12, 14, 29, 21, 18, 38, 32 and 49
            end = put(rows, at, end, (blocks[u, block] + blocks[v, block],))
        for search in range(1, len(found)):
            end = put(rows, at, end, found[search][at])
