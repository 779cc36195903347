"""Instances by looking at every set of nodes, and a check of listed rows against them."""

from collections import defaultdict
from itertools import combinations, permutations

from graphlets.catalogue import ALL_GRAPHLETS, directed
from tests.naive_directed import PATTERNS, class_of, pattern_copies
from tests.naive_five import named

UNDIRECTED = {name: one for name, one in ALL_GRAPHLETS.items() if one.connected}
DIRECTED = {name: one for name, one in directed.graphlets_up_to().items() if one.connected}
DIRECTED |= {name: pattern.graphlet for name, pattern in directed.PATTERNS.items()}

# Up to four nodes, the degrees tell the connected graphlets apart.
_BY_DEGREES = {
    "11": "edge",
    "112": "two_star",
    "222": "triangle",
    "1113": "three_star",
    "1122": "four_path",
    "1223": "tailed_triangle",
    "2222": "four_cycle",
    "2233": "chordal_cycle",
    "3333": "four_clique",
}


def both_ways(edges):
    return {*edges, *((v, u) for u, v in edges)}


def naive_instances(nodes, edges, is_directed):
    """By name, each instance as its set of arcs. An edge is an arc each way."""
    arcs, instances = set(edges) if is_directed else both_ways(edges), defaultdict(set)
    for size in range(2, 5 if is_directed else 6):
        for some in combinations(nodes, size):
            inside = frozenset(arcs.intersection(permutations(some, 2)))
            if is_directed:
                name = class_of(some, arcs)
            elif size == 5:
                pairs = combinations(range(5), 2)
                name = named(tuple((a, b) for a, b in pairs if (some[a], some[b]) in arcs))[0]
            else:
                degrees = sorted(sum(u == node for u, _ in inside) for node in some)
                name = _BY_DEGREES.get("".join(map(str, degrees)))
            instances[name].add(inside)
    for name, (steps, _) in PATTERNS.items() if is_directed else ():
        for order in pattern_copies(name, nodes, arcs):
            instances[name].add(frozenset((order[u], order[v]) for u, v in steps))
    return instances


def holding(instances, pinned):
    """Those with no node in particular, with one node, or with one arc."""
    if len(pinned) == 2:
        return {arcs for arcs in instances if tuple(pinned) in arcs}
    return {arcs for arcs in instances if {*pinned} <= {node for arc in arcs for node in arc}}


def assert_lists(rows, graphlet, expected):
    """Each instance once, with its nodes in the order of the drawing."""
    drawn = graphlet.edges if graphlet.directed else both_ways(graphlet.edges)
    listed = [frozenset((row[a], row[b]) for a, b in drawn) for row in rows]
    assert (set(listed), len(listed)) == (expected, len(expected)), graphlet.name
