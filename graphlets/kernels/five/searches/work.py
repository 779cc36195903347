"""Estimates the steps that each pivot costs in each search, from the sums of size 4."""

from typing import NamedTuple

import numpy as np

from graphlets.kernels.five.known import Known
from graphlets.kernels.five.searches.partners import blocks_for, is_dense, plan_walk
from graphlets.kernels.graph.csr import degree, higher, lower
from graphlets.kernels.runtime.jit import i64, kernel
from graphlets.kernels.runtime.team import Team
from graphlets.kernels.runtime.types import I64Matrix

_STEPS_PER_ROW = 12  # Reaching a row costs a cache miss and a mispredicted branch.
_MOST = 1 << 34  # For one pivot, so that no total leaves int64.


class Work(NamedTuple):
    """int64 (n + 1,), cumulative."""

    rows: np.ndarray
    triangles: np.ndarray
    cliques: np.ndarray
    cycles: np.ndarray
    pairs: np.ndarray

    @property
    def totals(self) -> np.ndarray:
        """Of all that the global counts need."""
        return self.rows + self.cliques + self.cycles + self.pairs


def estimate(known: Known, by_edge: bool, team: Team) -> Work:
    work = np.zeros((len(Work._fields), known.graph.n + 1), np.int64)
    team.map(lambda span: _estimate(known, by_edge, *span, work), team.row_spans(known.graph.start))
    return Work(*np.cumsum(work, axis=1, out=work))


@kernel
def _estimate(known: Known, by_edge: bool, first: int, stop: int, work: I64Matrix) -> None:
    graph = known.graph
    for u in range(first, stop):
        d, above = degree(graph, u), len(higher(graph, u))
        triangles = cliques = 0
        for edge in range(i64(graph.first_edge[u]), i64(graph.first_edge[u + 1])):
            triangles += i64(known.sums.t[edge])
            cliques += i64(known.sums.k[edge])
        triangles = min(triangles, above * above) // 2
        listing = (triangles > 0) * above * (_STEPS_PER_ROW + above)
        cliques = min(cliques // 4, triangles * above // 3) * (2 + (above >> 6))

        paths = 0
        for v in lower(graph, u):
            paths += degree(graph, v)
        edges_below = i64(graph.first_edge[u])
        onward = min(paths, u) * (_STEPS_PER_ROW + edges_below // (u + 1))

        pairs = 0
        if d >= 3 and u + 1 < len(graph.split):
            per_member = 2 * i64(known.sums.node_triangles[u]) // d
            if is_dense(known, u) and not by_edge:
                per_member = min(per_member, 2 * blocks_for(d))
            pairs = plan_walk(graph, u)[1] * (4 + per_member) + 2 * _STEPS_PER_ROW * d

        steps = (
            _STEPS_PER_ROW * d,
            listing + _STEPS_PER_ROW * triangles,
            (cliques > 0) * (listing + _STEPS_PER_ROW * triangles + cliques),
            2 * paths + onward,
            pairs,
        )
        for search in range(len(steps)):
            work[search, u + 1] = 1 + min(steps[search], _MOST)
