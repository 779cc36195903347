"""The dense path: a bit matrix of the edges among the nodes of highest degree.

It answers "are these two adjacent, and by which edge" in constant time. Its top corner, where
that is dense enough, also gives common neighbours by AND and popcount.
"""

from math import isqrt
from typing import NamedTuple

import numpy as np

from graphlets.kernels.graph.csr import Graph
from graphlets.kernels.runtime.bits import bits_before, low_half, set_bit, word_of
from graphlets.kernels.runtime.intrinsics import popcount
from graphlets.kernels.runtime.jit import frozen, i64, inlined, kernel, u64
from graphlets.kernels.runtime.team import Team
from graphlets.kernels.runtime.types import U32Matrix, U64Matrix

_CELLS_PER_EDGE = 16  # At 12 bytes for 64 cells, the matrix takes 3 bytes an edge.
_LEAST_MEAN_DEGREE = 8  # Shorter rows are scanned as fast as they are looked up.
_STEPS_PER_WORD = 1.0  # A word's AND and popcount, in steps of a walk along a row.


class Core(NamedTuple):
    """Row and column i stand for node ``first + i``; the last one is the last node."""

    first: int
    dense: int  # The first node of the dense corner, on a word boundary; n if there is none.
    bits: U64Matrix  # (size, words), symmetric
    edge_before: U32Matrix  # (size, words): the edge number of a word's first set bit

    def frozen(self) -> "Core":
        return Core(self.first, self.dense, frozen(self.bits), frozen(self.edge_before))


def build_core(graph: Graph, team: Team, size: int | None = None) -> Core:
    """The core of the given size, or of the size that pays."""
    if size is None:
        size = min(graph.n, isqrt(_CELLS_PER_EDGE * graph.m))
        if 2 * (graph.m - int(graph.first_edge[graph.n - size])) < _LEAST_MEAN_DEGREE * size:
            size = 0
    first, words = graph.n - size, -(-size // 64)
    bits, edge_before = np.zeros((size, words), np.uint64), np.empty((size, words), np.uint32)
    dense = graph.n
    if size:
        spans = team.row_spans(graph.start[first:] - graph.start[first])
        team.map(lambda span: _fill_rows(graph, first, bits, edge_before, *span), spans)
        dense = _dense_corner(graph, first, edge_before)
    return Core(first, dense, bits, edge_before).frozen()


def _dense_corner(graph: Graph, first: int, edge_before: np.ndarray) -> int:
    """Where to start the corner in which popcounts save the most steps over walking paths."""
    size, words = edge_before.shape
    best, best_saving = graph.n, 0.0
    for word in sorted({words - round(words / 1.25**step) for step in range(32)} - {words}):
        inside = graph.first_edge[first + 64 * word + 1 :] - edge_before[64 * word :, word]
        paths = float(np.square(inside, dtype=np.float64).sum())
        saving = paths - _STEPS_PER_WORD * (size - 64 * word) ** 2 * (words - word + 4)
        if saving > best_saving:
            best, best_saving = first + 64 * word, saving
    return best


@kernel
def _fill_rows(
    graph: Graph, first: int, bits: U64Matrix, edge_before: U32Matrix, low: int, stop: int
) -> None:
    for row in range(low, stop):
        u = first + row
        slot, edge = i64(graph.start[u + 1]), i64(graph.first_edge[u + 1])
        while slot > graph.start[u] and graph.neighbours[slot - 1] >= first:
            slot -= 1
            set_bit(bits[row], 0, graph.neighbours[slot] - first)
        # Counted back from the row's last edge. Left of the diagonal the numbers mean nothing
        # alone, but their differences still count bits.
        for word in range(bits.shape[1] - 1, -1, -1):
            edge -= i64(popcount(bits[row, word]))
            edge_before[row, word] = edge


@inlined
def edge_at(words: np.ndarray, edge_before: np.ndarray, column: int) -> int:
    """The number of the edge in a row's set bit, right of the diagonal."""
    word = u64(word_of(column))
    earlier = words[word] & bits_before(column)
    return low_half(i64(edge_before[word]) + i64(popcount(earlier)))
