"""The twin of the five-node kernels: look at each set of five nodes, in each order."""

from collections import Counter, defaultdict
from functools import cache
from itertools import combinations, permutations

from graphlets.catalogue import ALL_GRAPHLETS, edge_roles, node_roles
from tests.naive import enumerate_graphlets

FIVE = {graphlet.edges: graphlet for graphlet in ALL_GRAPHLETS.values() if graphlet.size == 5}


@cache
def named(edges):
    """The graphlet that these edges make of the nodes 0 to 4, and each edge's and node's role."""
    for to in permutations(range(5)):
        moved = {tuple(sorted((to[a], to[b]))): (a, b) for a, b in edges}
        if graphlet := FIVE.get(tuple(sorted(moved))):
            break
    by_edge = {moved[e]: r.name for r in edge_roles(5) if r.graphlet == graphlet for e in r.edges}
    by_node = {
        to.index(u): r.name for r in node_roles(5) if r.graphlet == graphlet for u in r.nodes
    }
    return graphlet.name, by_edge, by_node


def enumerate_five(nodes, edges):
    """As `enumerate_graphlets`, with the 51 counts and every orbit."""
    counts, by_edge, by_node = enumerate_graphlets(nodes, edges)
    counts |= {graphlet.name: 0 for graphlet in FIVE.values()}
    more = defaultdict(Counter)
    for subset in combinations(sorted(nodes), 5):
        inside = [(a, b) for a, b in combinations(range(5), 2) if (subset[a], subset[b]) in by_edge]
        name, of_edges, of_nodes = named(tuple(inside))
        counts[name] += 1
        for (a, b), role in of_edges.items():
            more[subset[a], subset[b]][role] += 1
        for u, role in of_nodes.items():
            more[subset[u]][role] += 1
    by_edge = {edge: roles | more[edge] for edge, roles in by_edge.items()}
    return counts, by_edge, {node: roles | more[node] for node, roles in by_node.items()}
