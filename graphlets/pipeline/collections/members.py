"""The tasks for a collection whose graphs are each a source of their own."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from graphlets.kernels.batch.counts import Batch
from graphlets.kernels.batch.small_graphs import MOST_ROWS
from graphlets.kernels.runtime.team import Team, balanced_spans
from graphlets.pipeline.collections.batch import GraphCounts, count_batch, count_source
from graphlets.pipeline.request import Request
from graphlets.pipeline.runners.tasks import Runner, Step, TaskRef, Tasks
from graphlets.pipeline.scans import source_of
from graphlets.pipeline.stages.ids import cast_ids, coded
from graphlets.pipeline.stages.summary import InputReport, Summary
from graphlets.storage.edges import EdgeBatch, EdgeSource, ReadOptions
from graphlets.storage.ids import working_type
from graphlets.storage.results.features import FeatureSet, features_table
from graphlets.storage.sources import open_source
from graphlets.storage.sources.collections.kinds import Known, Members, Unread
from graphlets.storage.sources.filters.rows import row_filter

_TASKS_PER_THREAD = 4
_OPENING_BYTES = 1 << 14  # Opening a graph costs about as much as reading this much of it.
_STREAMED_BYTES = 1 << 24  # A larger file goes through the dataflow as it is read.
_BATCH_ROWS = 1 << 21
_PART_GRAPHS = 250_000


class Features(NamedTuple):
    """Some rows of the features table."""

    table: pa.Table
    summary: Summary

    @staticmethod
    def of(graphs: pa.Array, runs: Sequence[GraphCounts], request: Request) -> "Features":
        nodes = np.concatenate([run.nodes for run in runs])
        counts = np.concatenate([run.counts for run in runs], axis=1)
        summary = Summary.total(run.summary for run in runs)
        counted = FeatureSet(request.size, request.directed)
        return Features(features_table(graphs, nodes, counts, counted), summary)


class _SmallGraph(NamedTuple):
    rows: np.ndarray  # uint32 (2, rows)
    report: InputReport


def _read(source: EdgeSource, team: Team) -> list[EdgeBatch]:
    if not source.frames:
        return [batch for piece in source.pieces for batch in team.checked(piece.read())]
    pairs: Any = zip(source.pieces, source.frames, strict=True)
    return [b for piece, frame in pairs for b in piece.read_frame(frame.compute(scheduler="sync"))]


def _small_graph(batches: Sequence[EdgeBatch]) -> _SmallGraph:
    report, ends = InputReport(), list[tuple[str, pa.Array, pa.Array]]()
    for batch in batches:
        report.add_batch(batch)
        ends.append((batch.origin, batch.src, batch.dst))
        if batch.nodes is not None:  # A self-loop makes it a node and nothing more.
            ends.append((batch.origin, batch.nodes, batch.nodes))
            report.summary.dropped["self_loops"] -= len(batch.nodes)
    id_type = report.id_type
    lists = [cast_ids(ids, working_type(id_type), origin) for origin, *pair in ends for ids in pair]
    _, codes = coded(lists, id_type)
    return _SmallGraph(np.concatenate([*codes[::2], *codes[1::2]]).reshape(2, -1), report)


def _take_in(
    team: Team, member: Unread | Known, options: ReadOptions, request: Request
) -> _SmallGraph | GraphCounts:
    """A small graph is only read, to be counted with others."""
    if isinstance(member, Known):
        counts = {name: member.counts[name] for name in request.family.graphlets}
        return GraphCounts.of_one(counts, Summary(nodes=member.nodes, graphs=1))
    where = row_filter(options.get("where"))
    options = {**options, "where": where and where.lenient}
    source = open_source(member.source, options, directed=request.directed)
    notes = Summary(notes=dict.fromkeys(source.notes))
    if member.size <= _STREAMED_BYTES:
        batches = _read(source, team)
        if sum(len(batch.src) + len(batch.nodes or ()) for batch in batches) <= MOST_ROWS:
            graph = _small_graph(batches)
            graph.report.summary = Summary.total([notes, graph.report.summary])
            return graph
        source = source_of(batches)
    counted = count_source(team, source, request)
    return counted._replace(summary=Summary.total([notes, counted.summary]))


def _count_together(team: Team, graphs: list[_SmallGraph], request: Request) -> GraphCounts:
    rows = np.concatenate([np.empty((2, 0), np.uint32), *(graph.rows for graph in graphs)], axis=1)
    offsets = np.cumsum([0, *(graph.rows.shape[1] for graph in graphs)])
    least_nodes = np.array([graph.report.declared_nodes for graph in graphs], np.int64)
    counted = count_batch(team, Batch(rows, offsets, least_nodes), request)
    counted.summary.add(Summary.total(graph.report.summary for graph in graphs))
    return counted


def count_members(
    step: Step, members: Members, share: float, threads: int, request: Request
) -> Features:
    # Other tasks run beside this one, so it takes threads only for its share of the work.
    team = Team(min(step.team.threads, threads), step.team.check)

    def runs() -> Iterator[GraphCounts]:
        waiting, rows = list[_SmallGraph](), 0
        for member in team.checked(members.graphs):
            graph = _take_in(team, member, members.options, request)
            if waiting and (isinstance(graph, GraphCounts) or rows > _BATCH_ROWS):
                yield _count_together(team, waiting, request)
                waiting, rows = [], 0
            if isinstance(graph, GraphCounts):
                yield graph
            else:
                waiting.append(graph)
                rows += graph.rows.shape[1]
            step.advance(share / len(members.graphs))
        yield _count_together(team, waiting, request)

    return Features.of(members.names, list(runs()), request)


def add_members(
    tasks: Tasks, runner: Runner, members: Members, request: Request
) -> list[list[TaskRef]]:
    """For each part of the features table, the tasks that give its rows."""
    threads = sum(lane.threads for lane in runner.lanes())
    work = np.cumsum([0, *(_OPENING_BYTES + graph.size for graph in members.graphs)])
    # Reading from memory holds the GIL: on threads, more tasks would only contend for it.
    is_plain = not members.files and len(runner.lanes()) == 1
    count = max(1 if is_plain else _TASKS_PER_THREAD * threads, len(work) // _PART_GRAPHS + 1)
    added = []
    for first, stop in balanced_spans(work, count) or [(0, 0)]:
        names = members.names.take(pa.array(np.arange(first, stop)))  # A slice pickles them all.
        some: Any = Members(names, members.graphs[first:stop], members.options, False)
        share = int(work[stop] - work[first]) / max(1, int(work[-1]))
        some = runner.ship(some) if members.is_in_memory else some
        task = tasks.add("count", count_members, some, share, 1 + int(2 * share * threads), request)
        added.append((first // _PART_GRAPHS, task))
    return [[task for _, task in part] for _, part in groupby(added, key=lambda pair: pair[0])]
