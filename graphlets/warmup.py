"""Runs every kernel once on a small graph, which compiles and caches it."""

import numpy as np
import pyarrow as pa

from graphlets.analysis import dynamic
from graphlets.kernels.graph.keys import Sketch
from graphlets.kernels.rewiring import rewire
from graphlets.pipeline.count import count
from graphlets.pipeline.features import features


def warm_up() -> None:
    # Dense enough for the bit matrix, with each edge in both directions and sparse ids.
    src, dst = np.indices((16, 16), np.int64).reshape(2, -1) << 40
    for size in (3, 4):
        count((src, dst), scheduler="threads", size=size)
    count((src, dst), scheduler="threads", tables=["edges", "nodes"], verify=1)
    count((src, dst), scheduler="threads", size=5, tables=["edges", "nodes"], verify=1)
    count((["a"], ["b"]), scheduler="threads", tables=["nodes"])
    Sketch().add(np.zeros(1, np.uint64))  # Only a large input needs it.

    rows = pa.table({"graph": [0, 1], "src": [0, 0], "dst": [1, 1]})
    features(rows, graph="graph", scheduler="threads")
    dynamic.warm_up()
    rewire(np.array([[0, 1], [2, 3]]), attempts=1, seed=0)
