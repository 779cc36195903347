"""The counts of many small graphs at once: the kernels run on their union, with totals for each."""

import numpy as np

from graphlets.kernels.five.system.solve import global_counts
from graphlets.kernels.five.whole import know_whole, run_whole
from graphlets.kernels.graph.build import build_csr
from graphlets.kernels.runtime.team import Team


def count_union(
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
