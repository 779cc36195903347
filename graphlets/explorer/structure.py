"""The measures of a node that are not graphlet counts. Each takes a node count and the edges."""

from typing import NamedTuple

import numpy as np

from graphlets.explorer.libraries import adjacency, components, library, networkit, networkit_graph

# A search from every node is exact. Beyond this many steps, only some nodes are searched from.
_SEARCH_STEPS = 80_000_000


class Measured(NamedTuple):
    values: np.ndarray
    note: str = ""


def degree(nodes: int, edges: np.ndarray) -> Measured:
    return Measured(np.bincount(edges.ravel(), minlength=nodes))


def core(nodes: int, edges: np.ndarray) -> Measured:
    cores = networkit().centrality.CoreDecomposition(networkit_graph(nodes, edges)).run()
    return Measured(np.array(cores.scores(), np.int64))


def community(nodes: int, edges: np.ndarray) -> Measured:
    """Louvain communities, numbered from 1 by falling size."""
    found = networkit().community.PLM(networkit_graph(nodes, edges), refine=True).run()
    labels = found.getPartition().getVector()
    _, group, sizes = np.unique(labels, return_inverse=True, return_counts=True)
    return Measured(np.argsort(np.argsort(-sizes, kind="stable"))[group] + 1)


def betweenness(nodes: int, edges: np.ndarray) -> Measured:
    """The shortest paths through a node, each pair of other nodes weighing 1."""
    centrality, graph = networkit().centrality, networkit_graph(nodes, edges)
    sources = _affordable_searches(nodes, edges)
    if sources >= nodes:
        return Measured(np.array(centrality.Betweenness(graph).run().scores()) / 2)
    sources = max(8, sources // 4)
    scores = centrality.EstimateBetweenness(graph, sources, False, False).run().scores()
    return Measured(np.array(scores) / 2, f"estimated from {sources:,} sources")


def eccentricity(nodes: int, edges: np.ndarray) -> Measured:
    """The distance to the farthest node of the same component."""
    if _affordable_searches(nodes, edges) >= nodes:
        farthest, graph = networkit().distance.Eccentricity.getValue, networkit_graph(nodes, edges)
        return Measured(np.array([farthest(graph, node)[1] for node in range(nodes)]))

    # Each sweep starts, in every component at once, from the most remote node not yet tried.
    links, component = adjacency(nodes, edges), components(nodes, edges)
    last_members = np.bincount(component).cumsum() - 1
    bound, untried = np.zeros(nodes), np.ones(nodes, bool)
    sweeps = min(32, max(4, _affordable_searches(nodes, edges) // 8))
    for _ in range(sweeps):
        sources = np.lexsort((bound, untried, component))[last_members]
        distance = library("scipy.sparse.csgraph").dijkstra(links, indices=sources, min_only=True)
        bound = np.maximum(bound, distance)
        np.maximum.at(bound, sources[component], distance)
        untried[sources] = False
    return Measured(bound.astype(np.int64), f"a lower bound from {sweeps} sweeps")


def _affordable_searches(nodes: int, edges: np.ndarray) -> int:
    return _SEARCH_STEPS // (nodes + len(edges))
