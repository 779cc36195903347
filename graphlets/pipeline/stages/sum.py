"""The tasks that run the kernels over the partitions, and sum what the lanes found.

A lane is one task for each process. Its threads share all but small accumulators, so memory and
traffic grow with processes, not with threads or partitions. It starts from zeros and changes
nothing else, so it is safe to run twice.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from dask.task_spec import TaskRef

from graphlets.kernels.four import cliques, cycles, triangles
from graphlets.kernels.four.lemmas import Sums
from graphlets.kernels.four.listing import new_scratch
from graphlets.kernels.four.totals import find_totals, induced_counts
from graphlets.kernels.runtime.copies import Copies
from graphlets.kernels.runtime.jit import frozen
from graphlets.kernels.runtime.team import Team, even_spans
from graphlets.pipeline.runners.heap import release_freed_memory
from graphlets.pipeline.runners.tasks import Lane, Step, Tasks
from graphlets.pipeline.stages.build import Built
from graphlets.pipeline.stages.partitions import Partition, dealt


class Goal(NamedTuple):
    size: int
    by_edge: bool  # Whether any edge's or node's own counts are wanted.

    @property
    def has_second_round(self) -> bool:
        return self.by_edge and self.size == 4


class Partial(NamedTuple):
    """Sums over some partitions. Those of different lanes add up, array by array."""

    arrays: tuple[np.ndarray, ...]
    totals: tuple[int, ...] = ()

    def __reduce__(self) -> tuple:
        return _arrived, (self.arrays, self.totals)


def _arrived(arrays: Sequence[np.ndarray], totals: tuple[int, ...]) -> Partial:
    return Partial(tuple(map(frozen, arrays)), totals)


def _whole_work(built: Built, goal: Goal) -> int:
    rounds = 2 if goal.has_second_round else 1
    partitions = built.triangle_partitions + (built.cycle_partitions if goal.size == 4 else [])
    return max(1, rounds * sum(partition.work for partition in partitions))


def _run(step: Step, whole: int, jobs: Sequence[tuple[Callable, Partition, int]]) -> list[int]:
    """Call each kernel on its partition; the third item weighs it for the progress bar."""

    def run(job: tuple[Callable, Partition, int]) -> int:
        kernel, partition, weight = job
        found = kernel(partition.first, partition.stop)
        step.advance(weight * partition.work / whole)
        return found

    if sum(partition.work for _, partition, _ in jobs) < 1 << 16:
        return list(map(run, jobs))
    return step.team.map(run, jobs)


def first_round(step: Step, built: Built, goal: Goal, threads: Sequence[int], lane: int) -> Partial:
    """Triangles, cliques and cycles. The arrays are t_k, node triangles and c, or t alone."""
    graph, core, full = built.graph, built.core, goal.has_second_round
    release_freed_memory(graph.m)
    if goal.size == 4 and not full:
        sums = [Copies(graph.m, np.uint32, Team())]  # Two adds an edge: one copy serves all.
    else:
        sums = [Copies(graph.m, np.uint64, step.team), Copies(graph.n, np.uint32, step.team)]
    cycle_sums = cycles.new_cycle_sums(graph) if full else None

    def of_triangles(first: int, stop: int) -> int:
        scratch = new_scratch(graph, first, stop, keep_triangles=full)
        arguments = (graph, core, first, stop, scratch, *map(Copies.mine, sums))
        if goal.size == 3:
            triangles.count_triangles(*arguments)
            return 0
        return (triangles.count_cliques if full else cliques.count_all_cliques)(*arguments)

    def of_cycles(first: int, stop: int) -> int:
        arguments = (graph, core, first, stop, cycles.new_walk(graph, stop))
        if full:
            return cycles.count_edge_cycles(*arguments, cycle_sums)
        return cycles.count_cycles(*arguments, sums[0].mine())

    jobs = [(of_triangles, part, 1) for part in dealt(built.triangle_partitions, threads, lane)]
    boundary = len(jobs)
    if goal.size == 4:
        mine = dealt(built.cycle_partitions, threads, lane)
        jobs += [(of_cycles, part, 2 if full else 1) for part in mine]
    found = _run(step, _whole_work(built, goal), jobs)
    arrays = [copies.summed() for copies in sums]
    if cycle_sums is not None:
        step.team.map(
            lambda span: cycles.fold_slots(graph, *span, np.zeros(graph.n, np.uint32), cycle_sums),
            step.team.row_spans(graph.first_edge),
        )
        arrays.append(cycle_sums.edges)
    return _arrived(arrays, (sum(found[:boundary]), sum(found[boundary:])))


def second_round(
    step: Step, built: Built, goal: Goal, threads: Sequence[int], lane: int, before: Partial
) -> Partial:
    """With every edge's triangles known, r and g."""
    graph, t_k = built.graph, before.arrays[0]
    r_g = Copies(graph.m, np.uint64, step.team)

    def of_triangles(first: int, stop: int) -> None:
        scratch = new_scratch(graph, first, stop)
        triangles.sum_over_triangles(graph, built.core, first, stop, scratch, t_k, r_g.mine())

    mine = dealt(built.triangle_partitions, threads, lane)
    _run(step, _whole_work(built, goal), [(of_triangles, part, 1) for part in mine])
    return _arrived((r_g.summed(),), ())


def take_range(step: Step, found: Partial, index: int, ranges: int) -> Partial:
    arrays = [array[slice(*even_spans(len(array), ranges)[index])] for array in found.arrays]
    return Partial(tuple(arrays), found.totals)


def sum_range(step: Step, pieces: list[Partial]) -> Partial:
    arrays = [array.copy() for array in pieces[0].arrays]
    for piece in pieces[1:]:
        for total, array in zip(arrays, piece.arrays, strict=True):
            total += array
    return Partial(tuple(arrays), tuple(map(sum, zip(*(p.totals for p in pieces), strict=True))))


def join_ranges(step: Step, ranges: list[Partial]) -> Partial:
    columns = zip(*(found.arrays for found in ranges), strict=True)
    return _arrived([np.concatenate(column) for column in columns], ranges[0].totals)


def global_counts(step: Step, built: Built, goal: Goal, found: Partial) -> dict[str, int]:
    four_cliques, four_cycles = found.totals
    graph, t = built.graph, found.arrays[0]
    totals = find_totals(graph, built.reach, t, four_cliques, four_cycles, step.team)
    return induced_counts(built.summary.nodes, totals, goal.size)


def sums_of(built: Built, rounds: Sequence[Partial]) -> Sums:
    t_k, node_triangles, *more = (array for found in rounds for array in found.arrays)
    c, r_g = more or (np.empty(0, np.uint32), np.empty(0, np.uint64))
    return Sums(t_k, c, r_g, node_triangles, built.reach).frozen()


def add_rounds(tasks: Tasks, lanes: Sequence[Lane], built: TaskRef, goal: Goal) -> list[TaskRef]:
    """The summed result of each round."""
    threads = tuple(lane.threads for lane in lanes)
    rounds: list[TaskRef] = []
    functions: list[Callable[..., Partial]] = [first_round, second_round]
    for function in functions[: 1 + goal.has_second_round]:
        partials = [
            tasks.add("count", function, built, goal, threads, index, *rounds, lane=lane)
            for index, lane in enumerate(lanes)
        ]
        rounds.append(_add_sum(tasks, lanes, partials))
    return rounds


def _add_sum(tasks: Tasks, lanes: Sequence[Lane], partials: list[TaskRef]) -> TaskRef:
    """Each lane sums one range of the edges, so that no worker receives every whole array."""
    if len(partials) == 1:
        return partials[0]
    ranges = []
    for index, lane in enumerate(lanes):
        pieces = [
            tasks.add("count", take_range, found, index, len(lanes), lane=home)
            for found, home in zip(partials, lanes, strict=True)
        ]
        ranges.append(tasks.add("count", sum_range, pieces, lane=lane))
    return tasks.add("count", join_ranges, ranges, lane=lanes[0])
