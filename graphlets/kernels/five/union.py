"""The counts of many small graphs at once: the kernels run on their union, with totals for each."""

import numpy as np

from graphlets.catalogue import ALL_GRAPHLETS
from graphlets.kernels.batch import counts
from graphlets.kernels.batch.lemmas import in_halves
from graphlets.kernels.five.system.solve import global_counts
from graphlets.kernels.five.whole import know_whole, run_whole
from graphlets.kernels.graph.build import build_csr
from graphlets.kernels.runtime.team import Span, Team, balanced_spans

_ROWS_PER_UNION = 1 << 17


def count_batch(batch: counts.Batch, team: Team) -> counts.BatchCounts:
    """The 51 counts of each graph."""
    four, offsets = counts.count_batch(batch, team), batch.offsets
    halves = np.empty((len(ALL_GRAPHLETS), len(four.nodes), 2), np.uint64)

    def count(graphs: Span) -> None:
        first, stop = graphs
        rows, lengths = (
            batch.rows[:, offsets[first] : offsets[stop]],
            np.diff(offsets[first : stop + 1]),
        )
        exact = _count_union(rows, lengths, four.nodes[first:stop], Team(1, team.check))
        halves[:, first:stop] = in_halves(np.stack(list(exact.values())))

    work = offsets + np.arange(len(offsets))
    calls = max(team.shares(int(work[-1])), int(work[-1]) // _ROWS_PER_UNION)
    team.map(count, balanced_spans(work, calls))
    return four._replace(counts=halves)


def _count_union(
    rows: np.ndarray, lengths: np.ndarray, nodes: np.ndarray, team: Team
) -> dict[str, np.ndarray]:
    """Each graphlet's count in each graph, as Python's integers.

    ``rows`` is uint32 (2, rows): the graphs' codes, one graph after the other, with repeats and
    self-loops still in. Each graph has ``lengths`` rows, and ``nodes`` nodes in all.
    """
    graphs = np.repeat(np.arange(len(lengths)), lengths)
    keys, ends = np.unique((graphs << 32 | rows).ravel(), return_inverse=True)
    src, dst = ends.astype(np.uint32).reshape(2, -1)
    graph, codes, _ = build_csr([(src, dst)], np.ones(len(keys), np.uint8), team)
    known = know_whole(graph, team, False, (keys[codes] >> 32).astype(np.uint32))
    found = run_whole(known, ["global"], team)["global"]
    without_rows = (0, len(lengths) - len(found)), (0, 0)
    return global_counts(np.pad(found, without_rows), nodes)
