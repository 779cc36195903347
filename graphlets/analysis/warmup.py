"""Runs every kernel once on a small graph, which compiles and caches it."""

import numpy as np

from graphlets.pipeline.count import count


def warm_up() -> None:
    # Dense enough for the bit matrix, with each edge in both directions and sparse ids.
    src, dst = np.indices((16, 16), np.int64).reshape(2, -1) << 40
    count((src, dst), scheduler="threads")
    count((src, dst), scheduler="threads", tables=["edges", "nodes"], verify=1)
