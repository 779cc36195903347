"""Lists a pivot's partners: the higher nodes that share three or more neighbours with it.

Each pair of nodes is met once, at its lower one, by walking the pivot's neighbours' rows. Of three
shared neighbours one is not among the pivot's two largest, so where those are hubs, their rows
are not walked: the nodes that the rest reach are tested against them.

A "place" is a position in the pivot's row, a "member" a place that a partner shares, and a
"link" an edge between two places.
"""

from typing import NamedTuple

import numpy as np

from graphlets.kernels.five.known import Known, hub_bit
from graphlets.kernels.graph.csr import Graph, degree, higher, position
from graphlets.kernels.runtime.bits import bit_of, word_of
from graphlets.kernels.runtime.intrinsics import popcount, prefetch
from graphlets.kernels.runtime.jit import i64, inlined, kernel, slicer, subroutine, u64
from graphlets.kernels.runtime.types import I64Matrix, U32Array, U32Matrix, U64Array

_LISTED = 1 << 31  # In `state`: the rest is where the partner's next member goes.
_STEPS_PER_SEARCH = 12  # Looking for an edge in a row, in steps of a walk.


class Space(NamedTuple):
    """One thread's working space, uint32 where not said otherwise."""

    state: U32Array  # by node: zero between pivots; after `link`, a neighbour's place plus one
    partners: U32Array
    bounds: U32Array  # by partner, where its members begin
    members: U32Array  # rising for each partner
    member_edges: U32Array  # for the edges table, the edge from each member to its partner
    link_bounds: U32Array  # by place, where its links to later places begin
    link_ends: U32Array
    link_edges: U32Array
    matrix: U64Array  # the links as bits, in blocks of 256 columns, block by block
    bits: U64Array  # the members, as a bit row
    turns: U32Array  # by place: its turn among the members plus one, or zero
    inside: U32Matrix  # (3, links): the links between members, as two turns and the link
    shared: U32Array  # by turn: the member's links to other members
    gets: I64Matrix  # (turns, 3): two sums that those links hand it, and one it hands on
    link_sums: I64Matrix  # (links, 2), for the edges table
    own: I64Matrix  # (places, columns)


def new_space(known: Known, by_edge: bool, columns: int) -> Space:
    graph = known.graph
    walked, places, links, cells = _largest(known)
    return Space(
        np.zeros(graph.n, np.uint32),
        np.empty(graph.n + 1, np.uint32),
        np.empty(graph.n + 1, np.uint32),
        np.empty(walked + 2, np.uint32),
        np.empty(by_edge * (walked + 2), np.uint32),
        np.empty(places + 1, np.uint32),
        np.empty(links + 1, np.uint32),
        np.empty(links + 1, np.uint32),
        np.empty(cells, np.uint64),
        np.zeros(places // 64 + 4, np.uint64),
        np.zeros(places, np.uint32),
        np.empty((3, links + 1), np.uint32),
        np.empty(places, np.uint32),
        np.empty((places, 3), np.int64),
        np.zeros((by_edge * links, 2), np.int64),
        np.zeros((places, columns), np.int64),
    )


@kernel
def _largest(known: Known) -> tuple[int, int, int, int]:
    walked = places = links = cells = 0
    for u in range(len(known.graph.split) - 1):  # The last node has no partner.
        d = degree(known.graph, u)
        walked, places = max(walked, i64(known.sums.reach[u])), max(places, d)
        links = max(links, i64(known.sums.node_triangles[u]))
        cells = max(cells, is_dense(known, u) * 4 * blocks_for(d) * d)
    return walked, places, links, cells


@slicer
def row_of(graph: Graph, u: int) -> np.ndarray:
    return graph.neighbours[graph.start[u64(u)] : graph.start[u64(u + 1)]]


@inlined
def blocks_for(places: int) -> int:
    return (places + 255) >> 8


@inlined
def cell_of(places: int, row: int, word: int) -> int:
    return u64(((word >> 2) * places + row) * 4 + (word & 3))


@inlined
def is_dense(known: Known, u: int) -> bool:
    """Whether a member's bit row is read faster than its list of links."""
    d, links = degree(known.graph, u), i64(known.sums.node_triangles[u64(u)])
    return links > 0 and blocks_for(d) * d <= 4 * d + 2 * links


@inlined
def plan_walk(graph: Graph, u: int) -> tuple[int, int]:
    """How many of its largest neighbours a pivot only tests, and about how many steps are left."""
    row, above, rest = row_of(graph, u), len(graph.split) - u, 0
    for v in row[:-2]:
        rest += min(degree(graph, v), above)
    second, largest = min(degree(graph, row[-2]), above), min(degree(graph, row[-1]), above)
    for_two = rest * (1 if hub_bit(graph, row[-2]) else _STEPS_PER_SEARCH)
    if second > for_two // 2:
        return 2, rest + for_two // 2
    if hub_bit(graph, row[-1]) or largest > rest + second:  # Few nodes are reached twice.
        return 1, rest + second
    return 0, rest + second + largest


@inlined
def _edge_if_any(graph: Graph, a: int, b: int) -> int:
    row = higher(graph, min(a, b))
    if len(row) == 0:
        return -1
    at = position(row, max(a, b))
    return i64(graph.first_edge[u64(min(a, b))]) + at if row[u64(at)] == max(a, b) else -1


@inlined
def _sift(known: Known, tested: np.ndarray, candidates: int, space: Space) -> int:
    """Drop the candidates that the hubs' bits rule out. Return how many are left."""
    bits, unsure, count = u64(0), 0, u64(0)
    for hub in tested:
        bits |= hub_bit(known.graph, hub)
        unsure += hub_bit(known.graph, hub) == 0
    for w in space.partners[:candidates]:
        space.partners[count] = w
        count += u64(space.state[w] + i64(popcount(known.hubs[w] & bits)) + unsure >= 3)
    return i64(count)


@inlined
def _make_room(known: Known, row: np.ndarray, walked: int, candidates: int, space: Space) -> int:
    """Keep the candidates that are partners, with their hubs listed last. Return how many."""
    count, end = 0, 1  # Whatever belongs to no partner is written at 0.
    for w in space.partners[:candidates]:
        stop = end + i64(space.state[w])
        for place in range(walked, len(row)):
            bit, space.members[u64(stop)] = hub_bit(known.graph, row[u64(place)]), place
            if bit and len(space.member_edges) == 0:
                stop += known.hubs[w] & bit != 0
                continue
            edge = _edge_if_any(known.graph, i64(row[place]), i64(w))
            if len(space.member_edges):
                space.member_edges[stop] = edge
            stop += edge >= 0
        if stop - end >= 3:
            space.state[w] = _LISTED + end
            space.partners[count], space.bounds[count] = w, end
            count, end = count + 1, stop
    space.bounds[count] = end
    return count


@subroutine
def find_partners(known: Known, u: int, space: Space) -> int:
    """List the partners and their members. Return the number of partners."""
    graph, state, neighbours = known.graph, space.state, known.graph.neighbours
    row = row_of(graph, u)
    if len(row) < 3 or u == len(state) - 1:
        return 0
    tested, candidates = plan_walk(graph, u)[0], u64(0)
    walked = len(row) - tested
    for place in range(walked):
        prefetch(neighbours, graph.start[u64(row[u64(min(place + 3, walked - 1))] + 1)] - 8)
        slot = u64(graph.start[u64(row[place] + 1)] - 1)
        w = neighbours[slot]
        while w > u:
            seen = state[w] + 1
            state[w] = seen
            space.partners[candidates] = w
            candidates += u64(seen == 3 - tested)
            slot -= u64(1)
            w = neighbours[slot]
    count = _sift(known, row[walked:], i64(candidates), space) if tested else i64(candidates)
    count = _make_room(known, row, walked, count, space)
    for place in range(walked):
        slot = u64(graph.start[u64(row[place] + 1)] - 1)
        w = neighbours[slot]
        while w > u:
            listed = -(i64(state[w]) >> 31)  # All ones or none: a branch would be a coin toss.
            at = u64(state[w] & listed & _LISTED - 1)
            state[w] = state[w] + 1 & listed
            space.members[at] = place
            if len(space.member_edges):
                space.member_edges[at] = known.slot_edges[slot]
            slot -= u64(1)
            w = neighbours[slot]
    for w in space.partners[:count]:
        state[w] = 0
    return count


@subroutine
def link(known: Known, u: int, space: Space, as_bits: bool) -> None:
    """List the links, and give the neighbours their places until `unlink`."""
    graph, row, end = known.graph, row_of(known.graph, u), u64(0)
    for place in range(len(row)):
        space.state[row[place]] = place + 1
    for place in range(len(row)):
        space.link_bounds[place] = end
        if end == known.sums.node_triangles[u]:
            continue
        onward, first_edge = higher(graph, row[place]), graph.first_edge[row[place]]
        for at in range(len(onward)):
            other = space.state[onward[at]]
            space.link_ends[end], space.link_edges[end] = other - 1, first_edge + at
            end += u64(other != 0)
    space.link_bounds[len(row)] = end
    if as_bits:
        space.matrix[: 4 * blocks_for(len(row)) * len(row)] = 0
        for place in range(len(row)):
            for other in space.link_ends[space.link_bounds[place] : space.link_bounds[place + 1]]:
                space.matrix[cell_of(len(row), place, word_of(other))] |= bit_of(other)
                space.matrix[cell_of(len(row), i64(other), word_of(place))] |= bit_of(place)


@inlined
def unlink(graph: Graph, u: int, space: Space) -> None:
    for v in row_of(graph, u):
        space.state[v] = 0


@inlined
def share_by_bits(space: Space, places: int, members: np.ndarray) -> None:
    """Fill ``shared`` from the bit matrix."""
    bits, matrix, shared = space.bits, space.matrix, space.shared
    for turn in range(len(members)):
        bits[u64(word_of(members[turn]))] |= bit_of(members[turn])
    kept = u64(0)  # Nothing of what the last partner left in `shared`.
    for block in range(i64(members[0]) >> 8, (i64(members[len(members) - 1]) >> 8) + 1):
        at = u64(4 * block)
        a, b, c, d = bits[at], bits[at + u64(1)], bits[at + u64(2)], bits[at + u64(3)]
        if a | b | c | d:
            bits[at] = bits[at + u64(1)] = bits[at + u64(2)] = bits[at + u64(3)] = 0
            for turn in range(len(members)):
                cell = u64(4 * (block * places + members[turn]))
                shared[turn] = (
                    (shared[turn] & kept)
                    + popcount(a & matrix[cell])
                    + popcount(b & matrix[cell + u64(1)])
                    + popcount(c & matrix[cell + u64(2)])
                    + popcount(d & matrix[cell + u64(3)])
                )
            kept = ~u64(0)


@inlined
def share_by_lists(space: Space, members: np.ndarray) -> int:
    """Fill ``shared`` and ``inside`` from the lists. Return the number of links between members."""
    turns, inside, count = space.turns, space.inside, u64(0)
    for turn in range(len(members)):
        turns[members[turn]] = turn + 1
        space.shared[turn] = 0
    for turn in range(len(members)):
        place, begin = members[turn], count
        for at in range(u64(space.link_bounds[place]), u64(space.link_bounds[u64(place + 1)])):
            inside[2, count] = at
            count += u64(turns[space.link_ends[at]] != 0)
        for at in range(begin, count):
            other = u64(turns[space.link_ends[inside[2, at]]] - 1)
            inside[0, at], inside[1, at] = turn, other
            space.shared[other] += 1
        space.shared[turn] += count - begin
    for place in members:
        turns[place] = 0
    return i64(count)
