"""The two-step paths u-v-w from a pivot u, with v and w below it, counted by their end w.

Rows are sorted, so the walk along v's row ends at u. The counters are never cleared: a pivot's
counts stand on a floor that no earlier count reaches.

Where the counters outgrow the cache, most ends have a low degree and are met once. There one bit
a node says that an end was met, and only its later paths reach a counter.
"""

from typing import NamedTuple

import numpy as np

from graphlets.kernels.graph.csr import Graph, lower
from graphlets.kernels.graph.dense import Core
from graphlets.kernels.runtime.bits import bit_of, bits_before, has_bit, set_bit, word_of, words_for
from graphlets.kernels.runtime.intrinsics import popcount, prefetch
from graphlets.kernels.runtime.jit import i64, inlined, u64

_CACHED_COUNTERS = 1 << 20
_BATCH = 1 << 11  # Later paths wait until there are this many, so that their misses overlap.
_WORDS_PER_PATH = 4  # This many words are zeroed in a run as fast as one is looked up.


class Walk(NamedTuple):
    """One thread's working space."""

    first_filtered: int  # From this pivot on, an end's first path sets a bit and is not counted.
    floor: np.ndarray  # int64 (1,)
    counters: np.ndarray  # uint32, by end
    stops: np.ndarray  # uint32: for each lower neighbour, the slot at which its walk ended
    met: np.ndarray  # uint64: a bit for each end with a path
    met_twice: np.ndarray  # uint64: a bit for each end with two or more
    waiting: np.ndarray  # uint32: ends of later paths, not yet counted
    shared: np.ndarray  # uint32: the ends with two or more paths


def new_walk(graph: Graph, first_filtered: int = _CACHED_COUNTERS) -> Walk:
    largest_degree = int(graph.start[-1] - graph.start[max(graph.n - 1, 0)])
    return Walk(
        first_filtered,
        np.zeros(1, np.int64),
        np.zeros(graph.n, np.uint32),
        np.empty(largest_degree, np.uint32),
        np.zeros(graph.n // 64 + 1, np.uint64),
        np.zeros(graph.n // 64 + 1, np.uint64),
        np.empty(_BATCH + largest_degree, np.uint32),
        np.empty(graph.n + 1, np.uint32),
    )


@inlined
def fetch_ahead(graph: Graph, below: np.ndarray, at: int, by_slot: np.ndarray) -> None:
    """Start loading the first cache lines of a row that will soon be walked."""
    prefetch(graph.start, below[u64(min(at + 12, len(below) - 1))])
    slot = graph.start[below[u64(min(at + 4, len(below) - 1))]]
    for line in range(3):
        prefetch(by_slot, slot + 16 * line)


@inlined
def _walk_corner(core: Core, u: int, walk: Walk) -> tuple[int, int]:
    """Count the paths that lie wholly in the dense corner by popcount. Returns as `walk_paths`."""
    column, floor = u - core.first, walk.floor[0]
    first_word, last_word = u64(word_of(core.dense - core.first)), u64(word_of(column))
    mine = core.bits[u64(column)]
    last = mine[last_word] & bits_before(column)
    twice = shared = 0
    for w in range(core.dense, u):
        theirs = core.bits[u64(w - core.first)]
        total = popcount(last & theirs[last_word])
        for word in range(first_word, last_word):
            total += popcount(mine[word] & theirs[word])
        paths = counted = i64(total)
        if u >= walk.first_filtered and paths:
            counted -= 1
            set_bit(walk.met, 0, w)
            walk.met_twice[u64(word_of(w))] |= bit_of(w) * u64(paths > 1)
        walk.counters[u64(w)] = floor + counted
        walk.shared[u64(shared)] = w
        shared += paths > 1
        twice += paths * (paths - 1)
    return twice >> 1, shared


@inlined
def _walk_plainly(
    graph: Graph, core: Core, u: int, walk: Walk, shared: int, lists_ends: bool
) -> tuple[int, int]:
    below, floor, cycles = lower(graph, u), walk.floor[0], 0
    for at in range(len(below)):
        v = below[at]
        fetch_ahead(graph, below, at, graph.neighbours)
        limit = core.dense if v >= core.dense else u
        slot = u64(graph.start[v])
        w = graph.neighbours[slot]
        while w < limit:
            before = max(i64(walk.counters[w]), floor)
            walk.counters[w] = before + 1
            cycles += before - floor
            if lists_ends:
                walk.shared[u64(shared)] = w
                shared += before == floor + 1
            slot += u64(1)
            w = graph.neighbours[slot]
        walk.stops[at] = slot
    return cycles, shared


@inlined
def _count_waiting(walk: Walk, waiting: int, shared: int) -> tuple[int, int]:
    floor, cycles = walk.floor[0], 0
    for w in walk.waiting[:waiting]:
        prefetch(walk.counters, w)
    for w in walk.waiting[:waiting]:
        before = max(i64(walk.counters[w]), floor)
        walk.counters[w] = before + 1
        cycles += before + 1 - floor
        set_bit(walk.met_twice, 0, w)
        walk.shared[u64(shared)] = w
        shared += before == floor
    return cycles, shared


@inlined
def _walk_filtered(graph: Graph, core: Core, u: int, walk: Walk, shared: int) -> tuple[int, int]:
    below, cycles, waiting = lower(graph, u), 0, 0
    for at in range(len(below)):
        v = below[at]
        fetch_ahead(graph, below, at, graph.neighbours)
        limit = core.dense if v >= core.dense else u
        slot = u64(graph.start[v])
        w = graph.neighbours[slot]
        while w < limit:
            was_met = has_bit(walk.met, w)
            set_bit(walk.met, 0, w)
            walk.waiting[u64(waiting)] = w
            waiting += was_met
            slot += u64(1)
            w = graph.neighbours[slot]
        walk.stops[at] = slot
        if waiting >= _BATCH or at == len(below) - 1:
            found, shared = _count_waiting(walk, waiting, shared)
            cycles, waiting = cycles + found, 0
    return cycles, shared


@inlined
def walk_paths(graph: Graph, core: Core, u: int, walk: Walk, lists_ends: bool) -> tuple[int, int]:
    """Count u's paths. Return the pairs of them that share an end, and the ends in ``shared``.

    That list may be left out unless ``lists_ends``. Call `forget_paths` before the next pivot.
    """
    in_corner, shared = _walk_corner(core, u, walk) if u > core.dense else (0, 0)
    if u >= walk.first_filtered:
        cycles, shared = _walk_filtered(graph, core, u, walk, shared)
    else:
        cycles, shared = _walk_plainly(graph, core, u, walk, shared, lists_ends)
    return in_corner + cycles, shared


@inlined
def paths_to(walk: Walk, u: int, w: int) -> int:
    """The number of u's paths that end at any node w below it."""
    if u >= walk.first_filtered:
        return has_bit(walk.met, w) + other_paths(walk, w, walk.floor[0], True)
    return max(i64(walk.counters[u64(w)]) - walk.floor[0], 0)


@inlined
def other_paths(walk: Walk, w: int, floor: int, is_filtered: bool) -> int:
    """All but one of the paths to an end that has some."""
    if is_filtered:  # An end that was met once reads the first counter, which is in cache.
        mask = -has_bit(walk.met_twice, w)
        return i64(walk.counters[u64(w & mask)]) - floor & mask
    return i64(walk.counters[u64(w)]) - floor - 1


@inlined
def forget_paths(graph: Graph, core: Core, u: int, walk: Walk, shared: int) -> None:
    below = lower(graph, u)
    walk.floor[0] += len(below)
    if u < walk.first_filtered:
        return
    paths = 0
    for at in range(len(below)):
        paths += i64(walk.stops[at]) - graph.start[below[at]]
        if paths * _WORDS_PER_PATH > words_for(u):
            walk.met[: words_for(u)] = 0
            break
    else:
        walk.met[word_of(core.dense) : words_for(u)] = 0
        for at in range(len(below)):
            for slot in range(u64(graph.start[below[at]]), u64(walk.stops[at])):
                walk.met[u64(word_of(graph.neighbours[slot]))] = 0
    for w in walk.shared[:shared]:
        walk.met_twice[u64(word_of(w))] = 0
