"""The sums of some rows of the nodes or the edges table."""

from collections.abc import Sequence

import numpy as np

from graphlets.kernels.five.known import Known
from graphlets.kernels.five.sums import edges, nodes
from graphlets.kernels.five.sums.rows import Rows, new_rows
from graphlets.kernels.runtime.jit import frozen


def sums_of(
    table: str, known: Known, blocks: np.ndarray, credited: Sequence[np.ndarray], first: int
) -> Rows:
    """``credited`` has the wanted rows, from ``first`` on, of each round that makes the table."""
    sums = nodes if table == "nodes" else edges
    rows = new_rows(sums.SUMS, sums.WIDE_SUMS, len(credited[0]))
    sums.fill(known, frozen(blocks), tuple(map(frozen, credited)), first, rows)
    return rows
