"""How large a worker must be. The figures are those of `benchmarks.scale`, rounded up."""

from graphlets.pipeline.runners.tasks import Runner
from graphlets.pipeline.stages.sum import Goal

_IDLE = 300 << 20
_PER_ROW_TO_LOAD = 20
_PER_EDGE_OF_GRAPH = 16
_PER_NODE = 40
_USABLE = 0.8  # Dask pauses a worker above this share of its limit.


def _limit_needed(edges: int, nodes: int, goal: Goal, lanes: int) -> int:
    """For integer ids. With several lanes, a worker also holds sums that are in transit."""
    sums = (20 if goal.has_second_round else 8) * (2 if lanes > 1 else 1)
    return int((_IDLE + (_PER_EDGE_OF_GRAPH + sums) * edges + _PER_NODE * nodes) / _USABLE)


def check_rows_fit(runner: Runner, rows: int, goal: Goal) -> None:
    """Before reading. The rows may list each edge in both directions, so allow for that."""
    lanes = len(runner.lanes())
    to_load = int((_IDLE + _PER_ROW_TO_LOAD * rows) / _USABLE)
    least = max(to_load, _limit_needed(rows // 2, 0, goal, lanes))
    runner.check_memory(least, _limit_needed(rows, 0, goal, lanes))


def check_graph_fits(runner: Runner, edges: int, nodes: int, goal: Goal) -> None:
    needed = _limit_needed(edges, nodes, goal, len(runner.lanes()))
    runner.check_memory(needed, needed)
