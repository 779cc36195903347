"""The graphlets and the roles in them. Schemas, checks, help, docs and drawings derive from here.

Standard library only: the command line imports this module for its help.
"""

from dataclasses import dataclass

Pair = tuple[int, int]


@dataclass(frozen=True)
class Graphlet:
    """A small graph on the nodes 0 .. size - 1."""

    name: str
    size: int
    connected: bool
    edges: tuple[Pair, ...]


@dataclass(frozen=True)
class EdgeRole:
    """The edges of a graphlet that its symmetries exchange.

    ``without`` names the graphlet that is left when one such edge is removed.
    """

    name: str
    graphlet: Graphlet
    edges: tuple[Pair, ...]
    without: str


@dataclass(frozen=True)
class NodeRole:
    """The nodes of a graphlet that its symmetries exchange: an orbit."""

    name: str
    graphlet: Graphlet
    nodes: tuple[int, ...]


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

TABLES = ("global", "edges", "nodes")

# Node numbers and row offsets are 32-bit; decimal(38,0) holds C(n, 4) for every n below 2^32.
MAX_NAMED_NODES = 2**31 - 1
MAX_NODES = 2**32 - 1
MAX_ROWS = 2**31 - 1


def edge_roles(size: int = 4) -> list[EdgeRole]:
    return [role for role in EDGE_ROLES.values() if role.graphlet.size <= size]


def node_roles(size: int = 4) -> list[NodeRole]:
    return [role for role in NODE_ROLES.values() if role.graphlet.size <= size]


def node_positions(size: int) -> tuple[tuple[float, float], ...]:
    """Where a drawing puts a graphlet's nodes, in the unit square with y downwards."""
    return {
        2: ((0.0, 0.5), (1.0, 0.5)),
        3: ((0.5, 0.07), (1.0, 0.93), (0.0, 0.93)),
        4: ((0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0)),
    }[size]
