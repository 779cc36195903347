"""Rows of up to four nodes: from the sums by the lemmas, and recounted by the paper's search."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from graphlets.catalogue import EDGE_ROLES, edge_roles, node_roles
from graphlets.errors import CheckError
from graphlets.kernels.four import lemmas, orbits
from graphlets.kernels.four.edge_search import search_edge
from graphlets.kernels.graph.csr import ends_of
from graphlets.kernels.runtime.team import Span, even_spans
from graphlets.pipeline.runners.shards import ShardedArray
from graphlets.pipeline.runners.tasks import Runner, Step, Tasks, View
from graphlets.pipeline.stages.build import Adjacency, GraphHandle, Labels
from graphlets.pipeline.stages.family import Columns, FamilySums
from graphlets.pipeline.stages.rounds import Rounds
from graphlets.storage.arrays import as_arrow, as_numpy
from graphlets.storage.results.schemas import WIDE_ORBIT, wide_counts


@dataclass(frozen=True)
class FourSums:
    """Each array is a `ShardedArray`, or None where no table needs it."""

    graph: GraphHandle
    size: int
    counts: dict[str, int]
    node_triangles: Any = None
    t: Any = None
    k: Any = None
    c: Any = None
    r_g: Any = None
    twice_cycles: Any = None
    node_columns: Any = None

    def layout(self, table: str) -> ShardedArray:
        return self.t if table == "edges" else self.node_triangles

    def edge_sums(self, span: Span | None = None) -> View:
        """A task argument: the `Sums` of a range of edges, or of all."""
        arrays = [array for array in (self.t, self.k, self.c, self.r_g) if array]
        views = [array.rows(span) if span else array.whole for array in arrays]
        first = span[0] if span else 0
        return View(_edge_sums, self.graph.labels, self.node_triangles.whole, first, *views)

    def rows(self, table: str, span: Span) -> View:
        adjacency, labels = self.graph.adjacency, self.graph.labels
        if table == "edges":
            return View.of(EdgeRows, adjacency, labels, self.edge_sums(span), self.size)
        views = [array.rows(span) for array in (self.twice_cycles, self.node_columns) if array]
        sums = View(_node_sums, labels, self.node_triangles.whole, span[0], *views)
        return View.of(NodeRows, adjacency, labels, sums, self.size)

    def verify(self, rounds: Rounds, sample: int, written: Sequence[str]) -> list[str]:
        verify_at_owners(rounds.runner, self, verify_edges, sample)
        return []


def verify_at_owners(runner: Runner, sums: FamilySums, verify: Callable, sample: int) -> None:
    """Each owner of a range of edges recounts the sampled ones among them."""
    tasks, layout, checks = Tasks(runner), sums.layout("edges"), []
    edges = np.sort(
        np.random.default_rng(0).choice(layout.length, min(sample, layout.length), False)
    )
    for span, shard in zip(layout.spans, layout.shards, strict=True):
        rows, mine = sums.rows("edges", span), edges[slice(*np.searchsorted(edges, span))]
        checks.append(tasks.add("verify", verify, rows, mine, len(edges), lane=shard.lane))
    runner.run(tasks, checks)


def _edge_sums(
    step: Step, labels: Labels, node_triangles: np.ndarray, first: int, *by_edge: np.ndarray
) -> lemmas.Sums:
    return lemmas.Sums(node_triangles, labels.reach, first, *by_edge).frozen()


def _node_sums(
    step: Step, labels: Labels, node_triangles: np.ndarray, first: int, *by_node: np.ndarray
) -> orbits.NodeSums:
    return orbits.NodeSums(node_triangles, labels.reach, first, *by_node)


def checked_sums(columns: Sequence[np.ndarray] | np.ndarray) -> list[int]:
    sums = [lemmas.column_sum(column) for column in columns]
    if None in sums:
        raise CheckError("self-check failed: an edge or a node has a negative count")
    return [total or 0 for total in sums]


class EdgeRows(NamedTuple):
    adjacency: Adjacency
    labels: Labels
    sums: lemmas.Sums
    size: int

    def filled(self, first: int, stop: int) -> np.ndarray:
        """int64 (columns, rows): both ends' codes, and then the roles."""
        out = np.empty((2 + len(edge_roles(self.size)), stop - first), np.int64)
        codes, nodes = self.labels.codes, self.labels.nodes
        lemmas.fill_edge_rows(self.adjacency.graph, self.sums, codes, nodes, first, out)
        return out

    def columns(self, span: Span) -> Columns:
        ends, roles = np.split(self.filled(*span), [2])
        return Columns(
            [*map(self.labels.names.of, ends), *map(as_arrow, roles)], checked_sums(roles)
        )


class NodeRows(NamedTuple):
    adjacency: Adjacency
    labels: Labels
    sums: orbits.NodeSums
    size: int

    def columns(self, span: Span) -> Columns:
        first, stop = span
        names = [role.name for role in node_roles(self.size)]
        out = np.empty((len(names), stop - first), np.int64)
        if not orbits.fill_node_rows(self.adjacency.graph, self.sums, first, out):
            raise CheckError("self-check failed: a node's orbits do not divide exactly")
        arrays, sums = [as_arrow(column) for column in out], checked_sums(out)
        if WIDE_ORBIT in names:
            at = names.index(WIDE_ORBIT)
            wide = orbits.star_centers(out[names.index("degree")], out[at])
            quarters = wide.view(np.uint32).astype(np.int64)
            low, middle, high = checked_sums([quarters[:, 0], quarters[:, 1], wide[:, 1]])
            arrays[at], sums[at] = wide_counts(wide), low + (middle << 32) + (high << 64)
        return Columns([self.labels.ids_of(slice(first, stop)), *arrays], sums)


def verify_edges(step: Step, rows: EdgeRows, edges: np.ndarray, sample: int) -> None:
    """Recount some edges with the paper's search, which shares no code with the rest."""
    graph, roles = rows.adjacency.graph, edge_roles(rows.size)
    csr = graph.start, graph.start[1:], graph.neighbours

    def verify(span: Span) -> None:
        marks, searched = np.zeros(graph.n, np.uint8), np.empty(len(EDGE_ROLES), np.int64)
        for edge in step.team.checked(edges[slice(*span)].tolist()):
            search_edge(*csr, rows.labels.nodes, graph.m, *ends_of(graph, edge), marks, searched)
            ends, claimed = np.split(rows.filled(edge, edge + 1).ravel(), [2])
            for wrong in np.flatnonzero(claimed != searched[: len(roles)]):
                src, dst = rows.labels.names.of(ends).to_pylist()
                raise CheckError(
                    f"--verify failed: the edge ({src!r}, {dst!r}) has {roles[wrong].name} = "
                    f"{claimed[wrong]}, but a search finds {searched[wrong]}"
                )
            step.advance(1 / sample)

    step.team.map(verify, even_spans(len(edges), max(1, min(len(edges), 8 * step.team.threads))))


def leave_union(edges: pa.Table, other_nodes: np.ndarray, other_edges: np.ndarray) -> pa.Table:
    """A connected graphlet lies within one graph, so only the other roles change."""

    def column(name: str) -> np.ndarray:
        return as_numpy(edges[name].combine_chunks())

    apart = column("three_node_one_edge") - other_nodes
    own = {"three_node_one_edge": apart}
    if "four_node_two_edge" in edges.column_names:
        far = column("four_node_two_edge") - other_edges
        pairs = (apart.view(np.uint64) * (apart - 1).view(np.uint64) // 2).view(np.int64)
        own |= {"four_node_two_edge": far, "four_node_one_edge": pairs - far}
        for name, part in {
            "four_node_one_triangle": "triangle",
            "four_node_two_star": "two_star",
        }.items():
            own[name] = column(name) - column(part) * other_nodes
    for name, values in own.items():
        edges = edges.set_column(edges.column_names.index(name), name, as_arrow(values))
    return edges
