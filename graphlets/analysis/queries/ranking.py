"""`graphlets.top`: the edges or nodes with the most of a graphlet, in one pass over a result."""

import os
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from graphlets.analysis.identifiers import comparable
from graphlets.analysis.queries.scores import columns_of, exact_sum, scores, unranked_hint
from graphlets.catalogue import graphlet_named
from graphlets.errors import InputError
from graphlets.pipeline.families import family_of
from graphlets.pipeline.runners.options import whole_number
from graphlets.storage.census import Census, read_result
from graphlets.storage.results.partitions import Choice

Result = Census | str | os.PathLike[str]

ID_COLUMNS = {"edges": ["src", "dst"], "nodes": ["node"]}
_HEAP_SHARE = 32  # To keep more than one row in this many, a sort beats a heap.


def open_census(
    result: Result, storage_options: Mapping[str, Any] | None, partition: Choice | None = None
) -> Census:
    if isinstance(result, Census):
        if partition is not None:
            raise InputError("partition= picks from a folder, and a Census is one result already")
        return result
    if not isinstance(result, str | os.PathLike):
        raise InputError(
            f"a result is a Census or its folder's path, not a {type(result).__name__}. "
            "Count first: graphlets.count(graph, tables=['edges', 'nodes'])"
        )
    return read_result(result, partition=partition, storage_options=storage_options)


def id_columns(census: Census, table: str) -> list[str]:
    """What names a row."""
    return [*ID_COLUMNS[table], *["side"] * (table == "nodes" and census._is_bipartite)]


def chosen_size(census: Census, size: int | None) -> int:
    """The largest graphlets to use: by default, all that were counted."""
    counted = max(graphlet_named(name).size for name in census.counts)
    size = counted if size is None else size
    family_of(size, census._is_directed)  # Refuses a size that cannot be counted.
    if size > counted:
        raise InputError(
            f"this result stops at {counted} nodes. Count the graph again with "
            f"`graphlets count --size {size}` (count's size= in Python)"
        )
    return size


def least_rows(batches: Iterable[pa.Table], k: int, order: list[tuple[str, str]]) -> pa.Table:
    """The first k rows in a total order, holding 2k rows and a batch. There must be a batch.

    Rows are put in order only once k new ones wait, which makes n log k steps in all.
    """
    (name, direction), bound = order[0], None
    is_in_reach = pc.less_equal if direction == "ascending" else pc.greater_equal
    held: list[pa.Table] = []
    rows = 0
    for batch in batches:
        held.append(batch if bound is None else batch.filter(is_in_reach(batch[name], bound)))
        rows += held[-1].num_rows
        if rows >= 2 * k:
            held, rows = [_first_rows(held, k, order)], k
            bound = held[0][name][k - 1]
    return _first_rows(held, k, order)


def _first_rows(tables: list[pa.Table], k: int, order: list[tuple[str, str]]) -> pa.Table:
    rows = pa.concat_tables(tables).combine_chunks()
    keys = pa.table({name: comparable(rows[name]) for name, _ in order})
    if rows.num_rows > _HEAP_SHARE * k:
        return rows.take(pc.select_k_unstable(keys, k, order))
    return rows.take(pc.sort_indices(keys, order)[: min(k, rows.num_rows)])


def top(
    result: Result,
    by: str,
    k: int = 10,
    *,
    table: str | None = None,
    size: int | None = None,
    partition: Choice | None = None,
    storage_options: Mapping[str, Any] | None = None,
) -> pa.Table:
    """The k edges or nodes that lie in the most graphlets of one kind, or most often have a role.

    >>> from graphlets import count
    >>> census = count(([1, 2, 3, 3], [2, 3, 1, 4]), tables=["nodes"])  # a triangle with a tail
    >>> top(census, "two_star_center", 1).to_pylist()
    [{'node': 3, 'count': Decimal('2')}]

    Args:
        result: A `Census`, or the path or URL of a stored one, which is streamed.
        by: A graphlet, whose roles are summed, or one role. Of a directed result: a triad, also
            by its plain name, a pattern such as "any_bi_fan", or one column.
        k: How many rows.
        table: "edges" or "nodes". The default is the edges, unless only the nodes can answer.
        size: The largest graphlets to choose from. The default is the result's own size.
        partition: Such as "day=2026-01-31", if the stored result is partitioned.
        storage_options: Passed to fsspec.

    Returns:
        ``src`` and ``dst``, or ``node`` (and ``side``, if bipartite), and the exact ``count``:
        highest first, ties by id.
    """
    k = whole_number("k", k, 1)
    if table is not None and table not in ID_COLUMNS:
        raise InputError(f"the tables to rank are {' and '.join(ID_COLUMNS)}, not {table!r}")
    census = open_census(result, storage_options, partition)
    size, directed = chosen_size(census, size), census._is_directed
    choices = {name: scores(name, size, directed) for name in ([table] if table else ID_COLUMNS)}
    able = [name for name in choices if by in choices[name]]
    if not able:
        valid = "; ".join(f"for {name}: {', '.join(known)}" for name, known in choices.items())
        names = dict.fromkeys(name for known in choices.values() for name in known)
        close = ", ".join(get_close_matches(str(by), names, n=4, cutoff=0.4))
        guess = f"The closest names are {close}. " if close else ""
        hint = unranked_hint(by, size, directed) or f"{guess}The choices are, {valid}"
        kind = "directed result" if directed else "result"
        raise InputError(f"cannot rank this {kind} by {by!r}. {hint}")
    table = next((name for name in able if name in census._names), able[0])
    ids, terms = id_columns(census, table), choices[table][by]
    scored = (
        batch.select(ids).append_column("count", exact_sum(batch, terms))
        for batch in census._batches(table, [*ids, *columns_of(terms)])
    )
    return least_rows(scored, k, [("count", "descending"), *((name, "ascending") for name in ids)])
