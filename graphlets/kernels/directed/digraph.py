"""The directed graph as the kernels see it, and the sums that its degrees settle."""

from typing import NamedTuple

import numpy as np

from graphlets.kernels.graph.csr import Graph, is_large
from graphlets.kernels.graph.keys import turned
from graphlets.kernels.runtime.bits import high_half, low_half
from graphlets.kernels.runtime.intrinsics import prefetch
from graphlets.kernels.runtime.jit import i64, inlined, kernel, u64
from graphlets.kernels.runtime.types import U8Array, U32Matrix, U64Array

OUT, IN, BOTH = 1, 2, 3
STARS_SHAPE = (4, 4, 4, 2)
PATHS_SHAPE = (4, 4, 4)
_AHEAD = 6


class Digraph(NamedTuple):
    graph: Graph
    states: U8Array  # For each slot: how its neighbour looks from its row.
    degrees: U32Matrix  # (n, 4): a node's neighbours in each state. Column 0 is not used.


@inlined
def others(degrees: np.ndarray, state: int, taken: int, also_taken: int) -> int:
    """A node's neighbours in a state, beside up to two whose states are given, or 0."""
    return i64(degrees[u64(state)]) - (state == taken) - (state == also_taken)


@inlined
def fetch_slots(digraph: Digraph, slot: int) -> None:
    """Start loading the neighbours and states from a slot on."""
    prefetch(digraph.states, slot)
    for line in range(3):
        prefetch(digraph.graph.neighbours, slot + 16 * line)


@inlined
def fetch_row_ahead(digraph: Digraph, slot: int) -> None:
    """For a pass that visits the neighbours of consecutive slots."""
    graph = digraph.graph
    if is_large(graph) and slot + 2 * _AHEAD < len(graph.neighbours):
        prefetch(graph.start, graph.neighbours[u64(slot + 2 * _AHEAD)])
        soon = graph.neighbours[u64(slot + _AHEAD)]
        prefetch(digraph.degrees, 4 * soon)
        fetch_slots(digraph, i64(graph.start[soon]))


@kernel
def count_stars(digraph: Digraph, first: int, stop: int, stars: U64Array) -> None:
    """Fill these nodes' degrees, and add up their ordered choices of one to three neighbours.

    ``stars`` is indexed by the leaves' states, with 0 for no leaf, and then by the half: a sum
    can pass 64 bits, so it is kept as the multiples of 1 and of 2^32.
    """
    graph, states, degrees = digraph
    for u in range(first, stop):
        begin, end = u64(graph.start[u]), u64(graph.start[u + 1])
        outs = ins = 0
        for slot in range(begin, end):
            outs += states[slot] & OUT
            ins += states[slot] >> 1
        mine, both = degrees[u64(u)], outs + ins - i64(end - begin)
        mine[OUT], mine[IN], mine[BOTH] = outs - both, ins - both, both
        for a in range(1, 4):
            stars[32 * a] += mine[a]
            for b in range(1, 4):
                pairs = max(mine[a] * others(mine, b, a, 0), 0)
                stars[32 * a + 8 * b] += u64(pairs)
                for c in range(1, 4):
                    third = u64(others(mine, c, a, b))
                    stars[32 * a + 8 * b + 2 * c] += u64(low_half(pairs)) * third
                    stars[32 * a + 8 * b + 2 * c + 1] += u64(high_half(pairs)) * third


@kernel
def count_paths(digraph: Digraph, first: int, stop: int, paths: U64Array) -> None:
    """For each edge u-v of these nodes, the ways to add an edge at each end, triangles included.

    ``paths`` is indexed by the states of u-v, of the edge at u, and of the edge at v.
    """
    graph, states, degrees = digraph
    for u in range(first, stop):
        mine = degrees[u64(u)]
        for state in range(1, 4):
            edges = outs = ins = boths = 0
            for slot in range(
                u64(graph.split[u]), u64(graph.start[u + 1]) if mine[state] else u64(0)
            ):
                theirs, mask = degrees[graph.neighbours[slot]], -i64(states[slot] == state)
                edges -= mask
                outs += theirs[OUT] & mask
                ins += theirs[IN] & mask
                boths += theirs[BOTH] & mask
            for b, total in enumerate((outs, ins, boths), 1):
                onward = u64(total - edges * (b == turned(state)))
                for a in range(1, 4):
                    paths[16 * state + 4 * a + b] += u64(others(mine, a, state, 0)) * onward
