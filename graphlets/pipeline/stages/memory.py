"""What a run is after, and whether it fits. The figures are those of `benchmarks.scale`."""

from typing import NamedTuple

from dask.utils import format_bytes

from graphlets.catalogue import MAX_EDGES, MAX_NAMED_NODES
from graphlets.errors import GraphletsError, InputError
from graphlets.pipeline.runners.tasks import Room

_IDLE = 250 << 20
_PER_EDGE = {"global": 16, "nodes": 17, "edges": 30}
_PER_NODE = {"global": 24, "nodes": 70, "edges": 30}
_IDLE_AT_SIZE_5 = 320 << 20
_PER_EDGE_AT_SIZE_5 = {"global": 45, "nodes": 70, "edges": 310}
_PER_NODE_AT_SIZE_5 = {"global": 100, "nodes": 420, "edges": 200}


class Goal(NamedTuple):
    size: int
    edges: bool  # Whether any edge's own counts are wanted.
    nodes: bool

    @property
    def names_ids(self) -> bool:
        return self.edges or self.nodes


class Budget(NamedTuple):
    """The smallest process at hand. Repeats cost no memory, so rows alone prove nothing."""

    goal: Goal
    room: Room | None
    rows: int | None = None  # Of the whole input, if they are known ahead.

    def needed(self, edges: int, nodes: int) -> int:
        """For integer ids."""
        table = "edges" if self.goal.edges else "nodes" if self.goal.nodes else "global"
        table = table if self.goal.size > 3 else "global"
        used = _IDLE + _PER_EDGE[table] * edges + _PER_NODE[table] * nodes
        if self.goal.size == 5:
            per_node = _PER_NODE_AT_SIZE_5["nodes" if self.goal.nodes else table]
            used = _IDLE_AT_SIZE_5 + _PER_EDGE_AT_SIZE_5[table] * edges + per_node * nodes
        return int(used / (self.room.usable if self.room else 1))

    def check_limits(self, edges: int = 0, nodes: int = 0) -> None:
        for found, limit, what in ((edges, MAX_EDGES, "edges"), (nodes, MAX_NAMED_NODES, "ids")):
            if found > limit:
                raise InputError(f"the input has more than {limit:,} distinct {what}, the limit")

    def check(self, edges: int, nodes: int) -> None:
        self.check_limits(edges, nodes)
        if self.room and (needed := self.needed(edges, nodes)) > self.room.limit:
            raise self._refusal(self.room, f"about {format_bytes(needed)} of memory")

    def check_so_far(self, edges: int) -> None:
        """While reading, with a number of distinct edges that the graph has at least."""
        self.check_limits(edges)
        if self.room and (needed := self.needed(edges, 0)) > self.room.limit:
            amount = f"at least {format_bytes(needed)} of memory"
            if self.rows and (most := self.needed(self.rows, self.rows // 10)) > 1.05 * needed:
                amount += f" (about {format_bytes(most)} if no row repeats an edge)"
            raise self._refusal(self.room, amount)

    @staticmethod
    def _refusal(room: Room, amount: str) -> GraphletsError:
        return GraphletsError(
            f"the graph needs {amount}, and {room.holder} has {format_bytes(room.limit)}. "
            f"{room.remedy}"
        )
