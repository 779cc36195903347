"""Builds the CSR of a graph that fits the cache, on one thread, with no hash and no sort.

Each edge goes to its higher end. Reading those lower halves in order fills the higher halves,
sorted, and reading these fills the lower halves again, sorted too. Rows are laid out for the
degrees with repeats. At the first repeat, a stamp for each node drops them all, and it starts over.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from graphlets.kernels.graph.keys import directions, edge_key, ends, turned
from graphlets.kernels.graph.order import Order, Tally, order_by_degree, tally
from graphlets.kernels.graph.rows import Block
from graphlets.kernels.runtime.jit import frozen, i64, kernel, u64
from graphlets.kernels.runtime.team import Team
from graphlets.kernels.runtime.types import U32Array, U64Array

MOST_KEYS = 1 << 22  # Beyond this, cache misses cost more than buckets do.


class Whole(NamedTuple):
    block: Block
    order: Order
    tally: Tally


def build_in_cache(
    blocks: Sequence[np.ndarray], present: np.ndarray, keeps_directions: bool
) -> Whole:
    """``present`` (uint8) has a place for each code, and marks those that are nodes in any case."""
    counted = tally(blocks, len(present), Team())
    counted = counted._replace(declared=counted.declared | present)
    order = order_by_degree(counted)
    slots = 2 * counted.edges
    states = np.empty(slots if keeps_directions else 0, np.uint8)
    block = Block(0, order.start, order.start[:-1].copy(), np.empty(slots, np.uint32), states)
    for keys in blocks:
        _to_higher_ends(frozen(keys), order.rank, block)
    if _transpose_twice(block, block.split.copy()):
        return Whole(block, order, counted)
    distinct = np.empty(counted.edges, np.uint64)
    edges = _distinct_keys(block, order.codes, np.zeros(len(order.codes), np.uint32), distinct)
    return build_in_cache([distinct[:edges]], counted.declared, keeps_directions)


@kernel
def _to_higher_ends(keys: U64Array, rank: U32Array, block: Block) -> None:
    """An entry is the lower end, above the directions from it. The splits are the cursors."""
    for key in keys:
        a, b = ends(key)
        if a != b:
            u, v = rank[a], rank[b]
            ways = directions(key) if u < v else turned(directions(key))
            slot = block.split[max(u, v)]
            block.split[max(u, v)] = slot + 1
            block.neighbours[slot] = 4 * i64(min(u, v)) + ways


@kernel
def _transpose_twice(block: Block, cursors: U32Array) -> bool:
    """Stop at the first repeat, with the lower halves as they were, and return False."""
    _, start, split, neighbours, states = block
    for u in range(len(split)):
        for slot in range(u64(start[u]), u64(split[u])):
            v = u64(neighbours[slot] >> 2)
            twin = i64(cursors[v])
            if neighbours[u64(max(twin - 1, 0))] == u and twin > split[v]:
                return False
            cursors[v] = twin + 1
            neighbours[u64(twin)] = u
            if len(states):
                states[u64(twin)] = neighbours[slot] & 3
    for u in range(len(split)):
        cursors[u] = start[u]
    for u in range(len(split)):
        for slot in range(u64(split[u]), u64(start[u + 1])):
            twin = cursors[neighbours[slot]]
            cursors[neighbours[slot]] = twin + 1
            neighbours[twin] = u
            if len(states):
                states[twin] = turned(states[slot])
    return True


@kernel
def _distinct_keys(block: Block, codes: U32Array, stamps: U32Array, keys: U64Array) -> int:
    """A node's stamp is one more than the place of its last key. Return the number of keys."""
    count = 0
    for u in range(len(codes)):
        first, mine = count, codes[u]
        for slot in range(u64(block.start[u]), u64(block.split[u])):
            v, ways = u64(block.neighbours[slot] >> 2), i64(block.neighbours[slot] & 3)
            key = edge_key(codes[v], mine, ways if codes[v] < mine else turned(ways))
            is_new = stamps[v] <= first
            place = u64(count if is_new else stamps[v] - 1)
            keys[place] = key if is_new else key | keys[place]
            stamps[v] = place + u64(1)
            count += is_new
    return count


KERNELS = (_transpose_twice, _to_higher_ends)  # Those that every such build needs.
