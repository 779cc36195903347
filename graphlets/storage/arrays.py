"""Arrays between NumPy and Arrow, without a copy.

`pyarrow.array` and `to_numpy` import pandas where it is installed, which would add a third to
the time of a small run.
"""

from collections.abc import Sequence
from importlib import import_module
from typing import Any

import numpy as np
import pyarrow as pa


class _Compute:
    """`pyarrow.compute` on first use. It is slow to import, and integer ids do without it."""

    def __getattr__(self, name: str) -> Any:
        return getattr(import_module("pyarrow.compute"), name)


pc = _Compute()


def from_buffers(kind: pa.DataType, length: int, *buffers: bytes | np.ndarray) -> pa.Array:
    """An array with no nulls, from its other buffers in Arrow's order."""
    return pa.Array.from_buffers(kind, length, [None, *map(pa.py_buffer, buffers)])


def arrow_owned(data: bytes) -> pa.Buffer:
    """A copy for a reader with threads of its own, as the CSV reader always has.

    A thread that lets go of Python's bytes takes the GIL, which aborts a process that is exiting.
    """
    buffer = pa.allocate_buffer(len(data))
    memoryview(buffer).cast("B")[:] = data
    return buffer


def as_arrow(values: np.ndarray) -> pa.Array:
    values = np.ascontiguousarray(values)
    kind = pa.from_numpy_dtype(values.dtype)
    return from_buffers(kind, len(values), values)


def as_numpy(values: pa.Array) -> np.ndarray:
    """An integer array that has no nulls."""
    letter = "i" if pa.types.is_signed_integer(values.type) else "u"
    dtype = np.dtype(f"{letter}{values.type.byte_width}")
    if len(values) == 0:
        return np.empty(0, dtype)
    return np.frombuffer(values.buffers()[1], dtype, len(values), values.offset * dtype.itemsize)


def as_flags(truth: pa.Array) -> np.ndarray:
    """A boolean array that has no nulls."""
    return as_numpy(truth.cast(pa.uint8())).view(np.bool_)


def strings(values: Sequence[str]) -> pa.Array:
    encoded = [value.encode(errors="backslashreplace") for value in values]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int64)
    wide = from_buffers(pa.large_string(), len(values), offsets, b"".join(encoded))
    return wide.cast(pa.string())


def string_buffers(values: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """The bytes of some strings, after where each starts in them and where the last ends."""
    _, offsets, text = values.buffers()
    if not len(values):
        return np.zeros(1, np.int32), np.empty(0, np.uint8)
    size = 8 if values.type == pa.large_string() else 4
    starts = np.frombuffer(offsets, f"i{size}", len(values) + 1, size * values.offset)
    own = np.frombuffer(text or b"", np.uint8)[starts[0] : starts[-1]]
    return starts - starts[0] if starts[0] else starts, own
