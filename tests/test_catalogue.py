import json
from itertools import permutations
from math import comb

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
