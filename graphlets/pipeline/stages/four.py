"""The rounds for graphlets of up to four nodes. Each table takes the cheapest way to its sums.

global   upper triangles and cliques ─ cycles                   no accumulator at all
nodes    upper triangles ─ cycles ─ credit the nodes            t for each edge
edges    cycles ─ triangles and cliques ─ r and g               five sums for each edge
"""

from typing import NamedTuple

import numpy as np

from graphlets.kernels.four import cliques, cycles, orbits, triangles
from graphlets.kernels.four.lemmas import Sums
from graphlets.kernels.four.listing import new_scratch
from graphlets.kernels.four.paths import new_walk
from graphlets.kernels.four.totals import (
    Totals,
    TriangleSums,
    degree_sums,
    exactly,
    find_totals,
    induced_counts,
    triangle_sums,
)
from graphlets.kernels.graph.csr import Graph
from graphlets.kernels.graph.dense import build_core
from graphlets.kernels.graph.work import survey
from graphlets.kernels.runtime.copies import Copies, each_thread
from graphlets.kernels.runtime.jit import frozen
from graphlets.kernels.runtime.team import Span, Team, even_spans
from graphlets.pipeline.runners.heap import release_freed_memory
from graphlets.pipeline.runners.slabs import Slab, Spread
from graphlets.pipeline.runners.tasks import Joined, Step
from graphlets.pipeline.stages.build import Built, Labels
from graphlets.pipeline.stages.memory import Goal
from graphlets.pipeline.stages.partitions import Work, cut
from graphlets.pipeline.stages.sum import Partial, Rounds, Share

_NONE = np.empty(0, np.uint32)


class Found(NamedTuple):
    """The global counts, and the sums that the rows are made of, where they were needed."""

    counts: dict[str, int]
    t: Spread | None = None
    node_triangles: Spread | None = None
    k_c_rg: tuple[Spread, ...] = ()
    node_sums: tuple[Spread, ...] = ()  # Twice the cycles, and `orbits`' columns.

    def edge_sums(self, labels: Joined, span: Span | None = None) -> Joined:
        """A task argument: the `Sums` of a range of edges, or of all."""
        assert self.t
        assert self.node_triangles
        arrays = [array.rows(span) if span else array.whole for array in (self.t, *self.k_c_rg)]
        first = span[0] if span else 0
        return Joined(_edge_sums, (labels, first, self.node_triangles.whole, *arrays))

    def orbit_sums(self, labels: Joined, span: Span) -> Joined:
        """A task argument: the `NodeSums` of a range of nodes."""
        assert self.node_triangles
        arrays = [array.rows(span) for array in self.node_sums]
        return Joined(_orbit_sums, (labels, self.node_triangles.whole, *arrays))


def _edge_sums(
    step: Step, labels: Labels, first: int, at_nodes: np.ndarray, t: np.ndarray, *more: np.ndarray
) -> Sums:
    k, c, r_g = more or (_NONE, _NONE, _NONE.astype(np.uint64))
    return Sums(t, k, c, r_g, at_nodes, labels.reach, first).frozen()


def _orbit_sums(
    step: Step, labels: Labels, at_nodes: np.ndarray, *more: np.ndarray
) -> orbits.NodeSums:
    more = more or (np.empty(0, np.int64), np.empty((0, orbits.COLUMNS), np.int64))
    return orbits.NodeSums(at_nodes, labels.reach, *map(frozen, more))


def cliques_round(step: Step, built: Built, share: Share) -> Partial:
    graph = built.graph
    release_freed_memory(graph.m)
    upper = np.zeros(graph.m, np.uint16)

    def count(first: int, stop: int) -> tuple[int, ...]:
        return cliques.count_all_cliques(
            *built, first, stop, new_scratch(graph, first, stop), upper
        )

    totals = share.run(step, count, 4)
    spans = [graph.first_edge[[first, stop]].tolist() for first, stop, _ in share.partitions]
    is_all = sum(stop - first for first, stop in spans) == graph.m
    runs = {0: upper} if is_all else {a: upper[a:b].copy() for a, b in sorted(spans)}
    return Partial([Slab(graph.m, runs)], totals)


def cycles_round(step: Step, built: Built, share: Share, upper: np.ndarray) -> Partial:
    walk = each_thread(lambda: new_walk(built.graph))
    return Partial(
        [], share.run(step, lambda *span: cycles.count_cycles(*built, *span, walk(), upper), 4)
    )


def _halves(words: np.ndarray, team: Team) -> list[np.ndarray]:
    halves = [np.empty(len(words), np.uint32) for _ in range(2)]

    def split(span: Span) -> None:
        for at, half in enumerate(halves):
            half[slice(*span)] = words[slice(*span)].view("<u4")[at::2]

    team.map(split, team.spans(len(words)))
    return halves


def triangles_round(step: Step, built: Built, share: Share, goal: Goal) -> Partial:
    """Each node's triangles, t and k. The totals are the cliques, and the sums of the first two."""
    graph, with_cliques = built.graph, goal.size > 3
    release_freed_memory(graph.m)
    t_k, at_nodes = Copies(graph.m, np.uint64, step.team), Copies(graph.n, np.uint32, step.team)
    kernel = triangles.count_cliques if with_cliques else triangles.count_triangles

    def count(first: int, stop: int) -> int:
        scratch = new_scratch(graph, first, stop, with_cliques, t_k.are_private)
        return kernel(*built, first, stop, scratch, t_k.mine(), at_nodes.mine())

    (found,) = share.run(step, count)
    arrays = [at_nodes.summed(), *_halves(t_k.summed(), step.team)]
    sums = [int(array.sum(dtype=np.int64)) for array in arrays[:2]]
    return Partial(arrays[: 3 if with_cliques else 2 * goal.names_ids], (found, *sums))


def edge_cycles_round(step: Step, built: Built, share: Share) -> Partial:
    graph = built.graph
    release_freed_memory(graph.m)
    sums, walk = cycles.new_cycle_sums(graph), each_thread(lambda: new_walk(graph))
    totals = share.run(step, lambda *span: cycles.count_edge_cycles(*built, *span, walk(), sums))
    spans = step.team.row_spans(graph.first_edge)

    def fold(run: Span) -> None:
        cursor = np.zeros(graph.n, np.uint32)
        for span in step.team.checked(spans[slice(*run)]):
            cycles.fold_slots(graph, *span, cursor, sums)

    step.team.map(fold, even_spans(len(spans), min(len(spans), step.team.threads)) if spans else [])
    return Partial([sums.edges], totals)


def sides_round(step: Step, built: Built, share: Share, t: np.ndarray) -> Partial:
    """With every edge's triangles known, r and g. The totals are `TriangleSums`."""
    graph = built.graph
    release_freed_memory(graph.m)
    r_g = Copies(graph.m, np.uint64, step.team)

    def count(first: int, stop: int) -> tuple[int, ...]:
        scratch = new_scratch(graph, first, stop, is_alone=r_g.are_private)
        triangles.sum_over_triangles(*built, first, stop, scratch, t, r_g.mine())
        return triangle_sums(graph, t, first, stop)

    totals = share.run(step, count, 3)
    return Partial([r_g.summed()], totals)


def node_cycles_round(step: Step, built: Built, share: Share) -> Partial:
    """Each pivot's part of t, and twice each node's cycles. The totals are triangles and cycles."""
    graph = built.graph
    release_freed_memory(graph.m)
    t, twice = np.zeros(graph.m, np.uint32), np.zeros(graph.n, np.int64)
    walk = each_thread(lambda: new_walk(graph))
    mine = each_thread(lambda: np.zeros(min(graph.n, walk().first_filtered), np.int64))

    def count(first: int, stop: int) -> tuple[int, int]:
        upper = orbits.add_upper_triangles(*built, first, stop, new_scratch(graph, first, stop), t)
        return upper, cycles.count_node_cycles(*built, first, stop, walk(), mine(), t, twice)

    totals = share.run(step, count, 2)
    return Partial([t, twice], totals)


def orbits_round(step: Step, built: Built, share: Share, t: np.ndarray) -> Partial:
    """Each node's triangles and columns. The totals are the cliques, then `TriangleSums`."""
    graph = built.graph
    sums = (
        Copies(graph.n, np.uint32, step.team),
        Copies((graph.n, orbits.COLUMNS), np.int64, step.team),
    )

    def count(first: int, stop: int) -> tuple[int, ...]:
        scratch = new_scratch(graph, first, stop, True, sums[1].are_private)
        found = orbits.credit_nodes(*built, first, stop, scratch, t, *(s.mine() for s in sums))
        return found, *triangle_sums(graph, t, first, stop)

    totals = share.run(step, count, 4)
    return Partial([copies.summed() for copies in sums], totals)


def credit_ends(step: Step, built: Built, span: Span, sums: Sums) -> Partial:
    graph, team = built.graph, step.team
    copies = Copies(graph.n, np.int64, team), Copies((graph.n, orbits.COLUMNS), np.int64, team)

    def credit(some: Span) -> None:
        first, stop = span[0] + some[0], span[0] + some[1]
        orbits.credit_ends(graph, sums, first, stop, *(c.mine() for c in copies))

    team.map(credit, team.spans(span[1] - span[0]) if span[0] < span[1] else [])
    return Partial([c.summed() for c in copies])


def _global_totals(edges: int, by_degree: tuple, upper: tuple, lower: tuple) -> Totals:
    """A triangle is found once by each search, so they check each other."""
    by_edge = TriangleSums(*(a + b for a, b in zip(upper[1:], lower[1:], strict=True)))
    return find_totals(edges, by_degree, by_edge, upper[1], upper[0], lower[0])


def count_four(rounds: Rounds, goal: Goal, weight: float = 1.0) -> Found:
    """Run the rounds that the goal needs. ``weight`` is their share of the stage."""
    _, labels, summary, (_, by_degree, triangle_work, cycle_work) = rounds.loaded
    m, size = summary.edges, min(goal.size, 4)
    passes = 2 if goal.names_ids else 1
    of_triangles = weight * triangle_work.total / max(1, triangle_work.total + cycle_work.total)
    of_cycles, of_triangles = weight - of_triangles, of_triangles / passes

    def counts(totals: Totals) -> dict[str, int]:
        return induced_counts(summary.nodes, totals, size)

    if size == 3:
        arrays, (_, corners, sides) = rounds.sum(
            triangles_round, triangle_work, weight, goal, arrays=2 * goal.names_ids
        )
        found = exactly(corners, 3, "the nodes' triangles")
        return Found(
            counts(find_totals(m, by_degree, TriangleSums(sides), found)), *reversed(arrays)
        )

    if goal.edges or goal.size > 4:
        (c,), (four_cycles,) = rounds.sum(edge_cycles_round, cycle_work, of_cycles, arrays=1)
        (at_nodes, t, k), (four_cliques, corners, _) = rounds.sum(
            triangles_round, triangle_work, of_triangles, goal, arrays=3
        )
        (r_g,), by_edge = rounds.sum(sides_round, triangle_work, of_triangles, t.whole, arrays=1)
        found = exactly(corners, 3, "the nodes' triangles")
        totals = find_totals(m, by_degree, TriangleSums(*by_edge), found, four_cliques, four_cycles)
        sums = Found(counts(totals), t, at_nodes, (k, c, r_g))
        if not goal.nodes:
            return sums
        credited = rounds.at_owners(
            credit_ends, r_g, lambda span: [sums.edge_sums(labels, span)], 2
        )
        return sums._replace(node_sums=tuple(credited.arrays))

    if goal.nodes:
        both = triangle_work.plus(cycle_work)
        (t, twice), (found, four_cycles) = rounds.sum(
            node_cycles_round, both, of_cycles + of_triangles, arrays=2
        )
        (at_nodes, columns), (four_cliques, *sides_sums) = rounds.sum(
            orbits_round, triangle_work, of_triangles, t.whole, arrays=2
        )
        rounds.release(t)
        totals = find_totals(
            m, by_degree, TriangleSums(*sides_sums), found, four_cliques, four_cycles
        )
        return Found(counts(totals), None, at_nodes, (), (twice, columns))

    (upper,), above = rounds.collect(cliques_round, triangle_work, of_triangles)
    _, below = rounds.sum(cycles_round, cycle_work, of_cycles, upper.whole, arrays=0)
    return Found(counts(_global_totals(m, by_degree, above, below)))


def count_in_process(graph: Graph, nodes: int, team: Team, size: int = 4) -> dict[str, int]:
    """The global counts of a graph in this process's memory, with no scheduler."""
    built, step = Built(graph, build_core(graph, team)), Step(team)
    reach, *work = survey(*built, team)
    of_triangles, of_cycles = (Share(cut(Work.of(steps), team.threads, None), 0) for steps in work)
    (upper,), above = cliques_round(step, built, of_triangles)
    _, below = cycles_round(step, built, of_cycles, frozen(upper.runs[0]))
    totals = _global_totals(graph.m, degree_sums(graph, reach, 0, team), above, below)
    return induced_counts(nodes, totals, size)
