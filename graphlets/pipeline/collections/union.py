"""The edges and nodes tables of a bundle's graphs, from those of their disjoint union."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from graphlets.errors import CheckError
from graphlets.kernels.runtime.team import Team
from graphlets.pipeline.collections.batch import GraphCounts, rows_as_source
from graphlets.pipeline.collections.bundles import Bundle
from graphlets.pipeline.dataflow import Outcome, count_in_task
from graphlets.pipeline.request import Request
from graphlets.pipeline.stages.family import Family
from graphlets.pipeline.stages.write import joined_parts
from graphlets.storage.arrays import as_arrow, as_numpy
from graphlets.storage.results.features import count_halves
from graphlets.storage.results.schemas import ID_COLUMNS


class RowsByGraph(NamedTuple):
    """Graph by graph, each in the order that it would have alone, and with its own ids."""

    rows: pa.Table
    graph_of: np.ndarray


def count_union(
    team: Team, bundle: Bundle, request: Request
) -> tuple[Outcome, dict[str, RowsByGraph]]:
    """Each graph's nodes get numbers of their own, and all go through the dataflow together."""
    codes, lengths = bundle.batch.rows, np.diff(bundle.batch.offsets)
    span = int(codes.max(initial=0)) + 1
    numbers = codes + span * np.arange(len(lengths)).repeat(lengths)
    outcome, tables = count_in_task(rows_as_source(numbers), request, team), {}
    for table in request.row_tables:
        rows = joined_parts(outcome.parts, table)
        graph_of = as_numpy(rows[0].combine_chunks()) // span
        if len(lengths) > 1:
            order = np.argsort(graph_of, kind="stable")
            rows, graph_of = rows.take(as_arrow(order)), graph_of[order]
        for at, name in enumerate(ID_COLUMNS[table]):
            ids = bundle.names.of(as_numpy(rows[name].combine_chunks()) % span)
            rows = rows.set_column(at, name, ids)
        tables[table] = RowsByGraph(rows, graph_of)
    return outcome._replace(parts=[]), tables


def own_rows(
    table: str, union: RowsByGraph, union_nodes: int, counted: GraphCounts, family: Family
) -> pa.Table:
    """The rows as each graph has them alone, checked against its global counts modulo 2^64."""
    rows, graph_of = union
    if table == "edges":
        edges = np.bincount(graph_of, minlength=len(counted.nodes))
        other_nodes, other_edges = union_nodes - counted.nodes, len(graph_of) - edges
        rows = family.leave_union(rows, other_nodes[graph_of], other_edges[graph_of])
    counts = dict(zip(family.graphlets, counted.counts[:, :, 0], strict=True))
    firsts = np.flatnonzero(np.diff(graph_of, prepend=-1))
    for role in family.roles[table]:
        column = rows[role.name]
        is_wide = pa.types.is_decimal(column.type)
        low = (
            count_halves(column)[:, 0]
            if is_wide
            else as_numpy(column.cast(pa.int64()).combine_chunks())
        )
        sums = np.zeros(len(counted.nodes), np.uint64)
        sums[graph_of[firsts]] = np.add.reduceat(low.view(np.uint64), firsts)
        if (sums != role.total(counts)).any():
            raise CheckError(
                f"self-check failed: a graph's {table}.{role.name} does not sum to its global count"
            )
    return rows
