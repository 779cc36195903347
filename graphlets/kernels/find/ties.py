"""A *tie* is how one node looks from another: a byte, which is 0 if they are not adjacent.

Its low two bits are the state, `OUT`, `IN` or both. Each of the other six stands for one role of an
edge in the graphlet that is sought, and is set unless the counts show that the edge never has it.
So every test of a pair, for an edge, an arc, a role or no edge, is ``tie & mask == value``.
"""

from typing import NamedTuple

import numpy as np

from graphlets.kernels.graph.csr import Graph, position
from graphlets.kernels.graph.keys import turned
from graphlets.kernels.runtime.jit import frozen, i64, inlined, kernel, u64
from graphlets.kernels.runtime.types import U8Array, U32Array

OUT, IN, STATE = 1, 2, 3
ROLE_BITS = tuple(1 << bit for bit in range(2, 8))
ROLES = sum(ROLE_BITS)


class TiedGraph(NamedTuple):
    graph: Graph
    ties: U8Array  # For each slot: how its neighbour looks from its row.


def tied(graph: Graph, states: np.ndarray | None = None) -> TiedGraph:
    """Any edge may have any role. Without ``states``, each goes both ways."""
    if states is None:
        return TiedGraph(graph, np.full(2 * graph.m, ROLES | STATE, np.uint8))
    return TiedGraph(graph, states | np.uint8(ROLES))


def forbid_all_roles(host: TiedGraph) -> None:
    np.bitwise_and(host.ties, STATE, out=host.ties)


def allow_roles(host: TiedGraph, src: np.ndarray, dst: np.ndarray, roles: np.ndarray) -> None:
    """Give some edges of the graph these role bits, beside those that they have."""
    _allow_roles(host, frozen(src), frozen(dst), frozen(roles))


@inlined
def turned_tie(tie: int) -> int:
    return i64(tie) & ROLES | turned(tie & STATE)


@inlined
def slot_of(graph: Graph, u: int, v: int) -> int:
    """The slot of v in u's row if it is there, and else another of that row, which is not empty."""
    begin = i64(graph.start[u64(u)])
    return begin + position(graph.neighbours[begin : graph.start[u64(u + 1)]], v)


@kernel
def _allow_roles(host: TiedGraph, src: U32Array, dst: U32Array, roles: U8Array) -> None:
    for at in range(len(roles)):
        host.ties[slot_of(host.graph, src[at], dst[at])] |= roles[at]
        host.ties[slot_of(host.graph, dst[at], src[at])] |= roles[at]
