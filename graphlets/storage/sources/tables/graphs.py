"""The graph objects of other libraries, each as its nodes and its edges between their positions."""

from collections.abc import Callable, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np


class Listed(NamedTuple):
    nodes: Sequence[Any]
    edges: np.ndarray  # (m, 2): positions in ``nodes``.
    weights: int = 0
    unnamed: int = 0
    directed: bool = False


def _positions(nodes: Sequence[Any], edges: Sequence[Any]) -> np.ndarray:
    number = {node: position for position, node in enumerate(nodes)}
    return np.stack([np.fromiter((number[e[end]] for e in edges), np.int64) for end in (0, 1)], 1)


def list_networkx(graph: Any) -> Listed:
    nodes, edges = list(graph), list(graph.edges(data="weight"))
    weights = sum(edge[2] is not None for edge in edges)
    return Listed(nodes, _positions(nodes, edges), weights, directed=graph.is_directed())


def list_igraph(graph: Any) -> Listed:
    """The ids are the vertices' names if they have any, and else their indices."""
    nodes = graph.vs["name"] if "name" in graph.vs.attributes() else range(graph.vcount())
    weights = graph.es["weight"] if "weight" in graph.es.attributes() else []
    edges = np.array(graph.get_edgelist(), np.int64).reshape(-1, 2)
    return Listed(nodes, edges, sum(w is not None for w in weights), directed=graph.is_directed())


def list_rustworkx(graph: Any) -> Listed:
    """The ids are the nodes' indices, in which a removed node leaves a gap."""
    nodes, edges = list(graph.node_indices()), list(graph.weighted_edge_list())
    weights = sum(isinstance(edge[2], Real) for edge in edges)
    return Listed(nodes, _positions(nodes, edges), weights, directed=hasattr(graph, "in_degree"))


# By package: the name in messages, an attribute that only a graph has, and what lists it.
LIBRARIES: dict[str, tuple[str, str, Callable[[Any], Listed]]] = {
    "networkx": ("the NetworkX graph", "adj", list_networkx),
    "igraph": ("the igraph graph", "get_edgelist", list_igraph),
    "rustworkx": ("the rustworkx graph", "edge_list", list_rustworkx),
    "graphlets": ("the DynamicGraph", "_listed", lambda graph: graph._listed()),
}
