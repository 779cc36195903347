"""The graphlets and the roles in them. Schemas, checks, help, docs and drawings derive from here.

Standard library only: the command line imports this module for its help. ``GRAPHLETS``,
``EDGE_ROLES`` and ``NODE_ROLES`` stop at the default size, 4; the functions take a size.
"""

from collections.abc import Container, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations, permutations
from math import dist
from typing import Any, Protocol

Pair = tuple[int, int]


@dataclass(frozen=True)
class Graphlet:
    """A small graph on the nodes 0 .. size - 1."""

    name: str
    size: int
    connected: bool
    edges: tuple[Pair, ...]  # If it is directed, its arcs.
    directed: bool = False


class Role(Hashable, Protocol):
    """A column of the edges or the nodes table."""

    @property
    def name(self) -> str: ...

    @property
    def is_local(self) -> bool:
        """A role in a disconnected graphlet counts the rest of the graph, not a neighbourhood."""

    def total(self, counts: Mapping[str, Any]) -> Any:
        """What the column sums to, from the global counts."""


@dataclass(frozen=True)
class EdgeRole:
    """The edges of a graphlet that its symmetries exchange.

    ``without`` names the graphlet that is left when one such edge is removed, up to size 4.
    """

    name: str
    graphlet: Graphlet
    edges: tuple[Pair, ...]
    without: str = ""

    @property
    def is_local(self) -> bool:
        return self.graphlet.connected

    def total(self, counts: Mapping[str, Any]) -> Any:
        return len(self.edges) * counts[self.graphlet.name]


@dataclass(frozen=True)
class NodeRole:
    """The nodes of a graphlet that its symmetries exchange: an orbit."""

    name: str
    graphlet: Graphlet
    nodes: tuple[int, ...]

    @property
    def is_local(self) -> bool:
        return self.graphlet.connected

    def total(self, counts: Mapping[str, Any]) -> Any:
        return len(self.nodes) * counts[self.graphlet.name]


def _pairs(text: str) -> tuple[Pair, ...]:
    return tuple((int(pair[0]), int(pair[1])) for pair in text.split())


GRAPHLETS = {
    name: Graphlet(name, size, connected, _pairs(edges))
    for name, size, connected, edges in [
        ("edge", 2, True, "01"),
        ("two_node_independent", 2, False, ""),
        ("triangle", 3, True, "01 02 12"),
        ("two_star", 3, True, "01 02"),
        ("three_node_one_edge", 3, False, "12"),
        ("three_node_independent", 3, False, ""),
        ("four_clique", 4, True, "01 02 03 12 13 23"),
        ("chordal_cycle", 4, True, "01 02 03 12 23"),
        ("tailed_triangle", 4, True, "01 02 12 23"),
        ("four_cycle", 4, True, "01 03 12 23"),
        ("three_star", 4, True, "01 02 03"),
        ("four_path", 4, True, "01 03 12"),
        ("four_node_one_triangle", 4, False, "01 02 12"),
        ("four_node_two_star", 4, False, "01 03"),
        ("four_node_two_edge", 4, False, "01 23"),
        ("four_node_one_edge", 4, False, "01"),
        ("four_node_independent", 4, False, ""),
    ]
}

EDGE_ROLES = {
    name: EdgeRole(name, GRAPHLETS[graphlet], _pairs(edges), without)
    for name, graphlet, edges, without in [
        ("triangle", "triangle", "01 02 12", "two_star"),
        ("two_star", "two_star", "01 02", "three_node_one_edge"),
        ("three_node_one_edge", "three_node_one_edge", "12", "three_node_independent"),
        ("four_clique", "four_clique", "01 02 03 12 13 23", "chordal_cycle"),
        ("chordal_cycle_chord", "chordal_cycle", "02", "four_cycle"),
        ("chordal_cycle_rim", "chordal_cycle", "01 03 12 23", "tailed_triangle"),
        ("tailed_triangle_base", "tailed_triangle", "01", "three_star"),
        ("tailed_triangle_side", "tailed_triangle", "02 12", "four_path"),
        ("tailed_triangle_tail", "tailed_triangle", "23", "four_node_one_triangle"),
        ("four_cycle", "four_cycle", "01 03 12 23", "four_path"),
        ("three_star", "three_star", "01 02 03", "four_node_two_star"),
        ("four_path_middle", "four_path", "01", "four_node_two_edge"),
        ("four_path_end", "four_path", "03 12", "four_node_two_star"),
        ("four_node_one_triangle", "four_node_one_triangle", "01 02 12", "four_node_two_star"),
        ("four_node_two_star", "four_node_two_star", "01 03", "four_node_one_edge"),
        ("four_node_two_edge", "four_node_two_edge", "01 23", "four_node_one_edge"),
        ("four_node_one_edge", "four_node_one_edge", "01", "four_node_independent"),
    ]
}

# In the standard order: a role's position is its orbit number.
NODE_ROLES = {
    name: NodeRole(name, GRAPHLETS[graphlet], tuple(map(int, nodes)))
    for name, graphlet, nodes in [
        ("degree", "edge", "01"),
        ("two_star_leaf", "two_star", "12"),
        ("two_star_center", "two_star", "0"),
        ("triangle", "triangle", "012"),
        ("four_path_end", "four_path", "23"),
        ("four_path_middle", "four_path", "01"),
        ("three_star_leaf", "three_star", "123"),
        ("three_star_center", "three_star", "0"),
        ("four_cycle", "four_cycle", "0123"),
        ("tailed_triangle_tail", "tailed_triangle", "3"),
        ("tailed_triangle_base", "tailed_triangle", "01"),
        ("tailed_triangle_center", "tailed_triangle", "2"),
        ("chordal_cycle_rim", "chordal_cycle", "13"),
        ("chordal_cycle_chord", "chordal_cycle", "02"),
        ("four_clique", "four_clique", "0123"),
    ]
}

# The connected graphlets G9 to G29, each with its nodes' orbits (Pržulj, 2007) and its edges'
# orbits (Hočevar and Demšar, 2016). All three are in the standard order, which numbers them.
_CONNECTED_FIVE = [
    ("five_path", "23, 14, 0", "12 34, 01 04"),
    ("fork", "3, 14, 2, 0", "23, 01 04, 02"),
    ("four_star", "1234, 0", "01 02 03 04"),
    ("bull", "23, 0, 14", "12 34, 01 04, 14"),
    ("long_tailed_triangle", "3, 4, 12, 0", "34, 04, 12, 01 02"),
    ("cricket", "14, 23, 0", "01 04, 23, 02 03"),
    ("five_cycle", "01234", "01 04 12 23 34"),
    ("banner", "1, 3, 24, 0", "01, 23 34, 02 04"),
    ("dart", "4, 13, 2, 0", "04, 12 23, 01 03, 02"),
    ("bowtie", "1234, 0", "12 34, 01 02 03 04"),
    ("kite", "4, 1, 3, 02", "34, 01 12, 03 23, 02"),
    ("biclique", "023, 14", "01 04 12 13 24 34"),
    ("house", "23, 0, 14", "23, 12 34, 01 04, 14"),
    ("book", "023, 14", "01 04 12 13 24 34, 14"),
    ("tailed_four_clique", "4, 123, 0", "04, 12 13 23, 01 02 03"),
    ("gem", "14, 23, 0", "12 34, 01 04, 23, 02 03"),
    ("chordal_biclique", "0, 14, 23", "01 04, 12 13 24 34, 23"),
    ("hatted_four_clique", "0, 23, 14", "01 04, 23, 12 13 24 34, 14"),
    ("wheel", "1234, 0", "12 14 23 34, 01 02 03 04"),
    ("near_five_clique", "14, 023", "01 04 12 13 24 34, 02 03 23"),
    ("five_clique", "01234", "01 02 03 04 12 13 14 23 24 34"),
]
_DISCONNECTED_FIVE = [
    ("four_clique", "12 13 14 23 24 34"),
    ("chordal_cycle", "12 13 14 23 34"),
    ("tailed_triangle", "12 13 23 34"),
    ("four_cycle", "12 14 23 34"),
    ("three_star", "12 13 14"),
    ("four_path", "12 23 34"),
    ("triangle_and_edge", "01 04 14 23"),
    ("two_star_and_edge", "01 04 23"),
    ("one_triangle", "01 04 14"),
    ("two_star", "01 04"),
    ("two_edge", "12 34"),
    ("one_edge", "23"),
    ("independent", ""),
]
_FIRST_NODE_ORBIT, _FIRST_EDGE_ORBIT = 15, 12


def _five_nodes() -> tuple[dict[str, Graphlet], list[NodeRole], list[EdgeRole]]:
    graphlets: dict[str, Graphlet] = {}
    by_node: list[NodeRole] = []
    by_edge: list[EdgeRole] = []
    for name, node_orbits, edge_orbits in _CONNECTED_FIVE:
        edges = tuple(sorted(_pairs(edge_orbits.replace(",", ""))))
        graphlet = graphlets[name] = Graphlet(name, 5, True, edges)
        for members in node_orbits.split(", "):
            column = f"orbit_{_FIRST_NODE_ORBIT + len(by_node)}"
            by_node.append(NodeRole(column, graphlet, tuple(map(int, members))))
        for members in edge_orbits.split(", "):
            column = f"edge_orbit_{_FIRST_EDGE_ORBIT + len(by_edge)}"
            by_edge.append(EdgeRole(column, graphlet, _pairs(members)))
    for name, members in _DISCONNECTED_FIVE:
        graphlets[f"five_node_{name}"] = Graphlet(f"five_node_{name}", 5, False, _pairs(members))
    return graphlets, by_node, by_edge


_FIVE, _FIVE_NODE_ROLES, _FIVE_EDGE_ROLES = _five_nodes()
ALL_GRAPHLETS = GRAPHLETS | _FIVE

SIZES = (3, 4, 5)
TABLES = ("global", "edges", "nodes")

# Node numbers and row offsets are 32-bit; decimal(38,0) holds C(n, 4) for every n below 2^32.
MAX_NAMED_NODES = 2**31 - 1
MAX_NODES = 2**32 - 1
MAX_EDGES = 2**31 - 1
MAX_ROWS = MAX_EDGES
MAX_NODES_AT_SIZE_5 = 103_713_730  # The last n for which decimal(38,0) holds C(n, 5).


def graphlet_named(name: str) -> Graphlet:
    """Any row of a global table, also by its plain name."""
    if name in ALL_GRAPHLETS:
        return ALL_GRAPHLETS[name]
    from graphlets.catalogue import directed  # Only a directed run pays for deriving them.

    name = directed.PLAIN_NAMES.get(name, name)
    return directed.graphlets_up_to(4 if name.startswith("motif") else 3)[name]


def plain_name(name: str) -> str:
    """What a reader calls a row of a global table. Most have only the one name.

    >>> [plain_name(name) for name in ("motif_204", "motif_14", "triangle")]
    ['bi_fan', 'motif_14', 'triangle']
    """
    if name in ALL_GRAPHLETS:
        return name
    from graphlets.catalogue.directed import PLAIN_NAMES

    return next((plain for plain, code in PLAIN_NAMES.items() if code == name), name)


def are_directed(names: Container[str]) -> bool:
    """Whether a global table's rows, or a features table's columns, are directed graphlets."""
    return "dyad_mutual" in names


def edges_in(counts: Mapping[str, Any]) -> int:
    """The number of a graph's edges, or of its arcs, from its global counts."""
    if "edge" in counts:
        return int(counts["edge"])
    return 2 * int(counts["dyad_mutual"]) + int(counts["dyad_one_way"])


def graphlets_up_to(size: int = 4, directed: bool = False) -> dict[str, Graphlet]:
    """The rows of the global table.

    >>> [len(graphlets_up_to(size)) for size in SIZES]
    [6, 17, 51]
    """
    if directed:
        from graphlets.catalogue.directed import graphlets_up_to as directed_up_to

        return directed_up_to(size)
    return {name: graphlet for name, graphlet in ALL_GRAPHLETS.items() if graphlet.size <= size}


def edge_roles(size: int = 4) -> list[EdgeRole]:
    return [
        role for role in (*EDGE_ROLES.values(), *_FIVE_EDGE_ROLES) if role.graphlet.size <= size
    ]


def node_roles(size: int = 4) -> list[NodeRole]:
    return [
        role for role in (*NODE_ROLES.values(), *_FIVE_NODE_ROLES) if role.graphlet.size <= size
    ]


def roles_up_to(size: int, directed: bool = False) -> dict[str, Sequence[Role]]:
    if directed:
        from graphlets.catalogue import directed as arcs

        return {"edges": arcs.edge_roles(size), "nodes": arcs.node_roles(size)}
    return {"edges": edge_roles(size), "nodes": node_roles(size)}


@cache
def is_wide(role: Role) -> bool:
    """Whether a role's count can pass int64, so that its column is decimal(38,0).

    A count is at most the ways to choose the graphlet's other nodes. Where two things, each an
    edge or a node, cover those, it is below 2^31 times 2^31.

    >>> [role.name for role in node_roles(4) if is_wide(role)]
    ['three_star_center']
    """
    if not isinstance(role, NodeRole | EdgeRole):
        return False
    own = role.nodes[:1] if isinstance(role, NodeRole) else role.edges[0]
    others = {*range(role.graphlet.size)} - {*own}
    pieces = [*role.graphlet.edges, *((node,) for node in others)]
    return len(others) > 2 and all({*a, *b} != others for a, b in combinations(pieces, 2))


# Where drawings put the nodes 0, 1, 2 and so on: "x,y" in hundredths of a square, y downwards.
_POLYGONS = {
    2: "0,50 100,50",
    3: "50,7 100,93 0,93",
    4: "0,0 100,0 100,100 0,100",
    5: "50,2 100,39 81,98 19,98 0,39",
}
_HOUSE = "50,0 85,42 85,100 15,100 15,42"
_SQUARE_AND_CORNER = "100,0 0,35 65,35 65,100 0,100"
_SHAPES = {
    "five_path": "50,85 25,15 0,85 100,85 75,15",
    "fork": "50,26 15,0 50,63 50,100 85,0",
    "four_star": "50,50 50,0 100,50 50,100 0,50",
    "bull": "50,100 20,45 0,0 100,0 80,45",
    "long_tailed_triangle": "50,50 0,62 38,100 100,0 75,25",
    "cricket": "50,48 10,0 22,100 78,100 90,0",
    "banner": "18,55 18,100 18,0 82,0 82,55",
    "dart": "50,55 2,72 50,0 98,72 50,100",
    "bowtie": "50,50 0,15 0,85 100,85 100,15",
    "kite": "20,26 50,0 80,26 50,64 50,100",
    "biclique": "0,50 50,0 50,50 100,50 50,100",
    "house": _HOUSE,
    "book": "0,50 32,0 62,50 100,50 32,100",
    "tailed_four_clique": "62,38 0,38 0,100 62,100 100,0",
    "gem": "50,100 0,40 27,5 73,5 100,40",
    "chordal_biclique": "0,50 50,0 50,50 100,50 50,100",
    "hatted_four_clique": _HOUSE,
    "wheel": "50,50 5,5 5,95 95,95 95,5",
    "near_five_clique": "50,2 81,98 100,39 0,39 19,98",
    "five_node_four_clique": _SQUARE_AND_CORNER,
    "five_node_chordal_cycle": _SQUARE_AND_CORNER,
    "five_node_tailed_triangle": _SQUARE_AND_CORNER,
    "five_node_four_cycle": _SQUARE_AND_CORNER,
    "five_node_three_star": _SQUARE_AND_CORNER,
    "five_node_four_path": _SQUARE_AND_CORNER,
    "five_node_triangle_and_edge": _HOUSE,
    "five_node_two_star_and_edge": _HOUSE,
    "five_node_one_triangle": _HOUSE,
    "five_node_two_star": _HOUSE,
}


def node_positions(graphlet: Graphlet) -> tuple[tuple[float, float], ...]:
    """Where a drawing puts a graphlet's nodes, in the unit square with y downwards."""
    layout = _SHAPES.get(graphlet.name, _POLYGONS[graphlet.size])
    points = (point.split(",") for point in layout.split())
    positions = tuple((int(x) / 100, int(y) / 100) for x, y in points)
    if graphlet.directed and graphlet.size == 4:
        return min(permutations(positions), key=lambda at: _untidiness(graphlet, at))
    return positions


def _untidiness(graphlet: Graphlet, at: Sequence[tuple[float, float]]) -> tuple[int, float]:
    """The pairs that are drawn as diagonals, and then how far the arcs run up or to the left."""
    diagonals = {frozenset(arc) for arc in graphlet.edges if dist(at[arc[0]], at[arc[1]]) > 1}
    return len(diagonals), sum(sum(at[u]) - sum(at[v]) for u, v in graphlet.edges)
