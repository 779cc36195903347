"""The disconnected graphlets of many graphs, from their nodes and their connected graphlets.

Map one component of a graphlet into a graph, and the rest of it independently. Either the images
are disjoint, or they overlap in a pattern of fewer nodes, whose maps are known by then.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cache
from itertools import combinations, permutations
from math import factorial

import numpy as np

from graphlets.catalogue import ALL_GRAPHLETS, Pair, graphlets_up_to
from graphlets.errors import CheckError

_NODE = "node"


def _renamed(edges: Iterable[Pair], names: Mapping[int, int]) -> frozenset[Pair]:
    """The edges among some nodes, under their new names."""
    pairs = ((names[u], names[v]) for u, v in edges if u in names and v in names)
    return frozenset((min(pair), max(pair)) for pair in pairs)


@cache
def _labelled(size: int) -> dict[frozenset[Pair], str]:
    """The graphlet that each set of edges on 0 .. size - 1 is."""
    return {
        _renamed(graphlet.edges, dict(enumerate(order))): graphlet.name
        for graphlet in ALL_GRAPHLETS.values()
        if graphlet.size == size
        for order in permutations(range(size))
    } or {frozenset(): _NODE}


@cache
def _symmetries(name: str) -> int:
    size = ALL_GRAPHLETS[name].size
    return factorial(size) // list(_labelled(size).values()).count(name)


@cache
def _inside(name: str) -> Counter[str]:
    """The sparser graphlets on a graphlet's nodes that it holds."""
    size = ALL_GRAPHLETS[name].size
    edges = _renamed(ALL_GRAPHLETS[name].edges, dict(enumerate(range(size))))
    subsets = (some for count in range(len(edges)) for some in combinations(edges, count))
    return Counter(_labelled(size)[frozenset(some)] for some in subsets)


@cache
def _halves(name: str) -> tuple[str, str, Counter[str]]:
    """A component, the rest, and the patterns in which the two can overlap."""
    size, edges = ALL_GRAPHLETS[name].size, ALL_GRAPHLETS[name].edges
    component = {0}
    for _ in range(size):
        component |= {node for edge in edges if component & set(edge) for node in edge}
    rest = [node for node in range(size) if node not in component]

    def pattern(nodes: Iterable[int], merged: Iterable[Pair] = ()) -> str:
        names = {node: at for at, node in enumerate(nodes)}
        found = _labelled(len(names))
        return found[_renamed(edges, names | {node: names[onto] for node, onto in merged})]

    overlaps = Counter(
        pattern([node for node in range(size) if node not in some], zip(some, onto, strict=True))
        for count in range(1, len(component) + 1)
        for some in combinations(component, count)
        for onto in permutations(rest, count)
    )
    return pattern(component), pattern(rest), overlaps


def all_counts(
    nodes: np.ndarray, connected: Mapping[str, np.ndarray], size: int
) -> dict[str, np.ndarray]:
    """Each graphlet's induced count in each graph: int64, or Python integers where needed."""
    kind = np.int64 if int(nodes.max(initial=0)) ** size < 2**62 else object
    counts = {name: column.astype(kind) for name, column in connected.items()}
    maps = {_NODE: nodes.astype(kind)}  # One-to-one, and keeping edges but not their absence.
    graphlets = graphlets_up_to(size)
    denser = {name: np.zeros(len(nodes), kind) for name in graphlets}  # Copies inside denser ones.
    for graphlet in sorted(graphlets.values(), key=lambda g: (g.size, -len(g.edges))):
        name = graphlet.name
        if graphlet.connected:
            maps[name] = (counts[name] + denser[name]) * _symmetries(name)
        else:
            one, other, overlaps = _halves(name)
            overlapping = sum(ways * maps[pattern] for pattern, ways in overlaps.items())
            maps[name] = maps[one] * maps[other] - overlapping
            counts[name] = maps[name] // _symmetries(name) - denser[name]
            if (counts[name] < 0).any():
                raise CheckError(f"self-check failed: a graph's count of {name} is negative")
        for sparser, copies in _inside(name).items():
            denser[sparser] += copies * counts[name]
    return {name: counts[name] for name in graphlets}
