"""Leaves the graph in every lane, and tells the client what it needs to know of it."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from graphlets.errors import InputError
from graphlets.kernels.four.totals import degree_sums, sum_degrees
from graphlets.kernels.graph import dense, keys, order, work
from graphlets.kernels.graph.build import as_graph
from graphlets.kernels.graph.csr import Graph
from graphlets.kernels.graph.dense import Core, build_core
from graphlets.kernels.graph.work import survey
from graphlets.kernels.runtime.jit import frozen
from graphlets.kernels.runtime.native.kernel import kernels_of
from graphlets.pipeline.runners.machine import release_freed_memory
from graphlets.pipeline.runners.shards import Shard, join_whole
from graphlets.pipeline.runners.tasks import (
    Runner,
    Step,
    Tasks,
    View,
    field,
    references,
)
from graphlets.pipeline.stages.csr import CsrBlock, GraphSize, add_csr
from graphlets.pipeline.stages.ids import Names
from graphlets.pipeline.stages.memory import Budget
from graphlets.pipeline.stages.number import number_ids
from graphlets.pipeline.stages.partitions import Work
from graphlets.pipeline.stages.read import ReaderHandle
from graphlets.pipeline.stages.summary import InputReport, Summary

# Those that either way to build needs.
BUILD_KERNELS: list[Callable] = [*kernels_of(work, dense, order), sum_degrees, keys.pack_rows]

_assembling = threading.Lock()


class Adjacency(NamedTuple):
    """The graph as every counting task gets it."""

    graph: Graph
    core: Core


class Labels(NamedTuple):
    """What the tasks that make rows need as well."""

    reach: np.ndarray
    codes: np.ndarray  # Each node's code, for ``names``.
    names: Names
    nodes: int  # With those that have no name.

    def ids_of(self, nodes: slice | list[int]) -> pa.Array:
        return self.names.of(self.codes[nodes].astype(np.int64))


class BlockSurvey(NamedTuple):
    largest_reach: int
    degree_sums: tuple[int, ...]
    triangle_work: Work
    cycle_work: Work


class SurveyedBlock(NamedTuple):
    reach: Shard
    survey: BlockSurvey


class GraphHandle(NamedTuple):
    """What the client knows of a graph that the lanes hold. The views are task arguments."""

    adjacency: View
    labels: View
    states: View  # For a directed graph: those of its slots.
    summary: Summary
    id_type: pa.DataType
    named_nodes: int
    edges: int  # A mutual pair of arcs is one.
    largest_reach: int  # A node's reach is the sum of its neighbours' degrees.
    degree_sums: tuple[int, ...]
    triangle_work: Work
    cycle_work: Work


def assemble(step: Step, blocks: list[CsrBlock], start: np.ndarray) -> Adjacency:
    """Once in each process. The dense matrix is cheaper to build than to send."""
    with _assembling:
        adjacency = next((block.adjacency for block in blocks if block.adjacency), None)
        if adjacency is None:
            release_freed_memory(int(start[-1]))
        split = join_whole(step, [block.split for block in blocks])
        neighbours = join_whole(step, [block.neighbours for block in blocks])
        if adjacency is None:
            release_freed_memory(len(neighbours))
            graph = as_graph(start, split, neighbours)
            adjacency = Adjacency(graph, build_core(graph, step.team))
        for block in blocks:
            block.adjacency = adjacency
        return adjacency


def _join_states(step: Step, blocks: list[CsrBlock]) -> np.ndarray:
    return join_whole(step, [block.states for block in blocks])


def survey_block(step: Step, block: CsrBlock, adjacency: Adjacency) -> SurveyedBlock:
    graph, core = adjacency
    first, stop = block.rows
    reach, triangle_work, cycle_work = survey(graph, core, step.team, (first, stop))
    totals = BlockSurvey(
        int(reach.max(initial=0)),
        degree_sums(graph, reach, first, step.team),
        Work.of(triangle_work, first),
        Work.of(cycle_work, first),
    )
    return SurveyedBlock(Shard(graph.n, {first: reach}), totals)


def join_labels(
    step: Step, reach: list[Shard], codes: np.ndarray, names: Names, nodes: int
) -> Labels:
    return Labels(join_whole(step, reach), frozen(codes), names, nodes)


def build_graph(
    runner: Runner,
    readers: Sequence[ReaderHandle],
    budget: Budget,
    num_nodes: int | None,
    keeps_labels: bool,
    is_directed: bool,
) -> GraphHandle:
    """The graph stays in the lanes, as results that can be computed again."""
    tasks, lanes = Tasks(runner, in_turn=True), runner.lanes()
    report = InputReport.total(reader.overview.report for reader in readers)
    numbered = number_ids(tasks, lanes, readers, report.id_type, budget, keeps_labels)
    csr = add_csr(runner, tasks, lanes, readers, numbered, budget, is_directed)

    blocks = [block.result for block in csr.blocks]
    adjacency, reach, reports = View(assemble, blocks, csr.start), [], []
    for block, lane in csr.blocks:
        surveyed = tasks.add("build", survey_block, block, adjacency, lane=lane)
        reach.append(tasks.add("build", field, surveyed, "reach", lane=lane))
        reports.append(tasks.add("build", field, surveyed, "survey", lane=lane))
    labels = [*reach, csr.codes, numbered.names] if keeps_labels else []
    kept = [*blocks, csr.start, *references(labels)]
    outputs = [reader.output for reader in readers]
    size, *surveys = runner.run(tasks, [csr.size, *reports], kept, outputs, retains=True)

    summary = _summary(report, size, num_nodes, is_directed)
    return GraphHandle(
        adjacency=adjacency,
        labels=View(join_labels, reach, csr.codes, numbered.names, summary.nodes),
        states=View(_join_states, blocks),
        summary=summary,
        id_type=report.id_type,
        named_nodes=size.named_nodes,
        edges=size.edges,
        largest_reach=max(block.largest_reach for block in surveys),
        degree_sums=tuple(map(sum, zip(*(block.degree_sums for block in surveys), strict=True))),
        triangle_work=Work.joined([block.triangle_work for block in surveys]),
        cycle_work=Work.joined([block.cycle_work for block in surveys]),
    )


def _summary(
    report: InputReport, size: GraphSize, num_nodes: int | None, is_directed: bool
) -> Summary:
    known = max(size.named_nodes, report.declared_nodes)
    if num_nodes is not None and num_nodes < known:
        raise InputError(
            f"--num-nodes is {num_nodes:,}, but the input has {known:,} nodes. "
            "Give the number of all nodes, the isolated ones included"
        )
    summary = replace(report.summary, nodes=max(known, num_nodes or 0), graphs=1)
    arcs = size.edges + size.two_way
    summary.edges = arcs if is_directed else size.edges
    repeats = report.rows - summary.dropped["self_loops"] - arcs
    summary.dropped.update(duplicates=repeats, reversed=arcs - summary.edges)
    return summary
