"""The rows of arcs and nodes, and their recount by direct search."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from graphlets.catalogue import directed
from graphlets.errors import CheckError
from graphlets.kernels.directed import rows
from graphlets.kernels.directed.digraph import Digraph
from graphlets.kernels.directed.direct import search_arc
from graphlets.kernels.directed.kinds import KINDS
from graphlets.kernels.runtime.team import Span
from graphlets.pipeline.families.four_rows import checked_sums, verify_at_owners
from graphlets.pipeline.runners.shards import ShardedArray
from graphlets.pipeline.runners.tasks import Step, View
from graphlets.pipeline.stages.build import GraphHandle, Labels
from graphlets.pipeline.stages.family import Columns
from graphlets.pipeline.stages.rounds import Rounds
from graphlets.storage.arrays import as_arrow, as_numpy, from_buffers

_NO_PATTERNS = np.empty((0, 1), np.int64)


class DirectedSums(NamedTuple):
    graph: GraphHandle
    size: int
    counts: dict[str, int]
    digraph: View
    node_triangles: ShardedArray
    edge_patterns: ShardedArray | None  # Both are None for size 3.
    node_patterns: ShardedArray | None

    def layout(self, table: str) -> ShardedArray:
        if table == "nodes":
            return self.node_triangles
        return self.edge_patterns or self.node_triangles._replace(length=self.graph.edges)

    def rows(self, table: str, span: Span) -> View:
        credited = self.edge_patterns if table == "edges" else self.node_patterns
        shared = self.digraph, self.graph.labels, self.size, span[0]
        patterns = credited.rows(span) if credited else _NO_PATTERNS
        if table == "edges":
            return View.of(ArcRows, *shared, patterns)
        return View.of(NodeRows, *shared, patterns, self.node_triangles.rows(span))

    def verify(self, rounds: Rounds, sample: int, written: Sequence[str]) -> list[str]:
        verify_at_owners(rounds.runner, self, verify_arcs, sample)
        return []


class ArcRows(NamedTuple):
    """A range of edges gives a row for each of their arcs."""

    digraph: Digraph
    labels: Labels
    size: int
    first: int
    patterns: np.ndarray

    def filled(self, first: int, stop: int) -> np.ndarray:
        """int64 (columns, arcs): both ends' codes, and then the counts."""
        digraph, labels = self.digraph, self.labels
        shape = 2 + len(directed.edge_roles(self.size)), rows.count_arcs(digraph, first, stop)
        space = rows.ArcSpace(np.zeros(digraph.graph.n, np.uint8), np.empty(KINDS, np.int64))
        out, patterns = np.empty(shape, np.int64), self.patterns[first - self.first :].ravel()
        rows.fill_arc_rows(digraph, patterns, labels.codes, labels.nodes, first, stop, space, out)
        return out

    def columns(self, span: Span) -> Columns:
        ends, counts = np.split(self.filled(*span), [2])
        mutual = from_buffers(
            pa.bool_(), counts.shape[1], np.packbits(counts[0], bitorder="little")
        )
        arrays = [*map(self.labels.names.of, ends), mutual, *map(as_arrow, counts[1:])]
        return Columns(arrays, checked_sums(counts))


class NodeRows(NamedTuple):
    digraph: Digraph
    labels: Labels
    size: int
    first: int
    patterns: np.ndarray
    triangles: np.ndarray

    def columns(self, span: Span) -> Columns:
        first, stop = span
        out = np.zeros((len(directed.node_roles(self.size)), stop - first), np.int64)
        triangles, patterns = (
            a[first - self.first :].ravel() for a in (self.triangles, self.patterns)
        )
        if not rows.fill_node_rows(self.digraph, triangles, patterns, rows.positions(), first, out):
            raise CheckError("self-check failed: a node's patterns do not divide exactly")
        return Columns(
            [self.labels.ids_of(slice(first, stop)), *map(as_arrow, out)], checked_sums(out)
        )


def verify_arcs(step: Step, maker: ArcRows, edges: np.ndarray, sample: int) -> None:
    codes, roles = maker.labels.codes, directed.edge_roles(maker.size)
    node_of = np.empty(int(codes.max(initial=0)) + 1, np.uint32)
    node_of[codes] = np.arange(len(codes))

    def verify(edge: int) -> None:
        for row in maker.filled(edge, edge + 1).T:
            u, v = node_of[row[:2]].tolist()
            searched = search_arc(maker.digraph, u, v, maker.labels.nodes, maker.size)
            for role, claimed in zip(roles, row[2:], strict=True):
                if claimed != searched[role.name]:
                    src, dst = maker.labels.names.of(row[:2].copy()).to_pylist()
                    raise CheckError(
                        f"--verify failed: the arc ({src!r}, {dst!r}) has {role.name} = {claimed}, "
                        f"but a search finds {searched[role.name]}"
                    )
        step.advance(1 / sample)

    step.team.map(verify, edges.tolist())


def leave_union(arcs: pa.Table, other_nodes: np.ndarray, other_edges: np.ndarray) -> pa.Table:
    """Only the third nodes that neither end sees can lie in another graph."""
    name = "src_none_dst_none"
    own = as_arrow(as_numpy(arcs[name].combine_chunks()) - other_nodes)
    return arcs.set_column(arcs.column_names.index(name), name, own)
