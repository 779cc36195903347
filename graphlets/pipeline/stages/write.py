"""The tasks that apply the lemmas to a range of edges or nodes, and write or return the rows."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from graphlets.catalogue import edge_roles, node_roles
from graphlets.errors import CheckError
from graphlets.kernels.four import lemmas, orbits
from graphlets.kernels.graph.csr import Graph
from graphlets.kernels.runtime.team import Span, even_spans
from graphlets.pipeline.runners.tasks import Joined, Runner, Step, Tasks
from graphlets.pipeline.stages.build import Built, Labels, Loaded, Summary
from graphlets.pipeline.stages.four import Found
from graphlets.storage.arrays import as_arrow
from graphlets.storage.results.parts import Part, Staging
from graphlets.storage.results.schemas import WIDE_ORBIT, edges_schema, nodes_schema, wide_counts

_LEAST_PART_ROWS = 50_000
_MOST_PART_ROWS = 4_000_000
_LEAST_GROUP_ROWS = 16_000
_MOST_GROUP_ROWS = 250_000


class PartPlan(NamedTuple):
    table: str
    size: int
    index: int  # type: ignore[assignment]
    rows: Span
    group_rows: int
    share: float  # Of all the writing.


class Made(NamedTuple):
    """A part, staged or in memory, with the sum of each count column for the self-check."""

    table: str
    content: Part | pa.Table
    sums: list[int]


def _checked_sums(columns: Sequence[np.ndarray] | np.ndarray) -> list[int]:
    sums = [lemmas.column_sum(column) for column in columns]
    if None in sums:
        raise CheckError("self-check failed: an edge or a node has a negative count")
    return [total or 0 for total in sums]


def _edge_rows(
    graph: Graph, labels: Labels, sums: lemmas.Sums, plan: PartPlan, span: Span
) -> tuple[list, list[int]]:
    out = np.empty((2 + len(edge_roles(min(plan.size, 4))), span[1] - span[0]), np.int64)
    lemmas.fill_edge_rows(graph, sums, labels.codes, labels.nodes, span[0], out)
    return [*map(labels.names.of, out[:2]), *map(as_arrow, out[2:])], _checked_sums(out[2:])


def _node_rows(
    graph: Graph, labels: Labels, sums: orbits.NodeSums, plan: PartPlan, span: Span
) -> tuple[list, list[int]]:
    names, at = [role.name for role in node_roles(min(plan.size, 4))], span[0] - plan.rows[0]
    out = np.empty((len(names), span[1] - span[0]), np.int64)
    sums = sums._replace(twice_cycles=sums.twice_cycles[at:], columns=sums.columns[at:])
    if not orbits.fill_node_rows(graph, sums, span[0], out):
        raise CheckError("self-check failed: a node's orbits do not divide exactly")
    columns, totals = [as_arrow(column) for column in out], _checked_sums(out)
    if WIDE_ORBIT in names:
        at = names.index(WIDE_ORBIT)
        wide = orbits.star_centers(out[0], out[at])
        quarters = wide.view(np.uint32).astype(np.int64)
        low, middle, high = _checked_sums([quarters[:, 0], quarters[:, 1], wide[:, 1]])
        columns[at], totals[at] = wide_counts(wide), low + (middle << 32) + (high << 64)
    return [labels.names.of(labels.codes[slice(*span)].astype(np.int64)), *columns], totals


def make_part(
    step: Step,
    built: Built,
    labels: Labels,
    sums: Any,
    plan: PartPlan,
    staging: Staging | None,
    five: Any = None,
) -> Made:
    """At size 5, ``five`` gives the columns that follow those of size 4."""
    first, stop = plan.rows
    is_edges = plan.table == "edges"
    schema = (edges_schema if is_edges else nodes_schema)(labels.names.id_type, plan.size)
    spans = even_spans(stop - first, max(1, -(-(stop - first) // plan.group_rows)))
    group_sums: list[list[int]] = []

    def groups() -> Iterator[pa.Table]:
        group_sums.clear()
        for low, high in step.team.checked(spans):
            rows = _edge_rows if is_edges else _node_rows
            columns, totals = rows(built.graph, labels, sums, plan, (first + low, first + high))
            more, more_totals = five.columns((first + low, first + high)) if five else ([], [])
            group_sums.append(totals + more_totals)
            yield pa.Table.from_arrays(columns + more, schema=schema)
            del columns, more  # Before the next group takes its memory.
            step.advance(plan.share / len(spans))

    if staging is None:
        content = pa.concat_tables(groups())
    else:
        content = staging.write_part(plan.table, plan.index, schema, groups)
    return Made(plan.table, content, [sum(column) for column in zip(*group_sums, strict=True)])


def plan_parts(
    summary: Summary, tables: Sequence[str], size: int, threads: int, stored: bool
) -> list[PartPlan]:
    lengths = {"edges": summary.edges, "nodes": summary.named_nodes}
    wanted = [table for table in lengths if table in tables]
    plans, width = [], 4 if size == 5 else 1  # Of a row. Its cost is about the square.
    for table in wanted:
        rows = lengths[table]
        # A node's row costs as much as its edges do.
        count = min(
            threads * (1 if table == "edges" else 4), summary.edges * width**2 // _LEAST_PART_ROWS
        )
        if rows > max(1, count) * _MOST_PART_ROWS:
            count = threads * -(-rows // (threads * _MOST_PART_ROWS))
        count = max(1, min(count, rows))
        # A row group is a writer's buffer: keep it a small share of the graph's own memory.
        group_rows = min(max(summary.edges // 64, _LEAST_GROUP_ROWS), _MOST_GROUP_ROWS)
        group_rows = group_rows if stored else _MOST_GROUP_ROWS
        group_rows = max(group_rows // width, _LEAST_GROUP_ROWS)
        spans = list(enumerate(even_spans(rows, count)))
        for index, span in spans if table == "edges" else reversed(spans):  # Hubs first.
            plans.append(PartPlan(table, size, index, span, group_rows, 1 / count / len(wanted)))
    return plans


def make_parts(
    runner: Runner,
    loaded: Loaded,
    found: Found,
    tables: Sequence[str],
    size: int,
    staging: Staging | None,
    five_rows: Callable[[str, Span], Joined] | None = None,
) -> list[Made]:
    """The parts of each table, in the order of their rows. Each is made where its sums are."""
    threads = sum(lane.threads for lane in runner.lanes())
    plans = plan_parts(loaded.summary, tables, size, threads, staging is not None)
    tasks, parts = Tasks(runner, in_turn=len(plans) == 1), {}
    for plan in plans:
        if plan.table == "edges":
            sums, like = found.edge_sums(loaded.labels, plan.rows), found.t
        else:
            sums, like = found.orbit_sums(loaded.labels, plan.rows), found.node_triangles
        assert like is not None
        arguments = (
            loaded.built,
            loaded.labels,
            sums,
            plan,
            staging,
            five_rows(plan.table, plan.rows) if five_rows else None,
        )
        made = tasks.add("write", make_part, *arguments, lane=like.owner(plan.rows))
        parts[plan.table, plan.index] = made
    return runner.run(tasks, [parts[key] for key in sorted(parts)]) if parts else []
