"""5-cliques, and weighted 4-cliques, each met at its lowest node: the pivot.

Among the pivot's higher neighbours, take an edge (a, b) and the set X of those adjacent to both.
Each node of X makes a 4-clique, and each edge within X a 5-clique, which a popcount finds.
The bit matrix is stored word by word, as in `four.cliques`.
"""

from typing import NamedTuple

import numpy as np

from graphlets.kernels.five.known import Known, add_own, credit, group_of, hand_over
from graphlets.kernels.five.wide import add_to, widened
from graphlets.kernels.four.listing import Scratch, close, enter, leave, new_scratch
from graphlets.kernels.graph.csr import degree, higher
from graphlets.kernels.runtime.bits import (
    bit_of,
    bits_before,
    high_half,
    low_half,
    lowest_bit,
    packed,
    without_lowest_bit,
    word_of,
    words_for,
)
from graphlets.kernels.runtime.intrinsics import is_raised, popcount
from graphlets.kernels.runtime.jit import i64, inlined, kernel, subroutine, u64
from graphlets.kernels.runtime.types import I64Matrix, U8Array, U32Array, U64Array, U64Cube

TOTALS = 1  # five_clique
NODE_COLUMNS = 2  # Orbits 72 and 66.
EDGE_COLUMNS = 4  # Edge orbits 67, 50, 60 and 61.


class Space(NamedTuple):
    """One thread's working space."""

    listed: Scratch
    common: U64Array  # X, as a bit row
    own: I64Matrix  # (places, columns)
    between: U32Array  # (places, places), flat: for the edges table, t of each edge


def new_space(known: Known, table: str) -> Space:
    listed = new_scratch(known.graph, 0, known.graph.n, keep_triangles=True)
    most, by_edge = len(listed.found), table == "edges"
    own = np.zeros((most, EDGE_COLUMNS if by_edge else NODE_COLUMNS), np.int64)
    between = np.empty(by_edge * most * most, np.uint32)
    return Space(listed, np.empty(most // 64 + 1, np.uint64), own, between)


@subroutine
def _link(known: Known, u: int, listed: Scratch, both_ways: bool) -> bool:
    """List the pivot's triangles and fill the bit matrix, unless it has no 4-clique."""
    graph, in_cliques = known.graph, 0
    for edge in range(u64(graph.first_edge[u]), u64(graph.first_edge[u + 1])):
        in_cliques += i64(known.sums.k[edge]) > 0
    if in_cliques < 3:
        return False
    above = higher(graph, u)
    size, matrix, end = len(above), listed.matrix, 0
    enter(graph, above, listed)
    matrix[: size * words_for(size)] = 0
    for i in range(size):
        begin = end
        if i64(known.sums.k[graph.first_edge[u] + i]):
            end = close(graph, known.core, above, i, listed, end)
        listed.found[i] = end
        for hit in range(u64(begin), u64(end)):
            j = i64(listed.ends[hit])
            matrix[u64(word_of(j) * size + i)] |= bit_of(j)
            if both_ways:
                matrix[u64(word_of(i) * size + j)] |= bit_of(i)
    leave(above, listed)
    return True


@inlined
def _intersect(space: Space, size: int, i: int, j: int, first_word: int) -> int:
    """Set X from a word on, and return how many nodes that is."""
    matrix, count = space.listed.matrix, u64(0)
    for word in range(first_word, words_for(size)):
        space.common[u64(word)] = matrix[u64(word * size + i)] & matrix[u64(word * size + j)]
        count += popcount(space.common[u64(word)])
    return i64(count)


@inlined
def _edges_within(space: Space, size: int, first_word: int) -> int:
    """The edges within X, from each of its nodes to the same word or a later one.

    That is each edge once, if the matrix holds later places only.
    """
    matrix, common, edges = space.listed.matrix, space.common, u64(0)
    for word in range(first_word, words_for(size)):
        for other in range(word, words_for(size)):
            left, targets = common[u64(word)], common[u64(other)]
            while left and targets:
                edges += popcount(
                    targets & matrix[u64(other * size + 64 * word + lowest_bit(left))]
                )
                left = without_lowest_bit(left)
    return i64(edges)


@inlined
def _degrees_within(space: Space, size: int, first_word: int) -> int:
    """Add each node's degree within X to its first sum. Return the sum of those degrees."""
    matrix, common, twice = space.listed.matrix, space.common, 0
    for word in range(first_word, words_for(size)):
        for other in range(first_word, words_for(size)):
            left, targets = common[u64(word)], common[u64(other)]
            while left and targets:
                c = 64 * word + lowest_bit(left)
                inside = i64(popcount(targets & matrix[u64(other * size + c)]))
                space.own[u64(c), 0] += inside
                twice += inside
                left = without_lowest_bit(left)
    return twice


@kernel
def for_graph(
    known: Known,
    first: int,
    stop: int,
    space: Space,
    halt: U8Array,
    totals: U64Cube,
    column: int,
) -> None:
    """X holds later places only, so a 5-clique is met at its lowest three nodes."""
    listed = space.listed
    for u in range(first, stop):
        size, cliques, hit = len(higher(known.graph, u)), 0, 0
        if size < 4 or not _link(known, u, listed, size < 0):
            continue
        for i in range(size):
            while hit < listed.found[i]:
                j = i64(listed.ends[u64(hit)])
                if _intersect(space, size, i, j, word_of(j)) > 1:
                    cliques += _edges_within(space, size, word_of(j))
                hit += 1
            if is_raised(halt):
                return
        add_to(totals[group_of(known.groups, u)], column, widened(cliques))


@kernel
def for_nodes(
    known: Known, first: int, stop: int, space: Space, halt: U8Array, found: I64Matrix
) -> None:
    """Of a 4-clique, a node gets t of the three edges that it is not on."""
    listed, own, triangles = space.listed, space.own, known.sums.t
    for u in range(first, stop):
        above, first_edge = higher(known.graph, u), i64(known.graph.first_edge[u])
        size, cliques, far, hit = len(above), 0, 0, 0
        if size < 3 or not _link(known, u, listed, size > 0):
            continue
        for i in range(size):
            while hit < listed.found[i]:
                j, t = i64(listed.ends[u64(hit)]), i64(triangles[listed.edges[u64(hit)]])
                count = _intersect(space, size, i, j, 0)
                for word in range(words_for(size)):
                    left = space.common[word]
                    while left:
                        own[u64(64 * word + lowest_bit(left)), 1] += t
                        left = without_lowest_bit(left)
                space.common[u64(word_of(j))] &= ~bits_before(j)
                here = _degrees_within(space, size, word_of(j)) >> 1
                add_own(own, i, (here, count * i64(triangles[u64(first_edge + j)])))
                add_own(own, j, (here, count * i64(triangles[u64(first_edge + i)])))
                cliques += here
                far += count * t
                hit += 1
            if is_raised(halt):
                return
        for i in range(size):
            hand_over(found, above[i], own[i])
        credit(found, u, 0, (cliques, far))


@inlined
def _weigh_links(known: Known, u: int, space: Space) -> None:
    above, listed, hit = higher(known.graph, u), space.listed, 0
    for i in range(len(above)):
        t = i64(known.sums.t[known.graph.first_edge[u] + i])
        listed.gives[i] = packed(t, degree(known.graph, above[i]))
        while hit < listed.found[i]:
            j, t = i64(listed.ends[hit]), i64(known.sums.t[listed.edges[hit]])
            space.between[i * len(above) + j] = t
            space.between[j * len(above) + i] = t
            hit += 1


@kernel
def for_edges(
    known: Known, first: int, stop: int, space: Space, halt: U8Array, found: I64Matrix
) -> None:
    """Of a 4-clique, an edge gets d of its far nodes, t of the opposite edge, and t of the rest.

    It gets 3 for a 5-clique, as the pivot's edge to a node of X does: one for each (a, b).
    """
    graph, listed, own, between = known.graph, space.listed, space.own, space.between
    for u in range(first, stop):
        size, hit = len(higher(graph, u)), 0
        if size < 3 or not _link(known, u, listed, size > 0):
            continue
        _weigh_links(known, u, space)
        for i in range(size):
            while hit < listed.found[i]:
                j = i64(listed.ends[u64(hit)])
                count, t = _intersect(space, size, i, j, 0), i64(between[u64(i * size + j)])
                given = beside = 0
                for word in range(words_for(size)):
                    left = space.common[word]
                    while left:
                        c = 64 * word + lowest_bit(left)
                        own[u64(c), 2] += t
                        given += listed.gives[u64(c)]
                        beside += i64(between[u64(i * size + c)]) + between[u64(j * size + c)]
                        left = without_lowest_bit(left)
                thrice = 3 * (_degrees_within(space, size, 0) >> 1)
                to_i, to_j = listed.gives[i], listed.gives[u64(j)]
                add_own(own, i, (0, count * high_half(to_j), 0, count * (low_half(to_j) + t)))
                add_own(own, j, (0, count * high_half(to_i), 0, count * (low_half(to_i) + t)))
                far = high_half(given) + count * degree(graph, u)
                beside += count * low_half(to_i + to_j)
                credit(found, listed.edges[u64(hit)], 0, (thrice, far, low_half(given), beside))
                hit += 1
            if is_raised(halt):
                return
        for i in range(size):
            hand_over(found, graph.first_edge[u] + i, own[i])
