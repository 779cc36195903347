"""What a run reports of its input."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

import pyarrow as pa

from graphlets.storage.edges import EdgeBatch
from graphlets.storage.ids import IdKind, common_id_type

_DROPPED = {
    "self_loops": "self-loop",
    "duplicates": "duplicate edge",
    "reversed": "reversed edge",
    "weights": "weight",
    "null_rows": "incomplete row",
}


@dataclass
class Summary:
    """Of a simple graph. Those of many graphs add up."""

    nodes: int = 0
    edges: int = 0
    dropped: Counter[str] = field(default_factory=lambda: Counter(dict.fromkeys(_DROPPED, 0)))
    notes: dict[str, None] = field(default_factory=dict)  # In order, each once.
    graphs: int = 0
    verified: int = 0  # Edges that were recounted.

    @staticmethod
    def total(summaries: Iterable["Summary"]) -> "Summary":
        total = Summary()
        for summary in summaries:
            total.add(summary)
        return total

    def add(self, other: "Summary") -> None:
        self.nodes += other.nodes
        self.edges += other.edges
        self.dropped.update(other.dropped)
        self.notes |= other.notes
        self.graphs += other.graphs
        self.verified += other.verified

    def describe(self, is_directed: bool) -> str:
        dropped = [
            f"{n:,} {_DROPPED[kind]}{'s' * (n != 1)}" for kind, n in self.dropped.items() if n
        ]
        graph = f"read {self.nodes:,} nodes and {self.edges:,} {'arcs' if is_directed else 'edges'}"
        return f"{graph}; dropped {', '.join(dropped) or 'nothing'}"


@dataclass
class InputReport:
    """What reading noticed, beside the edges."""

    summary: Summary = field(default_factory=Summary)  # Only its notes, and what was dropped.
    kinds: dict[IdKind, bool] = field(default_factory=dict)  # Whether any id was of that kind.
    declared_nodes: int = 0
    rows: int = 0

    def add_batch(self, batch: EdgeBatch) -> None:
        has_ids = len(batch.src) > 0 or (batch.nodes is not None and len(batch.nodes) > 0)
        dropped = Counter(weights=batch.weights, null_rows=batch.null_rows)
        summary = Summary(dropped=dropped, notes=dict.fromkeys(batch.notes))
        kinds = {batch.kind: has_ids}
        self.add(InputReport(summary, kinds, batch.num_nodes, len(batch.src)))

    def add(self, other: "InputReport") -> None:
        self.summary.add(other.summary)
        for kind, is_seen in other.kinds.items():
            self.kinds[kind] = self.kinds.get(kind, False) or is_seen
        self.declared_nodes = max(self.declared_nodes, other.declared_nodes)
        self.rows += other.rows

    @staticmethod
    def total(reports: Iterable["InputReport"]) -> "InputReport":
        total = InputReport()
        for report in reports:
            total.add(report)
        return total

    @property
    def id_type(self) -> pa.DataType:
        """An empty part has no say in the type, unless all are empty."""
        return common_id_type([kind for kind, seen in self.kinds.items() if seen] or self.kinds)
