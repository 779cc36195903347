"""Directed counts by looking at every set of nodes. It shares no code with the product."""

from collections import Counter, defaultdict
from functools import cache
from itertools import combinations, permutations
from random import Random

import networkx as nx
from hypothesis import strategies as st

STATES = ["none", "out", "in", "both"]
# Each pattern's arcs on the nodes 0 .. 3, with the columns of those arcs and of those nodes.
PATTERNS = {
    "any_three_ring": ({(0, 1): "", (1, 2): "", (2, 0): ""}, ["", "", ""]),
    "any_four_ring": ({(0, 1): "", (1, 2): "", (2, 3): "", (3, 0): ""}, ["", "", "", ""]),
    "any_bi_fan": (
        {(0, 2): "", (0, 3): "", (1, 2): "", (1, 3): ""},
        ["_source", "_source", "_target", "_target"],
    ),
    "any_scatter_gather": (
        {(0, 1): "_first", (0, 2): "_first", (1, 3): "_second", (2, 3): "_second"},
        ["_source", "_middle", "_middle", "_target"],
    ),
}


@cache
def _name(size, arcs):
    if size == 2:
        return ["dyad_none", "dyad_one_way", "dyad_mutual"][len(arcs)]
    if size == 3:
        triad = nx.empty_graph(3, nx.DiGraph)
        triad.add_edges_from(arcs)
        return f"triad_{nx.triad_type(triad).lower()}"
    matrices = (
        "".join("01"[(u, v) in arcs] for u in order for v in order)
        for order in permutations(range(4))
    )
    return f"motif_{min(int(matrix, 2) for matrix in matrices)}"


def class_of(nodes, arcs):
    places = permutations(range(len(nodes)), 2)
    return _name(len(nodes), frozenset((u, v) for u, v in places if (nodes[u], nodes[v]) in arcs))


def pattern_copies(name, nodes, arcs):
    """One order of nodes for each set of arcs that is a copy."""
    steps, roles = PATTERNS[name]
    orders = permutations(nodes, len(roles))
    copies = {frozenset((order[u], order[v]) for u, v in steps): order for order in orders}
    return [order for own, order in copies.items() if own <= arcs]


def enumerate_directed(n, arcs, size=4):
    """The global counts, each arc's and each node's. Zeros are left out."""
    arcs, by_arc, by_node = set(arcs), defaultdict(Counter), defaultdict(Counter)
    sets = (nodes for k in range(2, size + 1) for nodes in combinations(range(n), k))
    counts = Counter(class_of(nodes, arcs) for nodes in sets)

    def state(u, v):
        return STATES[((u, v) in arcs) + 2 * ((v, u) in arcs)]

    for u, v in arcs:
        by_arc[u, v].update(f"src_{state(u, w)}_dst_{state(v, w)}" for w in {*range(n)} - {u, v})
        by_arc[u, v]["mutual"] = (v, u) in arcs
        by_node[u].update(out_degree=1, mutual_degree=(v, u) in arcs)
        by_node[v].update(in_degree=1)
    for triple in combinations(range(n), 3):
        if sum(state(*pair) != "none" for pair in combinations(triple, 2)) > 1:
            for u in triple:
                ties = sorted(tie for v in triple if (tie := state(u, v)) != "none")
                by_node[u]["_".join([class_of(triple, arcs), *ties])] += 1
    for name, (steps, roles) in PATTERNS.items():
        for order in pattern_copies(name, range(n), arcs) if len(roles) <= size else ():
            for (u, v), role in steps.items():
                by_arc[order[u], order[v]][name + role] += 1
            for node, role in zip(order, roles, strict=True):
                by_node[node][name + role] += 1
    return counts, {arc: +by_arc[arc] for arc in arcs}, {u: +by_node[u] for u in range(n)}


@st.composite
def digraphs(draw, most_nodes=9):
    n, random = draw(st.integers(0, most_nodes)), draw(st.randoms(use_true_random=True))
    weights = [draw(st.sampled_from([0, 1, 1, 3, 9])) for _ in range(3)]
    arcs = []
    for u, v in combinations(range(n), 2):
        arcs += random.choices([[(u, v)], [], [(v, u)], [(u, v), (v, u)]], [1, *weights])[0]
    return n, arcs


def random_arcs(n, m, seed):
    return Random(seed).sample(list(permutations(range(n), 2)), m)
