"""Sources in this process: arrays, tables, sparse matrices and graph objects.

Their libraries are never imported to recognise them.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from functools import partial
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from graphlets.errors import InputError
from graphlets.storage.arrays import as_arrow
from graphlets.storage.census import Census
from graphlets.storage.edges import EdgeBatch, EdgeSource
from graphlets.storage.ids import WIDE_INTEGER
from graphlets.storage.pairs import split_ends
from graphlets.storage.sources.choice import sample
from graphlets.storage.sources.choice.sample import Sample, Table
from graphlets.storage.sources.limits import check_size
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables import door
from graphlets.storage.sources.tables.columns import Columns, columns_for
from graphlets.storage.sources.tables.matrix import array_batch
from graphlets.storage.sources.tables.pieces import Deferred, Opened, as_source, at_hand

_SAMPLED_PARTITIONS = 4
_UNCONVERTIBLE = (pa.ArrowException, TypeError, ValueError, OverflowError)


class Listed(NamedTuple):
    """Another library's graph."""

    nodes: Sequence[Any]
    edges: np.ndarray  # (m, 2): positions in ``nodes``.
    weights: int = 0
    unnamed: int = 0
    directed: bool = False


def open_in_memory(source: Any, request: Request) -> EdgeSource:
    if request.member is not None:
        raise InputError("member picks from a workbook or an archive, and this source is no file")
    if _is_from(source, "dask") and hasattr(source, "columns"):
        return _open_dask(_with_index(source), request)
    opened = as_source([_open_object(source, request)], request)
    check_size("the source", rows=opened.rows or 0)
    return opened


def _open_object(source: Any, request: Request) -> Opened:
    # The options of a collection apply to all its members, and only its tables have columns.
    unnamed = request._replace(src=None, dst=None)
    is_array = isinstance(source, np.ndarray) and source.ndim == 2 and source.dtype.kind in "biuf"
    is_dense = is_array and (request.shape or (request.bipartite and 2 not in source.shape))
    if is_dense or (_is_from(source, "scipy") and hasattr(source, "tocoo")):
        matrix = np.asarray(source) if is_dense else source
        return at_hand("matrix", array_batch("the matrix", matrix, unnamed))
    for package, (title, mark, lister) in _LIBRARIES.items():
        if request.role == "edges" and _is_from(source, package) and hasattr(source, mark):
            unnamed.refuse_columns(title, "a graph")
            return _open_listed(title, lister(source))
    if _is_from(source, "pandas") and hasattr(source, "columns"):
        return _open_frame(source, request)
    if _is_table(source):
        return door.open_arrow_table("table", "the table", as_table(source), request)
    if request.role == "nodes":
        return _open_arrays("the node list", {"node": source}, request)
    if not isinstance(source, Iterable) and not hasattr(source, "__array__"):
        raise InputError(
            f"cannot read a graph from this {type(source).__name__}. Pass a path, a table, an "
            "array or a list of edges, a SciPy sparse matrix, or a NetworkX, igraph or rustworkx "
            "graph"
        )
    unnamed.refuse_columns("the source", "a list of edges")
    src, dst = source if isinstance(source, tuple) and len(source) == 2 else split_ends(source)
    return _open_arrays("the arrays", {"src": src, "dst": dst}, request)


def is_whole_source(value: Any) -> bool:
    """Whether it is a table, a matrix, a graph or a result, and no mere run of pairs."""
    if isinstance(value, dict):  # Its keys may be the pairs.
        return any(isinstance(key, str) for key in value)
    marks = ("tocoo", *(mark for _, mark, _ in _LIBRARIES.values()))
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


def _open_arrays(origin: str, named: dict[str, Any], request: Request) -> Opened:
    share = _converted(origin, list(named), named.values())
    columns = Columns((*named,), (*range(len(named)),), bipartite=bool(request.bipartite))
    piece = Deferred(door.read_share, share, columns, request.drop_nulls)
    return Opened("arrays", [piece], rows=[share.rows or 0])


def _converted(origin: str, names: Sequence[str], values: Iterable[Any]) -> door.Share:
    arrays = []
    for name, column in zip(names, values, strict=True):
        try:
            arrays.append(as_array(column))
        except _UNCONVERTIBLE as error:
            raise InputError(
                f"column {name!r} of {origin} is not a flat array of one type ({error}). "
                "Pass integers, strings or bytes"
            ) from None
    if len(arrays[0]) != len(arrays[-1]):
        raise InputError(
            f"src has {len(arrays[0]):,} ids and dst has {len(arrays[-1]):,}. "
            "Pass two arrays of the same length"
        )
    return door.share_of(origin, pa.Table.from_arrays(arrays, names=names))


def as_array(values: Any) -> pa.Array | pa.ChunkedArray:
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


def _open_frame(frame: Any, request: Request) -> Opened:
    """Only the columns that are used are converted."""
    index, (height, width) = frame.index, frame.shape
    # An index with no name matters only as the names of a matrix's rows.
    is_own = index.dtype.kind not in "iuf" or (height == width > 3 and not hasattr(index, "step"))
    if index.names == [None] and is_own and all(kind.kind in "biuf" for kind in frame.dtypes):
        frame = frame.rename_axis("__index_level_0__")
    frame = _with_index(frame)
    table = Table("the table", _pandas_schema(frame), partial(_draw_frame, frame))
    shares = partial(_frame_shares, "the table", frame)
    return door.open_table("table", table, shares, _by_label(frame, request))


def _frame_shares(origin: str, frame: Any, used: Sequence[int]) -> list[door.Share]:
    names = [str(frame.columns[at]) for at in used]
    return [_converted(origin, names, (frame.iloc[:, at] for at in used))]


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
    return frame.iloc[sample.picks(len(frame), sample.SAMPLE_ROWS)]


def _draw_frame(frame: Any, spread: bool) -> Sample:
    some = _some_rows(frame) if spread else frame.iloc[: sample.GLANCE_ROWS]
    columns = (some.iloc[:, at].astype(object) for at in range(some.shape[1]))
    cells = [sample.as_cells(column.where(column.notna(), None).tolist()) for column in columns]
    return Sample(cells, len(some) == len(frame))


def _by_label(frame: Any, request: Request) -> Request:
    """In pandas an integer may be a column's name, and then it is not a position."""
    labels = list(frame.columns)
    src, dst = (str(key) if key in labels else key for key in (request.src, request.dst))
    return request._replace(src=src, dst=dst)


def _open_dask(frame: Any, request: Request) -> EdgeSource:
    def draw(spread: bool) -> Sample:
        """A partition may cost much to compute, so only a real doubt pays for a few."""
        if not spread:
            return Sample([[] for _ in frame.columns])
        parts = frame.partitions[sample.picks(frame.npartitions, _SAMPLED_PARTITIONS).tolist()]
        some = parts.map_partitions(_some_rows, meta=frame._meta).compute()
        return _draw_frame(some, True)._replace(whole=False)

    table = Table("the Dask table", _pandas_schema(frame), draw)
    columns = columns_for(table, _by_label(frame, request))
    frames = frame[[frame.columns[position] for position in columns.used]].to_delayed()
    origins = (f"partition {number} of the Dask table" for number in range(len(frames)))
    pieces = [Deferred(_read_frame, origin, columns, request.drop_nulls) for origin in origins]
    return EdgeSource(pieces, notes=[columns.note], frames=frames)


def _read_frame(origin: str, columns: Columns, drop_nulls: bool, frame: Any) -> Iterator[EdgeBatch]:
    (share,) = _frame_shares(origin, frame, range(frame.shape[1]))
    return door.read_share(share, columns, drop_nulls)


def _open_listed(origin: str, graph: Listed) -> Opened:
    nodes = graph.nodes
    try:
        listed = next(_open_arrays(origin, {"node": nodes}, Request()).pieces[0].read())
        names, id_type, has_ids = listed.nodes, listed.id_type, True
    except InputError:
        names = None
    # Two nodes of one name, as igraph allows, must not become one node.
    if names is None or len(names.unique()) != len(nodes):
        names, id_type, has_ids = as_arrow(np.arange(len(nodes))), pa.int64(), False
    src, dst = (names.take(as_arrow(end)) for end in graph.edges.T)
    declared = len(nodes) + graph.unnamed if graph.unnamed else 0
    batch = EdgeBatch(origin, src, dst, id_type, names, declared, weights=graph.weights)
    return at_hand("graph", batch, has_ids=has_ids, directed=graph.directed)


def _positions(nodes: Sequence[Any], edges: Sequence[Any]) -> np.ndarray:
    number = {node: position for position, node in enumerate(nodes)}
    return np.stack([np.fromiter((number[e[end]] for e in edges), np.int64) for end in (0, 1)], 1)


def _list_networkx(graph: Any) -> Listed:
    nodes, edges = list(graph), list(graph.edges(data="weight"))
    weights = sum(edge[2] is not None for edge in edges)
    return Listed(nodes, _positions(nodes, edges), weights, directed=graph.is_directed())


def _list_igraph(graph: Any) -> Listed:
    """The ids are the vertices' names if they have any, and else their indices."""
    nodes = graph.vs["name"] if "name" in graph.vs.attributes() else range(graph.vcount())
    weights = graph.es["weight"] if "weight" in graph.es.attributes() else []
    edges = np.array(graph.get_edgelist(), np.int64).reshape(-1, 2)
    return Listed(nodes, edges, sum(w is not None for w in weights), directed=graph.is_directed())


def _list_rustworkx(graph: Any) -> Listed:
    """The ids are the nodes' indices, in which a removed node leaves a gap."""
    nodes, edges = list(graph.node_indices()), list(graph.weighted_edge_list())
    weights = sum(isinstance(edge[2], Real) for edge in edges)
    return Listed(nodes, _positions(nodes, edges), weights, directed=hasattr(graph, "in_degree"))


# By package: the name in messages, an attribute that only a graph has, and what lists it.
_LIBRARIES: dict[str, tuple[str, str, Callable[[Any], Listed]]] = {
    "networkx": ("the NetworkX graph", "adj", _list_networkx),
    "igraph": ("the igraph graph", "get_edgelist", _list_igraph),
    "rustworkx": ("the rustworkx graph", "edge_list", _list_rustworkx),
    "graphlets": ("the DynamicGraph", "_listed", lambda graph: graph._listed()),
}
