"""The tables of each of some graphs, from the tables of their disjoint union.

A connected graphlet lies within one graph, so its roles need no change, and a graph's count is a
sum over its nodes. Only what is disconnected depends on each graph's own nodes and edges.
"""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from graphlets.catalogue import ALL_GRAPHLETS, edge_roles, node_roles
from graphlets.errors import CheckError
from graphlets.kernels.batch.lemmas import in_halves
from graphlets.storage.arrays import as_arrow, as_numpy
from graphlets.storage.results.features import count_halves
from graphlets.storage.results.schemas import global_table, wide_counts


def _sums(column: pa.ChunkedArray, graph_of: np.ndarray, graphs: int) -> np.ndarray:
    """Each graph's exact sum of a column of counts: int64, or Python integers where needed."""
    if pa.types.is_integer(column.type):
        limbs = as_numpy(column.combine_chunks()).view(np.uint32).reshape(-1, 2)
    else:
        limbs = count_halves(column).view(np.uint32)
    sums = np.zeros((limbs.shape[1], graphs), np.int64)
    for total, limb in zip(sums, limbs.T, strict=True):
        if limb.any():
            np.add.at(total, graph_of, limb.astype(np.int64))
    if not sums[1:].any():
        return sums[0]
    return np.sum([total.astype(object) << 32 * at for at, total in enumerate(sums)], axis=0)


def connected_counts(
    nodes: pa.Table, graph_of: np.ndarray, graphs: int, size: int
) -> dict[str, np.ndarray]:
    roles = {role.graphlet.name: role for role in node_roles(size)}
    counts = {}
    for name, role in roles.items():
        total = _sums(nodes[role.name], graph_of, graphs)
        if (total % len(role.nodes)).any():
            raise CheckError(f"self-check failed: a graph's {role.name} does not divide exactly")
        counts[name] = total // len(role.nodes)
    return counts


def own_edge_roles(edges: pa.Table, other_nodes: np.ndarray, other_edges: np.ndarray) -> pa.Table:
    """For each edge, the union has so many nodes and edges that its own graph lacks."""

    def column(name: str) -> np.ndarray:
        return as_numpy(edges[name].combine_chunks())

    apart = column("three_node_one_edge") - other_nodes
    own = {"three_node_one_edge": apart}
    if "four_node_two_edge" in edges.column_names:
        far = column("four_node_two_edge") - other_edges
        pairs = (apart.view(np.uint64) * (apart - 1).view(np.uint64) // 2).view(np.int64)
        own |= {
            "four_node_one_triangle": column("four_node_one_triangle")
            - column("triangle") * other_nodes,
            "four_node_two_star": column("four_node_two_star") - column("two_star") * other_nodes,
            "four_node_two_edge": far,
            "four_node_one_edge": pairs - far,
        }
    for name, values in own.items():
        edges = edges.set_column(edges.column_names.index(name), name, as_arrow(values))
    return edges


def check_edge_sums(
    edges: pa.Table, graph_of: np.ndarray, counts: Mapping[str, np.ndarray], size: int
) -> None:
    """The union has checked the connected roles."""
    for role in edge_roles(size):
        expected = counts[role.graphlet.name]
        if role.graphlet.connected:
            continue
        if (_sums(edges[role.name], graph_of, len(expected)) != len(role.edges) * expected).any():
            raise CheckError(
                f"self-check failed: a graph's edges.{role.name} does not sum to its global count"
            )


def global_rows(graphs: pa.Array, counts: Mapping[str, np.ndarray]) -> pa.Table:
    """The global table of each graph in turn, after a ``graph`` column."""
    matrix = np.stack(list(counts.values()), axis=1)
    if matrix.dtype == object or matrix.max(initial=0) >> 47:  # A sum must be exact as a float.
        matrix = matrix.astype(object)
        halves = in_halves(matrix.ravel())
    else:
        halves = np.stack([matrix.ravel(), np.zeros(matrix.size, np.int64)], axis=1)
    sizes, shares = np.array([ALL_GRAPHLETS[name].size for name in counts]), np.empty(matrix.shape)
    for size in set(sizes):
        some = matrix[:, sizes == size]
        shares[:, sizes == size] = some / np.maximum(some.sum(axis=1, keepdims=True), 1)
    graph_of, graphlet_of = np.divmod(np.arange(matrix.size), len(counts))
    rows = global_table(dict.fromkeys(counts, 0), 0).take(as_arrow(graphlet_of))
    for name, values in (("count", wide_counts(halves)), ("frequency", as_arrow(shares.ravel()))):
        rows = rows.set_column(rows.column_names.index(name), name, values)
    return rows.add_column(0, "graph", graphs.take(as_arrow(graph_of)))
