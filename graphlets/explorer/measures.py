"""Every value that a node or an edge can be coloured, sized, filtered or ranked by."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from graphlets.analysis.dynamic_counts import edge_keys
from graphlets.catalogue import EDGE_ROLES, GRAPHLETS, NODE_ROLES
from graphlets.errors import InputError
from graphlets.explorer import structure
from graphlets.explorer.editing import EditedGraph
from graphlets.explorer.structure import Measured
from graphlets.pipeline.count import count

ROLES: dict[str, dict[str, Any]] = {"nodes": NODE_ROLES, "edges": EDGE_ROLES}


class Structural(NamedTuple):
    title: str
    of_nodes: Callable[[int, np.ndarray], Measured]
    of_ends: Callable[[np.ndarray, np.ndarray], np.ndarray]
    edge_note: str


STRUCTURAL = {
    "degree": Structural("degree", structure.degree, np.add, "sum of its ends"),
    "core": Structural("k-core", structure.core, np.minimum, "lower of its ends"),
    "betweenness": Structural(
        "betweenness", structure.betweenness, lambda a, b: (a + b) / 2, "mean of its ends"
    ),
    "eccentricity": Structural(
        "eccentricity", structure.eccentricity, np.maximum, "higher of its ends"
    ),
    "community": Structural("community", structure.community, lambda a, b: a * (a == b), ""),
}


def _role_sums(kind: str) -> dict[str, list[str]]:
    """A graphlet is the sum of its roles. One with a single role has that role's name."""
    sums: dict[str, list[str]] = {}
    for name, role in ROLES[kind].items():
        if name not in STRUCTURAL:
            sums.setdefault(role.graphlet.name, []).append(name)
            sums[name] = [name]
    return sums


_ROLE_SUMS = {kind: _role_sums(kind) for kind in ROLES}


def menu(kind: str) -> dict[str, list[tuple[str, str]]]:
    """Names and titles, in the groups that the page lists them in."""
    sums = _ROLE_SUMS[kind]
    return {
        "Structure": [(name, measure.title) for name, measure in STRUCTURAL.items()],
        "Graphlets": [(name, name) for name in GRAPHLETS if name in sums],
        "Roles": [(name, name) for name in sums if name not in GRAPHLETS],
    }


class Measures:
    """For one state of a graph, computed when first asked for. Deleted nodes have rows too."""

    def __init__(self, graph: EditedGraph) -> None:
        self._graph = graph
        self._structural: dict[str, Measured] = {}

    def roles(self, kind: str) -> np.ndarray:
        """int64 (roles, nodes or edges)."""
        return self._roles[kind]

    def measure(self, kind: str, name: str) -> Measured:
        if name in _ROLE_SUMS[kind]:
            rows = [list(ROLES[kind]).index(role) for role in _ROLE_SUMS[kind][name]]
            return Measured(self.roles(kind)[rows].sum(axis=0))
        if name not in STRUCTURAL:
            raise InputError(f"{kind} have no measure {name!r}")
        how, nodes, edges = STRUCTURAL[name], len(self._graph.ids), self._graph.edges
        if name not in self._structural:
            nothing = Measured(np.zeros(nodes, np.int64))
            self._structural[name] = how.of_nodes(nodes, edges) if len(edges) else nothing
        values, note = self._structural[name]
        if kind == "nodes":
            return Measured(values, note)
        return Measured(
            how.of_ends(*values[edges.T]), ", ".join(filter(None, [how.edge_note, note]))
        )

    @cached_property
    def _roles(self) -> dict[str, np.ndarray]:
        graph = self._graph
        by_node = np.zeros((len(NODE_ROLES), len(graph.ids)), np.int64)
        by_edge = np.zeros((len(EDGE_ROLES), len(graph.edges)), np.int64)
        if len(graph.edges):
            pair = tuple(np.ascontiguousarray(graph.edges.T))
            census = count(pair, tables=list(ROLES), num_nodes=graph.num_nodes, scheduler="threads")
            nodes = census.nodes["node"].to_numpy()
            for at, name in enumerate(NODE_ROLES):
                by_node[at, nodes] = census.nodes[name].cast(pa.int64()).to_numpy()
            ends = np.stack([census.edges[end].to_numpy() for end in ("src", "dst")], axis=1)
            order = np.argsort(edge_keys(ends))
            for at, name in enumerate(EDGE_ROLES):
                by_edge[at] = census.edges[name].to_numpy()[order]
        return {"nodes": by_node, "edges": by_edge}
