"""The number of 4-cliques, for global counts: the triangles among each pivot's higher neighbours.

Their bit matrix holds later places only and is filled last row first, so a clique is met once.
It is stored word by word, so that one word of a row meets that word of all later rows in one run
of AND and popcount, which LLVM turns into whatever vector instructions the processor has.
"""

import numpy as np

from graphlets.kernels.four.listing import Scratch, close, enter, leave, look_ahead
from graphlets.kernels.graph.csr import Graph, degree, higher
from graphlets.kernels.graph.dense import Core
from graphlets.kernels.runtime.bits import bit_of, has_bit, word_of, words_for
from graphlets.kernels.runtime.intrinsics import popcount
from graphlets.kernels.runtime.jit import i64, inlined, kernel, u64
from graphlets.kernels.runtime.types import U16Array


@inlined
def _dense_row(core: Core, above: np.ndarray, i: int, scratch: Scratch) -> tuple[int, int]:
    """Fill row i from the core. Return the number of its bits, and of the cliques at it."""
    adjacent, size = core.bits[u64(above[u64(i)] - core.first)], len(above)
    masks, bits, cliques = scratch.masks, u64(0), u64(0)
    for word in range(word_of(i), words_for(size)):
        stop, mine = u64(min(size, 64 * word + 64)), u64(0)
        for j in range(u64(max(i + 1, 64 * word)), stop):
            masks[j] = -has_bit(adjacent, above[j] - core.first)
            mine |= masks[j] & bit_of(j)
        by_row = scratch.matrix[word * size :]  # This word of every row.
        by_row[u64(i)] = mine
        bits += popcount(mine)
        if mine and bits > 1:
            for j in range(u64(i + 1), stop):
                cliques += popcount(mine & by_row[j] & masks[j])
    return i64(bits), i64(cliques)


@inlined
def _sparse_row(
    graph: Graph, core: Core, above: np.ndarray, i: int, scratch: Scratch
) -> tuple[int, int]:
    """As `_dense_row`, for a neighbour outside the core."""
    matrix, size, words = scratch.matrix, len(above), words_for(len(above))
    bits, cliques = close(graph, core, above, i, scratch, 0), u64(0)
    for word in range(word_of(i), words):
        matrix[u64(word * size + i)] = 0
    for hit in range(bits - 1, -1, -1):
        j = i64(scratch.ends[u64(hit)])
        for word in range(word_of(j), words):
            cliques += popcount(matrix[u64(word * size + i)] & matrix[u64(word * size + j)])
        matrix[u64(word_of(j) * size + i)] |= bit_of(j)
    return bits, i64(cliques)


@kernel
def count_all_cliques(
    graph: Graph, core: Core, first: int, stop: int, scratch: Scratch, upper_triangles: U16Array
) -> tuple[int, ...]:
    """These pivots' 4-cliques, and what their triangles add to the sums of t, C(t, 2), t * degrees.

    Each of their edges gets, in ``upper_triangles``, its triangles whose third node is above both
    ends. That fits uint16. `count_cycles` finds the others, so none is credited one by one.
    """
    cliques = sides = pairs = end_degrees = u64(0)
    for u in range(first, stop):
        look_ahead(graph, core, u)
        above = higher(graph, u)
        if len(above) < 2:
            continue
        is_sparse = above[0] < core.first
        if is_sparse:
            enter(graph, above, scratch)
        scratch.matrix[u64(words_for(len(above)) * len(above) - 1)] = 0  # The last row is empty.
        for i in range(len(above) - 2, -1, -1):
            if above[u64(i)] >= core.first:
                triangles, found = _dense_row(core, above, i, scratch)
            else:
                triangles, found = _sparse_row(graph, core, above, i, scratch)
            cliques += u64(found)
            if triangles:
                upper_triangles[u64(graph.first_edge[u64(u)] + i)] = triangles
                sides += u64(triangles)
                pairs += u64(triangles * (triangles - 1) >> 1)
                end_degrees += u64(triangles * (degree(graph, u) + degree(graph, above[u64(i)])))
        if is_sparse:
            leave(above, scratch)
    return cliques, sides, pairs, end_degrees
