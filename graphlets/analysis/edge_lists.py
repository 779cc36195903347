"""The edges that `DynamicGraph.update` is given, as a list of pairs."""

import os
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa

from graphlets.errors import InputError
from graphlets.pipeline.count import count
from graphlets.storage.census import is_directed_result
from graphlets.storage.edges import ReadOptions
from graphlets.storage.pairs import reads_two_ways, split_ends
from graphlets.storage.sources.tables.memory import is_whole_source


def edge_pairs(edges: Any, name: str) -> list[Any]:
    """Pairs and arrays are taken row for row. Any other source gives its simple graph's edges."""
    if isinstance(edges, str | os.PathLike) or is_whole_source(edges):
        table = count(edges, tables="edges", size=3, scheduler="threads").edges
        warn_of_direction(edges, {}, stacklevel=4)
        ends = [_plain(table[end]) for end in ("src", "dst")]
        return list(zip(*ends, strict=True))
    is_foreign = hasattr(edges, "__array__") and not isinstance(edges, np.ndarray)
    if is_foreign and np.ndim(edges) == 2:
        return _zipped(split_ends(edges), name)
    if isinstance(edges, bytes) or not isinstance(edges, Iterable):
        raise InputError(f"{name} takes a list or another collection, not {edges!r}")
    rows = _plain(edges)
    if all(isinstance(row, tuple | list | np.ndarray) and len(row) == 2 for row in rows):
        # Rows of two have always been pairs here, so they stay so where `count` would refuse.
        is_square = len(rows) == 2 and not isinstance(rows[0], tuple)
        if is_square and not isinstance(edges, list) and reads_two_ways(rows):
            warnings.warn(
                f"a 2×2 {name}= is ambiguous, and its rows are taken as the two edges. "
                "Pass a list of (u, v) tuples",
                stacklevel=3,
            )
        return rows
    is_two_columns = isinstance(edges, tuple) and len(rows) == 2
    try:
        return _zipped(edges if is_two_columns else split_ends(rows), name)
    except InputError as error:
        raise InputError(f"{name} takes (u, v) pairs: {error}") from None


def warn_of_direction(source: Any, options: ReadOptions, stacklevel: int) -> None:
    if is_directed_result(source, options):
        message = "this result is directed, and a DynamicGraph ignores direction"
        warnings.warn(message, stacklevel=stacklevel)


def _zipped(ends: Any, name: str) -> list[Any]:
    if any(isinstance(end, str | bytes) or not isinstance(end, Iterable) for end in ends):
        raise InputError(f"put a single edge in a list, as {name}=[(u, v)]")
    src, dst = map(_plain, ends)
    if len(src) != len(dst):
        raise InputError(f"src has {len(src):,} ids and dst has {len(dst):,}. Pass as many")
    return list(zip(src, dst, strict=True))


def _plain(values: Any) -> list[Any]:
    if isinstance(values, pa.Array | pa.ChunkedArray):
        is_wide = pa.types.is_decimal(values.type)  # Integers that pass 64 bits.
        return [int(value) for value in values.to_pylist()] if is_wide else values.to_pylist()
    return values.tolist() if hasattr(values, "tolist") else list(values)
