"""Whether a run fits in memory, and within the limits on a graph's size."""

from typing import NamedTuple

from graphlets.catalogue import MAX_EDGES, MAX_NAMED_NODES
from graphlets.errors import GraphletsError, InputError
from graphlets.pipeline.runners.tasks import MemoryLimit

_IDLE = 250 << 20


class Footprint(NamedTuple):
    """Bytes beyond those of an idle process, for integer ids, as `benchmarks.scale` finds them."""

    per_edge: int
    per_node: int
    fixed: int = 0


class Budget(NamedTuple):
    """For the smallest process at hand. Repeats cost no memory, so rows alone prove nothing."""

    footprint: Footprint
    memory: MemoryLimit | None
    rows: int | None = None  # Of the whole input, if they are known ahead.

    def check_limits(self, edges: int = 0, nodes: int = 0) -> None:
        for count, limit, what in ((edges, MAX_EDGES, "edges"), (nodes, MAX_NAMED_NODES, "ids")):
            if count > limit:
                raise InputError(f"the input has more than {limit:,} distinct {what}, the limit")

    def check(self, edges: int, nodes: int) -> None:
        self.check_limits(edges, nodes)
        if self.memory and (needed := self._needed(edges, nodes)) > self.memory.limit:
            raise _refusal(self.memory, f"about {_in_words(needed)} of memory")

    def check_so_far(self, edges: int) -> None:
        """While reading, with a number of distinct edges that the graph has at least."""
        self.check_limits(edges)
        if self.memory and (needed := self._needed(edges, 0)) > self.memory.limit:
            amount = f"at least {_in_words(needed)} of memory"
            if self.rows and (most := self._needed(self.rows, self.rows // 10)) > 1.05 * needed:
                amount += f" (about {_in_words(most)} if no row repeats an edge)"
            raise _refusal(self.memory, amount)

    def _needed(self, edges: int, nodes: int) -> int:
        per_edge, per_node, fixed = self.footprint
        used = _IDLE + fixed + per_edge * edges + per_node * nodes
        return int(used / (self.memory.usable if self.memory else 1))


def _in_words(size: int) -> str:
    from dask.utils import format_bytes

    return format_bytes(size)


def _refusal(memory: MemoryLimit, amount: str) -> GraphletsError:
    return GraphletsError(
        f"the graph needs {amount}, and {memory.holder} has {_in_words(memory.limit)}. "
        f"{memory.remedy}"
    )
