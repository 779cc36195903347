"""Lists the triangles at a pivot: the edges (a, b) between two of its higher neighbours."""

from math import isqrt
from typing import NamedTuple

import numpy as np

from graphlets.kernels.graph.csr import Graph, higher
from graphlets.kernels.graph.dense import Core, edge_at
from graphlets.kernels.runtime.bits import has_bit, set_bit, words_for
from graphlets.kernels.runtime.intrinsics import prefetch
from graphlets.kernels.runtime.jit import i64, inlined, u64

_HASH_BITS = 13  # The table stays in the first-level cache, however large the graph.


class Scratch(NamedTuple):
    """One call's working space. A "place" is a position among the pivot's higher neighbours."""

    place: np.ndarray  # uint16: by a node's hash, the last place with that hash plus one, or 0
    chain: np.ndarray  # uint16: by place, likewise the one before it
    ends: np.ndarray  # uint16: for each triangle found, the place of b
    edges: np.ndarray  # uint32: for each triangle found, the edge (a, b)
    found: np.ndarray  # int64: where each a's triangles stop in those two lists
    matrix: np.ndarray  # uint64: the bit matrix of the edges among the places
    masks: np.ndarray  # uint64: by place, all ones if it is adjacent to the place at hand
    gives: np.ndarray  # int64: by place, its edge's triangles and its degree, packed
    own: np.ndarray  # uint64: by place, the sums for the pivot's edge to it


def new_scratch(graph: Graph, first: int, stop: int, keep_triangles: bool = False) -> Scratch:
    most = int(np.diff(graph.first_edge[first : stop + 1]).max(initial=0))
    # Beyond the triangles kept, room for one whole row of candidates.
    listed = keep_triangles * min(most * most // 2, graph.m) + isqrt(2 * graph.m) + 1
    return Scratch(
        np.zeros(1 << _HASH_BITS, np.uint16),
        np.empty(most, np.uint16),
        np.empty(listed, np.uint16),
        np.empty(listed, np.uint32),
        np.empty(most, np.int64),
        np.empty(most * (most // 64 + 1), np.uint64),
        np.empty(most, np.uint64),
        np.empty(most, np.int64),
        np.empty(most, np.uint64),
    )


@inlined
def _hash(node: int) -> int:
    return u64(node) * u64(0x9E3779B97F4A7C15) >> u64(64 - _HASH_BITS)


@inlined
def enter(graph: Graph, above: np.ndarray, scratch: Scratch) -> None:
    """Give the pivot's higher neighbours their places, and start loading their rows."""
    for i in range(len(above)):
        prefetch(graph.neighbours, graph.split[above[i]])
        prefetch(graph.start, above[i] + 1)
        scratch.chain[i] = scratch.place[_hash(above[i])]
        scratch.place[_hash(above[i])] = i + 1
        scratch.own[i] = 0


@inlined
def leave(above: np.ndarray, scratch: Scratch) -> None:
    for a in above:
        scratch.place[_hash(a)] = 0


@inlined
def close(graph: Graph, core: Core, above: np.ndarray, i: int, scratch: Scratch, at: int) -> int:
    """List the edges from ``above[i]`` to later places, from ``at`` on. Return the list's end.

    Every candidate is written and only a hit advances, as a branch here would be a coin toss.
    """
    a, end = i64(above[u64(i)]), u64(at)
    ends, edges = scratch.ends, scratch.edges
    if a >= core.first:
        words, before = core.bits[u64(a - core.first)], core.edge_before[u64(a - core.first)]
        for j in range(u64(i + 1), u64(len(above))):
            ends[end] = j
            end += u64(has_bit(words, above[j] - core.first))
        for hit in range(u64(at), end):
            edges[hit] = edge_at(words, before, above[ends[hit]] - core.first)
    else:
        row, likely = higher(graph, a), end
        for slot in range(len(row)):
            edges[likely] = slot
            likely += u64(scratch.place[_hash(row[slot])] != 0)
        for hit in range(u64(at), likely):
            b = row[edges[hit]]
            place = u64(scratch.place[_hash(b)])
            while place and above[place - u64(1)] != b:
                place = u64(scratch.chain[place - u64(1)])
            ends[end], edges[end] = place - u64(1), graph.first_edge[u64(a)] + edges[hit]
            end += u64(place != 0)
    return i64(end)


@inlined
def list_triangles(
    graph: Graph, core: Core, above: np.ndarray, scratch: Scratch, by_edge: np.ndarray
) -> int:
    """List all the pivot's triangles, fill its symmetric matrix, and return their number.

    The scratch must be one that keeps triangles. Their entries in ``by_edge`` start loading.
    """
    words, end = words_for(len(above)), 0
    scratch.matrix[: len(above) * words] = 0
    for i in range(len(above) - 1):
        begin, end = end, close(graph, core, above, i, scratch, end)
        scratch.found[i] = end
        for hit in range(u64(begin), u64(end)):
            j = i64(scratch.ends[hit])
            set_bit(scratch.matrix, i * words, j)
            set_bit(scratch.matrix, j * words, i)
            prefetch(by_edge, scratch.edges[hit])
    return end
