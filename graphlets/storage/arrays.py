"""Arrays between NumPy and Arrow, without a copy.

`pyarrow.array` and `to_numpy` import pandas where it is installed, which would add a third to
the time of a small run.
"""

import numpy as np
import pyarrow as pa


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
