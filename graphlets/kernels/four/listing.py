"""Lists the triangles at a pivot: the edges (a, b) between two of its higher neighbours."""

from math import isqrt
from typing import NamedTuple

import numpy as np

from graphlets.kernels.four.matrix import cell, fill_from_core, new_matrix
from graphlets.kernels.graph.csr import Graph, is_large
from graphlets.kernels.graph.dense import Core, edge_at
from graphlets.kernels.runtime.bits import (
    bit_of,
    bits_before,
    has_bit,
    without_lowest_bit,
    word_of,
    words_for,
)
from graphlets.kernels.runtime.intrinsics import atomic_add, prefetch, trailing_zeros
from graphlets.kernels.runtime.jit import i64, inlined, u64
from graphlets.kernels.runtime.types import I64Array, U16Array, U32Array, U64Array
from graphlets.kernels.runtime.vectors import (
    LANES,
    SIEVE_WORDS,
    WORD_LANES,
    add_to_sieve,
    sift_lanes,
)

_HASH_BITS = 13  # The table stays in the first-level cache, however large the graph.
_MOST_SIFTED = 128  # With more neighbours than this, a sieve lets too many others pass.
_CACHED_WORDS = 1 << 20
_MOST_FETCHED = 16  # Between more neighbours than this, the core's misses overlap by themselves.


class Scratch(NamedTuple):
    """One call's working space. A "place" is a position among the pivot's higher neighbours."""

    is_alone: bool  # Whether no other thread adds to this one's accumulators.
    place: U16Array  # by a node's hash, the last place with that hash plus one, or 0
    sieve: U32Array  # a few bits that tell most other nodes from the neighbours
    chain: U16Array  # by place, likewise the one before it
    nodes: U32Array  # by place plus one, its node
    ends: U16Array  # for each triangle found, the place of b
    edges: U32Array  # for each triangle found, the edge (a, b)
    found: I64Array  # where each a's triangles stop in those two lists
    matrix: U64Array  # the bit matrix of the edges among the places
    in_core: U64Array  # a row of the core's matrix, zero between pivots
    column: U64Array  # by place, working space for the matrix
    own_cliques: I64Array  # by place, twice the 4-cliques on the pivot's edge to it
    gives: I64Array  # by place, its edge's triangles and its degree, packed
    own: U64Array  # by place, the sums for the pivot's edge to it


def new_scratch(
    graph: Graph, first: int, stop: int, keep_triangles: bool = False, is_alone: bool = False
) -> Scratch:
    most = int(np.diff(graph.first_edge[first : stop + 1]).max(initial=0))
    # Beyond the triangles kept, room for one whole row of candidates.
    listed = keep_triangles * min(most * most // 2, graph.m) + isqrt(2 * graph.m) + 1
    return Scratch(
        is_alone,
        np.zeros(1 << _HASH_BITS, np.uint16),
        np.empty(SIEVE_WORDS, np.uint32),
        np.empty(most, np.uint16),
        np.empty(most + 1, np.uint32),
        np.empty(listed, np.uint16),
        np.empty(listed, np.uint32),
        np.empty(most, np.int64),
        new_matrix(most),
        np.zeros(graph.n // 64 + 1, np.uint64),
        np.empty(most + WORD_LANES, np.uint64),
        np.empty(most, np.int64),
        np.empty(most, np.int64),
        np.empty(most, np.uint64),
    )


@inlined
def add(scratch: Scratch, sums: np.ndarray, at: int, amount: int) -> None:
    if scratch.is_alone:
        sums[u64(at)] += u64(amount)
    else:
        atomic_add(sums, at, amount)


@inlined
def _hash(node: int) -> int:
    return u64(node) * u64(0x9E3779B97F4A7C15) >> u64(64 - _HASH_BITS)


@inlined
def look_ahead(graph: Graph, core: Core, u: int) -> None:
    """In a large graph, start loading the next pivot's rows, and the bounds of those after."""
    if not is_large(graph) or u + 2 >= len(graph.split):
        return
    start, split, neighbours = graph.start, graph.split, graph.neighbours
    for slot in range(u64(split[u64(u + 2)]), u64(start[u64(u + 3)])):
        prefetch(split, neighbours[slot])
        prefetch(start, neighbours[slot] + 1)
    first, stop = i64(split[u64(u + 1)]), i64(start[u64(u + 2)])
    for at in range(first, stop - 1):
        a = neighbours[u64(at)]
        if a < core.first:
            prefetch(neighbours, split[a])
            prefetch(neighbours, split[a] + LANES)
        elif core.bits.size > _CACHED_WORDS and stop - at < _MOST_FETCHED:
            row = (a - core.first) * core.bits.shape[1]
            for later in range(u64(at + 1), u64(stop)):
                prefetch(core.bits, row + word_of(neighbours[later] - core.first))


@inlined
def enter(graph: Graph, above: np.ndarray, scratch: Scratch) -> None:
    """Give the pivot's higher neighbours their places."""
    scratch.sieve[:] = 0
    for i in range(len(above)):
        add_to_sieve(scratch.sieve, i64(above[i]))
        scratch.chain[i] = scratch.place[_hash(above[i])]
        scratch.place[_hash(above[i])] = i + 1
        scratch.nodes[i + 1], scratch.own[i] = above[i], 0


@inlined
def leave(above: np.ndarray, scratch: Scratch) -> None:
    for a in above:
        scratch.place[_hash(a)] = 0


@inlined
def _try_slot(graph: Graph, slot: int, to_edge: int, scratch: Scratch, end: int) -> int:
    """List the slot's edge at ``end``, and return the next end if its node has a place."""
    b = graph.neighbours[u64(slot)]
    place = u64(scratch.place[_hash(b)])
    while place * u64(scratch.nodes[place] ^ b):  # One branch, and seldom taken.
        place = u64(scratch.chain[place - u64(1)])
    scratch.ends[end], scratch.edges[end] = place - u64(1), slot + to_edge
    return end + u64(place != 0)


@inlined
def _close_sparse(graph: Graph, a: int, places: int, scratch: Scratch, end: int) -> int:
    first, stop = i64(graph.split[u64(a)]), i64(graph.start[u64(a + 1)])
    to_edge = graph.first_edge[u64(a)] - first
    if places > _MOST_SIFTED:
        for slot in range(first, stop):
            end = _try_slot(graph, slot, to_edge, scratch, end)
        return end
    for slot in range(first, stop, 64):
        passed, lanes = u64(0), min(64, stop - slot)
        for lane in range(0, lanes, LANES):
            passed |= sift_lanes(scratch.sieve, graph.neighbours, slot + lane) << u64(lane)
        passed &= ~u64(0) >> u64(64 - lanes)
        while passed:
            end = _try_slot(graph, slot + trailing_zeros(passed), to_edge, scratch, end)
            passed &= passed - u64(1)
    return end


@inlined
def close(graph: Graph, core: Core, above: np.ndarray, i: int, scratch: Scratch, at: int) -> int:
    """List the edges from ``above[i]`` to later places, from ``at`` on. Return the list's end.

    Every candidate is written and only a hit advances, as a branch here would be a coin toss.
    """
    a, end = i64(above[u64(i)]), u64(at)
    if a < core.first:
        return i64(_close_sparse(graph, a, len(above), scratch, end))
    words, before = core.bits[u64(a - core.first)], core.edge_before[u64(a - core.first)]
    for j in range(u64(i + 1), u64(len(above))):
        scratch.ends[end] = j
        end += u64(has_bit(words, above[j] - core.first))
    for hit in range(u64(at), end):
        scratch.edges[hit] = edge_at(words, before, above[scratch.ends[hit]] - core.first)
    return i64(end)


@inlined
def _list_core_row(core: Core, above: np.ndarray, i: int, scratch: Scratch, at: int) -> int:
    """As `close`, from the row's bits in the matrix. Each is also mirrored in the diagonal."""
    matrix, size, end, row = scratch.matrix, len(above), u64(at), u64(above[i] - core.first)
    words, before = core.bits[row], core.edge_before[row]
    for word in range(word_of(i), words_for(size)):
        later = matrix[cell(size, word, i)] & ~(bits_before(i) if word == word_of(i) else u64(0))
        while later:
            j = 64 * word + i64(trailing_zeros(later))
            later = without_lowest_bit(later)
            matrix[cell(size, word_of(i), j)] |= bit_of(i)
            scratch.ends[end] = j
            scratch.edges[end] = edge_at(words, before, above[u64(j)] - core.first)
            end += u64(1)
    return i64(end)


@inlined
def list_triangles(
    graph: Graph,
    core: Core,
    above: np.ndarray,
    own_triangles: np.ndarray,
    scratch: Scratch,
    by_edge: np.ndarray,
) -> int:
    """List all the pivot's triangles, fill its symmetric matrix, and return their number.

    ``own_triangles`` has those of the pivot's edges. The scratch must be one that keeps triangles.
    Their entries in ``by_edge`` start loading.
    """
    matrix, size, end = scratch.matrix, len(above), i64(0)
    fill_from_core(core, above, matrix, scratch.column)
    for i in range(size - 1):
        if above[i] >= core.first:
            end = _list_core_row(core, above, i, scratch, end)
        elif own_triangles[i]:
            begin, end = end, close(graph, core, above, i, scratch, end)
            for hit in range(u64(begin), u64(end)):
                j = i64(scratch.ends[hit])
                matrix[cell(size, word_of(j), i)] |= bit_of(j)
                matrix[cell(size, word_of(i), j)] |= bit_of(i)
        scratch.found[i] = end
    for hit in range(end if is_large(graph) else 0):
        prefetch(by_edge, scratch.edges[hit])
    return end
