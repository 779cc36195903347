"""The tasks that make a range of a table's rows, and write them or return them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import pyarrow as pa

from graphlets.kernels.runtime.team import Span, even_spans
from graphlets.pipeline.runners.tasks import Runner, Step, Tasks
from graphlets.pipeline.stages.build import GraphHandle
from graphlets.pipeline.stages.family import Family, FamilySums, RowMaker
from graphlets.storage.results.parts import Part, Staging
from graphlets.storage.results.schemas import table_schema

_LEAST_PART_ROWS = 50_000
_MOST_PART_ROWS = 4_000_000
_LEAST_GROUP_ROWS = 16_000
_MOST_GROUP_ROWS = 250_000

Relabel = Callable[[str, pa.Table], pa.Table]  # From a table's name and some of its rows.


class TablePart(NamedTuple):
    table: str
    content: Part | pa.Table  # Staged, or in memory.
    column_sums: Sequence[int] = ()


def joined_parts(parts: Sequence[TablePart], table: str) -> pa.Table:
    """For parts that are in memory."""
    return pa.concat_tables(part.content for part in parts if part.table == table)


class Sink(NamedTuple):
    """Where rows go: to files if there is a staging area, and otherwise back to the caller."""

    staging: Staging | None = None
    relabels: tuple[Relabel, ...] = ()

    def after(self, relabel: Relabel) -> "Sink":
        """The same place, with each row changed on its way there."""
        return Sink(self.staging, (relabel, *self.relabels))

    def stream(
        self, table: str, index: int, schema: pa.Schema, groups: Callable[[], Iterable[pa.Table]]
    ) -> Part | pa.Table:
        def relabelled(rows: pa.Table) -> pa.Table:
            for relabel in self.relabels:
                rows = relabel(table, rows)
            return rows

        if self.staging is None:
            return pa.concat_tables(map(relabelled, groups()))
        empty = pa.Table.from_arrays([pa.nulls(0, kind) for kind in schema.types], schema=schema)
        schema = relabelled(empty).schema
        return self.staging.write_part(table, index, schema, lambda: map(relabelled, groups()))

    def put(self, table: str, index: int, rows: pa.Table) -> TablePart:
        starts = range(0, max(1, rows.num_rows), _MOST_GROUP_ROWS)
        groups = [rows.slice(start, _MOST_GROUP_ROWS) for start in starts]
        return TablePart(table, self.stream(table, index, rows.schema, lambda: groups))


class PartPlan(NamedTuple):
    table: str
    number: int
    rows: Span
    group_rows: int
    share: float  # Of the writing of its table.


def make_part(
    step: Step, maker: RowMaker, plan: PartPlan, schema: pa.Schema, sink: Sink, tables: int
) -> TablePart:
    first, stop = plan.rows
    spans = even_spans(stop - first, max(1, -(-(stop - first) // plan.group_rows)))
    group_sums: list[list[int]] = []

    def groups() -> Iterator[pa.Table]:
        group_sums.clear()
        for low, high in step.team.checked(spans):
            columns = maker.columns((first + low, first + high))
            group_sums.append(columns.sums)
            yield pa.Table.from_arrays(columns.arrays, schema=schema)
            del columns  # Before the next group takes its memory.
            step.advance(plan.share / tables / len(spans))

    content = sink.stream(plan.table, plan.number, schema, groups)
    return TablePart(plan.table, content, [sum(sums) for sums in zip(*group_sums, strict=True)])


def plan_parts(
    table: str, graph: GraphHandle, family: Family, threads: int, is_stored: bool
) -> list[PartPlan]:
    """A row's cost is about the square of its width, and a node's row costs as its edges do."""
    edges, width, is_uneven = graph.edges, family.row_width, table in family.uneven_tables
    rows = edges if table == "edges" else graph.named_nodes
    count = min(4 * threads if is_uneven else threads, edges * width**2 // _LEAST_PART_ROWS)
    if rows > max(1, count) * _MOST_PART_ROWS:
        count = threads * -(-rows // (threads * _MOST_PART_ROWS))
    count = max(1, min(count, rows))
    # A row group is a writer's buffer: keep it a small share of the graph's own memory.
    group_rows = min(edges // 64, _MOST_GROUP_ROWS) if is_stored else _MOST_GROUP_ROWS
    group_rows = max(group_rows // width, _LEAST_GROUP_ROWS)
    spans = enumerate(even_spans(rows, count))
    plans = [PartPlan(table, number, span, group_rows, 1 / count) for number, span in spans]
    return plans[::-1] if is_uneven else plans


def make_parts(
    runner: Runner,
    graph: GraphHandle,
    family: Family,
    sums: FamilySums,
    tables: Sequence[str],
    sink: Sink,
) -> list[TablePart]:
    """The parts of each table, in the order of their rows. Each is made where its sums are."""
    threads, is_stored = sum(lane.threads for lane in runner.lanes()), sink.staging is not None
    plans = [
        plan for table in tables for plan in plan_parts(table, graph, family, threads, is_stored)
    ]
    tasks, parts = Tasks(runner, in_turn=len(plans) == 1), {}
    for plan in plans:
        schema = table_schema(plan.table, graph.id_type, family.roles[plan.table])
        maker, lane = sums.rows(plan.table, plan.rows), sums.layout(plan.table).owner(plan.rows)
        parts[plan.table, plan.number] = tasks.add(
            "write", make_part, maker, plan, schema, sink, len(tables), lane=lane
        )
    return runner.run(tasks, [parts[key] for key in sorted(parts)]) if parts else []
