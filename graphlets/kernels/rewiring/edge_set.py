"""The edges of a graph that is being rewired. Two nodes have at most one, in either direction."""

from typing import NamedTuple

import numpy as np

from graphlets.kernels.runtime.jit import inlined, kernel, u64
from graphlets.kernels.runtime.types import U32Array

NO_EDGE = 2**32 - 1
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_MIX = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_LOW_HALF = np.uint64(2**32 - 1)


class EdgeSet(NamedTuple):
    """A chained hash table of the edges. Most chains are empty, so few branches are missed."""

    ends: U32Array  # (2m,): edge e joins ends[2e] and ends[2e + 1].
    heads: U32Array  # by bucket: its first edge.
    following: U32Array  # by edge: the next in its bucket.
    shift: int  # From a hash to a bucket.
    one_way: int  # So many edges, the first, run from their even end to their odd one.


def unlinked_set(edges: np.ndarray, one_way: int) -> EdgeSet:
    """A copy of the edges, for `link_edges` to enter in the table."""
    m = len(edges)
    bits = min(32, (4 * m + 1).bit_length())
    # One allocation, since NumPy asks for huge pages only for a large one.
    space = np.full(3 * m + (1 << bits), NO_EDGE, np.uint32)
    space[: 2 * m] = edges.ravel()
    return EdgeSet(space[: 2 * m], space[3 * m :], space[2 * m : 3 * m], 64 - bits, one_way)


@inlined
def random_halves(seed: int, number: int) -> tuple[int, int]:
    """Twice 32 bits, by SplitMix64. It has no state, so a run of attempts may be cut anywhere."""
    bits = u64(seed) + u64(number) * _GOLDEN
    bits = (bits ^ (bits >> u64(30))) * _MIX[0]
    bits = (bits ^ (bits >> u64(27))) * _MIX[1]
    bits ^= bits >> u64(31)
    return bits >> u64(32), bits & _LOW_HALF


@inlined
def below(half: int, stop: int) -> int:
    """From 32 random bits, a number below ``stop``."""
    return half * u64(stop) >> u64(32)


@inlined
def bucket_of(s: EdgeSet, a: int, b: int) -> int:
    """Product and sum know an edge in either direction, with no comparison to mispredict."""
    mixed = u64(a) * u64(b) * _GOLDEN + (u64(a) + u64(b)) * _MIX[0]
    return mixed >> u64(s.shift)


@inlined
def edge_between(s: EdgeSet, bucket: int, a: int, b: int) -> int:
    edge = u64(s.heads[bucket])
    while edge != u64(NO_EDGE):
        u, v = s.ends[u64(2) * edge], s.ends[u64(2) * edge + u64(1)]
        if ((u == a) & (v == b)) | ((u == b) & (v == a)):
            break
        edge = u64(s.following[edge])
    return edge


@inlined
def link(s: EdgeSet, bucket: int, edge: int) -> None:
    s.following[edge] = s.heads[bucket]
    s.heads[bucket] = edge


@inlined
def unlink(s: EdgeSet, bucket: int, edge: int) -> None:
    before = u64(s.heads[bucket])
    if before == edge:
        s.heads[bucket] = s.following[edge]
        return
    while u64(s.following[before]) != edge:
        before = u64(s.following[before])
    s.following[before] = s.following[edge]


@kernel
def link_edges(s: EdgeSet, first: int, stop: int) -> None:
    for edge in range(first, stop):
        link(s, bucket_of(s, s.ends[2 * edge], s.ends[2 * edge + 1]), u64(edge))
