"""Builds the CSR on all lanes at once: each owns some buckets of edges, and then a block of rows.

    keys ═ drop repeats ─ degrees ─ order ═ higher halves ═ lower halves ─ survey

At each ═, every lane deals its entries into buckets and sends them to their owners.
"""

import threading
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from dask.task_spec import TaskRef

from graphlets.errors import InputError
from graphlets.kernels.four.totals import degree_sums
from graphlets.kernels.graph import keys, rows
from graphlets.kernels.graph.buckets import Dealt, Rule, by_hash, by_row, joined
from graphlets.kernels.graph.build import as_graph
from graphlets.kernels.graph.csr import Graph
from graphlets.kernels.graph.dense import Core, build_core
from graphlets.kernels.graph.order import Tally, order_by_degree, summed, tally
from graphlets.kernels.graph.work import survey
from graphlets.kernels.runtime.jit import frozen
from graphlets.kernels.runtime.team import Span, even_spans
from graphlets.pipeline.runners.heap import release_freed_memory
from graphlets.pipeline.runners.shards import Shard, join_whole
from graphlets.pipeline.runners.tasks import Lane, Runner, Step, Tasks, View, field, references
from graphlets.pipeline.stages.ids import Names
from graphlets.pipeline.stages.memory import Budget
from graphlets.pipeline.stages.number import number_ids
from graphlets.pipeline.stages.partitions import Work
from graphlets.pipeline.stages.read import ReaderHandle
from graphlets.pipeline.stages.summary import InputReport, Summary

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
    """What the client knows of a graph that the lanes hold. The first two are task arguments."""

    adjacency: View
    labels: View
    summary: Summary
    id_type: pa.DataType
    named_nodes: int
    largest_reach: int  # A node's reach is the sum of its neighbours' degrees.
    degree_sums: tuple[int, ...]
    triangle_work: Work
    cycle_work: Work


class Layout(NamedTuple):
    start: np.ndarray
    rule: Rule
    first_rows: np.ndarray  # Of each bucket, and then n.
    owners: int

    def rows_of(self, owner: int) -> np.ndarray:
        """The first row of each of an owner's buckets, and the row after them."""
        first, stop = _owned(self.rule.buckets, owner, self.owners)
        return self.first_rows[first : stop + 1]


class GraphSize(NamedTuple):
    named_nodes: int
    edges: int
    two_way: int  # Edges that came in both directions.


class Ordering(NamedTuple):
    rank: np.ndarray  # Each code's node.
    codes: np.ndarray  # Each node's code.
    layout: Layout
    size: GraphSize


class CsrBlock:
    """A block of the CSR. It also keeps the graph that its process has assembled."""

    def __init__(self, split: Shard, neighbours: Shard) -> None:
        self.split, self.neighbours = split, neighbours
        self.adjacency: Adjacency | None = None

    def __reduce__(self) -> tuple:
        return CsrBlock, (self.split, self.neighbours)

    def __sizeof__(self) -> int:
        return self.split.__sizeof__() + self.neighbours.__sizeof__()


def _owned(buckets: int, owner: int, owners: int) -> Span:
    return even_spans(buckets, owners)[owner]


def send_buckets(step: Step, dealt: Dealt, owner: int, owners: int) -> Dealt:
    return dealt.only(*_owned(dealt.bounds.shape[1] - 1, owner, owners))


def drop_repeats(step: Step, sent: list[Dealt], salt: int) -> list[np.ndarray]:
    release_freed_memory(sum(len(dealt.entries) for dealt in sent))
    return keys.drop_repeats(joined(sent), salt, step.team)


def tally_degrees(step: Step, distinct: list[np.ndarray], span: int) -> Tally:
    return tally(distinct, span, step.team)


def order_nodes(step: Step, tallies: list[Tally], budget: Budget, owners: int) -> Ordering:
    total = summed(tallies)
    budget.check(total.edges, int(np.count_nonzero(total.degrees)))
    rank, codes, start = order_by_degree(total)
    size = GraphSize(len(codes), total.edges, total.two_way)
    return Ordering(rank, codes, Layout(start, *by_row(start, owners), owners), size)


def deal_to_lower_ends(
    step: Step, distinct: list[np.ndarray], rank: np.ndarray, layout: Layout
) -> Dealt:
    release_freed_memory(sum(map(len, distinct)))
    return rows.deal_to_lower_ends(distinct, rank, layout.rule, step.team)


def fill_higher_halves(step: Step, sent: list[Dealt], owner: int, layout: Layout) -> rows.Block:
    release_freed_memory(sum(len(dealt.entries) for dealt in sent))
    first_rows = layout.rows_of(owner)
    return rows.fill_higher_halves(joined(sent), first_rows, layout.start, step.team)


def deal_to_higher_ends(step: Step, block: rows.Block, layout: Layout) -> Dealt:
    return rows.deal_to_higher_ends(block, layout.rule, step.team)


def fill_lower_halves(
    step: Step, sent: list[Dealt], block: rows.Block, owner: int, layout: Layout
) -> CsrBlock:
    block = rows.fill_lower_halves(joined(sent), layout.rows_of(owner), block, step.team)
    return CsrBlock(
        Shard(len(layout.start) - 1, {block.first: block.split}),
        Shard(int(layout.start[-1]), {int(block.start[0]): block.neighbours}),
    )


def assemble(step: Step, blocks: list[CsrBlock], layout: Layout) -> Adjacency:
    """Once in each process. The dense matrix is cheaper to build than to send."""
    with _assembling:
        adjacency = next((block.adjacency for block in blocks if block.adjacency), None)
        if adjacency is None:
            release_freed_memory(int(layout.start[-1]))
        split = join_whole(step, [block.split for block in blocks])
        neighbours = join_whole(step, [block.neighbours for block in blocks])
        if adjacency is None:
            release_freed_memory(len(neighbours))
            graph = as_graph(layout.start, split, neighbours)
            adjacency = Adjacency(graph, build_core(graph, step.team))
        for block in blocks:
            block.adjacency = adjacency
        return adjacency


def survey_block(step: Step, owner: int, adjacency: Adjacency, layout: Layout) -> SurveyedBlock:
    graph, core = adjacency
    first, stop = map(int, layout.rows_of(owner)[[0, -1]])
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


def _exchange(
    tasks: Tasks, dealt: Sequence[TaskRef], homes: Sequence[Lane | None], owners: int
) -> list[list[TaskRef]]:
    """For each owner, its buckets from every dealer."""
    if owners == 1:
        return [list(dealt)]
    return [
        [
            tasks.add("build", send_buckets, some, owner, owners, lane=home)
            for some, home in zip(dealt, homes, strict=True)
        ]
        for owner in range(owners)
    ]


def build_graph(
    runner: Runner,
    readers: Sequence[ReaderHandle],
    budget: Budget,
    num_nodes: int | None,
    keeps_labels: bool,
) -> GraphHandle:
    """The graph stays in the lanes, as results that can be computed again."""
    tasks, lanes = Tasks(runner, in_turn=True), runner.lanes()
    owners, count = range(len(lanes)), len(lanes)
    report = InputReport.total(reader.overview.report for reader in readers)

    def on_lanes(function: Any, *by_lane: Sequence[Any], shared: Sequence[Any] = ()) -> list:
        """A task on each lane, with that lane's own arguments and then those that all share."""
        pairs = zip(lanes, *by_lane, strict=True)
        return [tasks.add("build", function, *own, *shared, lane=lane) for lane, *own in pairs]

    rule = by_hash(sum(reader.overview.keys for reader in readers), count)
    numbered = number_ids(tasks, lanes, readers, report.id_type, rule, budget, keeps_labels)
    sent = _exchange(tasks, numbered.dealt, [reader.lane for reader in readers], count)
    distinct = on_lanes(drop_repeats, sent, shared=[rule.salt])
    tallies = on_lanes(tally_degrees, distinct, shared=[numbered.span])
    ordering = tasks.add("build", order_nodes, tallies, budget, count, lane=lanes[0])
    rank, codes, layout, size = (
        tasks.add("build", field, ordering, name, lane=lanes[0]) for name in Ordering._fields
    )

    dealt = on_lanes(deal_to_lower_ends, distinct, shared=[rank, layout])
    sent = _exchange(tasks, dealt, lanes, count)
    halves = on_lanes(fill_higher_halves, sent, owners, shared=[layout])
    dealt = on_lanes(deal_to_higher_ends, halves, shared=[layout])
    sent = _exchange(tasks, dealt, lanes, count)
    blocks = on_lanes(fill_lower_halves, sent, halves, owners, shared=[layout])

    adjacency = View(assemble, blocks, layout)
    surveyed = on_lanes(survey_block, owners, shared=[adjacency, layout])
    reach, surveys = (on_lanes(field, surveyed, shared=[name]) for name in SurveyedBlock._fields)
    kept = [*blocks, layout, *references([*reach, codes, numbered.names] if keeps_labels else [])]
    outputs = [reader.output for reader in readers]
    size, *surveys = runner.run(tasks, [size, *surveys], kept, last_use=outputs)
    runner.retain(kept)

    summary = _summary(report, size, num_nodes)
    return GraphHandle(
        adjacency=adjacency,
        labels=View(join_labels, reach, codes, numbered.names, summary.nodes),
        summary=summary,
        id_type=report.id_type,
        named_nodes=size.named_nodes,
        largest_reach=max(block.largest_reach for block in surveys),
        degree_sums=tuple(map(sum, zip(*(block.degree_sums for block in surveys), strict=True))),
        triangle_work=Work.joined([block.triangle_work for block in surveys]),
        cycle_work=Work.joined([block.cycle_work for block in surveys]),
    )


def _summary(report: InputReport, size: GraphSize, num_nodes: int | None) -> Summary:
    known = max(size.named_nodes, report.declared_nodes)
    if num_nodes is not None and num_nodes < known:
        raise InputError(
            f"--num-nodes is {num_nodes:,}, but the input has {known:,} nodes. "
            "Give the number of all nodes, the isolated ones included"
        )
    summary = replace(report.summary, nodes=max(known, num_nodes or 0), edges=size.edges, graphs=1)
    repeats = report.rows - summary.dropped["self_loops"] - size.edges
    summary.dropped.update(duplicates=repeats - size.two_way, reversed=size.two_way)
    return summary
