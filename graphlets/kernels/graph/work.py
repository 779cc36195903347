"""Estimates the steps that each pivot costs, so that partitions can be cut evenly."""

from typing import NamedTuple

import numpy as np

from graphlets.kernels.graph.csr import Graph, degree, higher, lower
from graphlets.kernels.graph.dense import Core
from graphlets.kernels.runtime.jit import i64, kernel, u64
from graphlets.kernels.runtime.team import Team

_STEPS_PER_ROW = 12  # Reaching a row costs a cache miss and a mispredicted branch.


class Survey(NamedTuple):
    reach: np.ndarray  # uint32 (n,): the sum of each node's neighbours' degrees
    triangle_work: np.ndarray  # int64 (n + 1,), cumulative
    cycle_work: np.ndarray  # int64 (n + 1,), cumulative


def survey(graph: Graph, core: Core, team: Team) -> Survey:
    found = Survey(np.empty(graph.n, np.uint32), *np.zeros((2, graph.n + 1), np.int64))
    team.map(lambda span: _survey(graph, core, *span, found), team.row_spans(graph.start))
    team.map(lambda work: np.cumsum(work, out=work), found[1:] if graph.n else [])
    return found


@kernel
def _survey(graph: Graph, core: Core, first: int, stop: int, found: Survey) -> None:
    for u in range(first, stop):
        above, below = higher(graph, u), lower(graph, u)
        reach = 0
        for v in below:
            reach += degree(graph, v)
        found.cycle_work[u64(u + 1)] = 1 + (len(below) > 1) * (reach + _STEPS_PER_ROW * len(below))
        scanned = 0
        for a in above:
            reach += degree(graph, a)
            scanned += (a < core.first) * (i64(graph.start[u64(a + 1)]) - graph.split[a])
        found.reach[u64(u)] = reach
        # At worst every pair of higher neighbours is a triangle, with a row of words to count.
        pairs = len(above) * len(above) // 2 * (2 + (len(above) >> 7))
        steps = scanned + pairs + _STEPS_PER_ROW * len(above)
        found.triangle_work[u64(u + 1)] = 1 + (len(above) > 1) * steps
