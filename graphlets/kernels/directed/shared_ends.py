"""Leaves out the two-step paths that have their end to themselves, and so lie on no cycle.

In a large graph those are most paths, and each would cost a cache miss at its end's counter. Two
bits for the end's hash tell them, in a table that is only as large as the pivot's paths need. A
collision lets a lone path through, which changes no count.
"""

from typing import NamedTuple

import numpy as np

from graphlets.kernels.directed.digraph import Digraph, fetch_slots
from graphlets.kernels.graph.csr import Graph, largest_degree
from graphlets.kernels.runtime.bits import bit_of, word_of
from graphlets.kernels.runtime.intrinsics import prefetch
from graphlets.kernels.runtime.jit import i64, inlined, u64
from graphlets.kernels.runtime.types import U8Array, U32Array, U64Array

_CACHED_NODES = 1 << 18
_HASHES_PER_PATH = 16
_ROWS_AHEAD, _PATHS_AHEAD = 6, 24


class Runs(NamedTuple):
    """For each middle node of a pivot's paths, a run of places in an array of ends."""

    begins: U32Array
    stops: U32Array


class Shared(NamedTuple):
    """One thread's working space. It is empty where the counters fit the cache."""

    met: U64Array  # Pairs of words: the hashes that were met, and those that were met again.
    ends: U32Array  # Those of the paths that were kept, with a larger number after each run.
    states: U8Array
    runs: Runs


def new_runs(graph: Graph) -> Runs:
    return Runs(*np.empty((2, largest_degree(graph)), np.uint32))


def new_shared(graph: Graph) -> Shared:
    is_used = graph.n > _CACHED_NODES
    words = 2 << (graph.n // 64).bit_length()
    room = is_used * (2 * graph.m + _PATHS_AHEAD + 1)  # Only what the paths fill is ever touched.
    met = np.zeros(is_used * words, np.uint64)
    return Shared(met, np.zeros(room, np.uint32), np.empty(room, np.uint8), new_runs(graph))


@inlined
def _place(node: int, mask: int) -> int:
    return u64(2 * word_of(node) & mask)


@inlined
def keep_shared(
    digraph: Digraph, runs: Runs, rows: int, limit: int, wanted: np.ndarray, shared: Shared
) -> None:
    """Cut each run of slots off at the node ``limit``, and copy the paths that may matter.

    Those are the paths that share their end, and those that end at a node of ``wanted``.
    """
    neighbours, met, slots, words = digraph.graph.neighbours, shared.met, len(wanted), 2
    for at in range(rows):
        slots += i64(runs.stops[at]) - runs.begins[at]
    while words < len(met) and 32 * words < _HASHES_PER_PATH * slots:
        words *= 2
    for w in wanted:
        met[_place(i64(w), words - 1)] |= bit_of(w)
    for at in range(rows):
        fetch_slots(digraph, i64(runs.begins[u64(min(at + _ROWS_AHEAD, rows - 1))]))
        slot, stop = u64(runs.begins[at]), u64(runs.stops[at])
        while slot < stop and neighbours[slot] < limit:
            place, bit = _place(i64(neighbours[slot]), words - 1), bit_of(neighbours[slot])
            met[place + u64(1)] |= met[place] & bit
            met[place] |= bit
            slot += u64(1)
        runs.stops[at] = slot
    kept = u64(0)
    for at in range(rows):
        fetch_slots(digraph, i64(runs.begins[u64(min(at + _ROWS_AHEAD, rows - 1))]))
        shared.runs.begins[at] = kept
        for slot in range(u64(runs.begins[at]), u64(runs.stops[at])):
            w = neighbours[slot]
            shared.ends[kept], shared.states[kept] = w, digraph.states[slot]
            kept += u64(met[_place(i64(w), words - 1) + u64(1)] & bit_of(w) != 0)
        shared.runs.stops[at], shared.ends[kept] = kept, limit
        kept += u64(1)
    met[:words] = 0


@inlined
def fetch_counter(shared: Shared, place: int, counters: np.ndarray, words: int) -> None:
    """Start loading the counter of a kept path that will soon be looked at."""
    if len(shared.met):
        prefetch(counters, words * i64(shared.ends[place + u64(_PATHS_AHEAD)]))
