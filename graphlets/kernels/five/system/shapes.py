"""Names any graph of up to five nodes, and the role in it of its first node or first edge."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations, permutations
from typing import NamedTuple

from graphlets.catalogue import ALL_GRAPHLETS, Graphlet, Pair, edge_roles, node_roles

NODE = Graphlet("node", 1, True, ())


class Role(NamedTuple):
    """Something to count: a graphlet at a node, at an edge, or anywhere."""

    name: str
    graphlet: Graphlet
    roots: Sequence[tuple[int, ...]]  # Each place that it may be at: a node, an edge, or ().


@cache
def roles_of(table: str) -> list[Role]:
    """By size. Those of nodes and edges are the connected ones."""
    if table == "global":
        return [Role(g.name, g, [()]) for g in (NODE, *ALL_GRAPHLETS.values())]
    if table == "nodes":
        return [Role(r.name, r.graphlet, [(u,) for u in r.nodes]) for r in node_roles(5)]
    roles = [Role(r.name, r.graphlet, r.edges) for r in edge_roles(5) if r.graphlet.connected]
    return [Role("edge", ALL_GRAPHLETS["edge"], [(0, 1)]), *roles]


def code(edges: Sequence[Pair], nodes: Sequence[int]) -> int:
    """The graph among these nodes as bits: for each in turn, its edges to the earlier ones."""
    at = {node: place for place, node in enumerate(nodes)}
    return sum(_BIT[at[a]][at[b]] for a, b in edges if a in at and b in at)


_BIT = [[1 << max(a, b) * (max(a, b) - 1) // 2 + min(a, b) for b in range(5)] for a in range(5)]


@cache
def role_numbers(table: str) -> dict[tuple[int, int], int]:
    """By a graph's size and code, the role whose root is its first nodes."""
    numbers = {}
    for number, (_, graphlet, roots) in enumerate(roles_of(table)):
        others = [node for node in range(graphlet.size) if node not in roots[0]]
        for root in permutations(roots[0]):
            for rest in permutations(others):
                numbers[graphlet.size, code(graphlet.edges, root + rest)] = number
    return numbers


def parts_of(table: str, role: Role) -> Iterator[int]:
    """The role's root's role in each smaller induced subgraph that has one."""
    root, graphlet, numbers = role.roots[0], role.graphlet, role_numbers(table)
    others = [node for node in range(graphlet.size) if node not in root]
    for count in range(len(others)):
        for rest in combinations(others, count):
            key = len(root) + count, code(graphlet.edges, root + rest)
            if key in numbers:
                yield numbers[key]


def components(graphlet: Graphlet) -> list[int]:
    """Each component's number among the global roles."""
    around = {node: {node} for node in range(graphlet.size)}
    for a, b in graphlet.edges:
        joined = around[a] | around[b]
        around |= dict.fromkeys(joined, joined)
    distinct = {tuple(sorted(nodes)) for nodes in around.values()}
    return [role_numbers("global")[len(nodes), code(graphlet.edges, nodes)] for nodes in distinct]
