"""The sums of a run of nodes or edges, column by column, as `solve` takes them."""

from typing import NamedTuple

import numpy as np

from graphlets.kernels.five.wide import Wide
from graphlets.kernels.runtime.jit import inlined
from graphlets.kernels.runtime.types import U64Cube, U64Matrix


class Rows(NamedTuple):
    """uint64. The sums that can pass 64 bits come first."""

    low: U64Matrix  # (sums, rows)
    wide: U64Cube  # (wide sums, rows, 2): their high words; once solved, the low ones too


def new_rows(sums: int, wide: int, rows: int) -> Rows:
    return Rows(np.empty((sums, rows), np.uint64), np.empty((wide, rows, 2), np.uint64))


@inlined
def put_wide(rows: Rows, at: int, values: tuple[Wide, ...]) -> int:
    """This and `put` return the number of the next sum."""
    for column in range(len(values)):
        rows.low[column, at], rows.wide[column, at, 1] = values[column]
    return len(values)


@inlined
def put(rows: Rows, at: int, first: int, values: tuple[int, ...] | np.ndarray) -> int:
    for column in range(len(values)):
        rows.low[first + column, at] = values[column]
    return first + len(values)
