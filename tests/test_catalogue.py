import json
from itertools import combinations, permutations
from math import comb, dist

import numpy as np

from graphlets import catalogue

FIVE = [graphlet for graphlet in catalogue.ALL_GRAPHLETS.values() if graphlet.size == 5]


def canonical(edges, nodes=()):
    """Equal for two labelled graphs exactly if they are isomorphic."""
    return min(
        (
            sorted((*sorted((to[a], to[b])), label) for (a, b), label in edges.items()),
            sorted((to[node], label) for node, label in nodes),
        )
        for to in permutations(range(5))
    )


def test_no_two_graphlets_of_five_nodes_are_alike():
    assert len({str(canonical(dict.fromkeys(g.edges, 0))) for g in FIVE}) == len(FIVE) == 34


def test_the_numbering_is_the_standard_one(shared_data):
    standard = json.loads((shared_data / "five" / "catalogue.json").read_text())
    for ours, theirs in zip(FIVE[:21], standard, strict=True):
        roles = [role for role in catalogue.edge_roles(5) if role.graphlet == ours]
        edges = {edge: role.name for role in roles for edge in role.edges}
        roles = [role for role in catalogue.node_roles(5) if role.graphlet == ours]
        nodes = [(node, role.name) for role in roles for node in role.nodes]
        names = [f"edge_orbit_{orbit}" for orbit in theirs["edge_orbits"]]
        assert ours.name == theirs["name"]
        assert canonical(edges, nodes) == canonical(
            dict(zip(map(tuple, theirs["edges"]), names, strict=True)),
            [(node, f"orbit_{orbit}") for node, orbit in enumerate(theirs["node_orbits"])],
        )


def test_the_node_limit_is_where_a_count_leaves_its_column():
    limit = catalogue.MAX_NODES_AT_SIZE_5
    assert comb(limit, 5) < 10**38 <= comb(limit + 1, 5)


def test_a_drawing_hides_no_node_or_edge():
    for graphlet in catalogue.ALL_GRAPHLETS.values():
        at = np.array(catalogue.node_positions(graphlet))
        assert at.shape == (graphlet.size, 2)
        assert 0 <= at.min() <= at.max() <= 1
        assert min(dist(*pair) for pair in combinations(at, 2)) > 0.33, graphlet.name
        for a, b in graphlet.edges:
            line = np.linspace(at[a], at[b])
            others = np.delete(at, [a, b], axis=0)
            assert all(dist(node, p) > 0.2 for node in others for p in line), graphlet.name


def test_edges_cross_only_in_a_drawing_of_a_four_clique():
    def turn(p, q, r):
        return np.linalg.det([q - p, r - p])

    def cross(p, q, r, s):
        return turn(p, q, r) * turn(p, q, s) < 0 and turn(r, s, p) * turn(r, s, q) < 0

    for graphlet in FIVE:
        at = np.array(catalogue.node_positions(graphlet))
        apart = [[*a, *b] for a, b in combinations(graphlet.edges, 2) if not {*a} & {*b}]
        has_crossing = any(cross(*at[ends]) for ends in apart)
        assert has_crossing == graphlet.name.endswith("_clique"), graphlet.name
