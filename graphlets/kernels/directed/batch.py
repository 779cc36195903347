"""The directed counts of many small graphs, one after another, with no task graph."""

import numpy as np

from graphlets.catalogue.directed import graphlets_up_to
from graphlets.kernels.batch.counts import Batch, BatchCounts
from graphlets.kernels.batch.lemmas import in_halves
from graphlets.kernels.directed import searches
from graphlets.kernels.directed.digraph import Digraph
from graphlets.kernels.directed.system import ShapeSums, induced_counts
from graphlets.kernels.graph.build import Dropped, as_graph, build_whole
from graphlets.kernels.graph.dense import build_core
from graphlets.kernels.runtime.team import Team

_GRAPHS_AT_ONCE = 256  # Their sums take 40 kB each.


def _sum_graph(rows: np.ndarray, size: int) -> tuple[int, Dropped, ShapeSums]:
    team, low, high = Team(), int(rows.min(initial=2**32 - 1)), int(rows.max(initial=0))
    src, dst = rows - np.uint32(low)
    if high - low > 2 * rows.size:  # The codes are those of a whole batch.
        src, dst = np.unique(rows, return_inverse=True)[1].reshape(2, -1)
        low, high = 0, rows.size
    present = np.zeros(max(high - low + 1, 0), np.uint8)
    (block, _, _), dropped = build_whole([(src, dst)], present, True, team)
    graph = as_graph(block.start, block.split, block.neighbours)
    digraph = Digraph(graph, block.states, np.zeros((graph.n, 4), np.uint32))
    stars = searches.stars(digraph, 0, graph.n)
    listed = searches.triangles_and_cliques(digraph, build_core(graph, team), 0, graph.n, size)
    walked = searches.paths_and_cycles(digraph, 0, graph.n) if size == 4 else ()
    return graph.n, dropped._replace(reversed=0), ShapeSums(stars, *listed, *walked)


def count_batch(batch: Batch, team: Team, size: int) -> BatchCounts:
    graphs, dropped = len(batch.least_nodes), np.zeros(3, np.int64)
    nodes, counts = batch.least_nodes.copy(), []
    for first in range(0, graphs, _GRAPHS_AT_ONCE):
        some, sums = range(first, min(first + _GRAPHS_AT_ONCE, graphs)), []
        for at in team.checked(some):
            own_nodes, own_dropped, own_sums = _sum_graph(
                batch.rows[:, batch.offsets[at] : batch.offsets[at + 1]], size
            )
            nodes[at] = max(nodes[at], own_nodes)
            dropped += own_dropped
            sums.append([array for array in own_sums if array is not None])
        stacked = ShapeSums(*(np.stack(arrays, axis=1) for arrays in zip(*sums, strict=True)))
        counts.append(in_halves(induced_counts(stacked, nodes[some], size).astype(object)))
    nothing = np.empty((len(graphlets_up_to(size)), 0, 2), np.uint64)
    return BatchCounts(
        nodes, np.concatenate([nothing, *counts], axis=1), Dropped(*dropped.tolist())
    )
