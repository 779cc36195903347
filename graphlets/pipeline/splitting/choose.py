"""Wraps the dataflow in what the options ask for."""

from functools import partial

from graphlets.pipeline.options import Request
from graphlets.pipeline.splitting.views import Flow


def split(flow: Flow, request: Request) -> Flow:
    # Imported on use: `pyarrow.compute` would slow every small run.
    if request.graph is not None:
        from graphlets.pipeline.splitting.graphs import count_each

        flow = partial(count_each, flow)
    if request.bipartite:
        from graphlets.pipeline.splitting.sides import count_sides

        flow = partial(count_sides, flow)
    return flow
