"""Finds one graph in the tables of a count of many."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, time
from math import isqrt
from typing import Any

import pyarrow as pa

from graphlets.errors import InputError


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
        return (1 + isqrt(1 + 8 * (counts["edge"] + counts["two_node_independent"]))) // 2, counts

    def find(self, name: Any) -> tuple[pa.Scalar, int, dict[str, int]]:
        """A graph by its name, or by the text of that."""
        if (at := self._places.get(_text(name))) is None:
            some = ", ".join(map(_text, self.names[:10])) + ", ..." * (len(self.names) > 10)
            raise InputError(f"the result has no graph {_text(name)!r}. It has {some or 'none'}")
        return self.column[at], *self.counts(at)


@dataclass(frozen=True)
class RowsOfGraph:
    """One graph's rows, read as those of a stored result are."""

    tables: Sequence[str]
    batches_of_all: Callable[[str, Sequence[str] | None], Iterator[pa.Table]]
    graph: pa.Scalar

    def batches(self, table: str, columns: Sequence[str] | None = None) -> Iterator[pa.Table]:
        import pyarrow.compute as pc

        for rows in self.batches_of_all(table, None if columns is None else ["graph", *columns]):
            yield rows.filter(pc.equal(rows["graph"], self.graph)).drop_columns("graph")

    def read(self, table: str) -> pa.Table:
        return pa.concat_tables(self.batches(table))
