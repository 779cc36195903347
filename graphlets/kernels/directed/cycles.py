"""4-cycles by the states of their edges, and all that an edge's triangles settle.

As in `four.cycles`, any two of a pivot's paths u-v-w that end at one w make a cycle. An end's
counter has a small field for each kind of path, so a path costs one add. The rare end whose field
fills up spills into a wide row.

A path to a lower neighbour w of u is a triangle on the edge u-w. The rest of w's row has those
whose third node is above u. With an edge's triangles by kind, tails and chords are products.
"""

from typing import NamedTuple

import numpy as np

from graphlets.kernels.directed.digraph import Digraph, fetch_row_ahead
from graphlets.kernels.directed.kinds import (
    FIELD_BITS,
    FULL_FIELD,
    KINDS,
    add_fields,
    add_triangles,
    set_marks,
    triangles_word,
)
from graphlets.kernels.directed.shared_ends import (
    Runs,
    Shared,
    fetch_counter,
    keep_shared,
    new_runs,
    new_shared,
)
from graphlets.kernels.graph.csr import Graph, lower
from graphlets.kernels.runtime.intrinsics import trailing_zeros
from graphlets.kernels.runtime.jit import i64, inlined, kernel, subroutine, u64
from graphlets.kernels.runtime.types import I64Array, U8Array, U32Array, U32Matrix, U64Array

CYCLES_SHAPE = (KINDS, KINDS)
# By the edge's state and a triangle's kind, the sums of their products with these 16 factors:
EDGES_SHAPE = (3, KINDS, 16)
OTHER_TRIANGLES, PIVOT_DEGREES, FAR_DEGREES, ONE = slice(0, 9), slice(9, 12), slice(12, 15), 15

_HALF_FULL = sum(1 << FIELD_BITS * (kind + 1) - 1 for kind in range(KINDS))
_HAS_SPILLED = 1 << 62
# Every other field, so that each has twelve bits in which to add up.
_ALTERNATE = sum(FULL_FIELD << FIELD_BITS * kind for kind in range(0, KINDS, 2))
_PAIRS_HALF_FULL = sum(1 << FIELD_BITS * (kind + 2) - 1 for kind in range(0, KINDS, 2))
_PATHS_PER_WORD = 8  # This many counters are zeroed in a run as fast as one is looked up.


class Walk(NamedTuple):
    """One thread's working space."""

    counters: I64Array  # By end.
    pairs: I64Array  # By a path's kind, the earlier paths to its end: even fields, then odd ones.
    spilled: U32Matrix  # For each end that has spilled: its paths by kind, and then the end.
    spilled_row: U32Array  # By end.
    marks: U8Array  # By node: its state, if it is a higher neighbour of the pivot.
    runs: Runs  # For each lower neighbour, the slots of its row up to the pivot's.
    shared: Shared
    factors: U32Array


def new_walk(graph: Graph) -> Walk:
    most_spilled = min(graph.n, 2 * graph.m >> FIELD_BITS - 1)
    return Walk(
        np.zeros(graph.n, np.int64),
        np.zeros(2 * KINDS, np.int64),
        np.empty((most_spilled, KINDS + 1), np.uint32),
        np.empty(graph.n, np.uint32),
        np.zeros(graph.n, np.uint8),
        new_runs(graph),
        new_shared(graph),
        np.ones(EDGES_SHAPE[-1], np.uint32),
    )


@subroutine
def _flush_pairs(pairs: np.ndarray, kind: int, cycles: np.ndarray) -> None:
    for other in range(KINDS):
        word = pairs[u64(2 * kind + (other & 1))]
        cycles[u64(KINDS * kind + other)] += u64(word >> FIELD_BITS * (other & ~1) & 4095)
    pairs[u64(2 * kind)] = pairs[u64(2 * kind + 1)] = 0


@subroutine
def _pair_with_spilled(row: np.ndarray, word: int, cycles: np.ndarray) -> None:
    for kind in range(KINDS):
        paths = u64(word >> FIELD_BITS * kind & FULL_FIELD)
        for other in range(KINDS):
            cycles[KINDS * kind + other] += paths * row[other]


@inlined
def _spill(walk: Walk, w: int, spilled: int, cycles: np.ndarray) -> int:
    """Move an end's counter to its wide row. Return the number of such rows."""
    word = walk.counters[w]
    if not word & _HAS_SPILLED:
        walk.spilled_row[w] = spilled
        walk.spilled[u64(spilled)][:KINDS] = 0
        walk.spilled[u64(spilled), KINDS] = w
        spilled += 1
    _pair_with_spilled(walk.spilled[walk.spilled_row[w]], word, cycles)
    add_fields(walk.spilled[walk.spilled_row[w]], word)
    walk.counters[w] = _HAS_SPILLED
    return spilled


@inlined
def _walk_paths(
    digraph: Digraph,
    u: int,
    ends: np.ndarray,
    states: np.ndarray,
    runs: Runs,
    walk: Walk,
    cycles: np.ndarray,
) -> int:
    """Count the paths that end below u, and their pairs. Return the number of paths."""
    graph, counters, pairs, paths, spilled = digraph.graph, walk.counters, walk.pairs, 0, i64(0)
    for at in range(len(lower(graph, u))):
        before = 3 * i64(digraph.states[u64(graph.start[u] + at)]) - 4
        slot = u64(runs.begins[at])
        w = ends[slot]
        while w < u:
            fetch_counter(walk.shared, slot, counters, 1)
            kind, word = before + states[slot], counters[w]
            even = pairs[u64(2 * kind)] + (word & _ALTERNATE)
            odd = pairs[u64(2 * kind + 1)] + (word >> FIELD_BITS & _ALTERNATE >> 2 * FIELD_BITS)
            word += 1 << FIELD_BITS * kind
            counters[w], pairs[u64(2 * kind)], pairs[u64(2 * kind + 1)] = word, even, odd
            if word & _HALF_FULL | (even | odd) & _PAIRS_HALF_FULL:
                _flush_pairs(pairs, kind, cycles)
                if word & _HALF_FULL:
                    spilled = _spill(walk, w, spilled, cycles)
            slot += u64(1)
            w = ends[slot]
        runs.stops[at] = slot
        paths += i64(slot) - runs.begins[at]
    for row in walk.spilled[:spilled]:
        _pair_with_spilled(row, counters[row[KINDS]], cycles)
    return paths


@inlined
def _multiply_triangles(digraph: Digraph, u: int, walk: Walk, by_edge: np.ndarray) -> None:
    """For each of the pivot's lower edges, add its triangles times each factor."""
    graph, states, degrees = digraph
    below, factors = lower(graph, u), walk.factors
    set_marks(digraph, graph.split[u], graph.start[u + 1], walk.marks, 3)
    for state in range(1, 4):
        factors[8 + state] = degrees[u, state]
    for at in range(len(below)):
        w, word = below[at], walk.counters[below[at]]
        # Both words have at most half-full fields, so they add up without a carry.
        first, stop = i64(walk.runs.stops[at]) + 1, i64(graph.start[w + 1])
        middle = min(stop, first + FULL_FIELD // 2)
        word += triangles_word(digraph, first, middle, walk.marks)
        if not word and middle == stop:
            continue
        for kind in range(KINDS):
            factors[kind] = word >> FIELD_BITS * kind & FULL_FIELD
        for kind in range(KINDS if word & _HAS_SPILLED else 0):
            factors[kind] += walk.spilled[walk.spilled_row[w], kind]
        add_triangles(digraph, middle, stop, walk.marks, factors)
        for state in range(1, 4):
            factors[11 + state] = degrees[w, state]
        present = 0
        for kind in range(KINDS):
            present |= i64(factors[kind] != 0) << kind
        while present:
            kind = trailing_zeros(u64(present))
            present &= present - 1
            row = 16 * (KINDS * (i64(states[u64(graph.start[u] + at)]) - 1) + kind)
            triangles = u64(factors[u64(kind)])
            for factor in range(16):
                by_edge[u64(row + factor)] += triangles * factors[factor]
    set_marks(digraph, graph.split[u], graph.start[u + 1], walk.marks, 0)


@kernel
def count_cycles(
    digraph: Digraph, first: int, stop: int, walk: Walk, cycles: U64Array, by_edge: U64Array
) -> None:
    """Add to ``cycles``, by the kinds of two paths, and to ``by_edge``. No sum passes (2m)^2."""
    graph = digraph.graph
    for u in range(first, stop):
        below = lower(graph, u)
        if not len(below):
            continue
        ends, states, runs = graph.neighbours, digraph.states, walk.runs
        for at in range(len(below)):
            fetch_row_ahead(digraph, i64(graph.start[u]) + at)
            runs.begins[at], runs.stops[at] = graph.start[below[at]], graph.start[below[at] + 1]
        if len(walk.shared.met):
            keep_shared(digraph, runs, len(below), u, below, walk.shared)
            ends, states, runs = walk.shared.ends, walk.shared.states, walk.shared.runs
        paths = _walk_paths(digraph, u, ends, states, runs, walk, cycles)
        _multiply_triangles(digraph, u, walk, by_edge)
        if _PATHS_PER_WORD * paths > u:
            walk.counters[:u] = 0
            continue
        for at in range(len(below)):
            for slot in range(u64(runs.begins[at]), u64(runs.stops[at])):
                walk.counters[ends[slot]] = 0
    for kind in range(KINDS):
        _flush_pairs(walk.pairs, kind, cycles)
