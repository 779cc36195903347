"""The swap: two ends of one kind exchange their nodes, unless that makes a self-loop or a repeat.

The kinds are the sources of one-way edges, their targets, and the ends of all other edges. So each
node keeps its number of each. The same pick undoes a swap. Swaps reach every undirected graph with
the same degrees, and every two-sided one, whose edges are all one-way.
"""

import numpy as np

from graphlets.kernels.rewiring.edge_set import (
    NO_EDGE,
    EdgeSet,
    below,
    bucket_of,
    edge_between,
    link,
    random_halves,
    unlink,
)
from graphlets.kernels.runtime.intrinsics import prefetch
from graphlets.kernels.runtime.jit import inlined, kernel, u64
from graphlets.kernels.runtime.types import U64Matrix

BLOCK = 32  # Attempts whose cache lines are asked for together.


@inlined
def _pick(s: EdgeSet, seed: int, attempt: int) -> tuple[int, int]:
    """Any end, and then one of its kind."""
    first, second = random_halves(seed, attempt)
    x, one_way_ends = below(first, len(s.ends)), u64(2 * s.one_way)
    if x < one_way_ends:
        return x, u64(2) * below(second, s.one_way) + (x & u64(1))
    return x, one_way_ends + below(second, u64(len(s.ends)) - one_way_ends)


@inlined
def pick_block(s: EdgeSet, seed: int, first: int, picks: np.ndarray) -> None:
    """Pick a block's ends, and ask for what they will most likely touch."""
    for at in range(BLOCK):
        x, y = _pick(s, seed, first + at)
        picks[at, 0], picks[at, 1] = x, y
        for end in (x, y):
            prefetch(s.ends, end)
            prefetch(s.following, end >> u64(1))
    for at in range(BLOCK):
        x, y = picks[at, 0], picks[at, 1]
        a, b, c, d = s.ends[x ^ u64(1)], s.ends[x], s.ends[y ^ u64(1)], s.ends[y]
        prefetch(s.heads, bucket_of(s, a, b))
        prefetch(s.heads, bucket_of(s, c, d))
        prefetch(s.heads, bucket_of(s, a, d))
        prefetch(s.heads, bucket_of(s, c, b))


@inlined
def swap(s: EdgeSet, x: int, y: int) -> bool:
    """Turn a–b and c–d into a–d and c–b, if neither pair is linked yet."""
    a, b, c, d = s.ends[x ^ u64(1)], s.ends[x], s.ends[y ^ u64(1)], s.ends[y]
    one, other = bucket_of(s, a, d), bucket_of(s, c, b)
    # Two ends of one edge fail here too: they make a self-loop, or the edge itself.
    if a == d or c == b or edge_between(s, one, a, d) != u64(NO_EDGE):
        return False
    if edge_between(s, other, c, b) != u64(NO_EDGE):
        return False
    unlink(s, bucket_of(s, a, b), x >> u64(1))
    unlink(s, bucket_of(s, c, d), y >> u64(1))
    s.ends[x], s.ends[y] = d, b
    link(s, one, x >> u64(1))
    link(s, other, y >> u64(1))
    return True


@kernel
def attempt_swaps(s: EdgeSet, seed: int, first: int, stop: int, picks: U64Matrix) -> int:
    swaps = 0
    for block in range(first, stop, BLOCK):
        pick_block(s, seed, block, picks)
        for at in range(min(BLOCK, stop - block)):
            swaps += swap(s, picks[at, 0], picks[at, 1])
    return swaps
