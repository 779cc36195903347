"""The rounds for graphlets of up to four nodes. `kernels.four.lemmas` defines t, k, c, r and g."""

from typing import NamedTuple

import numpy as np

from graphlets.kernels.four import cliques, cycles, orbits, triangles
from graphlets.kernels.four.lemmas import Sums
from graphlets.kernels.four.listing import new_scratch
from graphlets.kernels.four.paths import new_walk
from graphlets.kernels.four.totals import TriangleSums, triangle_sums
from graphlets.kernels.runtime.copies import Copies, each_thread, halves
from graphlets.kernels.runtime.team import Span
from graphlets.pipeline.runners.shards import Shard
from graphlets.pipeline.runners.tasks import Step
from graphlets.pipeline.stages.build import Adjacency
from graphlets.pipeline.stages.rounds import Collected, Share, Summed, free_memory_for


class Triangles(NamedTuple):
    node_triangles: Summed
    t: Summed
    corners: int  # The sum of the first,
    sides: int  # and that of the second.


def triangles_round(step: Step, adjacency: Adjacency, share: Share, keeps: bool) -> Triangles:
    graph, core = free_memory_for(adjacency)
    by_edge, by_node = Copies(graph.m, np.uint64, step.team), Copies(graph.n, np.uint32, step.team)

    def count(first: int, stop: int) -> None:
        scratch = new_scratch(graph, first, stop, is_alone=by_edge.are_private)
        triangles.count_triangles(graph, core, first, stop, scratch, by_edge.mine(), by_node.mine())

    share.run(step, count)
    arrays = by_node.summed(), halves(by_edge.summed(), step.team)[0]
    corners, sides = (int(array.sum(dtype=np.int64)) for array in arrays)
    node_triangles, t = arrays if keeps else (array[:0] for array in arrays)
    return Triangles(node_triangles, t, corners, sides)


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
    c: Summed
    cycles: int


def edge_cycles_round(step: Step, adjacency: Adjacency, share: Share) -> EdgeCycles:
    graph, core = free_memory_for(adjacency)
    sums, walk = cycles.new_cycle_sums(graph), each_thread(lambda: new_walk(graph))

    def count(first: int, stop: int) -> int:
        return cycles.count_edge_cycles(graph, core, first, stop, walk(), sums)

    four_cycles = share.run(step, count)
    return EdgeCycles(cycles.folded(graph, sums, step.team), four_cycles)


class EdgeCliques(NamedTuple):
    node_triangles: Summed
    t: Summed
    k: Summed
    cliques: int
    corners: int  # The sum of the nodes' triangles.


def edge_cliques_round(step: Step, adjacency: Adjacency, share: Share) -> EdgeCliques:
    graph, core = free_memory_for(adjacency)
    t_k, by_node = Copies(graph.m, np.uint64, step.team), Copies(graph.n, np.uint32, step.team)

    def count(first: int, stop: int) -> int:
        scratch = new_scratch(graph, first, stop, keep_triangles=True, is_alone=t_k.are_private)
        return triangles.count_cliques(
            graph, core, first, stop, scratch, t_k.mine(), by_node.mine()
        )

    four_cliques = share.run(step, count)
    node_triangles, (t, k) = by_node.summed(), halves(t_k.summed(), step.team)
    return EdgeCliques(node_triangles, t, k, four_cliques, int(node_triangles.sum(dtype=np.int64)))


class Sides(NamedTuple):
    r_g: Summed
    by_edge: TriangleSums


def sides_round(step: Step, adjacency: Adjacency, share: Share, t: np.ndarray) -> Sides:
    graph, core = free_memory_for(adjacency)
    r_g = Copies(graph.m, np.uint64, step.team)

    def count(first: int, stop: int) -> TriangleSums:
        scratch = new_scratch(graph, first, stop, is_alone=r_g.are_private)
        triangles.sum_over_triangles(graph, core, first, stop, scratch, t, r_g.mine())
        return TriangleSums(*triangle_sums(graph, t, first, stop))

    by_edge = share.run(step, count)
    return Sides(r_g.summed(), by_edge)


class NodeCycles(NamedTuple):
    t: Summed
    twice_cycles: Summed  # By node.
    triangles: int
    cycles: int


def node_cycles_round(step: Step, adjacency: Adjacency, share: Share) -> NodeCycles:
    graph, core = free_memory_for(adjacency)
    t, twice = np.zeros(graph.m, np.uint32), np.zeros(graph.n, np.int64)
    walk = each_thread(lambda: new_walk(graph))
    mine = each_thread(lambda: np.zeros(min(graph.n, walk().first_filtered), np.int64))

    def count(first: int, stop: int) -> tuple[int, int]:
        scratch = new_scratch(graph, first, stop)
        upper = orbits.add_upper_triangles(graph, core, first, stop, scratch, t)
        return upper, cycles.count_node_cycles(graph, core, first, stop, walk(), mine(), t, twice)

    all_triangles, four_cycles = share.run(step, count)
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
        scratch = new_scratch(graph, first, stop, keep_triangles=True, is_alone=columns.are_private)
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
