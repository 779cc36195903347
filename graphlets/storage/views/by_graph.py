"""Finds one graph in the tables of a count of many."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, time
from itertools import pairwise
from math import isqrt
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from graphlets.catalogue import graphlet_named
from graphlets.errors import InputError
from graphlets.storage.arrays import as_arrow, as_numpy
from graphlets.storage.results.parts import Part
from graphlets.storage.results.stored import StoredResult, parts_of

_BATCH_ROWS = 1 << 18

RowGroup = tuple[Part, int] | None  # None is the whole of a table in memory.


def _text(name: Any) -> str:
    """As the command prints it."""
    if isinstance(name, bytes):
        return name.hex()
    return name.isoformat() if isinstance(name, date | time) else str(name)


class GraphIndex:
    """The global table, in which every graph has the same number of rows."""

    def __init__(self, table: pa.Table, graphs: int) -> None:
        self._each = table.num_rows // max(1, graphs)
        self._graphlets = table["graphlet"][: self._each].to_pylist()
        self._counts = table["count"].combine_chunks()
        self.column = table["graph"].combine_chunks()[:: self._each or 1]
        self.names = self.column.to_pylist()
        self._places = {_text(name): at for at, name in enumerate(self.names)}

    def counts(self, at: int) -> tuple[int, dict[str, int]]:
        """The nodes and the counts of the graph at a position."""
        values = self._counts.slice(at * self._each, self._each).to_pylist()
        counts = dict(zip(self._graphlets, map(int, values), strict=True))
        # Every graph has a node, so the number of its pairs tells how many.
        pairs = sum(count for name, count in counts.items() if graphlet_named(name).size == 2)
        return (1 + isqrt(1 + 8 * pairs)) // 2, counts

    def find(self, name: Any) -> tuple[pa.Scalar, int, dict[str, int]]:
        """A graph by its name, or by the text of that."""
        if (at := self._places.get(_text(name))) is None:
            some = ", ".join(map(_text, self.names[:10])) + ", ..." * (len(self.names) > 10)
            raise InputError(f"the result has no graph {_text(name)!r}. It has {some or 'none'}")
        return self.column[at], *self.counts(at)


class Span(NamedTuple):
    """Consecutive rows of one graph."""

    group: RowGroup
    first: int
    stop: int


class RowFinder:
    """Fetches one graph's rows, so that going through all the graphs reads a table once.

    One pass over a table's ``graph`` column notes where each graph lies. Graphs in order share
    row groups, so the last one read of each table is kept.
    """

    def __init__(self, in_memory: Mapping[str, pa.Table], stored: StoredResult | None) -> None:
        self._in_memory, self._stored = in_memory, stored
        self._spans: dict[str, dict[str, list[Span]]] = {}
        self._last_read: dict[str, tuple[tuple[RowGroup, list[str] | None], pa.Table]] = {}

    def batches(self, table: str, graph: Any, columns: Sequence[str] | None) -> Iterator[pa.Table]:
        """At least one, if only for its schema. They have no ``graph`` column."""
        if table not in self._spans:
            self._spans[table] = self._locate(table)
        wanted = None if columns is None else ["graph", *columns]
        spans = self._spans[table].get(_text(graph)) or [Span(self._first_group(table), 0, 0)]
        for span in spans:
            rows = self._read(table, span.group, wanted).drop_columns("graph")
            for first in range(span.first, max(span.stop, span.first + 1), _BATCH_ROWS):
                batch = rows.slice(first, min(_BATCH_ROWS, span.stop - first))
                # A copy, as the slice would keep the whole row group in memory.
                yield batch.take(as_arrow(np.arange(batch.num_rows)))

    def _locate(self, table: str) -> dict[str, list[Span]]:
        spans = defaultdict(list)
        for group, column in self._graph_columns(table):
            coded = column.combine_chunks().dictionary_encode()
            names, codes = coded.dictionary.to_pylist(), as_numpy(coded.indices)
            starts = np.flatnonzero(np.diff(codes, prepend=-1)).tolist()
            for first, stop in pairwise([*starts, len(codes)]):
                spans[_text(names[codes[first]])].append(Span(group, first, stop))
        return spans

    def _graph_columns(self, table: str) -> Iterator[tuple[RowGroup, pa.ChunkedArray]]:
        if self._stored is None or table in self._in_memory:
            yield None, self._in_memory[table]["graph"]
            return
        for part in parts_of(self._stored.manifest, table):
            for group, rows in enumerate(self._stored.batches_of(part, ["graph"])):
                yield (part, group), rows["graph"]

    def _first_group(self, table: str) -> RowGroup:
        if self._stored is None or table in self._in_memory:
            return None
        return parts_of(self._stored.manifest, table)[0], 0

    def _read(self, table: str, group: RowGroup, columns: list[str] | None) -> pa.Table:
        key, rows = self._last_read.get(table, (None, None))
        if key == (group, columns):
            return rows
        if group is None:
            rows = self._in_memory[table]
            return rows if columns is None else rows.select(columns)
        assert self._stored is not None
        rows = self._stored.row_group(*group, columns)
        self._last_read[table] = (group, columns), rows
        return rows


class RowsOfGraph:
    """One graph's rows of a `CensusByGraph`, read as those of a stored result are."""

    def __init__(self, whole: Any, graph: pa.Scalar) -> None:
        self.whole, self.graph = whole, graph

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Release 0.2.0 pickled a method of the whole result in its place.
        self.whole = state["whole"] if "whole" in state else state["batches_of_all"].__self__
        self.graph = state["graph"]

    @property
    def tables(self) -> Sequence[str]:
        return self.whole._names

    def batches(self, table: str, columns: Sequence[str] | None = None) -> Iterator[pa.Table]:
        return self.whole._finder.batches(table, self.graph.as_py(), columns)

    def read(self, table: str) -> pa.Table:
        return pa.concat_tables(self.batches(table))
