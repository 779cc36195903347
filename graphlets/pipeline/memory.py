"""How much memory a process needs. The figures are measured by `benchmarks.scale`."""

from graphlets.pipeline.counting import Goal

_IDLE = 300 << 20
_PER_NODE = 40


def bytes_needed(edges: int, nodes: int, goal: Goal, lanes: int) -> int:
    """An estimate for integer ids. With several lanes, a worker also holds the sums in transit."""
    accumulators = 20 if goal.has_second_round else 8
    per_edge = 16 + accumulators * (2 if lanes > 1 else 1)
    return _IDLE + per_edge * edges + _PER_NODE * nodes
