"""`count --graph`: the tables of each graph of one table.

Each huge graph has all the workers in turn. The others are counted side by side, a bundle a task.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphlets.errors import InputError
from graphlets.kernels.runtime.team import Team
from graphlets.pipeline.collections.batch import GraphCounts, count_batch
from graphlets.pipeline.collections.bundles import Bundle, GroupedTable
from graphlets.pipeline.collections.plan import Plan
from graphlets.pipeline.collections.union import count_union, own_rows
from graphlets.pipeline.dataflow import Job, Outcome, count_graph
from graphlets.pipeline.request import Request
from graphlets.pipeline.scans import changed, only_pieces
from graphlets.pipeline.stages.summary import Summary
from graphlets.pipeline.stages.write import Sink
from graphlets.storage.arrays import as_arrow
from graphlets.storage.edges import EdgeBatch
from graphlets.storage.ids import as_working
from graphlets.storage.results.features import global_rows


def count_each_graph(job: Job) -> Outcome:
    (source,), request = job.sources, replace(job.request, min_edges=0)
    table = GroupedTable(job.runner, source, keeps_rows=False, rows_that_fit=_rows_that_fit(job))
    plan, rows = table.plan, int(table.plan.rows_before[-1])
    for note in (*plan.report.summary.notes, f"found {len(plan.graphs):,} graphs in {rows:,} rows"):
        job.progress.note(note)

    # The sample to verify is shared out by rows.
    ends = plan.rows_before[plan.cuts].tolist()
    samples = np.diff([min(request.verify, rows) * end // max(1, rows) for end in ends])
    outcomes = {}
    # The largest first: if it does not fit, no other has been counted in vain.
    for number in sorted(np.flatnonzero(plan.is_huge).tolist(), key=lambda at: -plan.rows[at]):
        own = replace(request, verify=int(samples[number]))
        outcomes[number] = _count_huge(job._replace(request=own), plan, number)
    outcomes |= table.map(_count_bundle, request, samples, job.sink, skips_huge=True)

    summary = Summary.total(outcome.summary for outcome in outcomes.values())
    summary.notes = {}  # Each bundle's would speak of its own sample.
    summary.add(plan.report.summary)
    job.progress.note(f"in all, {summary.describe(request.directed)}")
    job.request.require_edges(summary.edges)
    return Outcome(summary, {}, [part for at in sorted(outcomes) for part in outcomes[at].parts])


def _rows_that_fit(job: Job) -> float:
    """In a bundle, if each thread of the smallest process holds one's tables in a few copies."""
    if (memory := job.runner.memory_limit()) is None:
        return math.inf
    columns = sum(map(len, job.request.family.roles.values()))
    return memory.limit / 2 / max(lane.threads for lane in job.runner.lanes()) / (3 * 8 * columns)


def _count_huge(job: Job, plan: Plan, number: int) -> Outcome:
    own = _OneGraph(plan.graphs.take([plan.cuts[number]]), plan.report.id_type)
    job.progress.note(f"graph {own.graph[0]}: counting {plan.rows[number]:,} rows")
    source = replace(changed(only_pieces(job.sources[0], plan.pieces[number]), own.pick), rows=None)
    outcome = count_graph(job._replace(sources=[source], sink=job.sink.after(own.label)))
    job.runner.release_all()
    counted = GraphCounts.of_one(outcome.counts, outcome.summary)
    rows = global_rows(own.graph, list(outcome.counts), counted.counts)
    outcome.parts.append(job.sink.put("global", number, rows))
    return outcome


def _count_bundle(
    team: Team, bundle: Bundle, request: Request, samples: Sequence[int], sink: Sink
) -> Outcome:
    """A lone graph needs no union, and global counts need nothing but the batch kernel."""
    family, is_lone = request.family, len(bundle.graphs) == 1
    shared = replace(request, verify=int(samples[bundle.number]), num_nodes=None)
    tables = {}
    if is_lone:
        outcome, unions = count_union(team, bundle, replace(shared, num_nodes=request.num_nodes))
        counted = GraphCounts.of_one(outcome.counts, outcome.summary)
        tables = {table: union.rows for table, union in unions.items()}
    else:
        least_nodes = np.full(len(bundle.graphs), request.num_nodes or 0)
        counted = count_batch(team, bundle.batch._replace(least_nodes=least_nodes), shared)
        _check_num_nodes(bundle.graphs, counted.nodes, request.num_nodes)
        if shared.row_tables or shared.verify:
            outcome, unions = count_union(team, bundle, shared)
            counted.summary.verified = outcome.summary.verified
            for table, union in unions.items():
                tables[table] = own_rows(table, union, outcome.summary.nodes, counted, family)

    for table, rows in tables.items():
        graphs = bundle.graphs.take(as_arrow(unions[table].graph_of))
        tables[table] = rows.add_column(0, "graph", graphs)
    tables["global"] = global_rows(bundle.graphs, list(family.graphlets), counted.counts)
    parts = [sink.put(table, bundle.number, tables[table]) for table in request.tables]
    return Outcome(counted.summary, {}, parts)


def _check_num_nodes(graphs: pa.Array, nodes: np.ndarray, num_nodes: int | None) -> None:
    if num_nodes is not None and nodes.max(initial=0) > num_nodes:
        raise InputError(
            f"--num-nodes is {num_nodes:,}, but the graph {graphs[nodes.argmax()]} has "
            f"{nodes.max():,} nodes. Give the number of all nodes, the isolated ones included"
        )


@dataclass(frozen=True)
class _OneGraph:
    graph: pa.Array  # Of one id.
    id_type: pa.DataType

    def pick(self, batch: EdgeBatch) -> EdgeBatch:
        """Its rows, with ids in the type of all graphs. The first pass has reported the rest."""
        ends = batch.src, batch.dst
        if batch.group is not None and len(batch.src):
            is_own = pc.is_in(batch.group.cast(self.graph.type), self.graph)
            ends = batch.src.filter(is_own), batch.dst.filter(is_own)
        src, dst = (as_working(ids, self.id_type, batch.origin) for ids in ends)
        return EdgeBatch(batch.origin, src, dst, self.id_type)

    def label(self, table: str, rows: pa.Table) -> pa.Table:
        return rows.add_column(0, "graph", pa.repeat(self.graph[0], rows.num_rows))
