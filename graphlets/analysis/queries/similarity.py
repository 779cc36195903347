"""`graphlets.similar`: the edges or nodes whose signatures are nearest to a given one's."""

from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphlets.analysis.identifiers import as_id, as_text, comparable, listed
from graphlets.analysis.queries.ranking import (
    ID_COLUMNS,
    Result,
    chosen_size,
    id_columns,
    least_rows,
    open_census,
)
from graphlets.analysis.queries.signatures import signature_distances
from graphlets.catalogue import roles_up_to
from graphlets.errors import InputError
from graphlets.pipeline.runners.options import whole_number
from graphlets.storage.arrays import as_arrow
from graphlets.storage.census import Census
from graphlets.storage.ids import SIDES
from graphlets.storage.results.features import count_matrix
from graphlets.storage.results.partitions import Choice

_SUGGESTED = 50


def similar(
    result: Result,
    *,
    edge: Sequence[Any] | None = None,
    node: Any = None,
    side: str | None = None,
    k: int = 10,
    size: int | None = None,
    partition: Choice | None = None,
    storage_options: Mapping[str, Any] | None = None,
) -> pa.Table:
    """The k other edges or nodes that lie in the most nearly the same graphlets.

    >>> from graphlets import count
    >>> census = count(([1, 2, 3], [2, 3, 4]), tables=["edges"])  # a path: its two ends are alike
    >>> similar(census, edge=(2, 1), k=1).to_pylist()
    [{'src': 3, 'dst': 4, 'distance': 0.0}]

    Args:
        result: A `Census`, or the path or URL of a stored one, which is streamed.
        edge: Two ids, in either order unless the result is bipartite or directed.
        node: An id, instead of ``edge``.
        side: In a bipartite result, the column that ``node`` is from: "src" or "dst".
        k: How many rows.
        size: The largest graphlets of a signature. The default is the result's own size.
        partition: Such as "day=2026-01-31", if the stored result is partitioned.
        storage_options: Passed to fsspec.

    Returns:
        ``src`` and ``dst``, or ``node``, and a ``distance`` from 0 to 1: nearest first, ties by id.
    """
    k = whole_number("k", k, 1)
    if (edge is None) == (node is None):
        raise InputError("give either edge=(u, v) or node=u")
    if edge is not None and (isinstance(edge, str | bytes) or np.shape(edge) != (2,)):
        raise InputError(f"an edge is two ids, such as (1, 2), not {edge!r}")
    table, wanted = ("nodes", [node]) if edge is None else ("edges", list(edge))
    census = open_census(result, storage_options, partition)
    ids = id_columns(census, table)
    if side not in (SIDES if "side" in ids else [None]):
        raise InputError("a node of a bipartite result, and nothing else, needs --side src or dst")
    wanted += [side] if side else []
    spellings = [wanted] if _is_ordered(census) else [wanted, wanted[::-1]]
    counted = roles_up_to(chosen_size(census, size), census._is_directed)[table]
    roles = [role for role in counted if role.is_local]
    names = [role.name for role in roles]

    for batch in census._batches(table, [*ids, *names]):
        if (found := batch.filter(_is_wanted(batch, ids, spellings))).num_rows:
            target = count_matrix(found, names)[0]
            break
    else:
        raise _absent(census, table, wanted)

    def scored() -> Iterator[pa.Table]:
        for batch in census._batches(table, [*ids, *names]):
            distances = signature_distances(count_matrix(batch, names), target, roles)
            rows = batch.select(ids).append_column("distance", as_arrow(distances))
            yield rows.filter(pc.invert(_is_wanted(batch, ids, spellings)))

    return least_rows(scored(), k, [(name, "ascending") for name in ("distance", *ids)])


def _is_ordered(census: Census) -> bool:
    """Whether an edge's two ends cannot be exchanged."""
    return census._is_bipartite or census._is_directed


def _equal(column: pa.ChunkedArray, value: Any) -> Any:
    column = comparable(column)
    scalar = as_id(value, column.type)
    return pa.repeat(False, len(column)) if scalar is None else pc.equal(column, scalar)


def _is_wanted(batch: pa.Table, ids: list[str], spellings: list[list[Any]]) -> Any:
    def matches(values: list[Any]) -> Any:
        return reduce(pc.and_, map(_equal, batch.select(ids).columns, values))

    return reduce(pc.or_, map(matches, spellings))


def _absent(census: Census, table: str, wanted: list[Any]) -> InputError:
    """Says what could have been asked for: the neighbours of either end, or else any ids."""
    ids, asked = ID_COLUMNS[table], " ".join(map(as_text, wanted))
    nodes: list[Any] = []
    neighbours: list[list[Any]] = [[], []]
    for batch in census._batches(table, ids):
        nodes = nodes or batch[ids[0]][:_SUGGESTED].to_pylist()
        for at, (end, others) in enumerate(zip(wanted, neighbours, strict=False)):
            turns = [ids, ids[::-1]] if table == "edges" else []
            for near, far in turns[at : at + 1] if _is_ordered(census) else turns:
                beside = batch[far].filter(_equal(batch[near], end))
                others += beside[: _SUGGESTED - len(others)].to_pylist()
    row, leads = table.removesuffix("s"), ["The neighbours of {} are"] * 2
    if census._is_directed and table == "edges":
        row, leads = "arc", ["The arcs from {} go to", "The arcs to {} come from"]
    hints = [
        f"{lead.format(as_text(end))} {listed(others)}"
        for lead, end, others in zip(leads, wanted, neighbours, strict=False)
        if others
    ]
    hint = ". ".join(hints) or f"Its nodes include {listed(nodes) or 'none'}"
    return InputError(f"the result has no {row} {asked}. {hint}")
