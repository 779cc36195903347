"""Graphlets of up to three and up to four nodes. Each table takes the cheapest way to its sums.

global   upper triangles and cliques ─ cycles                   no accumulator at all
nodes    upper triangles and cycles ─ credit the nodes          t for each edge
edges    upper triangles and cycles ─ k, r and g                five sums for each edge
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from graphlets.catalogue import MAX_NODES, graphlets_up_to, roles_up_to
from graphlets.errors import InputError
from graphlets.kernels.batch.counts import count_batch
from graphlets.kernels.four.lemmas import MAX_REACH
from graphlets.kernels.four.totals import TriangleSums, exactly, find_totals, induced_counts
from graphlets.pipeline.families import four_rounds
from graphlets.pipeline.families.four_rows import FourSums, leave_union
from graphlets.pipeline.stages.build import GraphHandle
from graphlets.pipeline.stages.family import Family
from graphlets.pipeline.stages.memory import Footprint
from graphlets.pipeline.stages.rounds import Rounds, add_up


def _counts(
    graph: GraphHandle, size: int, by_edge: TriangleSums, triangles: int, **searched: int
) -> dict[str, int]:
    totals = find_totals(graph.summary.edges, graph.degree_sums, by_edge, triangles, **searched)
    return induced_counts(graph.summary.nodes, totals, size)


def _weights(graph: GraphHandle, listings: int, whole: float = 1.0) -> tuple[float, float]:
    """The shares of one listing of the triangles, and of the cycle walk."""
    of_triangles = graph.triangle_work.total
    share = whole * of_triangles / max(1, of_triangles + graph.cycle_work.total)
    return share / listings, whole - share


def sum_three(rounds: Rounds, tables: Sequence[str]) -> FourSums:
    graph = rounds.graph
    if not tables:
        (triangles,) = rounds.run(four_rounds.triad_round, graph.triangle_work, 1.0)
        return FourSums(graph, 3, _counts(graph, 3, TriangleSums(3 * triangles), triangles))
    listed = rounds.run(four_rounds.triangles_round, graph.triangle_work, 1.0)
    triangles = exactly(listed.corners, 3, "the nodes' triangles")
    counts = _counts(graph, 3, TriangleSums(listed.sides), triangles)
    return FourSums(graph, 3, counts, t=listed.t, node_triangles=listed.node_triangles)


def sum_four(rounds: Rounds, tables: Sequence[str]) -> FourSums:
    if "edges" in tables:
        return sum_by_edge(rounds, tables)
    return _sum_by_node(rounds) if tables else _sum_globally(rounds)


def _sum_globally(rounds: Rounds) -> FourSums:
    """A triangle is found once by each search, so they check each other."""
    graph = rounds.graph
    of_triangles, of_cycles = _weights(graph, listings=1)
    above = rounds.run(four_rounds.cliques_round, graph.triangle_work, of_triangles)
    below = rounds.run(four_rounds.cycles_round, graph.cycle_work, of_cycles, above.t.whole)
    by_edge, triangles = add_up([above.by_edge, below.by_edge]), above.by_edge.sides
    counts = _counts(graph, 4, by_edge, triangles, cliques=above.cliques, cycles=below.cycles)
    return FourSums(graph, 4, counts)


def _sum_by_node(rounds: Rounds) -> FourSums:
    graph = rounds.graph
    of_triangles, of_cycles = _weights(graph, listings=2)
    work = graph.triangle_work.plus(graph.cycle_work)
    walked = rounds.run(four_rounds.node_cycles_round, work, of_cycles + of_triangles)
    listed = rounds.run(four_rounds.orbits_round, graph.triangle_work, of_triangles, walked.t.whole)
    rounds.runner.release(walked.t.results)
    searched = {"cliques": listed.cliques, "cycles": walked.cycles}
    return FourSums(
        graph,
        4,
        _counts(graph, 4, listed.by_edge, walked.triangles, **searched),
        node_triangles=listed.node_triangles,
        twice_cycles=walked.twice_cycles,
        node_columns=listed.node_columns,
    )


def sum_by_edge(rounds: Rounds, tables: Sequence[str], weight: float = 1.0) -> FourSums:
    graph = rounds.graph
    of_triangles, of_cycles = _weights(graph, listings=2, whole=weight)
    work = graph.triangle_work.plus(graph.cycle_work)
    walked = rounds.run(four_rounds.edge_cycles_round, work, of_cycles + of_triangles)
    sides = rounds.run(four_rounds.sides_round, graph.triangle_work, of_triangles, walked.t.whole)
    triangles = exactly(sides.corners, 3, "the nodes' triangles")
    counts = _counts(
        graph, 4, sides.by_edge, triangles, cliques=sides.cliques, cycles=walked.cycles
    )
    sums = FourSums(graph, 4, counts, sides.node_triangles, walked.t, sides.k, walked.c, sides.r_g)
    if "nodes" not in tables:
        return sums
    ends = rounds.run_at_owners(four_rounds.credit_ends, sides.r_g, sums.edge_sums)
    return replace(sums, twice_cycles=ends.twice_cycles, node_columns=ends.node_columns)


def check_nodes(what: str, nodes: int, limit: int = MAX_NODES, remedy: str = "") -> None:
    if nodes > limit:
        raise InputError(f"{what} {nodes:,}, and the limit is {limit:,}{remedy}")


def check_reach(graph: GraphHandle, purpose: str, remedy: str) -> None:
    """The sums of an edge have 32 bits."""
    if graph.largest_reach > MAX_REACH:
        raise InputError(
            "a node's neighbours have 2^31 or more edges between them all, which is above the "
            f"limit for {purpose}. Count with {remedy}"
        )


def _check_graph(graph: GraphHandle, tables: Sequence[str]) -> None:
    if tables:
        check_reach(graph, "per-edge counts", "--tables global, or with --size 3")


FOUR = Family(
    size=4,
    graphlets=graphlets_up_to(4),
    roles=roles_up_to(4),
    sum=sum_four,
    kernels=four_rounds.kernels_of_four,
    tables_to_verify=lambda tables: sorted({"edges", *tables}),
    count_batch=count_batch,
    leave_union=leave_union,
    footprints={
        "global": Footprint(per_edge=16, per_node=24),
        "nodes": Footprint(per_edge=17, per_node=70),
        "edges": Footprint(per_edge=30, per_node=30),
    },
    check_nodes=check_nodes,
    check_graph=_check_graph,
)

THREE = replace(
    FOUR,
    size=3,
    graphlets=graphlets_up_to(3),
    roles=roles_up_to(3),
    sum=sum_three,
    kernels=four_rounds.kernels_of_three,
    count_batch=partial(count_batch, size=3),
    footprints=dict.fromkeys(FOUR.footprints, FOUR.footprints["global"]),
    check_graph=lambda graph, tables: None,  # An edge's triangles fit 32 bits in any graph.
)
