"""The tasks that deal the rows of small graphs into bundles, and count each bundle whole."""

from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphlets.errors import InputError
from graphlets.kernels.batch.disconnected import all_counts
from graphlets.pipeline.options import Request
from graphlets.pipeline.runners.embedded import EmbeddedRunner
from graphlets.pipeline.runners.progress import Progress
from graphlets.pipeline.runners.tasks import Step
from graphlets.pipeline.splitting import union
from graphlets.pipeline.splitting.plan import Plan, ranked
from graphlets.pipeline.splitting.views import Flow, changed_input
from graphlets.pipeline.stages.build import Summary
from graphlets.pipeline.stages.write import Made
from graphlets.storage.arrays import as_arrow, as_numpy
from graphlets.storage.edges import EdgeBatch, EdgeSource
from graphlets.storage.ids import as_working, restore_ids, working_type
from graphlets.storage.results.parts import Staging
from graphlets.storage.sources.tables.batches import Ready

_GROUP_ROWS = 100_000
_IDS = {"edges": ["src", "dst"], "nodes": ["node"]}


class Unit(NamedTuple):
    """What became of some graphs. The summary's figures are sums over them."""

    summary: Summary
    made: list[Made]
    verified: int


def deal_rows(batches: Iterable[EdgeBatch], plan: Plan) -> dict[int, pa.Table]:
    """A piece's rows by bundle: each one's place among the graphs, and its ids."""
    huge, kept = plan.graphs.take(as_arrow(plan.cuts[:-1][plan.is_huge])), []
    for batch in batches:
        if batch.group is not None and len(batch.src):
            ids = [as_working(end, plan.id_type, batch.origin) for end in (batch.src, batch.dst)]
            rows = pa.table([batch.group.cast(huge.type), *ids], ["graph", "src", "dst"])
            kept.append(rows.filter(pc.invert(pc.is_in(rows[0], huge))) if len(huge) else rows)
    if not kept:
        return {}
    rows = pa.concat_tables(kept)
    places = pc.index_in(rows[0], plan.graphs).combine_chunks()
    if places.null_count:
        raise changed_input("the input")
    rows, units = rows.set_column(0, "graph", places), plan.units_of(as_numpy(places))
    order = np.argsort(units, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(units[order])) + 1)
    return {int(units[some[0]]): rows.take(as_arrow(some)) for some in groups if len(some)}


def take_bundle(step: Step, dealt: dict[int, pa.Table], unit: int) -> pa.Table | None:
    return dealt.get(unit)


def count_bundle(
    step: Step,
    flow: Flow,
    shares: list[pa.Table | None],
    plan: Plan,
    unit: int,
    request: Request,
    staging: Staging | None,
    threads: int,
) -> Unit:
    """Each graph's nodes get numbers of their own, and the union goes through the dataflow."""
    graphs, found = plan.graphs_of(unit), [rows for rows in shares if rows is not None]
    if sum(map(len, found)) != plan.rows[unit]:
        raise changed_input("the input")
    ends = [chunk for end in ("src", "dst") for rows in found for chunk in rows[end].chunks]
    ids, codes = ranked(pa.concat_arrays([pa.nulls(0, working_type(plan.id_type)), *ends]))
    places = np.concatenate([codes[:0], *(as_numpy(rows[0].combine_chunks()) for rows in found)])
    span = max(1, len(ids))
    keys = codes.reshape(2, -1) + (places - plan.cuts[unit]) * span
    batch = EdgeBatch("the input", as_arrow(keys[0]), as_arrow(keys[1]), pa.int64())

    is_lone = len(graphs) == 1
    wanted = request.tables if is_lone or "nodes" in request.tables else [*request.tables, "nodes"]
    inner = replace(request, tables=wanted, num_nodes=request.num_nodes if is_lone else None)
    threads, quiet = min(threads, step.team.threads), Progress(True)
    with closing(EmbeddedRunner(threads, quiet, step.team.check)) as runner:
        summary, totals, made = flow(runner, [EdgeSource([Ready(batch)])], inner, None, quiet)

    tables, graph_of = {}, {}
    for name in [name for name in _IDS if name in wanted]:
        rows = pa.concat_tables(part.content for part in made if part.table == name)
        graph_of[name] = as_numpy(rows[0].combine_chunks()) // span
        if not is_lone:  # A stable sort leaves each graph's rows as they would be alone.
            order = np.argsort(graph_of[name], kind="stable")
            rows, graph_of[name] = rows.take(as_arrow(order)), graph_of[name][order]
        for at, end in enumerate(_IDS[name]):
            own = ids.take(as_arrow(as_numpy(rows[end].combine_chunks()) % span))
            rows = rows.set_column(at, end, restore_ids(own, plan.id_type))
        tables[name] = rows.add_column(0, "graph", graphs.take(as_arrow(graph_of[name])))
    del made

    if is_lone:
        tables["global"] = lone_global(graphs, totals)
    else:
        nodes = _nodes(graphs, np.bincount(graph_of["nodes"], minlength=len(graphs)), request)
        connected = union.connected_counts(
            tables["nodes"], graph_of["nodes"], len(graphs), request.size
        )
        counts = all_counts(nodes, connected, request.size)
        tables["global"] = union.global_rows(graphs, counts)
        if "edges" in tables:
            edges, of = counts["edge"].astype(np.int64), graph_of["edges"]
            others = summary.nodes - nodes[of], summary.edges - edges[of]
            tables["edges"] = union.own_edge_roles(tables["edges"], *others)
            union.check_edge_sums(tables["edges"], of, counts, request.size)
        summary = replace(summary, nodes=int(nodes.sum()))
    parts = [stage(name, tables[name], staging, unit) for name in request.tables]
    step.advance(int(plan.rows[unit]) / max(1, int(plan.rows.sum())))
    return Unit(summary, parts, min(request.verify, summary.edges))


def _nodes(graphs: pa.Array, named: np.ndarray, request: Request) -> np.ndarray:
    if request.num_nodes is None:
        return named
    if named.max(initial=0) > request.num_nodes:
        raise InputError(
            f"--num-nodes is {request.num_nodes:,}, but the graph {graphs[named.argmax()]} has "
            f"{named.max():,} nodes. Give the number of all nodes, the isolated ones included"
        )
    return np.full_like(named, request.num_nodes)


def lone_global(graph: pa.Array, counts: dict[str, int]) -> pa.Table:
    return union.global_rows(graph, {name: np.array([n], object) for name, n in counts.items()})


def stage(name: str, rows: pa.Table, staging: Staging | None, index: int) -> Made:
    if staging is None:
        return Made(name, rows, [])
    groups = [rows.slice(at, _GROUP_ROWS) for at in range(0, rows.num_rows, _GROUP_ROWS)]
    return Made(name, staging.write_part(name, index, rows.schema, lambda: groups), [])
