"""The rounds for graphlets of up to four nodes. `kernels.four.lemmas` defines t, k, c, r and g."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from graphlets.kernels.four import cliques, cycles, lemmas, orbits, triangles
from graphlets.kernels.four.lemmas import Sums
from graphlets.kernels.four.listing import new_scratch
from graphlets.kernels.four.paths import new_walk
from graphlets.kernels.four.totals import TriangleSums, triangle_sums
from graphlets.kernels.runtime.copies import Copies, each_thread
from graphlets.kernels.runtime.team import Span
from graphlets.pipeline.runners.shards import Shard
from graphlets.pipeline.runners.tasks import Step
from graphlets.pipeline.stages.build import Adjacency
from graphlets.pipeline.stages.rounds import Collected, Share, Summed, free_memory_for


class TriangleCount(NamedTuple):
    triangles: int


def triad_round(step: Step, adjacency: Adjacency, share: Share) -> TriangleCount:
    graph, core = adjacency

    def count(first: int, stop: int) -> int:
        scratch, no_edges = new_scratch(graph, first, stop), np.empty(0, np.uint16)
        return triangles.count_upper_triangles(graph, core, first, stop, scratch, no_edges)

    return TriangleCount(share.run(step, count))


class Triangles(NamedTuple):
    node_triangles: Summed
    t: Summed
    corners: int  # The sum of the first,
    sides: int  # and that of the second.


def triangles_round(step: Step, adjacency: Adjacency, share: Share) -> Triangles:
    graph, core = free_memory_for(adjacency)
    t, by_node = Copies(graph.m, np.uint32, step.team), Copies(graph.n, np.uint32, step.team)

    def count(first: int, stop: int) -> None:
        scratch = new_scratch(graph, first, stop, is_alone=t.are_private and by_node.are_private)
        triangles.count_triangles(graph, core, first, stop, scratch, t.mine(), by_node.mine())

    share.run(step, count)
    arrays = by_node.summed(), t.summed()
    return Triangles(*arrays, *(int(array.sum(dtype=np.int64)) for array in arrays))


class Cliques(NamedTuple):
    t: Collected  # Only the triangles whose third node is above both ends.
    cliques: int
    by_edge: TriangleSums


def cliques_round(step: Step, adjacency: Adjacency, share: Share) -> Cliques:
    graph, core = free_memory_for(adjacency)
    t = np.zeros(graph.m, np.uint16)

    def count(first: int, stop: int) -> tuple[int, ...]:
        scratch = new_scratch(graph, first, stop)
        return cliques.count_all_cliques(graph, core, first, stop, scratch, t)

    four_cliques, *by_edge = share.run(step, count)
    spans = [graph.first_edge[[first, stop]].tolist() for first, stop, _ in share.partitions]
    return Cliques(Shard.of(t, spans), four_cliques, TriangleSums(*by_edge))


class Cycles(NamedTuple):
    cycles: int
    by_edge: TriangleSums


def cycles_round(step: Step, adjacency: Adjacency, share: Share, upper_t: np.ndarray) -> Cycles:
    graph, core = adjacency
    walk = each_thread(lambda: new_walk(graph))

    def count(first: int, stop: int) -> tuple[int, ...]:
        return cycles.count_cycles(graph, core, first, stop, walk(), upper_t)

    four_cycles, *by_edge = share.run(step, count)
    return Cycles(four_cycles, TriangleSums(*by_edge))


class EdgeCycles(NamedTuple):
    t: Summed
    c: Summed
    cycles: int


def edge_cycles_round(step: Step, adjacency: Adjacency, share: Share) -> EdgeCycles:
    graph, core = free_memory_for(adjacency)
    t, upper_t = np.zeros(graph.m, np.uint32), np.zeros(graph.m, np.uint16)
    sums = cycles.new_cycle_sums(graph, is_alone=step.team.threads == 1)
    walk = each_thread(lambda: new_walk(graph))

    def count(first: int, stop: int) -> int:
        scratch = new_scratch(graph, first, stop)
        triangles.count_upper_triangles(graph, core, first, stop, scratch, upper_t)
        return cycles.count_edge_cycles(graph, core, first, stop, walk(), t, sums)

    four_cycles = share.run(step, count)
    t += upper_t
    return EdgeCycles(t, cycles.folded(graph, sums, step.team), four_cycles)


class Sides(NamedTuple):
    k: Summed
    r_g: Summed
    node_triangles: Summed
    cliques: int
    corners: int  # The sum of the nodes' triangles.
    by_edge: TriangleSums


def sides_round(step: Step, adjacency: Adjacency, share: Share, t: np.ndarray) -> Sides:
    graph, core = free_memory_for(adjacency)
    k, r_g = Copies(graph.m, np.uint32, step.team), Copies(graph.m, np.uint64, step.team)
    by_node = Copies(graph.n, np.uint32, step.team)
    is_alone = r_g.are_private and by_node.are_private

    def count(first: int, stop: int) -> tuple[int, TriangleSums]:
        scratch = new_scratch(graph, first, stop, keep_triangles=True, is_alone=is_alone)
        sums = triangles.EdgeSums(k.mine(), r_g.mine(), by_node.mine())
        four_cliques = triangles.sum_over_triangles(graph, core, first, stop, scratch, t, sums)
        return four_cliques, TriangleSums(*triangle_sums(graph, t, first, stop))

    four_cliques, by_edge = share.run(step, count)
    node_triangles = by_node.summed()
    corners = int(node_triangles.sum(dtype=np.int64))
    return Sides(k.summed(), r_g.summed(), node_triangles, four_cliques, corners, by_edge)


class NodeCycles(NamedTuple):
    t: Summed
    twice_cycles: Summed  # By node.
    triangles: int
    cycles: int


def node_cycles_round(step: Step, adjacency: Adjacency, share: Share) -> NodeCycles:
    graph, core = free_memory_for(adjacency)
    t, upper_t = np.zeros(graph.m, np.uint32), np.zeros(graph.m, np.uint16)
    twice, walk = np.zeros(graph.n, np.int64), each_thread(lambda: new_walk(graph))
    mine = each_thread(lambda: np.zeros(len(walk().counts), np.int64))

    def count(first: int, stop: int) -> tuple[int, int]:
        scratch = new_scratch(graph, first, stop)
        upper = triangles.count_upper_triangles(graph, core, first, stop, scratch, upper_t)
        return upper, cycles.count_node_cycles(graph, core, first, stop, walk(), mine(), t, twice)

    all_triangles, four_cycles = share.run(step, count)
    t += upper_t
    return NodeCycles(t, twice, all_triangles, four_cycles)


class Orbits(NamedTuple):
    node_triangles: Summed
    node_columns: Summed
    cliques: int
    by_edge: TriangleSums


def orbits_round(step: Step, adjacency: Adjacency, share: Share, t: np.ndarray) -> Orbits:
    graph, core = adjacency
    by_node = Copies(graph.n, np.uint32, step.team)
    columns = Copies((graph.n, orbits.COLUMNS), np.int64, step.team)

    def count(first: int, stop: int) -> tuple[int, TriangleSums]:
        is_alone = columns.are_private and by_node.are_private
        scratch = new_scratch(graph, first, stop, keep_triangles=True, is_alone=is_alone)
        mine = by_node.mine(), columns.mine()
        four_cliques = orbits.credit_nodes(graph, core, first, stop, scratch, t, *mine)
        return four_cliques, TriangleSums(*triangle_sums(graph, t, first, stop))

    four_cliques, by_edge = share.run(step, count)
    return Orbits(by_node.summed(), columns.summed(), four_cliques, by_edge)


class CreditedEnds(NamedTuple):
    twice_cycles: Summed
    node_columns: Summed


def credit_ends(step: Step, adjacency: Adjacency, span: Span, sums: Sums) -> CreditedEnds:
    """Where the edges' own sums are at hand, one pass gives those of the nodes."""
    graph, team, (offset, end) = adjacency.graph, step.team, span
    twice = Copies(graph.n, np.int64, team)
    columns = Copies((graph.n, orbits.COLUMNS), np.int64, team)

    def credit(edges: Span) -> None:
        first, stop = edges
        orbits.credit_ends(graph, sums, offset + first, offset + stop, twice.mine(), columns.mine())

    team.map(credit, team.spans(end - offset) if offset < end else [])
    return CreditedEnds(twice.summed(), columns.summed())


def kernels_by_edge(tables: Sequence[str]) -> list[Callable]:
    kernels = [
        cycles.count_edge_cycles,
        triangles.sum_over_triangles,
        triangles.count_upper_triangles,
    ]
    kernels += [cycles.fold_slots, triangle_sums, *_row_kernels(tables)]
    return [*kernels, orbits.credit_ends] if "nodes" in tables else kernels


def kernels_of_four(tables: Sequence[str]) -> list[Callable]:
    if "edges" in tables:
        return kernels_by_edge(tables)
    if not tables:
        return [cycles.count_cycles, cliques.count_all_cliques]
    kernels = [cycles.count_node_cycles, orbits.credit_nodes, triangles.count_upper_triangles]
    return [*kernels, triangle_sums, *_row_kernels(tables)]


def kernels_of_three(tables: Sequence[str]) -> list[Callable]:
    if not tables:
        return [triangles.count_upper_triangles]
    return [triangles.count_triangles, *_row_kernels(tables)]


def _row_kernels(tables: Sequence[str]) -> list[Callable]:
    fillers = {"edges": lemmas.fill_edge_rows, "nodes": orbits.fill_node_rows}
    return [kernel for table in tables for kernel in (fillers[table], lemmas.sum_halves)]
