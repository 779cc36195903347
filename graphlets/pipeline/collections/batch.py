"""The global counts of a batch of graphs: by the batch kernel, or for one large graph as usual."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from graphlets.kernels.batch.counts import Batch
from graphlets.kernels.batch.lemmas import in_halves
from graphlets.kernels.batch.small_graphs import MOST_ROWS
from graphlets.kernels.runtime.team import Team
from graphlets.pipeline.dataflow import count_in_task
from graphlets.pipeline.request import Request
from graphlets.pipeline.scans import source_of
from graphlets.pipeline.stages.summary import Summary
from graphlets.storage.arrays import as_arrow
from graphlets.storage.edges import EdgeBatch, EdgeSource


class GraphCounts(NamedTuple):
    nodes: np.ndarray  # By graph.
    counts: np.ndarray  # uint64 (graphlets, graphs, 2): the low and the high 64 bits.
    summary: Summary

    @staticmethod
    def of_one(counts: dict[str, int], summary: Summary) -> "GraphCounts":
        halves = in_halves(np.array([[count] for count in counts.values()], object))
        return GraphCounts(np.array([summary.nodes]), halves, summary)


def rows_as_source(rows: np.ndarray, least_nodes: int = 0) -> EdgeSource:
    src, dst = map(as_arrow, rows)
    return source_of([EdgeBatch("the input", src, dst, pa.int64(), num_nodes=least_nodes)])


def count_source(team: Team, source: EdgeSource, request: Request) -> GraphCounts:
    outcome = count_in_task(source, request, team)
    return GraphCounts.of_one(outcome.counts, outcome.summary)


def count_batch(team: Team, batch: Batch, request: Request) -> GraphCounts:
    if len(batch.least_nodes) == 1 and batch.rows.shape[1] > MOST_ROWS:
        return count_source(team, rows_as_source(batch.rows, int(batch.least_nodes[0])), request)
    request.family.check_nodes(
        "a graph's number of nodes is", int(batch.least_nodes.max(initial=0))
    )
    nodes, counts, dropped = request.family.count_batch(batch, team)
    rows = batch.rows.shape[1]
    summary = Summary(nodes=int(nodes.sum()), edges=rows - sum(dropped), graphs=len(nodes))
    summary.dropped.update(dropped._asdict())
    return GraphCounts(nodes, counts, summary)
