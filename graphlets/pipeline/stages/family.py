"""What a family of counts declares, so that no stage needs to know which one it serves."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
import pyarrow as pa

from graphlets.catalogue import Graphlet, Role
from graphlets.errors import CheckError
from graphlets.kernels.batch.counts import Batch, BatchCounts
from graphlets.kernels.runtime.team import Span, Team
from graphlets.pipeline.runners.shards import ShardedArray
from graphlets.pipeline.runners.tasks import View
from graphlets.pipeline.stages.build import GraphHandle
from graphlets.pipeline.stages.memory import Footprint
from graphlets.pipeline.stages.rounds import Rounds


class Columns(NamedTuple):
    """Some rows of a table, ids first, and the sum of each column of counts."""

    arrays: list[pa.Array]
    sums: list[int]


class RowMaker(Protocol):
    """In a task: turns sums into rows, for a range of the edges or nodes."""

    def columns(self, span: Span) -> Columns: ...


class FamilySums(Protocol):
    """On the client: what a family's rounds have left in the lanes."""

    @property
    def counts(self) -> dict[str, int]:
        """The global counts."""

    def layout(self, table: str) -> ShardedArray:
        """An array that shows which lane holds the sums of which rows."""

    def rows(self, table: str, span: Span) -> View:
        """A task argument: the `RowMaker` of these edges or nodes."""

    def verify(self, rounds: Rounds, sample: int, written: Sequence[str]) -> list[str]:
        """Recount sampled rows by direct search. Return any notes for the manifest."""


@dataclass(frozen=True)
class Family:
    """Below, "tables" are those with a row for each edge or node. Global counts always come."""

    size: int
    graphlets: Mapping[str, Graphlet]
    roles: Mapping[str, Sequence[Role]]  # The columns of each table.

    sum: Callable[[Rounds, Sequence[str]], FamilySums]  # Runs the rounds for some tables.
    kernels: Callable[[Sequence[str]], list[Callable]]  # Of those rounds and rows, largest first.
    tables_to_verify: Callable[[Sequence[str]], Sequence[str]]  # Given those that are asked for.
    count_batch: Callable[[Batch, Team], BatchCounts]  # The global counts of many small graphs.
    # From a union's edge rows, and the nodes and edges of other graphs in it, each graph's own.
    leave_union: Callable[[pa.Table, np.ndarray, np.ndarray], pa.Table]

    footprints: Mapping[str, Footprint]  # By table, and for "global".
    check_nodes: Callable[[str, int], None]  # Refuses too many, and says whose number it is.
    check_graph: Callable[[GraphHandle, Sequence[str]], None]  # Likewise, for some tables.
    is_directed: bool = False
    uneven_tables: Sequence[str] = ("nodes",)  # Those whose last rows, the hubs', cost the most.
    row_width: int = 1  # Against a row of four nodes.
    always_needs_labels: bool = False  # Even for global counts.

    def footprint(self, tables: Sequence[str]) -> Footprint:
        needs = [self.footprints[table] for table in ("global", *tables)]
        return Footprint(*map(max, zip(*needs, strict=True)))


def check_column_sums(
    table: str, roles: Sequence[Role], parts: Sequence[Sequence[int]], counts: Mapping[str, int]
) -> None:
    """Each copy of a graphlet adds one to every edge or node that has a role in it."""
    for role, column in zip(roles, zip(*parts, strict=True), strict=True):
        if sum(column) != role.total(counts):
            raise CheckError(
                f"self-check failed: {table}.{role.name} sums to {sum(column)}, and the global "
                f"counts ask for {role.total(counts)}"
            )
