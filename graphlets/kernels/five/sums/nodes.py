"""The 73 sums of a node. The comments name the orbits that they bring in.

A pattern with a cut node is a product of its blocks' sums, or the sum of one over the neighbours.
"""

from graphlets.kernels.five.known import Known, edge_sums
from graphlets.kernels.five.sums.rows import Rows, put, put_wide
from graphlets.kernels.five.wide import joined, plus, product, widened
from graphlets.kernels.graph.csr import degree
from graphlets.kernels.runtime.intrinsics import prefetch
from graphlets.kernels.runtime.jit import i64, kernel, u64
from graphlets.kernels.runtime.types import I64Matrix

SUMS, WIDE_SUMS = 73, 19
BLOCK_COLUMNS = 8
Credited = tuple[I64Matrix, I64Matrix, I64Matrix, I64Matrix]


@kernel
def sum_blocks(known: Known, first: int, stop: int, blocks: I64Matrix) -> None:
    """The sums of size 4 that a node's neighbours need of it, for its orbits 4, 6, 8 to 10 and
    12 to 14."""
    graph = known.graph
    for u in range(first, stop):
        walks = forks = cycles = tails = bases = rims = chords = cliques = 0
        for slot in range(u64(graph.start[u]), u64(graph.start[u + 1])):
            v = graph.neighbours[slot]
            d, (t, k, c, _, r) = degree(graph, v), edge_sums(known.sums, known.slot_edges[slot])
            walks += known.sums.reach[v]
            forks += d * d
            cycles += c
            tails += known.sums.node_triangles[v]
            bases += t * d
            rims += r
            chords += t * t
            cliques += k
        for at, value in enumerate((walks, forks, cycles, tails, bases, rims, chords, cliques)):
            blocks[u, at] = value


@kernel
def fill(known: Known, blocks: I64Matrix, found: Credited, first: int, rows: Rows) -> None:
    """``found`` has these rows of what the triangles, cliques, cycles and pairs credited."""
    graph, (by_triangles, by_cliques, by_cycles, by_pairs) = known.graph, found
    for at in range(rows.low.shape[1]):
        u = first + at
        star = fork = cricket = dart = book = widened(0)
        s19 = s29 = s31 = s37 = s43 = s48 = s53 = s57 = s60 = s67 = 0
        s15 = s24 = s27 = s35 = s39 = s45 = s56 = 0
        for slot in range(u64(graph.start[u]), u64(graph.start[u + 1])):
            ahead = graph.neighbours[min(slot + u64(8), u64(len(graph.neighbours) - 1))]
            prefetch(blocks, BLOCK_COLUMNS * ahead)
            v = graph.neighbours[slot]
            d, (t, k, c, g, r) = degree(graph, v), edge_sums(known.sums, known.slot_edges[slot])
            reach, triangles = i64(known.sums.reach[v]), i64(known.sums.node_triangles[v])
            star = plus(star, product(d * d, d))  # 22
            cricket = plus(cricket, product(d * d, t))  # 32
            dart = plus(dart, product(t * t, d))  # 41
            book = plus(book, product(t * t, t))  # 55
            s19 += d * reach
            s29 += t * reach
            s31 += d * triangles
            s37 += c * d
            s43 += t * triangles
            s48 += t * g
            s53 += t * c
            s57 += k * d
            s60 += t * r
            s67 += k * t
            s15 += blocks[v, 0]
            fork = plus(fork, widened(blocks[v, 1]))  # 18
            s35 += blocks[v, 2]
            s27 += blocks[v, 3]
            s24 += blocks[v, 4]
            s45 += blocks[v, 5]
            s39 += blocks[v, 6]
            s56 += blocks[v, 7]
        d, own = degree(graph, u), blocks[u]
        reach, triangles = i64(known.sums.reach[u]), i64(known.sums.node_triangles[u])
        wide = (
            *(star, fork, cricket, dart, book),
            product(d * d, d),  # 7
            product(d * d, reach),  # 21
            product(d * d, d * d),  # 23
            product(d * d, triangles),  # 33
            product(d, own[0]),  # 16
            product(d, own[1]),  # 20
            product(d, own[2]),  # 38
            product(d, own[3]),  # 28
            product(d, own[4]),  # 26
            product(d, own[5]),  # 47
            product(d, own[6]),  # 42
            product(d, own[7]),  # 58
            joined(by_cycles[at, 2], by_cycles[at, 3]),  # 36
            joined(by_pairs[at, 8], by_pairs[at, 9]),  # 50
        )
        end = put_wide(rows, at, wide)
        end = put(
            rows, at, end, (d, reach, d * d, triangles, d * reach, d * triangles)
        )  # 0-3, 5, 11
        end = put(rows, at, end, (reach * reach, triangles * reach, triangles**2))  # 17, 30, 44
        end = put(rows, at, end, (s19, s29, s31, s37, s43, s48, s53, s57, s60, s67))
        end = put(rows, at, end, (s15, s24, s27, s35, s39, s45, s56))
        end = put(rows, at, end, own)
        end = put(rows, at, end, by_triangles[at])
        end = put(rows, at, end, by_cliques[at])
        end = put(rows, at, end, by_cycles[at, :2])
        put(rows, at, end, by_pairs[at, :8])
