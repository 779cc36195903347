"""`--graph`: the tables of each graph of one table.

Each huge graph has all the workers in turn. The others are counted side by side, a bundle a task.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphlets.catalogue import edge_roles, node_roles
from graphlets.pipeline.options import Request
from graphlets.pipeline.runners.progress import Progress
from graphlets.pipeline.runners.tasks import Runner, Tasks
from graphlets.pipeline.splitting import bundles
from graphlets.pipeline.splitting.bundles import Unit
from graphlets.pipeline.splitting.plan import Plan, make_plan, survey
from graphlets.pipeline.splitting.views import (
    Flow,
    Found,
    Totals,
    add_scans,
    changed,
    only_pieces,
    relabelling,
)
from graphlets.storage.edges import EdgeBatch, EdgeSource
from graphlets.storage.ids import as_working
from graphlets.storage.results.parts import Staging


def count_each(
    flow: Flow,
    runner: Runner,
    sources: Sequence[EdgeSource],
    request: Request,
    staging: Staging | None,
    progress: Progress,
) -> Found:
    """The summary is of all graphs together. Their counts are among the parts."""
    (source,), tasks = sources, Tasks(runner)
    surveys = runner.run(tasks, add_scans(tasks, runner, source, survey))
    threads = sum(lane.threads for lane in runner.lanes())
    plan, pieces = make_plan(surveys, threads, _rows_that_fit(runner, request))
    notes = list({note: None for found in surveys for note in found.notes})
    for note in (*notes, f"found {len(plan.graphs):,} graphs in {plan.rows.sum():,} rows"):
        progress.note(note)

    # The sample to verify is shared out by rows.
    total = max(1, int(plan.rows.sum()))
    marks = [min(request.verify, total) * int(rows) // total for rows in (0, *plan.rows.cumsum())]
    requests = [replace(request, min_edges=0, verify=int(share)) for share in np.diff(marks)]
    units: dict[int, Unit] = {}
    # The largest first: if it does not fit, no other has been counted in vain.
    for unit in sorted(np.flatnonzero(plan.is_huge).tolist(), key=lambda at: -plan.rows[at]):
        own = _OneGraph(plan.graphs_of(unit).take([0]), plan.id_type)
        progress.note(f"graph {own.graph[0]}: counting {plan.rows[unit]:,} rows")
        rows = replace(changed(only_pieces(source, pieces[unit]), own.pick), rows=None)
        summary, counts, made = relabelling(flow, own.label)(
            runner, [rows], requests[unit], staging, progress
        )
        made.append(bundles.stage("global", bundles.lone_global(own.graph, counts), staging, unit))
        units[unit] = Unit(summary, made, min(requests[unit].verify, summary.edges))
        runner.release_all()
    units |= _count_bundles(flow, runner, source, plan, pieces, requests, staging, threads)

    summaries = [unit.summary for unit in units.values()]
    dropped: Counter[str] = Counter()
    for some in (*summaries, *surveys):
        dropped.update(some.dropped)
    sums = {
        "nodes": sum(some.nodes for some in summaries),
        "edges": sum(some.edges for some in summaries),
        "graphs": len(plan.graphs),
        "verified": sum(unit.verified for unit in units.values()),
    }
    summary = Totals(**vars(summaries[0]) | sums | {"dropped": dict(dropped), "notes": notes})
    progress.note(f"in all, {summary.describe()}")
    request.require_edges(summary.edges)
    return summary, {}, [part for at in sorted(units) for part in units[at].made]


def _rows_that_fit(runner: Runner, request: Request) -> float:
    """In a bundle, if each thread of the smallest process holds one's tables in a few copies."""
    if (room := runner.room()) is None:
        return math.inf
    columns = len(edge_roles(request.size)) + len(node_roles(request.size))
    return room.limit / 2 / max(lane.threads for lane in runner.lanes()) / (3 * 8 * columns)


def _count_bundles(
    flow: Flow,
    runner: Runner,
    source: EdgeSource,
    plan: Plan,
    pieces: Sequence[Sequence[int]],
    requests: Sequence[Request],
    staging: Staging | None,
    threads: int,
) -> dict[int, Unit]:
    units = np.flatnonzero(~plan.is_huge).tolist()
    if not units:
        return {}
    tasks, shipped = Tasks(runner), runner.ship(plan)
    needed = sorted({piece for unit in units for piece in pieces[unit]})
    scans = add_scans(tasks, runner, only_pieces(source, needed), bundles.deal_rows, shipped)
    dealt, counted = dict(zip(needed, scans, strict=True)), []
    for unit in units:
        shares = [tasks.add("read", bundles.take_bundle, dealt[at], unit) for at in pieces[unit]]
        arguments = (
            flow,
            shares,
            shipped,
            unit,
            requests[unit],
            staging,
            -(-threads // len(units)),
        )
        counted.append(tasks.add("count", bundles.count_bundle, *arguments))
    return dict(zip(units, runner.run(tasks, counted), strict=True))


@dataclass(frozen=True)
class _OneGraph:
    graph: pa.Array  # Of one id.
    id_type: pa.DataType

    def pick(self, batch: EdgeBatch) -> EdgeBatch:
        """Its rows, with ids in the type of all graphs. The survey has the batch's other facts."""
        ends = batch.src, batch.dst
        if batch.group is not None and len(batch.src):
            is_own = pc.is_in(batch.group.cast(self.graph.type), self.graph)
            ends = batch.src.filter(is_own), batch.dst.filter(is_own)
        src, dst = (as_working(ids, self.id_type, batch.origin) for ids in ends)
        return EdgeBatch(batch.origin, src, dst, self.id_type)

    def label(self, table: str, rows: pa.Table) -> pa.Table:
        return rows.add_column(0, "graph", pa.repeat(self.graph[0], rows.num_rows))
