"""Estimates the steps that each pivot costs, so that partitions can be cut evenly."""

from typing import NamedTuple

import numpy as np

from graphlets.kernels.graph.csr import Graph, degree, higher, lower
from graphlets.kernels.graph.dense import Core
from graphlets.kernels.runtime.intrinsics import prefetch
from graphlets.kernels.runtime.jit import i64, kernel, u64
from graphlets.kernels.runtime.team import Span, Team
from graphlets.kernels.runtime.types import I64Array, U32Array

_AHEAD = 32
_STEPS_PER_ROW = 12  # Reaching a row costs a cache miss and a mispredicted branch.


class Survey(NamedTuple):
    """Of a run of nodes."""

    reach: U32Array  # the sum of each node's neighbours' degrees
    triangle_work: I64Array  # cumulative from 0
    cycle_work: I64Array  # cumulative from 0


def survey(graph: Graph, core: Core, team: Team, nodes: Span | None = None) -> Survey:
    first, stop = nodes or (0, graph.n)
    found = Survey(np.empty(stop - first, np.uint32), *np.zeros((2, stop - first + 1), np.int64))
    spans = team.row_spans(graph.start[first : stop + 1] - graph.start[first])
    team.map(lambda span: _survey(graph, core, first, *span, found), spans)
    for work in found[1:]:
        np.cumsum(work, out=work)
    return found


@kernel
def _survey(graph: Graph, core: Core, base: int, first: int, stop: int, found: Survey) -> None:
    last = len(graph.neighbours) - 1
    for at in range(first, stop):
        above, below = higher(graph, base + at), lower(graph, base + at)
        reach = 0
        slot = i64(graph.start[u64(base + at)])
        for v in below:
            prefetch(graph.start, graph.neighbours[u64(min(slot + _AHEAD, last))])
            reach, slot = reach + degree(graph, v), slot + 1
        found.cycle_work[u64(at + 1)] = 1 + (len(below) > 1) * (reach + _STEPS_PER_ROW * len(below))
        scanned = 0
        for a in above:
            soon = graph.neighbours[u64(min(slot + _AHEAD, last))]
            prefetch(graph.start, soon)
            prefetch(graph.split, soon)
            reach, slot = reach + degree(graph, a), slot + 1
            scanned += (a < core.first) * (i64(graph.start[u64(a + 1)]) - graph.split[a])
        found.reach[u64(at)] = reach
        # At worst every pair of higher neighbours is a triangle, with a row of words to count.
        pairs = len(above) * len(above) // 2 * (2 + (len(above) >> 7))
        steps = scanned + pairs + _STEPS_PER_ROW * len(above)
        found.triangle_work[u64(at + 1)] = 1 + (len(above) > 1) * steps
