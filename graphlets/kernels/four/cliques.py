"""The number of 4-cliques, for global counts: the triangles among each pivot's higher neighbours.

Their bit `matrix` holds later places only and is read last row first, so a clique is met once.
"""

import numpy as np

from graphlets.kernels.four.listing import Scratch, close, enter, leave, look_ahead
from graphlets.kernels.four.matrix import cell, fill_from_core
from graphlets.kernels.graph.csr import Graph, degree, higher
from graphlets.kernels.graph.dense import Core
from graphlets.kernels.runtime.bits import (
    bit_of,
    without_lowest_bit,
    word_of,
    words_for,
)
from graphlets.kernels.runtime.intrinsics import popcount, trailing_zeros
from graphlets.kernels.runtime.jit import i64, inlined, kernel, u64
from graphlets.kernels.runtime.types import U16Array
from graphlets.kernels.runtime.vectors import common_bits_of_chosen

_MOST_LISTED = 8  # More rows of one word are met faster in one run over all 64.


@inlined
def _dense_row(matrix: np.ndarray, size: int, i: int) -> tuple[int, int]:
    """For a row from the core, return the number of its bits, and of the cliques at it."""
    bits = cliques = u64(0)
    for block in range(word_of(i), words_for(size)):
        adjacent = matrix[cell(size, block, i)]
        bits += popcount(adjacent)
        for word in range(block, words_for(size)):
            mine, first = matrix[cell(size, word, i)], cell(size, word, 64 * block)
            if popcount(adjacent) > _MOST_LISTED:
                cliques += common_bits_of_chosen(matrix, first, adjacent, mine)
                continue
            left = adjacent
            while left:
                cliques += popcount(mine & matrix[first + u64(trailing_zeros(left))])
                left = without_lowest_bit(left)
    return i64(bits), i64(cliques)


@inlined
def _sparse_row(
    graph: Graph, core: Core, above: np.ndarray, i: int, scratch: Scratch
) -> tuple[int, int]:
    """Fill the row of a neighbour outside the core, and return as `_dense_row` does."""
    matrix, size, words = scratch.matrix, len(above), words_for(len(above))
    bits, cliques, row = close(graph, core, above, i, scratch, 0), u64(0), u64(0)
    if words == 1:  # As for most pivots. The row then stays in a register.
        for hit in range(bits - 1, -1, -1):
            j = scratch.ends[u64(hit)]
            cliques += popcount(row & matrix[j])
            row |= bit_of(j)
        matrix[u64(i)] = row
        return bits, i64(cliques)
    for hit in range(bits - 1, -1, -1):
        j = i64(scratch.ends[u64(hit)])
        for word in range(word_of(j), words):
            cliques += popcount(matrix[cell(size, word, i)] & matrix[cell(size, word, j)])
        matrix[cell(size, word_of(j), i)] |= bit_of(j)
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
        fill_from_core(core, above, scratch.matrix, scratch.column)
        for i in range(len(above) - 2, -1, -1):
            if above[u64(i)] >= core.first:
                triangles, found = _dense_row(scratch.matrix, len(above), i)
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
