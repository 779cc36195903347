"""A table's counts as a float matrix, with the rows in the order that a caller asks for."""

from collections.abc import Iterable, Sequence
from itertools import repeat
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphlets.errors import InputError
from graphlets.storage.pairs import as_array, reads_two_ways, split_ends
from graphlets.storage.results.features import count_halves, rounded_counts


def node_features(table: pa.Table, order: Any) -> np.ndarray:
    if order is None:
        return _matrix(table, ["node"], _sorted_rows(table, ["node"]))
    wanted = _flat(order, "order")
    rows = _find(wanted, table["node"])
    for at in np.flatnonzero(rows < 0)[:1]:
        raise InputError(
            f"the result has no node {_shown(wanted[at])}; its ids are {table['node'].type}. "
            "Name a node that has no edge with nodes= when you count"
        )
    return _matrix(table, ["node"], rows)


def edge_features(table: pa.Table, pairs: Any, is_directed: bool) -> np.ndarray:
    ends = ["src", "dst"]
    if pairs is None:
        return _matrix(table, ends, _sorted_rows(table, ends))
    first, second = (_flat(end, "each end") for end in _asked_ends(pairs))
    if len(first) != len(second):
        raise InputError(f"src has {len(first):,} ids and dst has {len(second):,}. Pass as many")
    kind = table["src"].type
    ids = _storage(pa.chunked_array([*table["src"].chunks, *table["dst"].chunks], kind)).unique()
    keys = _arc_keys if is_directed else _edge_keys
    known = keys(*(pc.index_in(_storage(table[end]), ids).to_numpy() for end in ends))
    named = kind.wrap_array(ids) if isinstance(kind, pa.BaseExtensionType) else ids
    rows = _search(keys(_find(first, named), _find(second, named)), known)
    for at in np.flatnonzero(rows < 0)[:1]:
        u, v = _shown(first[at]), _shown(second[at])
        absent = f"arc from {u} to {v}" if is_directed else f"edge between {u} and {v}"
        raise InputError(
            f"the result has no {absent}; its ids are {kind}, and a self-loop is no edge"
        )
    return _matrix(table, ends, rows)


def _asked_ends(pairs: Any) -> tuple[Any, Any]:
    if not isinstance(pairs, tuple) or len(pairs) != 2:
        return split_ends(pairs)
    if all(isinstance(end, tuple) and len(end) == 2 for end in pairs) and reads_two_ways(pairs):
        raise InputError("a tuple of two pairs is ambiguous, as (src, dst) is one too. Pass a list")
    return pairs


def _flat(ids: Any, name: str) -> Any:
    if isinstance(ids, str | bytes) or not isinstance(ids, Iterable):
        raise InputError(f"{name} is a list or an array of ids, not {ids!r}")
    if isinstance(ids, pa.Array | pa.ChunkedArray):
        return ids.to_pylist()
    if not hasattr(ids, "__array__"):
        return list(ids)
    if (array := as_array(ids)).ndim != 1 or array.dtype == bool:
        raise InputError(f"{name} is a flat array of ids, not {array.dtype} {array.shape}")
    return array


def _find(wanted: Any, ids: pa.Array | pa.ChunkedArray) -> np.ndarray:
    """Each one's position among the ids, or -1."""
    is_array = isinstance(wanted, np.ndarray)
    if is_array and wanted.dtype.kind == "i" and pa.types.is_signed_integer(ids.type):
        return _search(wanted, ids.to_numpy())
    places = {node: place for place, node in enumerate(ids.to_pylist())}
    if isinstance(ids.type, pa.BaseExtensionType):
        places |= {node: place for place, node in enumerate(_storage(ids).to_pylist())}
    try:
        found = map(places.get, wanted.tolist() if is_array else wanted, repeat(-1))
        return np.fromiter(found, np.int64, len(wanted))
    except TypeError as error:
        raise InputError(f"an id is an integer, a string or bytes ({error})") from None


def _search(wanted: np.ndarray, among: np.ndarray) -> np.ndarray:
    if len(among) == 0:
        return np.full(len(wanted), -1)
    order = np.argsort(among)
    rows = order[np.minimum(among[order].searchsorted(wanted), len(among) - 1)]
    return np.where(among[rows] == wanted, rows, -1)


def _arc_keys(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """One number for each ordered pair; negative if an end is unknown, which is -1."""
    return (first.astype(np.int64) << 32) | second


def _edge_keys(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return _arc_keys(np.minimum(first, second), np.maximum(first, second))


def _storage(ids: Any) -> Any:
    return ids.cast(ids.type.storage_type) if isinstance(ids.type, pa.BaseExtensionType) else ids


def _sorted_rows(table: pa.Table, ids: Sequence[str]) -> np.ndarray:
    keys = pa.table({name: _storage(table[name]) for name in ids})
    return pc.sort_indices(keys, [(name, "ascending") for name in ids]).to_numpy()


def _matrix(table: pa.Table, ids: Sequence[str], rows: np.ndarray) -> np.ndarray:
    columns = table.drop_columns(list(ids)).columns
    matrix = np.empty((len(rows), len(columns)))
    for at, column in enumerate(columns):
        is_wide = pa.types.is_decimal(column.type)
        counts = rounded_counts(count_halves(column)) if is_wide else column.to_numpy()
        matrix[:, at] = counts[rows]
    return matrix


def _shown(node: Any) -> str:
    return repr(node.item() if isinstance(node, np.generic) else node)
