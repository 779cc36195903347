"""What one tab has open: a graph, the part of it that is drawn, and the part in focus.

The page numbers nodes and edges by their place in the picture. Counts travel as digit strings,
since JavaScript's numbers round above 2^53.
"""

import base64
import secrets
from collections.abc import Mapping
from typing import Any

import numpy as np

from graphlets.analysis.dynamic_counts import LiveCounts
from graphlets.errors import InputError
from graphlets.explorer import limits
from graphlets.explorer.editing import EditedGraph, edges_of
from graphlets.explorer.layout import lay_out
from graphlets.explorer.loading import Loaded
from graphlets.explorer.measures import Measures


class Workspace:
    def __init__(self, loaded: Loaded) -> None:
        self.name, self.notes = loaded.name, loaded.notes
        self.graph = EditedGraph(loaded)
        self._caption: str | None = None  # Set while only a neighbourhood is drawn.
        self._focus = LiveCounts(len(self.graph.ids))
        self._focus_keys = np.empty(0, np.int64)
        self.measures = Measures(self.graph)
        if loaded.positions is None:
            self.draw_around([int(self.measures.measure("nodes", "degree").values.argmax())])
        else:
            self._positions = loaded.positions.copy()  # NaN for a node that is not drawn.
            self._redraw()

    def edited(self) -> None:
        self.measures = Measures(self.graph)
        self._focus.reserve(len(self.graph.ids))
        self._redraw()

    def add_node(self, text: str, position: tuple[float, float]) -> None:
        number = self.graph.add_node(text)
        if number == len(self._positions):
            self._positions = np.vstack([self._positions, position])
        self._positions[number] = position

    def draw_around(self, centres: list[int]) -> None:
        """Draw a node or an edge with its neighbours; of too many, the shared ones first."""
        graph = self.graph
        around = np.concatenate([graph.live.neighbours(centre) for centre in centres])
        around, shared = np.unique(around[~np.isin(around, centres)], return_counts=True)
        kept = around[np.argsort(-shared, kind="stable")][: limits.NEIGHBOURHOOD_NODES]
        nodes = np.union1d(centres, kept)
        edges = graph.live.edges_at(nodes)
        edges = np.searchsorted(nodes, edges[np.isin(edges, nodes).all(axis=1)])
        self._positions = np.full((len(graph.ids), 2), np.nan)
        self._positions[nodes] = lay_out(len(nodes), edges)
        share = f"{len(kept):,} of its" if len(kept) < len(around) else "its"
        title = " – ".join(graph.labels[centre] for centre in centres)
        self._caption = f"{title} with {share} {len(around):,} neighbour{'s' * (len(around) != 1)}"
        self._redraw()

    def describe(self) -> dict[str, Any]:
        graph, nodes = self.graph, self.drawn["nodes"]
        return {
            "name": self.name,
            "notes": self.notes,
            "version": self.version,
            "whole": _counted(graph.num_nodes, graph.counts),
            "neighbourhood": self._caption,
            "canUndo": bool(graph.done),
            "canRedo": bool(graph.undone),
            "unusedLabel": graph.unused_label(),
            "numbers": nodes.tolist(),
            "labels": [graph.labels[node] for node in nodes.tolist()],
            "positions": self._positions[nodes].round(3).ravel().tolist(),
            "ends": self._ends.ravel().tolist(),
        }

    def focus_on(self, node_bits: str, edge_bits: str) -> dict[str, Any]:
        """Count some drawn nodes and, of some drawn edges, those between them.

        Only the edges that entered or left since the last call are searched.
        """
        nodes, edges = self.part(node_bits, edge_bits)
        keys, before = self.graph.keys[edges], self._focus_keys
        left, entered = (np.setdiff1d(a, b, True) for a, b in ((before, keys), (keys, before)))
        self._focus.change(edges_of(left), edges_of(entered))
        self._focus_keys = keys
        return _counted(len(nodes), self._focus.counts(len(nodes)))

    def part(self, node_bits: str, edge_bits: str) -> tuple[np.ndarray, np.ndarray]:
        """The numbers of some drawn nodes, and the places of some drawn edges between them."""
        nodes = _unpacked(node_bits, len(self.drawn["nodes"]))
        edges = _unpacked(edge_bits, len(self._ends))
        edges &= nodes[self._ends[:, 0]] & nodes[self._ends[:, 1]]
        return self.drawn["nodes"][nodes], self.drawn["edges"][edges]

    def _redraw(self) -> None:
        shown = self.graph.alive & ~np.isnan(self._positions[:, 0])
        edges = np.flatnonzero(shown[self.graph.edges].all(axis=1))
        self.drawn = {"nodes": np.flatnonzero(shown), "edges": edges}
        self._ends = (shown.cumsum() - 1)[self.graph.edges[edges]]
        self.version = secrets.token_hex(8)


def _counted(nodes: int, counts: Mapping[str, int]) -> dict[str, Any]:
    return {"nodes": nodes, "counts": {name: str(count) for name, count in counts.items()}}


def _unpacked(text: str, length: int) -> np.ndarray:
    try:
        packed = np.frombuffer(base64.b64decode(text, validate=True), np.uint8)
    except ValueError:
        raise InputError("the selection is not in base64") from None
    if len(packed) != (length + 7) // 8:
        raise InputError("the selection does not fit the picture. Reload the page")
    return np.unpackbits(packed, count=length, bitorder="little").astype(bool)
