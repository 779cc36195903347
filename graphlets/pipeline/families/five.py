"""Graphlets of up to five nodes. Only a run of size 5 imports this.

sums of size 4 ─ survey ─┬ global round ─ solve
                         └ blocks ─┬ rounds by node ─ solve, at each part
                                   └ rounds by edge ─ solve, at each part
"""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from graphlets.catalogue import MAX_NODES_AT_SIZE_5, graphlets_up_to, roles_up_to
from graphlets.errors import CheckError
from graphlets.kernels.five.known import Known, know
from graphlets.kernels.five.rounds import ROUNDS, kernels_for, rounds_for, run_round
from graphlets.kernels.five.searches.work import estimate
from graphlets.kernels.five.system.solve import global_counts
from graphlets.kernels.five.union import count_batch
from graphlets.kernels.four.lemmas import Sums
from graphlets.pipeline.families.five_rows import FiveSums
from graphlets.pipeline.families.four import FOUR, check_nodes, check_reach, sum_by_edge
from graphlets.pipeline.families.four_rounds import kernels_by_edge
from graphlets.pipeline.runners.progress import duration
from graphlets.pipeline.runners.shards import ShardedArray
from graphlets.pipeline.runners.tasks import Step, Tasks, View, field, references
from graphlets.pipeline.stages.build import Adjacency
from graphlets.pipeline.stages.family import Family
from graphlets.pipeline.stages.memory import Footprint
from graphlets.pipeline.stages.partitions import Work
from graphlets.pipeline.stages.rounds import Rounds, Share, Summed, free_memory_for

_SECONDS_PER_STEP = 1e-9  # Within a factor of about three, by graph and by processor.
_NOTICEABLE_SECONDS = 5
_KERNEL_BYTES = 70 << 20


class Survey(NamedTuple):
    indexes: dict[str, np.ndarray]  # The fields of `Known` beside the graph and its sums.
    work: dict[str, Work]  # By round.


def survey_five(step: Step, adjacency: Adjacency, sums: Sums, tables: Sequence[str]) -> Survey:
    graph, core = free_memory_for(adjacency)
    known, work = know(graph, core, sums, step.team, rooted=bool(tables)), {}
    steps_for = cache(lambda by_edge: estimate(known, by_edge, step.team))
    for table in ("global", *tables):
        for name in rounds_for([table]):
            steps = getattr(steps_for(table == "edges"), ROUNDS[name].work)
            work[name] = Work.of(steps).times(ROUNDS[name].weight)
    indexes = {name: a for name, a in known._asdict().items() if isinstance(a, np.ndarray)}
    return Survey(indexes, work)


def _known(step: Step, adjacency: Adjacency, sums: Sums, indexes: dict[str, np.ndarray]) -> Known:
    return Known(adjacency.graph, adjacency.core, sums, **indexes).frozen()


class Credited(NamedTuple):
    rows: Summed


def five_round(
    step: Step, adjacency: Adjacency, share: Share, name: str, known: Known, *needs: np.ndarray
) -> Credited:
    free_memory_for(adjacency)
    return Credited(run_round(name, known, needs, step.team, partial(share.run, step)))


def solve_global(step: Step, totals: np.ndarray, nodes: int) -> dict[str, int]:
    """On a worker, as the system is found by running the kernels."""
    return {name: count for name, (count,) in global_counts(totals, np.array([nodes])).items()}


def sum_five(rounds: Rounds, tables: Sequence[str]) -> FiveSums:
    runner, graph = rounds.runner, rounds.graph
    four = sum_by_edge(rounds, tables, weight=0)
    sums, tasks, lane = four.edge_sums(), Tasks(runner, in_turn=True), runner.lanes()[0]
    runner.retain(references([sums]))
    survey = tasks.add("count", survey_five, graph.adjacency, sums, tables, lane=lane)
    indexes = tasks.add("count", field, survey, "indexes", lane=lane)
    (work,) = runner.run(tasks, [tasks.add("count", field, survey, "work", lane=lane)], [indexes])
    steps = max(1, sum(own.total for own in work.values()))
    seconds = steps * _SECONDS_PER_STEP / sum(lane.threads for lane in runner.lanes())
    if seconds > _NOTICEABLE_SECONDS:
        rounds.note(
            f"five nodes take about {steps / 1e9:,.0f} billion steps: roughly {duration(seconds)}"
        )

    known, credited = View(_known, graph.adjacency, sums, indexes), dict[str, ShardedArray]()
    for name in rounds_for(["global", *tables]):
        needs = [credited[need].whole for need in ROUNDS[name].needs]
        weight = work[name].total / steps
        credited[name] = rounds.run(five_round, work[name], weight, name, known, *needs).rows
    if tables:
        runner.retain(credited["blocks"].results)

    tasks = Tasks(runner, in_turn=True)
    solved = tasks.add("count", solve_global, credited["global"].whole, graph.summary.nodes)
    (counts,) = runner.run(tasks, [solved])
    for name, count in four.counts.items():
        if counts[name] != count:
            raise CheckError(f"self-check failed: the sums of five nodes disagree on {name}")
    return FiveSums(counts, four, tables, known, credited)


def _kernels(tables: Sequence[str]) -> list[Callable]:
    return [*kernels_for(tables), *kernels_by_edge(tables)]


FIVE = Family(
    size=5,
    graphlets=graphlets_up_to(5),
    roles=roles_up_to(5),
    sum=sum_five,
    kernels=_kernels,
    tables_to_verify=lambda tables: tables or ["nodes"],  # The cheaper one.
    count_batch=count_batch,
    leave_union=FOUR.leave_union,
    footprints={
        "global": Footprint(per_edge=45, per_node=100, fixed=_KERNEL_BYTES),
        "nodes": Footprint(per_edge=70, per_node=420),
        "edges": Footprint(per_edge=310, per_node=200),
    },
    check_nodes=partial(
        check_nodes, limit=MAX_NODES_AT_SIZE_5, remedy=" for five nodes. Count with --size 4"
    ),
    check_graph=lambda graph, tables: check_reach(graph, "five nodes", "--size 4 --tables global"),
    row_width=4,
    always_needs_labels=True,
)
