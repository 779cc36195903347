"""A source's graph in this process's memory, as `count` builds it, with its ids."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphlets.analysis.identifiers import as_id, as_text, listed
from graphlets.errors import InputError
from graphlets.kernels.find.ties import OUT, TiedGraph, tied
from graphlets.pipeline.families import family_of
from graphlets.pipeline.runners.tasks import Runner, Step, Tasks
from graphlets.pipeline.stages.build import Adjacency, Labels, build_graph
from graphlets.pipeline.stages.ids import Dictionary, coding_type
from graphlets.pipeline.stages.memory import Budget, Footprint
from graphlets.pipeline.stages.read import read_sources
from graphlets.storage.edges import EdgeSource
from graphlets.storage.ids import as_working, working_type

_SEARCH_BYTES_PER_EDGE = 16
_SEARCH_BYTES_PER_NODE = 12
_SUGGESTED_IDS = 10_000


def _gather(
    step: Step, adjacency: Adjacency, labels: Labels, states: np.ndarray | None
) -> tuple[TiedGraph, Labels]:
    return tied(adjacency.graph, states), labels


class LoadedGraph:
    """The runner holds the same arrays, so that it can count them without another build."""

    def __init__(self, runner: Runner, source: EdgeSource, is_directed: bool) -> None:
        self.runner, self.is_directed = runner, is_directed
        budget = self.budget(family_of(3, is_directed).footprint([]))._replace(rows=source.rows)
        readers = read_sources(runner, [source], budget)
        self.handle = handle = build_graph(runner, readers, budget, None, True, is_directed)
        tasks, states = Tasks(runner), handle.states if is_directed else None
        gathered = tasks.add("build", _gather, handle.adjacency, handle.labels, states)
        ((self.host, self._labels),) = runner.run(tasks, [gathered])

    def budget(self, counting: Footprint) -> Budget:
        """For a search beside a count."""
        both = counting._replace(
            per_edge=counting.per_edge + _SEARCH_BYTES_PER_EDGE,
            per_node=counting.per_node + _SEARCH_BYTES_PER_NODE,
        )
        return Budget(both, self.runner.memory_limit())

    def ids_of(self, nodes: Any) -> pa.Array:
        return self._labels.ids_of(nodes)

    def working_ids(self, ids: pa.Array | pa.ChunkedArray) -> pa.Array:
        """In the one type of their kind that can be compared and hashed."""
        if isinstance(ids, pa.ChunkedArray):
            ids = pa.concat_arrays([*ids.chunks, pa.nulls(0, ids.type)])
        plain = ids.storage if isinstance(ids, pa.ExtensionArray) else ids
        return as_working(plain, self.handle.id_type, "the graph")

    def nodes_of(self, ids: pa.Array) -> np.ndarray:
        """uint32, for many of `working_ids` that are all in the graph."""
        dictionary, node_by_code = self._index
        return node_by_code[dictionary.codes(ids)]

    def node_named(self, name: Any) -> int:
        """From an id, or from its text."""
        wanted = as_id(name, self._all_ids.type)
        node = -1 if wanted is None else pc.index(self._all_ids, wanted).as_py()
        if node < 0:
            busiest = self._all_ids[-_SUGGESTED_IDS:].to_pylist()[::-1]
            raise InputError(
                f"the graph has no node {as_text(name)}. "
                f"Its nodes include {listed(busiest, like=as_text(name)) or 'none'}"
            )
        return node

    def targets_of(self, node: int) -> np.ndarray:
        """The nodes to which it has an arc, or an edge."""
        graph, ties = self.host
        row = slice(graph.start[node], graph.start[node + 1])
        return graph.neighbours[row][ties[row] & OUT != 0]

    def edge_named(self, names: Sequence[Any]) -> tuple[int, int]:
        """An edge's ends in either order, or an arc's source and target."""
        u, v = map(self.node_named, names)
        if v not in (targets := self.targets_of(u)):
            src, dst = map(as_text, names)
            others = (
                listed(self.ids_of(targets[:_SUGGESTED_IDS]).to_pylist(), like=dst) or "no node"
            )
            if self.is_directed:
                raise InputError(
                    f"the graph has no arc from {src} to {dst}. Arcs from {src} go to {others}"
                )
            raise InputError(f"the graph has no edge {src} {dst}. {src} has edges to {others}")
        return u, v

    @cached_property
    def _all_ids(self) -> pa.Array:
        return self.working_ids(self.ids_of(slice(None)))

    @cached_property
    def _index(self) -> tuple[Dictionary, np.ndarray]:
        dictionary = Dictionary(coding_type(working_type(self.handle.id_type)))
        node_by_code = np.empty(len(self._all_ids), np.uint32)
        node_by_code[dictionary.codes(self._all_ids)] = np.arange(len(node_by_code))
        return dictionary, node_by_code
