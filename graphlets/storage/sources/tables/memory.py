"""Sources in this process: arrays, tables, sparse matrices and graph objects.

Their libraries are never imported to recognise them.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
import pyarrow as pa

from graphlets.errors import InputError
from graphlets.storage.arrays import as_arrow
from graphlets.storage.census import Census
from graphlets.storage.edges import EdgeBatch, EdgeSource
from graphlets.storage.ids import WIDE_INTEGER, id_family
from graphlets.storage.pairs import split_ends
from graphlets.storage.sources.choice.sample import (
    GLANCE_ROWS,
    SAMPLE_ROWS,
    Sample,
    as_cells,
    drawing,
    picks,
)
from graphlets.storage.sources.limits import check_size
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables import graphs
from graphlets.storage.sources.tables.batches import Ready, numbered_nodes, typed_batch
from graphlets.storage.sources.tables.columns import Columns, choose_columns

_SAMPLED_PARTITIONS = 4
_UNCONVERTIBLE = (pa.ArrowException, TypeError, ValueError, OverflowError)


@dataclass(frozen=True, repr=False)
class TablePiece:
    origin: str
    table: pa.Table  # Only the used columns.
    columns: Columns
    drop_nulls: bool

    def read(self) -> Iterator[EdgeBatch]:
        row = 0
        empty = [pa.nulls(0, kind) for kind in self.table.schema.types]
        for arrays in [batch.columns for batch in self.table.to_batches()] or [empty]:
            yield typed_batch(self.origin, arrays, self.columns, row, self.drop_nulls)
            row += len(arrays[0])


@dataclass(frozen=True)
class FramePiece:
    """One partition of a Dask table, which the pipeline computes and hands in."""

    origin: str
    columns: Columns
    drop_nulls: bool

    def read(self) -> Iterator[EdgeBatch]:
        raise TypeError("a Dask table's piece has no rows of its own: use read_frame")

    def read_frame(self, frame: Any) -> Iterator[EdgeBatch]:
        arrays = [frame.iloc[:, position] for position in range(frame.shape[1])]
        return _table_piece(self.origin, arrays, self.columns, self.drop_nulls).read()


def open_in_memory(source: Any, request: Request) -> EdgeSource:
    if isinstance(source, EdgeSource):
        return source
    if request.role == "nodes":
        if _is_from(source, "networkx") and isinstance(source, Iterable):
            return _open_arrays([list(source)], request)
    elif opened := _open_graph(source):
        if request.where:
            raise InputError("where picks rows, and a graph or a matrix has none. Pass a table")
        if request.group is not None:
            raise InputError(f"a graph or a matrix has no column {request.group!r}. Pass a table")
        return opened
    if _is_from(source, "dask") and hasattr(source, "columns"):
        return _open_dask(_with_index(source), request)
    if _is_from(source, "pandas") and hasattr(source, "columns"):
        source = _with_index(source)
        request, draw = _by_label(source, request), partial(_draw_frame, source)
        columns = choose_columns("the table", _pandas_schema(source), request, draw)
        arrays = [source.iloc[:, position] for position in columns.used]
        return _open_table("the table", arrays, columns, request)
    if _is_table(source):
        table = as_table(source)
        columns = choose_columns("the table", table.schema, request, drawing(table))
        return _open_table("the table", table.select(columns.used).columns, columns, request)
    if request.role == "nodes":
        return _open_arrays([source], request)
    if request.where:
        raise InputError("where picks rows by a column's name, and arrays have none. Pass a table")
    if not isinstance(source, Iterable) and not hasattr(source, "__array__"):
        raise InputError(
            f"cannot read a graph from this {type(source).__name__}. Pass a path, a table, an "
            "array or a list of edges, a SciPy sparse matrix, or a NetworkX, igraph or rustworkx "
            "graph"
        )
    if request.group is not None:
        raise InputError(f"a list of edges has no column {request.group!r}. Pass a table")
    is_two_columns = isinstance(source, tuple) and len(source) == 2
    return _open_arrays(source if is_two_columns else split_ends(source), request)


def _open_graph(source: Any) -> EdgeSource | None:
    if _is_from(source, "scipy") and hasattr(source, "tocoo"):
        batch, has_ids = sparse_batch("the sparse matrix", source), True
    elif _is_from(source, "networkx") and hasattr(source, "adj"):
        batch, has_ids = networkx_batch("the NetworkX graph", source)
    elif _is_from(source, "igraph") and hasattr(source, "get_edgelist"):
        batch, has_ids = _listed_batch("the igraph graph", graphs.list_igraph(source))
    elif _is_from(source, "rustworkx") and hasattr(source, "edge_list"):
        batch, has_ids = _listed_batch("the rustworkx graph", graphs.list_rustworkx(source))
    elif _is_from(source, "graphlets") and hasattr(source, "_listed"):  # It lies a layer above.
        batch, has_ids = _listed_batch("the DynamicGraph", source._listed())
    else:
        return None
    return EdgeSource([Ready(batch)], rows=len(batch.src), has_ids=has_ids)


def is_whole_source(value: Any) -> bool:
    """Whether it is a table, a matrix, a graph or a result, and no mere run of pairs."""
    if isinstance(value, dict):  # Its keys may be the pairs.
        return any(isinstance(key, str) for key in value)
    marks = ("tocoo", "adj", "get_edgelist", "edge_list", "_listed")
    is_graph = isinstance(value, Census) or any(hasattr(type(value), mark) for mark in marks)
    return is_graph or (_is_table(value) and not hasattr(value, "tolist"))


def as_table(source: Any) -> pa.Table:
    if isinstance(source, pa.Table):
        return source
    if not _is_table(source):
        raise InputError(f"this {type(source).__name__} is not a table. Pass a path or a table")
    if _is_from(source, "dask"):
        source = source.compute()
    elif _is_from(source, "polars") and hasattr(source, "collect"):
        source = source.collect()
    try:
        return pa.table(source)
    except _UNCONVERTIBLE as error:
        raise InputError(f"Arrow cannot hold the table ({error}). Cast its columns") from None


def _is_from(value: Any, package: str) -> bool:
    return any(kind.__module__.partition(".")[0] == package for kind in type(value).__mro__)


def _is_table(value: Any) -> bool:
    if isinstance(value, dict | pa.Table | pa.RecordBatch | pa.RecordBatchReader):
        return True
    if any(_is_from(value, package) for package in ("polars", "pandas", "dask")):
        return type(value).__name__.endswith("Frame")
    return hasattr(value, "__arrow_c_stream__") and not isinstance(value, pa.ChunkedArray)


def _open_arrays(arrays: Sequence[Any], request: Request) -> EdgeSource:
    if len(arrays) == 1:
        return _open_table("the node list", arrays, Columns(("node",), (0,)), request)
    return _open_table(
        "the arrays", arrays, Columns(("src", "dst"), (0, 1), bipartite=request.bipartite), request
    )


def _open_table(
    origin: str, arrays: Sequence[Any], columns: Columns, request: Request
) -> EdgeSource:
    piece = _table_piece(origin, arrays, columns, request.drop_nulls)
    check_size(origin, rows=piece.table.num_rows)
    notes = [columns.note] if origin == "the table" else []
    return EdgeSource([piece], rows=piece.table.num_rows, notes=notes)


def _table_piece(
    origin: str, values: Sequence[Any], columns: Columns, drop_nulls: bool
) -> TablePiece:
    names = [columns.names[position] for position in columns.used]
    arrays = []
    for turn, (name, column) in enumerate(zip(names, values, strict=True)):
        label = f"column {name!r} of {origin}"
        try:
            arrays.append(_as_array(column))
        except _UNCONVERTIBLE as error:
            raise InputError(
                f"{label} is not a flat array of one type ({error}). "
                "Pass integers, strings or bytes"
            ) from None
        kind = arrays[-1].type
        if turn < len(columns.ids) and not id_family(kind) and not pa.types.is_null(kind):
            raise InputError(f"{label} is {kind}. Cast the ids to integers, strings or binary")
    if len(arrays[0]) != len(arrays[-1]):
        raise InputError(
            f"src has {len(arrays[0]):,} ids and dst has {len(arrays[-1]):,}. "
            "Pass two arrays of the same length"
        )
    return TablePiece(origin, pa.Table.from_arrays(arrays, names=names), columns, drop_nulls)


def _as_array(values: Any) -> pa.Array | pa.ChunkedArray:
    if isinstance(values, pa.Array | pa.ChunkedArray):
        return values
    if isinstance(values, str | bytes):
        raise TypeError("it is a single value")
    if _is_from(values, "polars"):
        return values.to_arrow()
    if hasattr(values, "__array__") and not _is_from(values, "pandas"):
        values = np.asanyarray(values)
        if values.ndim != 1:
            raise TypeError(f"its shape is {values.shape}")
        if values.dtype.kind in "iuf" and not isinstance(values, np.ma.MaskedArray):
            return as_arrow(np.require(values, values.dtype.newbyteorder("="), "A"))
        if values.dtype.kind == "T":
            values = values.tolist()
    elif not _is_from(values, "pandas"):
        values = list(values)
    try:
        array = pa.array(values, from_pandas=True)
    except OverflowError:
        if not all(value is None or isinstance(value, Integral) for value in values):
            raise
        numbers = [None if value is None else int(value) for value in values]
        if all(0 <= (number or 0) < 2**64 for number in numbers):
            return pa.array(numbers, pa.uint64())
        return pa.array([n if n is None else Decimal(n) for n in numbers], WIDE_INTEGER)
    # Arrow encodes strings that stand beside bytes, which would merge "a" with b"a".
    if pa.types.is_binary(array.type) and any(isinstance(value, str) for value in values):
        raise TypeError("it mixes strings and bytes")
    return array


def _with_index(frame: Any) -> Any:
    """A named index may hold the ids, as after a groupby. It comes last, as in Parquet."""
    levels = getattr(frame, "_meta", frame).index.names
    if None in levels or len({*levels} - {*frame.columns}) < len(levels):
        return frame
    flat = frame.reset_index()
    return flat.iloc[:, [*range(len(levels), len(flat.columns)), *range(len(levels))]]


def _pandas_schema(frame: Any) -> pa.Schema:
    """Enough of a schema to choose columns, without converting those that are not chosen."""
    kinds = {"i": pa.int64(), "u": pa.int64(), "f": pa.float64(), "b": pa.bool_()}
    kinds |= {"M": pa.timestamp("ns"), "m": pa.duration("ns")}
    pairs = zip(frame.columns, frame.dtypes, strict=True)
    return pa.schema([(str(name), kinds.get(dtype.kind, pa.string())) for name, dtype in pairs])


def _some_rows(frame: Any) -> Any:
    return frame.iloc[picks(len(frame), SAMPLE_ROWS)]


def _draw_frame(frame: Any, spread: bool) -> Sample:
    some = _some_rows(frame) if spread else frame.iloc[:GLANCE_ROWS]
    columns = (some.iloc[:, at].astype(object) for at in range(some.shape[1]))
    cells = [as_cells(column.where(column.notna(), None).tolist()) for column in columns]
    return Sample(cells, len(some) == len(frame))


def _by_label(frame: Any, request: Request) -> Request:
    """In pandas an integer may be a column's name, and then it is not a position."""
    labels = list(frame.columns)
    src, dst = (str(key) if key in labels else key for key in (request.src, request.dst))
    return replace(request, src=src, dst=dst)


def _open_dask(frame: Any, request: Request) -> EdgeSource:
    def draw(spread: bool) -> Sample:
        """A partition may cost much to compute, so only a real doubt pays for a few."""
        if not spread:
            return Sample([[] for _ in frame.columns])
        parts = frame.partitions[picks(frame.npartitions, _SAMPLED_PARTITIONS).tolist()]
        some = parts.map_partitions(_some_rows, meta=frame._meta).compute()
        return _draw_frame(some, True)._replace(whole=False)

    schema = _pandas_schema(frame)
    columns = choose_columns("the Dask table", schema, _by_label(frame, request), draw)
    frames = frame[[frame.columns[position] for position in columns.used]].to_delayed()
    pieces = [
        FramePiece(f"partition {number} of the Dask table", columns, request.drop_nulls)
        for number in range(len(frames))
    ]
    return EdgeSource(pieces, notes=[columns.note], frames=frames)


def sparse_batch(origin: str, matrix: Any) -> EdgeBatch:
    """Row i is node i, and a stored zero is no edge."""
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"{origin} has shape {matrix.shape}, and an adjacency matrix is square. "
            "For the two sides B of a bipartite graph, pass the blocks [[0, B], [B.T, 0]]"
        )
    check_size(origin, matrix.shape[0], matrix.nnz)
    entries = matrix.tocoo()
    kept = slice(None) if entries.data.all() else entries.data != 0
    src, dst = as_arrow(entries.row[kept]), as_arrow(entries.col[kept])
    weights = len(src) if (entries.data[kept] != 1).any() else 0
    nodes = numbered_nodes(origin, matrix.shape[0], 0, len(src))
    return EdgeBatch(origin, src, dst, pa.int64(), weights=weights, **nodes)


def networkx_batch(origin: str, graph: Any) -> tuple[EdgeBatch, bool]:
    return _listed_batch(origin, graphs.list_networkx(graph))


def _listed_batch(origin: str, graph: graphs.Listed) -> tuple[EdgeBatch, bool]:
    """The graph, and whether its nodes kept their names."""
    nodes = graph.nodes
    try:
        listed = next(_table_piece(origin, [nodes], Columns(("node",), (0,)), False).read())
        names, id_type, has_ids = listed.nodes, listed.id_type, True
    except InputError:
        names = None
    # Two nodes of one name, as igraph allows, must not become one node.
    if names is None or len(names.unique()) != len(nodes):
        names, id_type, has_ids = as_arrow(np.arange(len(nodes))), pa.int64(), False
    src, dst = (names.take(as_arrow(end)) for end in graph.edges.T)
    declared = len(nodes) + graph.unnamed if graph.unnamed else 0
    return EdgeBatch(origin, src, dst, id_type, names, declared, weights=graph.weights), has_ids
