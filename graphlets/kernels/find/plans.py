"""From a graphlet to the plans of its search.

A search fills the graphlet's *places*, its nodes 0 .. size - 1, one at each *level*. The node at
level 0 is the *root*. There is a plan for each position that the root can have, up to symmetry. A
plan is a tree of *moves*: each fills one place, and leads to those that may come next.

The symmetries that remain are broken by order: of places that they exchange, the one filled first
gets the highest node (Grochow and Kellis, 2007). So each instance is met once, by one plan, as long
as the choice of a move depends only on the nodes that are placed.
"""

from collections.abc import Iterable, Mapping
from itertools import permutations
from typing import NamedTuple

import numpy as np

from graphlets.catalogue import Graphlet, Pair
from graphlets.kernels.find.ties import IN, OUT, STATE
from graphlets.kernels.runtime.types import I64Array, I64Matrix

Places = tuple[int, ...]


class Plans(NamedTuple):
    """A row is for a move, and a column for an earlier level. The first moves place the root.

    A move is *linked* to a level if their places are adjacent, which is where a value is not 0.
    """

    size: int
    plan_count: int
    has_far_link: bool  # Whether a neighbour of the root is ever linked to a non-neighbour.
    places: I64Array
    next_moves: I64Array  # Those after a move run from its entry to the next; the usual one first.
    masks: I64Matrix  # With ``values``, the test of a candidate's tie from the earlier node.
    values: I64Matrix
    is_below: I64Matrix  # Whether a candidate must be lower than the earlier node.


def all_starts(graphlet: Graphlet, nodes: int) -> list[Places]:
    """Every place that a node can take or, for two nodes, that an edge or an arc can."""
    if nodes == 2:
        return sorted(_Shape(graphlet).arcs)
    return [(place,) for place in range(graphlet.size)]


def make_plans(
    graphlet: Graphlet,
    starts: Iterable[Places],
    is_induced: bool = True,
    role_bits: Mapping[Pair, int] | None = None,
) -> Plans:
    """Plans whose first levels fill one of ``starts``. ``role_bits`` is by the graphlet's edges."""
    shape = _Shape(graphlet)
    unlike = shape.unlike(starts)
    moves, next_moves = [(start, start[:1]) for start in unlike], [len(unlike)]
    for start, order in moves:  # It grows meanwhile, so a move's successors stand together.
        is_forced = len(order) < len(start)
        following = [start[: len(order) + 1]] if is_forced else shape.extensions(order)
        moves += [(start, longer) for longer in following]
        next_moves.append(len(moves))

    roles = {frozenset(edge): bit for edge, bit in (role_bits or {}).items()}
    masks, values, is_below = np.zeros((3, len(moves), graphlet.size), np.int64)
    for move, (start, (*before, place)) in enumerate(moves):
        for level, other in enumerate(before):
            state, role = shape.state(other, place), roles.get(frozenset((other, place)), 0)
            masks[move, level] = role | (STATE if is_induced else state)
            values[move, level] = role | state
            if level >= len(start):
                is_below[move, level] = place in shape.orbit(other, tuple(before[:level]))
    has_far_link = any(
        shape.state(root, rest[-1])
        and shape.state(other, rest[-1])
        and not shape.state(root, other)
        for _, (root, *rest) in moves
        for other in rest[:-1]
    )
    places = np.array([order[-1] for _, order in moves])
    tests = masks, values, is_below
    return Plans(graphlet.size, len(unlike), has_far_link, places, np.array(next_moves), *tests)


class _Shape:
    """A graphlet's arcs and symmetries. An edge is an arc each way."""

    def __init__(self, graphlet: Graphlet) -> None:
        backwards = [] if graphlet.directed else [(b, a) for a, b in graphlet.edges]
        self.arcs, self._places = {*graphlet.edges, *backwards}, range(graphlet.size)
        self._symmetries = [
            to
            for to in permutations(self._places)
            if {(to[a], to[b]) for a, b in self.arcs} == self.arcs
        ]

    def state(self, place: int, other: int) -> int:
        outwards = OUT if (place, other) in self.arcs else 0
        return outwards | (IN if (other, place) in self.arcs else 0)

    def orbit(self, place: int, fixed: Places) -> set[int]:
        return {to[place] for to in self._symmetries if all(to[one] == one for one in fixed)}

    def unlike(self, orders: Iterable[Places]) -> list[Places]:
        """Of those that a symmetry takes to each other, the first."""
        firsts: dict[Places, Places] = {}
        for order in orders:
            least = min(tuple(to[place] for place in order) for to in self._symmetries)
            firsts.setdefault(least, order)
        return list(firsts.values())

    def extensions(self, order: Places) -> list[Places]:
        """By each place beside those that are filled. The hardest to fill comes first.

        The root's own leaves come last: they cost a pass over its row, which is the longest.
        """

        def urgency(place: int) -> tuple[bool, int, list[bool], int]:
            is_linked = [bool(self.state(place, other)) for other in reversed(order)]
            degree = sum(bool(self.state(place, other)) for other in self._places)
            return degree > 1, sum(is_linked), is_linked, degree

        empty = [place for place in self._places if place not in order]
        linked = [place for place in empty if any(self.state(place, other) for other in order)]
        ranked = sorted(linked or empty, key=urgency, reverse=True)
        return self.unlike((*order, place) for place in ranked)
