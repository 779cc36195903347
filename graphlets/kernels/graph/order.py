"""Sums the degrees, and numbers the nodes by them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from graphlets.kernels.graph.keys import directions, ends
from graphlets.kernels.runtime.intrinsics import prefetch
from graphlets.kernels.runtime.jit import frozen, i64, kernel, u64
from graphlets.kernels.runtime.team import Team
from graphlets.kernels.runtime.types import BoolArray, U8Array, U32Array, U64Array


class Tally(NamedTuple):
    """Of some distinct edges. Those of different workers add up."""

    degrees: np.ndarray  # uint32, by code
    declared: np.ndarray  # uint8, by code: whether it is a node even if it has no edge
    edges: int
    two_way: int  # Edges that came in both directions.


class Order(NamedTuple):
    """Nodes of equal degree keep their codes' order, so nothing depends on the order of rows."""

    rank: U32Array  # each code's node
    codes: U32Array  # each node's code
    start: U32Array  # where each node's row starts


def tally(blocks: Sequence[np.ndarray], span: int, team: Team) -> Tally:
    """Each thread has degrees of its own, as long as they do not outweigh the keys."""
    total = sum(map(len, blocks))
    copies = min(team.threads, team.shares(total), max(2, total // (2 * span + 1)))
    declared = np.zeros(span, np.uint8)

    def of_share(turn: int) -> Tally:
        degrees, mine = np.zeros(span, np.uint32), team.checked(blocks[turn::copies])
        found = [_tally(frozen(keys), degrees, declared) for keys in mine]
        return Tally(degrees, declared, *map(sum, zip((0, 0), *found, strict=True)))

    return summed(team.map(of_share, range(copies)))


def summed(tallies: Sequence[Tally]) -> Tally:
    total = tallies[0]
    for other in tallies[1:]:
        arrays = total.degrees + other.degrees, total.declared | other.declared
        total = Tally(*arrays, total.edges + other.edges, total.two_way + other.two_way)
    return total


def order_by_degree(found: Tally) -> Order:
    is_node = frozen((found.degrees > 0) | found.declared.view(bool))
    n = np.count_nonzero(is_node)
    order = Order(*(np.empty(size, np.uint32) for size in (len(is_node), n, n + 1)))
    cursors = np.zeros(int(found.degrees.max(initial=0)) + 1, np.uint32)
    _sort_by_degree(frozen(found.degrees), is_node, cursors, order)
    return order


@kernel
def _tally(keys: U64Array, degrees: U32Array, declared: U8Array) -> tuple[int, int]:
    edges = two_way = 0
    for at in range(len(keys)):
        for soon in ends(keys[u64(min(at + 16, len(keys) - 1))]):
            prefetch(degrees, soon)
        a, b = ends(keys[at])
        if a == b:
            declared[a] = 1
        else:
            degrees[a] += 1
            degrees[b] += 1
            edges += 1
            two_way += directions(keys[at]) == 3
    return edges, two_way


@kernel
def _sort_by_degree(degrees: U32Array, is_node: BoolArray, cursors: U32Array, order: Order) -> None:
    for code in range(len(degrees)):
        cursors[degrees[code]] += is_node[code]
    node = slot = order.start[0] = 0
    for degree in range(len(cursors)):
        members = i64(cursors[degree])
        cursors[degree] = node
        for _ in range(members):
            node += 1
            slot += degree
            order.start[u64(node)] = slot
    for code in range(len(degrees)):
        if is_node[code]:
            place = cursors[degrees[code]]
            cursors[degrees[code]] = place + 1
            order.rank[code] = place
            order.codes[place] = code
