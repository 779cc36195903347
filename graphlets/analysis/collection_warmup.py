"""Runs the kernels that only collections use, which compiles and caches them."""

import pyarrow as pa

from graphlets.pipeline.collection import features


def warm_up_collections() -> None:
    rows = pa.table({"graph": [0, 1], "src": [0, 0], "dst": [1, 1]})
    features(rows, graph="graph", scheduler="threads")
