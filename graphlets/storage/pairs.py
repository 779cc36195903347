"""Tells the two ends of some edges from the shape in which a caller holds them."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from graphlets.errors import InputError

_SAY_WHICH = "Pass a list of (u, v) tuples, or a tuple of two arrays, (src, dst)"


def as_array(values: Any) -> np.ndarray:
    try:
        array = np.asanyarray(values)
    except (TypeError, ValueError, RuntimeError) as error:  # A tensor may be on a GPU.
        raise InputError(f"NumPy cannot read this {type(values).__name__}: {error}") from None
    return np.asarray(array) if isinstance(array, np.matrix) else array


def split_ends(edges: Any) -> tuple[Any, Any]:
    """The first and the second ends, from an (m, 2) or a (2, m) array, or from pairs."""
    if hasattr(edges, "__array__") and not hasattr(edges, "to_pylist"):
        array = as_array(edges)
        if array.dtype != object or array.ndim != 1:
            return _split_array(array)
    if isinstance(edges, str | bytes) or not isinstance(edges, Iterable):
        raise InputError(f"this {type(edges).__name__} holds no edges. {_SAY_WHICH}")
    rows = edges.to_pylist() if hasattr(edges, "to_pylist") else list(edges)
    # A tuple is a record, such as an edge. Two lists or arrays may also be the two columns.
    may_be_columns = len(rows) == 2 and all(_is_row(r) and not isinstance(r, tuple) for r in rows)
    if may_be_columns and len(rows[0]) != 2:
        return rows[0], rows[1]
    for row in rows:
        if not _is_row(row) or len(row) != 2:
            raise InputError(f"an edge is a pair of ids, not {_short(row)}. {_SAY_WHICH}")
    if may_be_columns and reads_two_ways(rows):
        raise _ambiguous()
    rows = [row.tolist() if hasattr(row, "tolist") else row for row in rows]
    return [u for u, _ in rows], [v for _, v in rows]


def reads_two_ways(square: Any) -> bool:
    """Whether the rows of a 2×2 array are other edges than its columns."""
    (_, b), (c, _) = square
    return not np.array_equal(b, c)


def _split_array(array: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if array.shape == (2, 2):
        raise _ambiguous()
    if array.shape == (0,):
        return array, array
    if array.ndim != 2 or 2 not in array.shape:
        raise InputError(
            f"an ndarray of edges has the shape (m, 2) or (2, m), not {array.shape}. Pick its two "
            "id columns, or pass an adjacency matrix as scipy.sparse.coo_array(matrix)"
        )
    src, dst = array if len(array) == 2 else array.T
    return src, dst


def _is_row(value: Any) -> bool:
    if isinstance(value, str | bytes | Mapping):
        return False
    return isinstance(value, tuple | list | range | frozenset | set) or np.ndim(value) == 1


def _short(value: Any) -> str:
    return text if len(text := repr(value)) <= 40 else f"a {type(value).__name__}"


def _ambiguous() -> InputError:
    return InputError(
        "a 2×2 ndarray, tensor or list of lists is ambiguous: its rows may be the two edges, or "
        f"its columns. {_SAY_WHICH}"
    )
