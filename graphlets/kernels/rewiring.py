"""Draws simple graphs with given degrees, by swapping the ends of two edges again and again.

An attempt picks two of the 2m ends and exchanges their nodes, unless that makes a self-loop or
a repeated edge. The same pick undoes it, and a refused attempt counts as a step, so in the long
run every simple graph with those degrees is equally likely. Counting only the swaps that succeed
would favour the graphs that allow many.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from graphlets.kernels.runtime.intrinsics import prefetch
from graphlets.kernels.runtime.jit import inlined, kernel, u64
from graphlets.kernels.runtime.types import U32Array, U64Matrix

_NONE = 2**32 - 1
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_MIX = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_BLOCK = 32  # Attempts whose cache lines are asked for together.
_STEPS_PER_CALL = 1 << 23  # Well under a second, as Ctrl-C waits for the kernel.


class EdgeSet(NamedTuple):
    """A chained hash table of the edges. Most chains are empty, so few branches are missed."""

    ends: U32Array  # (2m,): edge e joins ends[2e] and ends[2e + 1].
    heads: U32Array  # by bucket: its first edge.
    following: U32Array  # by edge: the next in its bucket.
    shift: int  # From a hash to a bucket.


@inlined
def _pick(seed: int, attempt: int, ends: int) -> tuple[int, int]:
    """Two ends, by SplitMix64. It has no state, so a run of attempts may be cut anywhere."""
    bits = u64(seed) + u64(attempt) * _GOLDEN
    bits = (bits ^ (bits >> u64(30))) * _MIX[0]
    bits = (bits ^ (bits >> u64(27))) * _MIX[1]
    bits ^= bits >> u64(31)
    return (bits >> u64(32)) * u64(ends) >> u64(32), (bits & u64(_NONE)) * u64(ends) >> u64(32)


@inlined
def _bucket(s: EdgeSet, a: int, b: int) -> int:
    """Product and sum know an edge in either direction, with no comparison to mispredict."""
    mixed = u64(a) * u64(b) * _GOLDEN + (u64(a) + u64(b)) * _MIX[0]
    return mixed >> u64(s.shift)


@inlined
def _has(s: EdgeSet, bucket: int, a: int, b: int) -> bool:
    edge = u64(s.heads[bucket])
    while edge != u64(_NONE):
        u, v = s.ends[u64(2) * edge], s.ends[u64(2) * edge + u64(1)]
        if ((u == a) & (v == b)) | ((u == b) & (v == a)):
            return True
        edge = u64(s.following[edge])
    return False


@inlined
def _link(s: EdgeSet, bucket: int, edge: int) -> None:
    s.following[edge] = s.heads[bucket]
    s.heads[bucket] = edge


@inlined
def _unlink(s: EdgeSet, bucket: int, edge: int) -> None:
    before = u64(s.heads[bucket])
    if before == edge:
        s.heads[bucket] = s.following[edge]
        return
    while u64(s.following[before]) != edge:
        before = u64(s.following[before])
    s.following[before] = s.following[edge]


@inlined
def _prepare(s: EdgeSet, seed: int, first: int, picks: np.ndarray) -> None:
    """Pick a block's ends, and ask for what they will most likely touch."""
    for at in range(_BLOCK):
        x, y = _pick(seed, first + at, len(s.ends))
        picks[at, 0], picks[at, 1] = x, y
        for end in (x, y):
            prefetch(s.ends, end)
            prefetch(s.following, end >> u64(1))
    for at in range(_BLOCK):
        x, y = picks[at, 0], picks[at, 1]
        a, b, c, d = s.ends[x ^ u64(1)], s.ends[x], s.ends[y ^ u64(1)], s.ends[y]
        prefetch(s.heads, _bucket(s, a, b))
        prefetch(s.heads, _bucket(s, c, d))
        prefetch(s.heads, _bucket(s, a, d))
        prefetch(s.heads, _bucket(s, c, b))


@inlined
def _swap(s: EdgeSet, x: int, y: int) -> bool:
    """Turn a–b and c–d into a–d and c–b, if that keeps the graph simple."""
    a, b, c, d = s.ends[x ^ u64(1)], s.ends[x], s.ends[y ^ u64(1)], s.ends[y]
    one, other = _bucket(s, a, d), _bucket(s, c, b)
    # Two ends of one edge fail here too: they make a self-loop, or the edge itself.
    if a == d or c == b or _has(s, one, a, d) or _has(s, other, c, b):
        return False
    _unlink(s, _bucket(s, a, b), x >> u64(1))
    _unlink(s, _bucket(s, c, d), y >> u64(1))
    s.ends[x], s.ends[y] = d, b
    _link(s, one, x >> u64(1))
    _link(s, other, y >> u64(1))
    return True


@kernel
def link_edges(s: EdgeSet, first: int, stop: int) -> None:
    for edge in range(first, stop):
        _link(s, _bucket(s, s.ends[2 * edge], s.ends[2 * edge + 1]), u64(edge))


@kernel
def attempt_swaps(s: EdgeSet, seed: int, first: int, stop: int, picks: U64Matrix) -> int:
    swaps = 0
    for block in range(first, stop, _BLOCK):
        _prepare(s, seed, block, picks)
        for at in range(min(_BLOCK, stop - block)):
            swaps += _swap(s, picks[at, 0], picks[at, 1])
    return swaps


def rewire(
    edges: np.ndarray, attempts: int, seed: int, check: Callable[[], None] = lambda: None
) -> tuple[np.ndarray, int]:
    """A rewired copy of a simple graph's edges, uint32 (m, 2), and how many swaps succeeded."""
    m = len(edges)
    bits = min(32, (4 * m + 1).bit_length())
    # One allocation, since NumPy asks for huge pages only for a large one.
    space = np.full(3 * m + (1 << bits), _NONE, np.uint32)
    s = EdgeSet(space[: 2 * m], space[3 * m :], space[2 * m : 3 * m], 64 - bits)
    s.ends[:] = edges.ravel()
    for first in range(0, m, _STEPS_PER_CALL):
        check()
        link_edges(s, first, min(m, first + _STEPS_PER_CALL))
    swaps, picks = 0, np.empty((_BLOCK, 2), np.uint64)
    for first in range(0, attempts if m else 0, _STEPS_PER_CALL):
        check()
        stop = min(attempts, first + _STEPS_PER_CALL)
        swaps += attempt_swaps(s, u64(seed).view(np.int64), first, stop, picks)
    return s.ends.reshape(-1, 2).copy(), swaps
