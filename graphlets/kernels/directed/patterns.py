"""Each arc's and each node's patterns of four nodes: rings, bi-fans and scatter-gathers.

All lie on 4-cycles. An edge x-v lies on a cycle for every other path x-y-w to an end w of a path
x-v-w, and the steps' directions say which pattern that is. A cycle's highest node finds its two
edges among the paths that stay below it. The node opposite finds the other two, among the paths
that end above both their other nodes. So no path writes to an edge that is not its centre's own.

A step is forwards (f) if an arc goes along it, and backwards (b) if one comes against it; a mutual
pair is both. A word holds two 32-bit sums, f low and b high, for the last step that it tells apart.
"""

from typing import NamedTuple

import numpy as np

from graphlets.kernels.directed.digraph import IN, OUT, Digraph, fetch_slots
from graphlets.kernels.directed.shared_ends import (
    Runs,
    Shared,
    fetch_counter,
    keep_shared,
    new_runs,
    new_shared,
)
from graphlets.kernels.graph.csr import Graph, degree, is_large, lower, position
from graphlets.kernels.runtime.bits import high_half, low_half, packed
from graphlets.kernels.runtime.intrinsics import atomic_add, prefetch
from graphlets.kernels.runtime.jit import i64, inlined, kernel, u64
from graphlets.kernels.runtime.types import I64Array

# An edge has two words for the arc from its higher end, and then two for the arc to it: the rings
# low and the bi-fans high, and the scatter-gathers in which it is first low and second high.
EDGE_WORDS = 4
# Twice a node's rings, its bi-fans as source and target, and its scatter-gathers in three roles.
NODE_COLUMNS = 6

_STEP = np.array([0, 1, 1 << 32, 1 + (1 << 32)])  # By state.
_IF_OUT, _IF_IN = np.array([0, -1, 0, -1]), np.array([0, 0, -1, -1])  # Masks, by state.
_AHEAD = 8
_PATHS_PER_END = 4  # This many ends' counters are zeroed in a run as fast as one is looked up.


class Walk(NamedTuple):
    """One thread's working space."""

    counters: I64Array  # For each end two words: the paths whose first step is f, and is b.
    runs: Runs  # For each neighbour of the centre, the slots of its row that are walked.
    shared: Shared


class PatternSums(NamedTuple):
    """Flat, and empty where they are not wanted. Edges go by their higher ends: `lower_edge`."""

    is_alone: bool  # Whether no other thread adds to these.
    edges: I64Array
    nodes: I64Array


def new_walk(graph: Graph) -> Walk:
    return Walk(np.zeros(2 * graph.n, np.int64), new_runs(graph), new_shared(graph))


@inlined
def lower_edge(graph: Graph, u: int, at: int) -> int:
    """The number of the edge from u to its lower neighbour ``at``, in the order of higher ends."""
    return i64(graph.start[u64(u)]) - graph.first_edge[u64(u)] + at


@inlined
def _add(sums: PatternSums, array: np.ndarray, at: int, amount: int) -> None:
    if sums.is_alone:
        array[u64(at)] += amount
    elif amount:
        atomic_add(array, at, amount)


@inlined
def _credit_arc(sums: PatternSums, edge_word: int, src: int, dst: int, counts: tuple) -> None:
    rings, bi_fans, first, second = counts
    if len(sums.edges):
        _add(sums, sums.edges, edge_word, packed(rings, bi_fans))
        _add(sums, sums.edges, edge_word + 1, packed(first, second))
    if len(sums.nodes):
        for column, amount in ((0, rings), (1, bi_fans), (3, first), (4, second)):
            _add(sums, sums.nodes, NODE_COLUMNS * src + column, amount)
        for column, amount in ((0, rings), (2, bi_fans), (4, first), (5, second)):
            _add(sums, sums.nodes, NODE_COLUMNS * dst + column, amount)


@inlined
def _count_paths(
    digraph: Digraph,
    x: int,
    rows: int,
    ends: np.ndarray,
    states: np.ndarray,
    runs: Runs,
    walk: Walk,
) -> int:
    counters, paths = walk.counters, 0
    for at in range(rows):
        first_step = i64(digraph.states[u64(digraph.graph.start[x] + at)])
        for way in range(i64(first_step == IN), 1 + (first_step >> 1)):  # Both, if it is mutual.
            for slot in range(u64(runs.begins[at]), u64(runs.stops[at])):
                fetch_counter(walk.shared, slot, counters, 2)
                counters[u64(2) * ends[slot] + u64(way)] += _STEP[states[slot]]
        paths += i64(runs.stops[at]) - runs.begins[at]
    return paths


@inlined
def _credit_edges(
    digraph: Digraph,
    x: int,
    rows: int,
    ends: np.ndarray,
    states: np.ndarray,
    runs: Runs,
    walk: Walk,
    sums: PatternSums,
) -> None:
    graph, counters = digraph.graph, walk.counters
    for at in range(rows):
        v = i64(graph.neighbours[u64(graph.start[x] + at)])
        state = i64(digraph.states[u64(graph.start[x] + at)])
        prefetch(sums.nodes, NODE_COLUMNS * v)
        forwards, backwards = -(state & OUT), -(state >> 1)
        # The paths x-y-w-v, named by their first step and their last.
        f_f = b_f = f_b = b_b = steps = 0
        for slot in range(u64(runs.begins[at]), u64(runs.stops[at])):
            fetch_counter(walk.shared, slot, counters, 2)
            end, last = u64(2) * ends[slot], states[slot]
            from_f, from_b = counters[end], counters[end + u64(1)]
            to_v, from_v, steps = _IF_IN[last], _IF_OUT[last], steps + _STEP[last]
            f_f, b_f = f_f + (from_f & to_v), b_f + (from_b & to_v)
            f_b, b_b = f_b + (from_f & from_v), b_b + (from_b & from_v)
        # Less those that went out through v itself.
        mutual = low_half(steps) + high_half(steps) - (i64(runs.stops[at]) - runs.begins[at])
        own_f, own_b = packed(mutual, high_half(steps)), packed(low_half(steps), mutual)
        f_f, b_f = f_f - (own_f & forwards), b_f - (own_f & backwards)
        f_b, b_b = f_b - (own_b & forwards), b_b - (own_b & backwards)
        if not f_f | b_f | f_b | b_b:
            continue
        edge = lower_edge(graph, x, at)
        if len(sums.edges) and v > x:
            edge = lower_edge(graph, v, position(lower(graph, v), x))
        if state & OUT:
            counts = high_half(b_b), high_half(f_f), low_half(f_b), low_half(b_f)
            _credit_arc(sums, EDGE_WORDS * edge + 2 * (x < v), x, v, counts)
        if state & IN:
            counts = low_half(f_f), low_half(b_b), high_half(f_b), high_half(b_f)
            _credit_arc(sums, EDGE_WORDS * edge + 2 * (v < x), v, x, counts)


@inlined
def _walk(
    digraph: Digraph, x: int, rows: int, span: tuple[int, int], walk: Walk, sums: PatternSums
) -> None:
    """Along the chosen slots of x's first neighbours, whose nodes lie in the span."""
    ends, states, runs = digraph.graph.neighbours, digraph.states, walk.runs
    if len(walk.shared.met):
        keep_shared(digraph, runs, rows, span[1], ends[:0], walk.shared)
        ends, states, runs = walk.shared.ends, walk.shared.states, walk.shared.runs
    paths = _count_paths(digraph, x, rows, ends, states, runs, walk)
    if paths > 1:
        _credit_edges(digraph, x, rows, ends, states, runs, walk, sums)
    if _PATHS_PER_END * paths > span[1] - span[0]:
        walk.counters[2 * span[0] : 2 * span[1]] = 0
        return
    for at in range(rows):
        for slot in range(u64(runs.begins[at]), u64(runs.stops[at])):
            walk.counters[u64(2) * ends[slot]] = walk.counters[u64(2) * ends[slot] + u64(1)] = 0


@inlined
def _fetch_higher_half_ahead(digraph: Digraph, slot: int) -> None:
    graph = digraph.graph
    if is_large(graph) and slot + 2 * _AHEAD < len(graph.neighbours):
        prefetch(graph.start, graph.neighbours[u64(slot + 2 * _AHEAD)])
        prefetch(graph.split, graph.neighbours[u64(slot + 2 * _AHEAD)])
        fetch_slots(digraph, i64(graph.split[graph.neighbours[u64(slot + _AHEAD)]]))


@kernel
def count_patterns(digraph: Digraph, first: int, stop: int, walk: Walk, sums: PatternSums) -> None:
    graph, (begins, stops) = digraph.graph, walk.runs
    for x in range(first, stop):
        row, below = graph.neighbours[graph.start[x] : graph.start[x + 1]], len(lower(graph, x))
        for at in range(len(row)):
            v = row[at]
            _fetch_higher_half_ahead(digraph, i64(graph.start[x]) + at)
            begins[at], stops[at] = graph.split[v], graph.start[v + 1]
            if at < below:
                begins[at] += position(graph.neighbours[begins[at] : stops[at]], x) + 1
        for is_top in range(2 if degree(graph, x) > 1 else 0):
            for at in range(below * is_top):
                begins[at], stops[at] = graph.start[row[at]], begins[at] - 1
            span = (0, x) if is_top else (x, len(graph.split))
            _walk(digraph, x, below if is_top else len(row), span, walk, sums)
