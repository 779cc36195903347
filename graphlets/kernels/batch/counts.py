"""The global counts of many small graphs, on a team's threads."""

from typing import NamedTuple

import numpy as np

from graphlets.catalogue import graphlets_up_to
from graphlets.kernels.batch import small_graphs
from graphlets.kernels.batch.lemmas import induced_columns
from graphlets.kernels.graph.build import Dropped
from graphlets.kernels.runtime.copies import each_thread
from graphlets.kernels.runtime.jit import frozen
from graphlets.kernels.runtime.team import Span, Team, balanced_spans

_ROWS_PER_CALL = 1 << 19  # Well under a second even for cliques, as Ctrl-C waits for the kernel.


class Batch(NamedTuple):
    """Graph g is ``rows[:, offsets[g]:offsets[g + 1]]``, with its repeats and self-loops."""

    rows: np.ndarray  # uint32 (2, rows): codes
    offsets: np.ndarray  # int64
    least_nodes: np.ndarray  # int64: each graph has isolated nodes up to this many


class BatchCounts(NamedTuple):
    nodes: np.ndarray  # int64, by graph
    counts: np.ndarray  # uint64 (graphlets, graphs, 2): the low and the high 64 bits
    dropped: Dropped  # In all.


def count_batch(batch: Batch, team: Team, size: int = 4) -> BatchCounts:
    """No graph may have more than `small_graphs.MOST_ROWS` rows."""
    src, dst, offsets = frozen(batch.rows[0]), frozen(batch.rows[1]), frozen(batch.offsets)
    found = np.zeros((len(offsets) - 1, small_graphs.FOUND), np.int64)
    span, longest = int(batch.rows.max(initial=0)) + 1, int(np.diff(offsets).max(initial=0))
    scratch = each_thread(lambda: small_graphs.new_scratch(span, longest))

    def count(graphs: Span) -> None:
        first, stop = graphs
        ends = offsets[first : stop + 1]
        small_graphs.count_small_graphs(src, dst, ends, scratch(), found[first:stop])

    calls = max(2 * team.shares(len(src)) - 1, len(src) // _ROWS_PER_CALL)
    team.map(count, balanced_spans(offsets, calls))
    nodes = np.maximum(found[:, small_graphs.NODES], batch.least_nodes)
    counts = induced_columns(nodes, found[:, small_graphs.TOTALS].T)
    dropped = Dropped(*found[:, small_graphs.DROPPED].sum(axis=0).tolist())
    return BatchCounts(nodes, counts[: len(graphlets_up_to(size))], dropped)
