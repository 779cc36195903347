"""The tasks that apply the lemmas to a range of edges or nodes, and write or return the rows."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from dask.task_spec import TaskRef

from graphlets.catalogue import edge_roles, node_roles
from graphlets.errors import CheckError
from graphlets.kernels.four import lemmas
from graphlets.kernels.runtime.team import Span, even_spans
from graphlets.pipeline.runners.tasks import Lane, Step, Tasks
from graphlets.pipeline.stages.build import Built, Summary
from graphlets.pipeline.stages.sum import Partial, sums_of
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


def _edge_rows(built: Built, sums: lemmas.Sums, size: int, span: Span) -> tuple[list, list[int]]:
    out = np.empty((2 + len(edge_roles(size)), span[1] - span[0]), np.int64)
    lemmas.fill_edge_rows(built.graph, sums, built.codes, built.summary.nodes, span[0], out)
    return [*map(built.names.of, out[:2]), *map(as_arrow, out[2:])], _checked_sums(out[2:])


def _node_rows(built: Built, sums: lemmas.Sums, size: int, span: Span) -> tuple[list, list[int]]:
    names = [role.name for role in node_roles(size)]
    out = np.empty((len(names), span[1] - span[0]), np.int64)
    if not lemmas.fill_node_rows(built.graph, sums, span[0], out):
        raise CheckError("self-check failed: a node's orbits do not divide exactly")
    columns, totals = [as_arrow(column) for column in out], _checked_sums(out)
    if WIDE_ORBIT in names:
        at = names.index(WIDE_ORBIT)
        wide = lemmas.star_centers(out[0], out[at])
        quarters = wide.view(np.uint32).astype(np.int64)
        low, middle, high = _checked_sums([quarters[:, 0], quarters[:, 1], wide[:, 1]])
        columns[at], totals[at] = wide_counts(wide), low + (middle << 32) + (high << 64)
    return [built.names.of(built.codes[slice(*span)].astype(np.int64)), *columns], totals


def make_part(
    step: Step,
    built: Built,
    rounds: list[Partial],
    plan: PartPlan,
    staging: Staging | None,
    *after: None,
) -> Made:
    sums, (first, stop) = sums_of(built, rounds), plan.rows
    is_edges = plan.table == "edges"
    schema = (edges_schema if is_edges else nodes_schema)(built.names.id_type, plan.size)
    spans = even_spans(stop - first, max(1, -(-(stop - first) // plan.group_rows)))
    group_sums: list[list[int]] = []

    def groups() -> Iterator[pa.Table]:
        group_sums.clear()
        for low, high in step.team.checked(spans):
            rows = _edge_rows if is_edges else _node_rows
            columns, totals = rows(built, sums, plan.size, (first + low, first + high))
            group_sums.append(totals)
            yield pa.Table.from_arrays(columns, schema=schema)
            del columns  # Before the next group takes its memory.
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
    plans = []
    for table in wanted:
        rows = lengths[table]
        # A node's row costs as much as its edges do.
        count = min(threads * (1 if table == "edges" else 4), summary.edges // _LEAST_PART_ROWS)
        if rows > count * _MOST_PART_ROWS:
            count = threads * -(-rows // (threads * _MOST_PART_ROWS))
        count = max(1, min(count, rows))
        # A row group is a writer's buffer: keep it a small share of the graph's own memory.
        group_rows = min(max(summary.edges // 64, _LEAST_GROUP_ROWS), _MOST_GROUP_ROWS)
        group_rows = group_rows if stored else _MOST_GROUP_ROWS
        spans = list(enumerate(even_spans(rows, count)))
        for index, span in spans if table == "edges" else reversed(spans):  # Hubs first.
            plans.append(PartPlan(table, size, index, span, group_rows, 1 / count / len(wanted)))
    return plans


def add_parts(
    tasks: Tasks,
    lanes: Sequence[Lane],
    built: TaskRef,
    rounds: list[TaskRef],
    plans: Sequence[PartPlan],
    staging: Staging | None,
    after: Sequence[TaskRef],
) -> list[TaskRef]:
    """The parts of each table, in the order of their rows."""
    slots = [lane for lane in lanes for _ in range(lane.threads)]
    parts = {
        (plan.table, plan.index): tasks.add(
            "write", make_part, built, rounds, plan, staging, *after, lane=slots[turn % len(slots)]
        )
        for turn, plan in enumerate(plans)
    }
    return [parts[key] for key in sorted(parts)]
