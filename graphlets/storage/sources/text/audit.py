"""Holds the rows of a file against what it declares: its size, or that they are events."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from graphlets.errors import InputError
from graphlets.storage.arrays import as_arrow, as_numpy
from graphlets.storage.edges import EdgeBatch
from graphlets.storage.sources.limits import check_size
from graphlets.storage.sources.tables.batches import in_batches, integer_batch, no_edges, with_nodes
from graphlets.storage.sources.tables.spelling import first_non_integer
from graphlets.storage.sources.text.declared import Declared

_MOST_TRACKED = 1 << 26


class Audit:
    """Sees every batch of one file, and then gives a last one with the declared nodes."""

    def __init__(self, label: str, declared: Declared, keeps_sides: bool) -> None:
        self._label, self._declared = label, declared
        self._negates = declared.bipartite and not keeps_sides
        self._rows, self._lowest, self._highest = 0, 2**63, [-1, -1]
        self._integers = True
        self._seen: np.ndarray | None = None
        if declared.first is None and declared.nodes is not None:
            self._seen = np.zeros(0, np.bool_)

    def see(self, batch: EdgeBatch) -> EdgeBatch:
        declared = self._declared
        self._rows += len(batch.src) + batch.null_rows
        if not len(batch.src):
            return batch
        if batch.src.type != pa.int64() or batch.dst.type != pa.int64():
            if declared.first is not None and declared.may_be_edge is None:
                odd = first_non_integer([batch.src, batch.dst])
                raise InputError(
                    f"{self._label} is {declared.format}, whose nodes are numbered, but has the id "
                    f"{repr(odd[:40]) if odd else 'of more than 63 bits'}. Mend the file"
                )
            self._integers, self._seen = False, None
            return batch
        ends = as_numpy(batch.src), as_numpy(batch.dst)
        self._lowest = min(self._lowest, *(int(ids.min()) for ids in ends))
        self._highest = [max(self._highest[end], int(ends[end].max())) for end in (0, 1)]
        self._track(ends)
        return replace(batch, dst=as_arrow(-ends[1])) if self._negates else batch

    def _track(self, ends: tuple[np.ndarray, np.ndarray]) -> None:
        highest = max(self._highest)
        if self._seen is None or self._lowest < 0 or highest >= _MOST_TRACKED:
            self._seen = None
            return
        if highest >= len(self._seen):
            self._seen = np.pad(self._seen, (0, highest + 1))
        for ids in ends:
            self._seen[ids] = True

    def finish(self) -> EdgeBatch:
        declared, label = self._declared, self._label
        if declared.may_be_edge is not None:
            if not self._is_size_line():
                return self._first_row_as_edge(declared.may_be_edge)
            check_size(label, declared.nodes or 0, remedy=declared.remedy)
        notes = [f"read as {declared.format}"]
        if declared.nodes is not None:
            nodes = declared.nodes + (declared.right_nodes or 0)
            notes[0] += f", which declares {nodes:,} nodes and {declared.rows:,} rows"
        if declared.may_be_edge is not None:
            notes[0] += "; if the first row is an edge instead, give --format edgelist"
        notes += self._check_rows()
        if self._negates:
            notes.append("the graph is bipartite: node k of the second column is named -k")
        if declared.nodes is not None and declared.first is None:
            notes += self._check_distinct(declared.nodes)
        batch = no_edges(label, notes=tuple(notes))
        if declared.bipartite:
            return self._with_two_sides(batch)
        if declared.nodes is None or declared.first is None:
            return replace(batch, num_nodes=declared.nodes or 0)
        first = self._first_id(declared.nodes, declared.first)
        return with_nodes(batch, first, self._rows, declared.nodes)

    def _is_size_line(self) -> bool:
        declared, highest = self._declared, max(self._highest)
        nodes, rows = declared.nodes or 0, declared.rows or 0
        if not self._integers or self._lowest < 0 or highest > nodes:
            return False
        if declared.first == 1:
            return rows == self._rows
        if rows == self._rows:
            return highest < nodes or (self._lowest > 0 and rows > nodes)
        # As an edge it would join two nodes that lie beyond all others and have no other edge.
        # As a size it is wrong, which the check of the rows will say.
        return highest < nodes <= 2 * (highest + 1) and nodes + 1 < rows <= nodes * (nodes - 1)

    def _first_row_as_edge(self, edge: tuple[int, int]) -> EdgeBatch:
        declared, notes = self._declared, []
        if self._integers and (max(self._highest) < edge[0] or declared.rows == self._rows):
            name = "orca" if declared.first == 0 else "mtx"
            notes.append(
                f"read the first row of {self._label} as an edge. As a size line it would declare "
                f"{edge[0]:,} nodes and {declared.rows:,} rows, and {self._rows:,} follow; "
                f"if it is one, give --format {name}"
            )
        return integer_batch(self._label, edge[:1], edge[1:], notes=tuple(notes))

    def _check_rows(self) -> list[str]:
        declared = self._declared
        if declared.rows in (None, self._rows):
            return []
        fact = f"{self._label} declares {declared.rows:,} edges but has {self._rows:,} rows"
        # DIMACS and SNAP files often count both directions of an edge that they list once.
        doubled = declared.format in ("DIMACS", "SNAP") and declared.rows == 2 * self._rows
        if self._rows < (declared.rows or 0) and declared.exact_rows and not doubled:
            raise InputError(f"{fact}: it may be truncated. {declared.remedy}")
        if declared.may_be_edge is not None:
            raise InputError(f"{fact}, if its first row is a size line. {declared.remedy}")
        return [f"{fact}; all were read"]

    def _check_distinct(self, nodes: int) -> tuple[str, ...]:
        if self._seen is None or (named := int(np.count_nonzero(self._seen))) == nodes:
            return ()
        outcome = "the others count as isolated" if named < nodes else "all of them count"
        return (f"{self._label} declares {nodes:,} nodes and its rows name {named:,}; {outcome}",)

    def _first_id(self, nodes: int, usual: int) -> int:
        highest = max(self._highest)
        for first in (usual, 1 - usual):
            if first <= self._lowest and highest < first + nodes:
                return first
        raise self._out_of_range(f"{nodes:,}")

    def _with_two_sides(self, batch: EdgeBatch) -> EdgeBatch:
        left, right = self._declared.nodes, self._declared.right_nodes
        if left is None or right is None:
            if self._lowest < 1:
                raise self._out_of_range("two sides of")
            return batch
        if self._lowest < 1 or self._highest[0] > left or self._highest[1] > right:
            raise self._out_of_range(f"{left:,} + {right:,}")
        batch = with_nodes(batch, 1, self._rows, left, right)
        if self._negates and batch.nodes is not None:
            batch = replace(batch, nodes=as_arrow(np.r_[-right:0, 1 : left + 1]))
        return replace(batch, dst_nodes=None) if self._negates else batch

    def _out_of_range(self, nodes: str) -> InputError:
        return InputError(
            f"{self._label} declares {nodes} nodes, numbered from {self._declared.first}, but its "
            f"ids run from {self._lowest} to {max(self._highest)}. {self._declared.remedy}"
        )


def final_edges(
    label: str, events: Iterable[tuple[EdgeBatch, list[pa.Array]]], declared: Declared
) -> Iterator[EdgeBatch]:
    """KONECT's dynamic networks add an edge with +1 and remove it with -1. The last one holds."""
    blocks: list[list[np.ndarray]] = [[np.empty(0, np.int64)] * 4]
    for batch, values in events:
        try:
            numbers = [np.from_dlpack(cells.cast(pa.float64(), safe=False)) for cells in values]
        except pa.ArrowInvalid as error:
            raise InputError(f"{label} has a bad event ({error}). Mend the row") from None
        times = numbers[1] if len(numbers) > 1 else np.zeros(len(batch.src))
        blocks.append([as_numpy(batch.src), as_numpy(batch.dst), numbers[0], times])
    src, dst, changes, times = map(np.concatenate, zip(*blocks, strict=True))
    if declared.directed is False and not declared.bipartite:
        src, dst = np.minimum(src, dst), np.maximum(src, dst)
    order = np.lexsort((times, dst, src))  # Stable, so equal times keep the file's order.
    src, dst, adds = src[order], dst[order], changes[order] > 0
    kept = adds & np.append((src[1:] != src[:-1]) | (dst[1:] != dst[:-1]), True)
    note = f"{np.count_nonzero(~adds):,} rows remove an edge: the graph is the final one"
    nodes = as_arrow(np.union1d(src, dst))
    return in_batches(integer_batch(label, src[kept], dst[kept], nodes=nodes, notes=(note,)))
