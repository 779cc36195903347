"""The twin of every kernel: look at each set of 2, 3 and 4 nodes.

Graphlets and roles are told apart by degrees alone, with no help from the product's catalogue.
"""

from collections import Counter, defaultdict
from itertools import combinations

from hypothesis import strategies as st

# Sorted degrees: the graphlet, its edge roles by their ends' degrees, its orbits by degree.
SHAPES = {
    (1, 1): ("edge", {}, {1: "degree"}),
    (0, 0): ("two_node_independent", {}, {}),
    (2, 2, 2): ("triangle", {(2, 2): ""}, {2: "triangle"}),
    (1, 1, 2): ("two_star", {(1, 2): ""}, {1: "_leaf", 2: "_center"}),
    (0, 1, 1): ("three_node_one_edge", {(1, 1): ""}, {}),
    (0, 0, 0): ("three_node_independent", {}, {}),
    (3, 3, 3, 3): ("four_clique", {(3, 3): ""}, {3: "four_clique"}),
    (2, 2, 3, 3): ("chordal_cycle", {(3, 3): "_chord", (2, 3): "_rim"}, {2: "_rim", 3: "_chord"}),
    (1, 2, 2, 3): (
        "tailed_triangle",
        {(2, 2): "_base", (2, 3): "_side", (1, 3): "_tail"},
        {1: "_tail", 2: "_base", 3: "_center"},
    ),
    (2, 2, 2, 2): ("four_cycle", {(2, 2): ""}, {2: "four_cycle"}),
    (1, 1, 1, 3): ("three_star", {(1, 3): ""}, {1: "_leaf", 3: "_center"}),
    (1, 1, 2, 2): ("four_path", {(2, 2): "_middle", (1, 2): "_end"}, {1: "_end", 2: "_middle"}),
    (0, 2, 2, 2): ("four_node_one_triangle", {(2, 2): ""}, {}),
    (0, 1, 1, 2): ("four_node_two_star", {(1, 2): ""}, {}),
    (1, 1, 1, 1): ("four_node_two_edge", {(1, 1): ""}, {}),
    (0, 0, 1, 1): ("four_node_one_edge", {(1, 1): ""}, {}),
    (0, 0, 0, 0): ("four_node_independent", {}, {}),
}


def enumerate_graphlets(nodes, edges):
    """The 17 counts, and the nonzero roles of each edge and of each node."""
    edges = {tuple(sorted(edge)) for edge in edges if edge[0] != edge[1]}
    counts = {name: 0 for name, _, _ in SHAPES.values()}
    by_edge, by_node = defaultdict(Counter), defaultdict(Counter)
    for size in (2, 3, 4):
        for subset in combinations(sorted(nodes), size):
            inside = [pair for pair in combinations(subset, 2) if pair in edges]
            degree = {node: sum(node in pair for pair in inside) for node in subset}
            name, edge_roles, orbits = SHAPES[tuple(sorted(degree.values()))]
            counts[name] += 1
            for a, b in inside if edge_roles else ():
                by_edge[a, b][name + edge_roles[tuple(sorted((degree[a], degree[b])))]] += 1
            for node in subset if orbits else ():
                orbit = orbits[degree[node]]
                by_node[node][name + orbit if orbit[0] == "_" else orbit] += 1
    return counts, {e: dict(by_edge[e]) for e in edges}, {u: dict(by_node[u]) for u in nodes}


def nonzero_rows(table):
    """An edges or nodes table in the form that `enumerate_graphlets` gives."""
    rows = {}
    for row in table.to_pylist():
        key = row.pop("node") if "node" in row else (row.pop("src"), row.pop("dst"))
        assert key not in rows
        rows[key] = {name: int(value) for name, value in row.items() if value}
    return rows


def columns(edges):
    return [a for a, _ in edges], [b for _, b in edges]


@st.composite
def graphs(draw, most_nodes=11):
    """(n, edges) on the nodes 0 .. n - 1, of any density."""
    n, density = draw(st.integers(0, most_nodes)), draw(st.floats(0, 1))
    random = draw(st.randoms(use_true_random=True))
    return n, [pair for pair in combinations(range(n), 2) if random.random() < density]
