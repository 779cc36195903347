"""Directed graphlets of up to three and up to four nodes. Only a directed run imports this.

global   stars and degrees ─ triangles and cliques ─ cycles      no accumulator but the degrees
nodes    the same, with triangles by node ─ patterns
edges    the same ─ patterns ─ each edge's triangles, as its rows are made
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from graphlets.catalogue import directed
from graphlets.kernels.directed import cliques, cycles, patterns, rows, searches
from graphlets.kernels.directed.batch import count_batch
from graphlets.kernels.directed.cliques import POSITIONS, Credits
from graphlets.kernels.directed.digraph import Digraph, count_paths, count_stars
from graphlets.kernels.directed.system import ShapeSums, induced_counts
from graphlets.kernels.four.lemmas import sum_halves
from graphlets.kernels.runtime.copies import Copies, each_thread
from graphlets.pipeline.families.directed_rows import DirectedSums, leave_union
from graphlets.pipeline.families.four import check_nodes, check_reach
from graphlets.pipeline.runners.tasks import Step, View
from graphlets.pipeline.stages.build import Adjacency, GraphHandle
from graphlets.pipeline.stages.family import Family
from graphlets.pipeline.stages.memory import Footprint
from graphlets.pipeline.stages.rounds import Rounds, Share, Summed, free_memory_for

_STEPS_PER_STEP = 3  # Against the undirected searches, whose estimates these share.


class Stars(NamedTuple):
    degrees: Summed
    stars: np.ndarray


def stars_round(step: Step, adjacency: Adjacency, share: Share, states: np.ndarray) -> Stars:
    graph = free_memory_for(adjacency).graph
    digraph = Digraph(graph, states, np.zeros((graph.n, 4), np.uint32))
    return Stars(digraph.degrees, share.run(step, partial(searches.stars, digraph)))


class Triangles(NamedTuple):
    by_node: Summed
    sums: searches.Listed


def directed_cliques_round(
    step: Step, adjacency: Adjacency, share: Share, digraph: Digraph, size: int, by_node: bool
) -> Triangles:
    counters = Copies((adjacency.graph.n if by_node else 0, POSITIONS), np.uint32, step.team)

    def count(first: int, stop: int) -> searches.Listed:
        credits = (
            Credits(rows.positions().counters, counters.mine().ravel())
            if by_node
            else searches.NO_CREDITS
        )
        return searches.triangles_and_cliques(
            digraph, adjacency.core, first, stop, size, credits, counters.are_private
        )

    sums = share.run(step, count)
    return Triangles(counters.summed(), sums)


def directed_cycles_round(
    step: Step, adjacency: Adjacency, share: Share, digraph: Digraph
) -> searches.Walked:
    walk = each_thread(lambda: cycles.new_walk(adjacency.graph))
    return share.run(
        step, lambda first, stop: searches.paths_and_cycles(digraph, first, stop, walk())
    )


class Patterns(NamedTuple):
    by_edge: Summed
    by_node: Summed


def patterns_round(
    step: Step, adjacency: Adjacency, share: Share, digraph: Digraph, tables: Sequence[str]
) -> Patterns:
    graph, team = free_memory_for(adjacency).graph, step.team
    by_edge = Copies((graph.m if "edges" in tables else 0, patterns.EDGE_WORDS), np.int64, team)
    by_node = Copies((graph.n if "nodes" in tables else 0, patterns.NODE_COLUMNS), np.int64, team)
    walk, is_alone = (
        each_thread(lambda: patterns.new_walk(graph)),
        by_edge.are_private and by_node.are_private,
    )

    def count(first: int, stop: int) -> None:
        sums = patterns.PatternSums(is_alone, by_edge.mine().ravel(), by_node.mine().ravel())
        patterns.count_patterns(digraph, first, stop, walk(), sums)

    share.run(step, count)
    return Patterns(by_edge.summed(), by_node.summed())


def _digraph(step: Step, adjacency: Adjacency, states: np.ndarray, degrees: np.ndarray) -> Digraph:
    return Digraph(adjacency.graph, states, degrees)


def sum_directed(rounds: Rounds, tables: Sequence[str], size: int) -> DirectedSums:
    graph = rounds.graph
    listing, walking = (
        work.times(_STEPS_PER_STEP) for work in (graph.triangle_work, graph.cycle_work)
    )
    crediting = listing.plus(walking)
    steps = listing.total + (walking.total if size == 4 else 0)
    steps = max(1, steps + (crediting.total if size == 4 and tables else 0))

    stars = rounds.run(stars_round, graph.triangle_work, 0, graph.states)
    digraph = View(_digraph, graph.adjacency, graph.states, stars.degrees.whole)
    listed = rounds.run(
        directed_cliques_round, listing, listing.total / steps, digraph, size, "nodes" in tables
    )
    sums, credited = ShapeSums(stars.stars, *listed.sums), Patterns(None, None)
    if size == 4:
        walked = rounds.run(directed_cycles_round, walking, walking.total / steps, digraph)
        sums = sums._replace(**walked._asdict())
    if size == 4 and tables:
        credited = rounds.run(patterns_round, crediting, crediting.total / steps, digraph, tables)

    values = induced_counts(sums, np.array([graph.summary.nodes]), size)[:, 0].tolist()
    counts = dict(zip(directed.graphlets_up_to(size), values, strict=True))
    return DirectedSums(
        graph, size, counts, digraph, listed.by_node, credited.by_edge, credited.by_node
    )


def _kernels(tables: Sequence[str], size: int) -> list[Callable]:
    kernels = [cliques.count_triangles, count_stars]
    if size == 4:
        kernels = [cycles.count_cycles, cliques.count_cliques, count_paths, count_stars]
        kernels = [patterns.count_patterns, *kernels] if tables else kernels
    fillers = {"edges": [rows.fill_arc_rows, rows.count_arcs], "nodes": [rows.fill_node_rows]}
    return kernels + [kernel for table in tables for kernel in (*fillers[table], sum_halves)]


def _check_graph(graph: GraphHandle, tables: Sequence[str], size: int) -> None:
    if size == 4 and tables:
        check_reach(graph, "the patterns", "--tables global, or with --size 3")


def directed_family(size: int) -> Family:
    return Family(
        size=size,
        graphlets=directed.graphlets_up_to(size),
        roles={"edges": directed.edge_roles(size), "nodes": directed.node_roles(size)},
        sum=partial(sum_directed, size=size),
        kernels=partial(_kernels, size=size),
        tables_to_verify=lambda tables: sorted({"edges", *tables}),
        count_batch=partial(count_batch, size=size),
        leave_union=leave_union,
        footprints={
            "global": Footprint(per_edge=16, per_node=40),
            "nodes": Footprint(per_edge=16, per_node=180 if size == 4 else 130),
            "edges": Footprint(per_edge=46, per_node=80) if size == 4 else Footprint(16, 40),
        },
        check_nodes=check_nodes,
        check_graph=partial(_check_graph, size=size),
        is_directed=True,
        uneven_tables=("edges", "nodes"),
    )
