"""Runs the rounds for a graph that one process holds, with no task graph."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from graphlets.kernels.five.known import Known, know
from graphlets.kernels.five.rounds import ROUNDS, rounds_for, run_round
from graphlets.kernels.five.searches.work import estimate
from graphlets.kernels.four import cycles, triangles
from graphlets.kernels.four.lemmas import Sums
from graphlets.kernels.four.listing import new_scratch
from graphlets.kernels.four.paths import new_walk
from graphlets.kernels.graph.csr import Graph
from graphlets.kernels.graph.dense import build_core
from graphlets.kernels.graph.work import survey
from graphlets.kernels.runtime.jit import frozen
from graphlets.kernels.runtime.team import Span, Team, balanced_spans

_STEPS_PER_CALL = 1 << 27


def _calls(work: np.ndarray) -> list[Span]:
    return balanced_spans(work, int(work[-1]) // _STEPS_PER_CALL + 1)


def _call_each(team: Team, spans: list[Span], call: Callable[[int, int], None]) -> None:
    team.map(lambda span: call(*span), spans)


def know_whole(graph: Graph, team: Team, rooted: bool, groups: np.ndarray | None = None) -> Known:
    """Find the sums of size 4, on this thread."""
    core = build_core(graph, team)
    reach, triangle_work, cycle_work = survey(graph, core, team)
    t, upper = np.zeros(graph.m, np.uint32), np.zeros(graph.m, np.uint16)
    c, walk = cycles.new_cycle_sums(graph), new_walk(graph)
    scratch = new_scratch(graph, 0, graph.n, keep_triangles=True, is_alone=True)
    for span in team.checked(_calls(triangle_work + cycle_work)):
        triangles.count_upper_triangles(graph, core, *span, scratch, upper)
        cycles.count_edge_cycles(graph, core, *span, walk, t, c)
    t += upper
    k, node_triangles = np.zeros(graph.m, np.uint32), np.zeros(graph.n, np.uint32)
    by_edge = triangles.EdgeSums(k, np.zeros(graph.m, np.uint64), node_triangles)
    for span in team.checked(_calls(triangle_work)):
        triangles.sum_over_triangles(graph, core, *span, scratch, t, by_edge)
    sums = Sums(node_triangles, reach, 0, t, k, cycles.folded(graph, c, team), by_edge.r_g).frozen()
    return know(graph, core, sums, team, rooted, groups)


def run_whole(known: Known, tables: Sequence[str], team: Team) -> dict[str, np.ndarray]:
    """The result of each round that these tables need."""
    work, found = estimate(known, "edges" in tables, team), dict[str, np.ndarray]()
    for name in rounds_for(tables):
        each = partial(_call_each, team, _calls(getattr(work, ROUNDS[name].work)))
        needs = [found[need] for need in ROUNDS[name].needs]
        found[name] = frozen(run_round(name, known, needs, team, each))
    return found
