"""The patterns in which two nodes share the other three, each met at that pair's lower node.

For the pivot u and a partner w with W members, let x be a member's links to other members, and
E the number of such links. Then the pair has:

biclique          any three members
chordal_biclique  a link and any third member
wheel             a member, the hub, and two of its x; a wheel has two such pairs
near_five_clique  the same, if u and w are adjacent: the hub and they are the central triangle

So none of these is listed. A central triangle is credited at its lowest and highest node.
"""

import numpy as np

from graphlets.kernels.five.known import Known, add_own, credit, group_of, hand_over
from graphlets.kernels.five.searches.partners import (
    Space,
    cell_of,
    find_partners,
    is_dense,
    link,
    row_of,
    share_by_bits,
    share_by_lists,
    unlink,
)
from graphlets.kernels.five.wide import add_to, plus, product, split, widened
from graphlets.kernels.graph.csr import degree, lower
from graphlets.kernels.runtime.bits import lowest_bit, without_lowest_bit, words_for
from graphlets.kernels.runtime.intrinsics import is_raised
from graphlets.kernels.runtime.jit import i64, inlined, kernel, u64
from graphlets.kernels.runtime.types import I64Matrix, U8Array, U64Cube

TOTALS = 4  # biclique, chordal_biclique, wheel, near_five_clique
MEMBER_COLUMNS = 6  # Orbits 49, 62, 64, 69, 70 and 71.
NODE_COLUMNS = 10  # Those, then 63 and 68, and 50 in two parts.
EDGE_COLUMNS = 8  # Edge orbits 42, 56, 57, 64, 63, 65, 66 and 58.


@kernel
def for_graph(
    known: Known,
    first: int,
    stop: int,
    space: Space,
    halt: U8Array,
    totals: U64Cube,
    column: int,
) -> None:
    for u in range(first, stop):
        count = find_partners(known, u, space)
        if count == 0:
            continue
        as_bits, places = is_dense(known, u), degree(known.graph, u)
        link(known, u, space, as_bits)
        bicliques, chordal, wheels, near = widened(0), 0, 0, 0
        for partner in range(count):
            members = space.members[space.bounds[partner] : space.bounds[partner + 1]]
            size, ends, forks = len(members), 0, 0
            if as_bits:
                share_by_bits(space, places, members)
            else:
                share_by_lists(space, members)
            for turn in range(size):
                x = i64(space.shared[turn])
                ends += x
                forks += x * (x - 1)
            bicliques = plus(bicliques, product(size * (size - 1), size - 2))
            chordal += (size - 2) * ends
            wheels += forks
            near += forks * (space.state[space.partners[partner]] != 0)
            if is_raised(halt):
                return
        unlink(known.graph, u, space)
        mine = totals[group_of(known.groups, u)]
        for at, value in enumerate((bicliques, widened(chordal), widened(wheels), widened(near))):
            add_to(mine, column + at, value)


@inlined
def _other_tips(space: Space, members: np.ndarray, turn: int, middles: tuple[int, int]) -> int:
    """x - 1, if the member's place is in the range that makes it the middle of a triangle."""
    is_middle = middles[0] <= members[u64(turn)] < middles[1]
    return max(i64(space.shared[u64(turn)]) - 1, 0) * is_middle


@inlined
def _credit_tips(
    space: Space, places: int, members: np.ndarray, middles: tuple[int, int], links: int
) -> int:
    """Credit the middles and tips of the near-cliques around a pivot and an adjacent partner.

    ``links`` is the length of ``inside``, or negative for the bit matrix. Return their number.
    """
    own, near = space.own, 0
    for turn in range(len(members)):
        others = _other_tips(space, members, turn, middles)
        own[members[turn], 5] += others * space.shared[turn] >> 1
        near += others * space.shared[turn] >> 1
        if others and links < 0:
            for word in range(words_for(places)):
                tips = space.matrix[cell_of(places, i64(members[turn]), word)]
                tips &= space.matrix[cell_of(places, middles[1], word)]
                while tips:
                    own[u64(64 * word + lowest_bit(tips)), 4] += others
                    tips = without_lowest_bit(tips)
    for at in range(links):
        a, b = i64(space.inside[0, at]), i64(space.inside[1, at])
        own[members[a], 4] += _other_tips(space, members, b, middles)
        own[members[b], 4] += _other_tips(space, members, a, middles)
    return near


@kernel
def for_nodes(
    known: Known, first: int, stop: int, space: Space, halt: U8Array, found: I64Matrix
) -> None:
    graph, own = known.graph, space.own
    for u in range(first, stop):
        count = find_partners(known, u, space)
        if count == 0:
            continue
        as_bits, places = is_dense(known, u), degree(graph, u)
        link(known, u, space, as_bits)
        all_bicliques, all_near, all_chordal, all_forks = widened(0), 0, 0, 0
        for partner in range(count):
            w = space.partners[partner]
            members = space.members[space.bounds[partner] : space.bounds[partner + 1]]
            size, listed, ends, forks, near = len(members), -1, 0, 0, 0
            if as_bits:
                share_by_bits(space, places, members)
            else:
                listed = share_by_lists(space, members)
            for turn in range(size):
                ends += space.shared[turn]
            links, others = ends >> 1, (size - 1) * (size - 2) >> 1
            for turn in range(size):
                x = i64(space.shared[turn])
                add_own(own, members[turn], (others, links - x, (size - 2) * x, x * (x - 1)))
                forks += x * (x - 1)
            if forks and space.state[w]:
                middles = len(lower(graph, u)), i64(space.state[w]) - 1
                near = _credit_tips(space, places, members, middles, listed)
            bicliques, chordal = product(others, size), (size - 2) * links
            credit(found, w, 5, (near, chordal, forks, *split(bicliques)))
            all_bicliques = plus(all_bicliques, bicliques)
            all_near += near
            all_chordal += chordal
            all_forks += forks
            if is_raised(halt):
                return
        unlink(graph, u, space)
        for place, v in enumerate(row_of(graph, u)):
            hand_over(found, v, own[place])
        credit(found, u, 5, (all_near, all_chordal, all_forks, *split(all_bicliques)))


@inlined
def _credit_links(space: Space, members: np.ndarray, middles: tuple[int, int], links: int) -> None:
    """Credit the links between members. In ``gets``, leave each member's tips and rims."""
    gets, shared, inside = space.gets, space.shared, space.inside
    for turn in range(len(members)):
        gets[turn, 0], gets[turn, 1] = 0, -i64(shared[turn])
        gets[turn, 2] = _other_tips(space, members, turn, middles)
    for at in range(links):
        a, b = inside[0, at], inside[1, at]
        gets[a, 1] += shared[b]
        gets[b, 1] += shared[a]
        space.link_sums[inside[2, at], 1] += len(members) - 2
    for at in range(links if middles[0] < middles[1] else 0):
        a, b = inside[0, at], inside[1, at]
        gets[a, 0] += gets[b, 2]
        gets[b, 0] += gets[a, 2]
        space.link_sums[inside[2, at], 0] += gets[a, 2] + gets[b, 2]


@kernel
def for_edges(
    known: Known, first: int, stop: int, space: Space, halt: U8Array, found: I64Matrix
) -> None:
    """A member's edges to the pivot and to the partner get the same."""
    graph, own = known.graph, space.own
    for u in range(first, stop):
        count = find_partners(known, u, space)
        if count == 0:
            continue
        link(known, u, space, count < 0)
        for partner in range(count):
            begin, place = space.bounds[partner], i64(space.state[space.partners[partner]]) - 1
            members = space.members[begin : space.bounds[partner + 1]]
            size, links, all_near = len(members), share_by_lists(space, members), 0
            middles = len(lower(graph, u)), place
            _credit_links(space, members, middles, links)
            for turn in range(size):
                x, tips, rims = i64(space.shared[turn]), space.gets[turn, 0], space.gets[turn, 1]
                near = x * space.gets[turn, 2] >> 1
                others = (size - 1) * (size - 2) >> 1
                values = others, links - x, (size - 2) * x, x * (x - 1) >> 1, rims, tips, near
                add_own(own, members[turn], values)
                credit(found, space.member_edges[begin + turn], 0, values)
                all_near += near
            if all_near:
                own[place, 6] += all_near
            if is_raised(halt):
                return
        unlink(graph, u, space)
        for at in range(known.sums.node_triangles[u]):
            tips, chords = space.link_sums[at, 0], space.link_sums[at, 1]
            credit(found, space.link_edges[at], 5, (tips, 0, chords))
            space.link_sums[at, 0] = space.link_sums[at, 1] = 0
        for place in range(degree(graph, u)):
            hand_over(found, known.slot_edges[graph.start[u] + place], own[place])
