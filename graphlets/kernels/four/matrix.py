"""The bit matrix of the edges among a pivot's higher neighbours. Rows and columns are places.

It is stored word by word: the first word of every row, then the second of every row. One word of
a row then meets that word of many others in a single vector step.
"""

import numpy as np

from graphlets.kernels.graph.dense import Core
from graphlets.kernels.runtime.bits import word_of, words_for
from graphlets.kernels.runtime.intrinsics import popcount
from graphlets.kernels.runtime.jit import i64, inlined, u64
from graphlets.kernels.runtime.vectors import WORD_LANES, copy_bit_lanes


def new_matrix(size: int) -> np.ndarray:
    """With room for a step on 64 rows to overshoot."""
    return np.empty((size + 64) * (size // 64 + 1), np.uint64)


@inlined
def cell(size: int, word: int, row: int) -> int:
    return u64(word * (size + WORD_LANES) + row)


@inlined
def fill_from_core(core: Core, above: np.ndarray, matrix: np.ndarray, column: np.ndarray) -> None:
    """Clear the matrix. Then fill the rows of the places in the core, right of the diagonal.

    ``column`` is working space: one word of the core's row for each place.
    """
    first = size = len(above)
    while first and above[u64(first - 1)] >= core.first:
        first -= 1
    matrix[: cell(size, words_for(size), 0)] = 0
    column[first : size + WORD_LANES] = 0
    loaded_word, loaded = -1, first
    for j in range(first + 1, size):
        node = above[u64(j)] - core.first
        for i in range(u64(loaded if word_of(node) == loaded_word else first), u64(j)):
            column[i] = core.bits[u64(above[i] - core.first), u64(word_of(node))]
        loaded_word, loaded = word_of(node), j
        for i in range(first, j, WORD_LANES):
            copy_bit_lanes(column, i, node & 63, matrix, cell(size, word_of(j), i), j & 63)


@inlined
def common_places(matrix: np.ndarray, size: int, i: int, j: int) -> int:
    common = popcount(matrix[u64(i)] & matrix[u64(j)])
    for word in range(1, words_for(size)):
        common += popcount(matrix[cell(size, word, i)] & matrix[cell(size, word, j)])
    return i64(common)


@inlined
def tabulate_common(matrix: np.ndarray, size: int, i: int, wanted: int, common: np.ndarray) -> bool:
    """Give each later place its `common_places` with i, unless too few are wanted for it to pay."""
    if size <= 64 or 4 * wanted < size - i + 32:
        return False
    common[i:size] = 0
    for word in range(words_for(size)):
        mine, first = matrix[cell(size, word, i)], cell(size, word, 0)
        for j in range(u64(i + 1), u64(size)):
            common[j] += popcount(mine & matrix[first + j])
    return True
