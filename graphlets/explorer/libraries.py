"""The libraries of the `explorer` extra, and a graph in their terms."""

from types import ModuleType
from typing import Any

import numpy as np

from graphlets.errors import import_extra

MODULES = ("scipy.sparse.csgraph", "scipy.spatial", "networkit", "rustworkx", "openTSNE")


def library(module: str) -> ModuleType:
    return import_extra(module, "explorer", "the explorer")


def networkit() -> ModuleType:
    """Seeded and on one thread, so that a graph always gets the same picture and communities."""
    module = library("networkit")
    module.setNumberOfThreads(1)
    module.setSeed(0, False)
    return module


def networkit_graph(nodes: int, edges: np.ndarray) -> Any:
    graph = networkit().Graph(nodes)
    if len(edges):
        graph.addEdges(tuple(np.ascontiguousarray(edges.T, np.uint64)))
    return graph


def adjacency(nodes: int, edges: np.ndarray) -> Any:
    ends = np.concatenate([edges, edges[:, ::-1]]).astype(np.int32).T
    return library("scipy.sparse").csr_matrix((np.ones(ends.shape[1]), tuple(ends)), (nodes, nodes))


def components(nodes: int, edges: np.ndarray) -> np.ndarray:
    """The number of each node's connected component."""
    return library("scipy.sparse.csgraph").connected_components(adjacency(nodes, edges), False)[1]
