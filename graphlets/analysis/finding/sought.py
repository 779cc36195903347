"""The graphlet or pattern that a name means, and the columns of a result that count it."""

from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

from graphlets.analysis.identifiers import listed
from graphlets.catalogue import ALL_GRAPHLETS, SIZES, Graphlet, Pair, directed, roles_up_to
from graphlets.catalogue.directed import PATTERNS, PLAIN_NAMES, STATES, Pattern, pattern_total
from graphlets.errors import InputError

Need = tuple[tuple[str, int], ...]  # Columns of the edges table, and the least value of each.


class Sought(NamedTuple):
    graphlet: Graphlet
    pattern: Pattern | None = None

    @property
    def is_induced(self) -> bool:
        return self.pattern is None

    @property
    def count_size(self) -> int:
        """The least ``--size`` that counts it."""
        return max(self.graphlet.size, SIZES[0])

    @property
    def needs_size(self) -> int:
        """The least ``--size`` whose edges table has the columns of `needs`."""
        return SIZES[0] if self.graphlet.directed and self.is_induced else self.count_size

    @property
    def diameter(self) -> int:
        """How far apart two nodes of an instance can be, along edges in either direction."""
        edges = self.graphlet.edges
        balls, steps = [{place} for place in range(self.graphlet.size)], 0
        while any(len(ball) < self.graphlet.size for ball in balls):
            balls = [ball.union(*(edge for edge in edges if ball & {*edge})) for ball in balls]
            steps += 1
        return steps

    def total(self, counts: Mapping[str, int]) -> int:
        """Its instances in a graph, from the global counts."""
        return pattern_total(self.pattern, counts) if self.pattern else counts[self.graphlet.name]

    def columns(self, table: str, is_mutual: bool) -> list[str] | None:
        """Those whose sum is the instances that hold a row's node or edge, if a table has them.

        ``is_mutual`` is whether that arc has its reverse.
        """
        graphlet = self.graphlet
        if not graphlet.directed:
            roles: Any = roles_up_to(graphlet.size)[table]
            return [role.name for role in roles if role.graphlet == graphlet] or None
        roles = (directed.edge_roles if table == "edges" else directed.node_roles)(graphlet.size)
        if self.pattern:
            return [role.name for role in roles if role.pattern == graphlet.name]
        if graphlet.size != 3:
            return None
        if table == "nodes":
            return [role.name for role in roles if role.name.startswith(f"{graphlet.name}_")]
        alike = [arc for arc in graphlet.edges if (arc[::-1] in graphlet.edges) == is_mutual]
        return sorted({column for arc in alike for column, _ in _third_nodes(graphlet, *arc)})

    def needs(self) -> dict[Pair, Need]:
        """For each pair of adjacent places, what the row of an edge in those places must show."""
        graphlet = self.graphlet
        if self.pattern:  # Its arcs are listed role by role.
            endings = [end for end, arcs in self.pattern.arc_roles.items() for _ in range(arcs)]
            arcs = zip(graphlet.edges, endings, strict=True)
            return {arc: ((graphlet.name + ending, 1),) for arc, ending in arcs}
        if graphlet.directed:  # No column counts a class of four nodes, but it is made of triads.
            one_for_each_pair = {frozenset(arc): arc for arc in graphlet.edges}.values()
            return {arc: _third_nodes(graphlet, *arc) for arc in one_for_each_pair}
        roles: Any = roles_up_to(graphlet.size)["edges"]
        own = [role for role in roles if role.graphlet == graphlet]
        return {edge: ((role.name, 1),) for role in own for edge in role.edges}


def _third_nodes(graphlet: Graphlet, src: int, dst: int) -> Need:
    def state(end: int, third: int) -> str:
        return STATES[((end, third) in graphlet.edges) + 2 * ((third, end) in graphlet.edges)]

    thirds = {*range(graphlet.size)} - {src, dst}
    columns = Counter(f"src_{state(src, third)}_dst_{state(dst, third)}" for third in thirds)
    return tuple(sorted(columns.items()))


def sought_by(name: str) -> Sought:
    if not isinstance(name, str):
        raise InputError(f"graphlet is a name, such as 'four_cycle', not a {type(name).__name__}")
    if name in PATTERNS:
        return Sought(PATTERNS[name].graphlet, PATTERNS[name])
    graphlet = ALL_GRAPHLETS.get(name) or directed.graphlets_up_to().get(
        PLAIN_NAMES.get(name, name)
    )
    if graphlet is None:
        undirected, classes = (
            [one.name for one in family.values() if one.connected]
            for family in (ALL_GRAPHLETS, directed.graphlets_up_to())
        )
        names = listed([*undirected, *PLAIN_NAMES, *PATTERNS, *classes], like=name.lower())
        raise InputError(f"no graphlet is named {name!r}. Some that can be listed are {names}")
    if not graphlet.connected:
        raise InputError(
            f"{name} is not connected, and only connected graphlets are listed. "
            "`graphlets count` says how many there are"
        )
    return Sought(graphlet)
