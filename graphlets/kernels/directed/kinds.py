"""The nine kinds of two-step path u-v-w, by the states of u-v and of v-w, counted in one word.

Kind k has the six bits from 6k on.
"""

import numpy as np

from graphlets.kernels.directed.digraph import Digraph
from graphlets.kernels.runtime.jit import i64, inlined, u64

KINDS = 9
FIELD_BITS = 6
FULL_FIELD = (1 << FIELD_BITS) - 1

# By four times the state of u-v plus that of w-v: the word for one path u-v-w, if there is one.
_ONE_PATH = np.array(
    [
        1 << FIELD_BITS * (3 * (first - 1) + (0, 2, 1, 3)[last] - 1) if first and last else 0
        for first in range(4)
        for last in range(4)
    ]
)


@inlined
def add_fields(counts: np.ndarray, word: int) -> None:
    for kind in range(KINDS):
        counts[kind] += word >> FIELD_BITS * kind & FULL_FIELD


@inlined
def set_marks(digraph: Digraph, first: int, stop: int, marks: np.ndarray, mask: int) -> None:
    """Give the neighbours in these slots their states, or with a mask of 0 take them away."""
    for slot in range(u64(first), u64(stop)):
        marks[digraph.graph.neighbours[slot]] = digraph.states[slot] & mask


@inlined
def triangles_word(digraph: Digraph, first: int, stop: int, marks: np.ndarray) -> int:
    """For an edge u-w, the paths u-v-w with v in these slots of w's row and marked by u.

    The slots must be too few to overfill a field.
    """
    neighbours, states, word = digraph.graph.neighbours, digraph.states, 0
    for slot in range(u64(first), u64(stop)):
        word += _ONE_PATH[u64(4 * marks[neighbours[slot]] + states[slot])]
    return word


@inlined
def add_triangles(
    digraph: Digraph, first: int, stop: int, marks: np.ndarray, counts: np.ndarray
) -> None:
    """As `triangles_word`, for any number of slots."""
    for chunk in range(i64(first), i64(stop), FULL_FIELD):
        add_fields(
            counts, triangles_word(digraph, chunk, min(chunk + FULL_FIELD, i64(stop)), marks)
        )
