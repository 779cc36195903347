"""The two-step paths u-v-w from a pivot u, with v and w below it, counted by their end w.

Rows are sorted, so the walk along v's row ends at u. The ends are first copied out, sixteen at a
time, so that counting them is one long loop and not a short one for each row.

While they fit the cache, the counters have 16 bits and are cleared after each pivot. Beyond that,
most ends have a low degree and are met once. There one bit a node says that an end was met, and
only its later paths reach a counter. Those are never cleared: a pivot's counts stand on a floor
that no earlier count reaches.
"""

from typing import NamedTuple

import numpy as np

from graphlets.kernels.graph.csr import Graph, is_large, largest_degree, lower
from graphlets.kernels.graph.dense import Core, edge_at
from graphlets.kernels.runtime.bits import bit_of, bits_before, has_bit, set_bit, word_of, words_for
from graphlets.kernels.runtime.intrinsics import popcount, prefetch
from graphlets.kernels.runtime.jit import i64, inlined, u64
from graphlets.kernels.runtime.types import I64Array, U16Array, U32Array, U64Array
from graphlets.kernels.runtime.vectors import LANES, copy_lanes

_CACHED_COUNTERS = 1 << 19
_COUNTS_PER_PATH = 16  # This many counts are zeroed in a run as fast as one is looked up.
_PLAIN_BATCH = 1 << 11
_BATCH = 1 << 9  # Later paths wait until there are this many, so that their misses overlap.
_AHEAD = 32  # Ends between the one whose bit starts loading and the one that is looked at.
_ROWS_AHEAD = 6
_HUGE_PAGE_WORDS = 1 << 18
_WORDS_PER_PATH = 8  # This many words are zeroed in a run as fast as one is looked up.


class Walk(NamedTuple):
    """One thread's working space."""

    first_filtered: int  # From this pivot on, an end's first path sets a bit and is not counted.
    few_paths: int  # Up to this many are forgotten one by one, and more by zeroing every bit.
    counts: U16Array  # By end, for the pivots before that one.
    floor: I64Array  # (1,)
    paths: I64Array  # (1,): how many the last walk had
    counters: U32Array  # by end, for the filtered walk
    stops: U32Array  # for each lower neighbour, the pivot's slot in its row
    met: U64Array  # a bit for each end with a path
    met_twice: U64Array  # a bit for each end with two or more
    ends: U32Array  # those of the paths, copied from the rows; all of them if they are few
    waiting: U32Array  # ends of later paths, not yet counted
    shared: U32Array  # the ends with two or more paths
    hits: U32Array  # the slots of such ends in one row


def _bit_rows(nodes: int, in_huge_pages: bool) -> np.ndarray:
    """NumPy asks for huge pages from 4 MB on, and they serve only an array's aligned part."""
    words, spare = 2 * (nodes // 64 + 1), in_huge_pages * _HUGE_PAGE_WORDS
    space = np.zeros(words + 2 * spare, np.uint64)
    first = -(space.ctypes.data // 8) % max(1, spare)
    return space[first : first + words].reshape(2, -1)


def new_walk(graph: Graph, first_filtered: int = _CACHED_COUNTERS) -> Walk:
    longest = largest_degree(graph)
    if longest >> 16:  # So many paths to one end would not fit a count.
        hubs = np.count_nonzero(np.diff(graph.start[-graph.m // (1 << 15) - 2 :]) >> 16)
        first_filtered = min(first_filtered, graph.n - int(hubs))
    plain, filtered = min(graph.n, first_filtered), graph.n if graph.n > first_filtered else 0
    met, met_twice = _bit_rows(filtered, in_huge_pages=filtered > _CACHED_COUNTERS)
    few_paths = _AHEAD + filtered // 64 // _WORDS_PER_PATH
    copied = max(few_paths, _PLAIN_BATCH + plain // _COUNTS_PER_PATH)
    return Walk(
        first_filtered,
        few_paths,
        np.zeros(plain, np.uint16),
        np.zeros(1, np.int64),
        np.zeros(1, np.int64),
        np.zeros(filtered, np.uint32),
        np.empty(longest, np.uint32),
        met,
        met_twice,
        np.zeros(copied + longest + LANES + 2 * _AHEAD, np.uint32),
        np.empty(_BATCH + longest + 2 * _AHEAD, np.uint32),
        np.empty(filtered + 1, np.uint32),
        np.empty(longest + 1, np.uint32),
    )


@inlined
def fetch_ahead(graph: Graph, below: np.ndarray, at: int, by_slot: np.ndarray) -> None:
    """Start loading the first cache lines of a row that will soon be walked."""
    prefetch(graph.start, below[u64(min(at + 2 * _ROWS_AHEAD, len(below) - 1))])
    slot = graph.start[below[u64(min(at + _ROWS_AHEAD, len(below) - 1))]]
    for line in range(4):
        prefetch(by_slot, slot + 16 * line)


@inlined
def _fetch_next_pivots(graph: Graph, u: int) -> None:
    """Start loading the first rows of each, which `fetch_ahead` comes too late for."""
    if u + 2 >= len(graph.split):
        return
    start, split, neighbours = graph.start, graph.split, graph.neighbours
    first, later = i64(start[u64(u + 1)]), i64(start[u64(u + 2)])
    for slot in range(later, min(later + _ROWS_AHEAD, i64(split[u64(u + 2)]))):
        prefetch(start, neighbours[u64(slot)])
    for slot in range(first, min(first + _ROWS_AHEAD, i64(split[u64(u + 1)]))):
        prefetch(neighbours, start[neighbours[u64(slot)]])
        prefetch(neighbours, start[neighbours[u64(slot)]] + LANES)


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
        paths = i64(total)
        twice += paths * (paths - 1)
        if u < walk.first_filtered:
            walk.counts[u64(w)] = paths
        elif paths:
            set_bit(walk.met, 0, w)
            walk.met_twice[u64(word_of(w))] |= bit_of(w) * u64(paths > 1)
            walk.counters[u64(w)] = floor + paths - 1
            walk.shared[u64(shared)] = w
            shared += paths > 1
    return twice >> 1, shared


@inlined
def _copy_ends(
    graph: Graph, core: Core, u: int, below: np.ndarray, at: int, walk: Walk, copied: int
) -> int:
    """Append the ends of the paths through u's lower neighbour ``at``, but for the corner's."""
    v = below[u64(at)]
    fetch_ahead(graph, below, at, graph.neighbours)
    limit, slot, taken = core.dense if v >= core.dense else u, i64(graph.start[v]), LANES
    while taken == LANES:
        taken = copy_lanes(graph.neighbours, slot, limit, walk.ends, copied)
        slot, copied = slot + taken, copied + taken
    if v >= core.dense:
        row = u64(v - core.first)
        edge = edge_at(core.bits[row], core.edge_before[row], u - core.first)
        slot = graph.split[v] + edge - graph.first_edge[v]
    walk.stops[u64(at)] = slot
    return copied


@inlined
def _walk_plainly(graph: Graph, core: Core, u: int, walk: Walk) -> int:
    below, cycles, paths, copied = lower(graph, u), 0, 0, 0
    for at in range(len(below)):
        copied = _copy_ends(graph, core, u, below, at, walk, copied)
        if copied > _PLAIN_BATCH + u // _COUNTS_PER_PATH or at == len(below) - 1:
            for path in range(copied):
                w = walk.ends[path]
                cycles += walk.counts[w]
                walk.counts[w] += 1
            paths, copied = paths + copied, 0
    walk.paths[0] = paths
    return cycles


@inlined
def _count_waiting(walk: Walk, waiting: int, shared: int, lists_ends: bool) -> tuple[int, int]:
    floor, cycles = walk.floor[0], 0
    for at in range(waiting):
        prefetch(walk.counters, walk.waiting[u64(min(at + _AHEAD, waiting - 1))])
        w = walk.waiting[at]
        before = max(i64(walk.counters[w]), floor)
        walk.counters[w] = before + 1
        cycles += before + 1 - floor
        if lists_ends:
            set_bit(walk.met_twice, 0, w)
            walk.shared[u64(shared)] = w
            shared += before == floor
    return cycles, shared


@inlined
def _meet(walk: Walk, first: int, stop: int, waiting: int) -> int:
    """Set the bits of these ends. One that had its bit joins those that wait for a counter."""
    for at in range(u64(first), u64(stop)):
        prefetch(walk.met, word_of(walk.ends[at + u64(_AHEAD)]))
        w = walk.ends[at]
        was_met = has_bit(walk.met, w)
        set_bit(walk.met, 0, w)
        walk.waiting[u64(waiting)] = w
        waiting += was_met
    return waiting


@inlined
def _walk_filtered(
    graph: Graph, core: Core, u: int, walk: Walk, shared: int, lists_ends: bool
) -> tuple[int, int]:
    below, cycles, waiting = lower(graph, u), 0, 0
    paths = copied = met = 0
    for at in range(len(below)):
        before, copied = copied, _copy_ends(graph, core, u, below, at, walk, copied)
        paths += copied - before
        is_last, is_full = at == len(below) - 1, copied > walk.few_paths
        stop = copied if is_last or is_full else copied - _AHEAD
        if is_last or is_full or stop > met + _AHEAD:
            waiting, met = _meet(walk, met, stop, waiting), stop
        if is_full:
            copied = met = 0
        if waiting >= _BATCH or is_last:
            found, shared = _count_waiting(walk, waiting, shared, lists_ends)
            cycles, waiting = cycles + found, 0
    walk.paths[0] = paths
    return cycles, shared


@inlined
def walk_paths(graph: Graph, core: Core, u: int, walk: Walk, lists_ends: bool) -> tuple[int, int]:
    """Count u's paths. Return the pairs of them that share an end, and the ends in ``shared``.

    Only a filtered walk with ``lists_ends`` fills that list and ``met_twice``. Call
    `forget_paths` before the next pivot.
    """
    if is_large(graph):
        _fetch_next_pivots(graph, u)
    in_corner, shared = _walk_corner(core, u, walk) if u > core.dense else (0, 0)
    if u >= walk.first_filtered:
        cycles, shared = _walk_filtered(graph, core, u, walk, shared, lists_ends)
    else:
        cycles = _walk_plainly(graph, core, u, walk)
    return in_corner + cycles, shared


@inlined
def paths_to(walk: Walk, u: int, w: int) -> int:
    """The number of u's paths that end at any node w below it."""
    if u < walk.first_filtered:
        return i64(walk.counts[u64(w)])
    if not has_bit(walk.met, w):
        return 0
    return max(i64(walk.counters[u64(w)]) - walk.floor[0], 0) + 1


@inlined
def find_shared_ends(graph: Graph, u: int, v: int, walk: Walk) -> tuple[int, int]:
    """After a filtered walk: how many of v's slots are now in ``hits``, and where u stands.

    Such an end's counter, less the floor, is the number of its other paths.
    """
    slot, hits = u64(graph.start[v]), u64(0)
    w = graph.neighbours[slot]
    while w < u:
        walk.hits[hits] = slot
        hits += u64(has_bit(walk.met_twice, w))
        slot += u64(1)
        w = graph.neighbours[slot]
    for hit in range(hits):
        prefetch(walk.counters, graph.neighbours[walk.hits[hit]])
    return i64(hits), i64(slot)


@inlined
def forget_paths(graph: Graph, core: Core, u: int, walk: Walk, shared: int) -> None:
    if u < walk.first_filtered:
        are_few = walk.paths[0] <= u // _COUNTS_PER_PATH
        walk.counts[min(core.dense, u) if are_few else 0 : u] = 0
        for path in range(walk.paths[0] if are_few else 0):
            walk.counts[walk.ends[path]] = 0
        return
    walk.floor[0] += len(lower(graph, u))
    if walk.paths[0] > walk.few_paths:
        walk.met[: words_for(u)] = 0
    else:
        walk.met[word_of(core.dense) : words_for(u)] = 0
        for w in walk.ends[: walk.paths[0]]:
            walk.met[u64(word_of(w))] = 0
    for w in walk.shared[:shared]:
        walk.met_twice[u64(word_of(w))] = 0
