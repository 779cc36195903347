"""The number of 4-cliques, for global counts: the triangles among each pivot's higher neighbours.

Their bit matrix holds later places only and is filled last row first, so a clique is met once.
It is stored word by word, so that one word of a row meets that word of all later rows in one run
of AND and popcount, which LLVM turns into whatever vector instructions the processor has.
"""

import numpy as np

from graphlets.kernels.four.listing import Scratch, close, enter, leave, look_ahead
from graphlets.kernels.graph.csr import Graph, degree, higher
from graphlets.kernels.graph.dense import Core
from graphlets.kernels.runtime.bits import bit_of, bits_before, without_lowest_bit, word_of, words_for
from graphlets.kernels.runtime.intrinsics import popcount, trailing_zeros
from graphlets.kernels.runtime.jit import i64, inlined, kernel, u64
from graphlets.kernels.runtime.types import U16Array
from graphlets.kernels.runtime.vectors import WORD_LANES, common_bits_of_chosen, copy_bit_lanes


_MOST_LISTED = 8  # More rows of one word are met faster in one run over all 64.


@inlined
def _cell(size: int, word: int, row: int) -> int:
    """Where a word of a row is kept. Spare cells let a step on several rows overshoot."""
    return u64(word * (size + WORD_LANES) + row)


@inlined
def _fill_from_core(core: Core, above: np.ndarray, scratch: Scratch) -> None:
    """Fill the rows of the places in the core, a column at a time and many rows in one step.

    Bits left of the diagonal mean nothing.
    """
    first = size = len(above)
    while first and above[u64(first - 1)] >= core.first:
        first -= 1
    for word in range(word_of(first), words_for(size)):
        scratch.matrix[_cell(size, word, first) : _cell(size, word, size)] = 0
    loaded_word, loaded = -1, first
    for j in range(first + 1, size):
        column = above[u64(j)] - core.first
        for i in range(u64(loaded if word_of(column) == loaded_word else first), u64(j)):
            scratch.column[i] = core.bits[u64(above[i] - core.first), u64(word_of(column))]
        loaded_word, loaded = word_of(column), j
        for i in range(first, j, WORD_LANES):
            cell = _cell(size, word_of(j), i)
            copy_bit_lanes(scratch.column, i, column & 63, scratch.matrix, cell, j & 63)


@inlined
def _dense_row(matrix: np.ndarray, size: int, i: int) -> tuple[int, int]:
    """For a row from the core, return the number of its bits, and of the cliques at it."""
    matrix[_cell(size, word_of(i), i)] &= ~(bit_of(i) | bits_before(i))
    bits = cliques = u64(0)
    for block in range(word_of(i), words_for(size)):
        adjacent = matrix[_cell(size, block, i)]
        bits += popcount(adjacent)
        for word in range(block, words_for(size)):
            mine, first = matrix[_cell(size, word, i)], _cell(size, word, 64 * block)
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
    for word in range(word_of(i), words):
        matrix[_cell(size, word, i)] = 0
    for hit in range(bits - 1, -1, -1):
        j = i64(scratch.ends[u64(hit)])
        for word in range(word_of(j), words):
            cliques += popcount(matrix[_cell(size, word, i)] & matrix[_cell(size, word, j)])
        matrix[_cell(size, word_of(j), i)] |= bit_of(j)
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
        _fill_from_core(core, above, scratch)
        last = len(above) - 1
        scratch.matrix[_cell(len(above), word_of(last), last)] = 0  # The last row is empty.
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
