"""Triangles and 4-cliques by the states of their edges. Each is met once, at its lowest node.

The edges among a pivot's higher neighbours go into a matrix with two bits a cell: the state. It
holds later places only and is filled last row first, so two rows' common cells are cliques.
"""

from typing import NamedTuple

import numpy as np

from graphlets.kernels.directed.digraph import Digraph
from graphlets.kernels.four.listing import Scratch, add, close, enter, leave, look_ahead
from graphlets.kernels.graph.csr import Graph, higher
from graphlets.kernels.graph.dense import Core
from graphlets.kernels.runtime.intrinsics import popcount, trailing_zeros
from graphlets.kernels.runtime.jit import i64, inlined, kernel, u64
from graphlets.kernels.runtime.types import U8Array, U32Array, U64Array

# For the nodes u, a, b and c, by the states of u-a, u-b and a-b, and then of u-c, a-c and b-c.
TRIANGLES_SHAPE = (4, 4, 4)
CLIQUES_SHAPE = (4, 4, 4, 4, 4, 4)
POSITIONS = 16  # A node has a counter for each position in a closed triad, and one to spare.

_CELLS = 32  # In a word.
_LOW_BITS = np.uint64(0x5555555555555555)
_MOST_LISTED = 14  # More cliques in one word are counted faster by 27 popcounts.


class Credits(NamedTuple):
    """Where the nodes' triangles go. Both are empty if they are not wanted."""

    positions: U8Array  # (64, 3), flat: by a triangle's states, the positions of u, a and b.
    by_node: U32Array  # (n, POSITIONS), flat


def new_matrix(graph: Graph, first: int, stop: int) -> np.ndarray:
    most = int(np.diff(graph.first_edge[first : stop + 1]).max(initial=0))
    return np.empty((most + 1) * (most // _CELLS + 1), np.uint64)


@inlined
def _linked(word: int) -> int:
    """The low bit of each cell that has any state."""
    return (word | word >> u64(1)) & _LOW_BITS


@inlined
def _in_state(word: int, state: int) -> int:
    same = ~(word ^ _LOW_BITS * u64(state))
    return same & same >> u64(1)


@inlined
def _add_cliques(of_u: int, of_a: int, of_b: int, counts: np.ndarray, first: int) -> None:
    """From one word of the rows of a triangle's nodes. Its 64 counts begin at ``first``."""
    common = _linked(of_a) & _linked(of_b)
    if popcount(common) <= _MOST_LISTED:
        while common:
            cell = u64(trailing_zeros(common))
            common &= common - u64(1)
            kind = (of_u >> cell & u64(3)) << u64(4) | (of_a >> cell & u64(3)) << u64(2)
            counts[u64(first) + (kind | of_b >> cell & u64(3))] += u64(1)
        return
    for x in range(1, 4):
        for y in range(1, 4):
            cells = common & _in_state(of_u, x) & _in_state(of_a, y)
            for z in range(1, 4):
                counts[u64(first + 16 * x + 4 * y + z)] += popcount(cells & _in_state(of_b, z))


@inlined
def _list_at(
    digraph: Digraph,
    core: Core,
    u: int,
    scratch: Scratch,
    credits: Credits,
    triangles: np.ndarray,
    matrix: np.ndarray,
    cliques: np.ndarray,
    with_cliques: bool,
) -> None:
    graph, above = digraph.graph, higher(digraph.graph, u)
    look_ahead(graph, core, u)
    if len(above) < 2:
        return
    enter(graph, above, scratch)
    mine, size, words = digraph.states[graph.split[u] :], len(above), len(above) // _CELLS + 1
    if with_cliques:  # The pivot's own row comes after the others.
        matrix[: (size + 1) * words] = 0
        for j in range(size):
            matrix[u64(size * words + j // _CELLS)] |= u64(mine[j]) << u64(2 * (j % _CELLS))
    for i in range(size - 2, -1, -1):
        a, hits = above[u64(i)], close(graph, core, above, i, scratch, 0)
        to_slot = i64(graph.split[a]) - graph.first_edge[a]
        for hit in range(hits - 1, -1, -1):
            j = u64(scratch.ends[u64(hit)])
            state = digraph.states[u64(scratch.edges[u64(hit)] + to_slot)]
            kind = 16 * mine[u64(i)] + 4 * mine[j] + state
            triangles[u64(kind)] += u64(1)
            if len(credits.by_node):
                for corner, node in enumerate((u, i64(a), i64(above[j]))):
                    position = credits.positions[u64(3 * kind + corner)]
                    add(scratch, credits.by_node, POSITIONS * node + position, 1)
            if with_cliques:
                own, theirs, pivots = u64(i * words), j * u64(words), u64(size * words)
                for word in range(j // u64(_CELLS), u64(words)):
                    rows = matrix[pivots + word], matrix[own + word], matrix[theirs + word]
                    _add_cliques(rows[0], rows[1], rows[2], cliques, 64 * kind)
                matrix[own + j // u64(_CELLS)] |= u64(state) << u64(2) * (j % u64(_CELLS))
    leave(above, scratch)


@kernel
def count_triangles(
    digraph: Digraph,
    core: Core,
    first: int,
    stop: int,
    scratch: Scratch,
    credits: Credits,
    triangles: U64Array,
) -> None:
    for u in range(first, stop):
        _list_at(digraph, core, u, scratch, credits, triangles, triangles, triangles, False)


@kernel
def count_cliques(
    digraph: Digraph,
    core: Core,
    first: int,
    stop: int,
    scratch: Scratch,
    credits: Credits,
    triangles: U64Array,
    matrix: U64Array,
    cliques: U64Array,
) -> None:
    """As `count_triangles`, with the 4-cliques."""
    for u in range(first, stop):
        _list_at(digraph, core, u, scratch, credits, triangles, matrix, cliques, True)
