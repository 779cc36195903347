"""Triangles and 4-cliques that lie wholly in the dense corner, with none of them listed.

A pivot in the corner has all its higher neighbours there. The inner loops are plain runs of AND
and popcount, which LLVM turns into whatever vector instructions the processor has.
"""

import numpy as np

from graphlets.kernels.core import Core, has_bit
from graphlets.kernels.graph import Graph, higher
from graphlets.kernels.intrinsics import atomic_add, popcount
from graphlets.kernels.jit import i64, inlined, u64


@inlined
def corner_triangles(
    graph: Graph, core: Core, u: int, edge_sums: np.ndarray, node_triangles: np.ndarray
) -> None:
    """Add all of the corner's triangles at u to it, and to the edges that belong to it."""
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


@inlined
def corner_cliques(graph: Graph, core: Core, u: int, matrix: np.ndarray, masks: np.ndarray) -> int:
    """The 4-cliques whose lowest node is u: the triangles among its higher neighbours.

    Their bit matrix holds later places only. It is stored word by word, so that one word of row
    i meets that word of all later rows in one run; ``masks`` blanks those not adjacent to i.
    """
    above, cliques = higher(graph, u), u64(0)
    size = len(above)
    for i in range(size - 1, -1, -1):
        adjacent = core.bits[above[i] - core.first]
        for word in range(i >> 6, (size + 63) >> 6):
            stop, mine = u64(min(size, 64 * word + 64)), u64(0)
            for j in range(u64(max(i + 1, 64 * word)), stop):
                masks[j] = -has_bit(adjacent, above[j] - core.first)
                mine |= masks[j] & u64(1) << (j & u64(63))
            rows = matrix[word * size :]
            rows[i] = mine
            if mine:
                for j in range(u64(i + 1), stop):
                    cliques += popcount(mine & rows[j] & masks[j])
    return i64(cliques)
