"""A first pass over a table of many graphs, and which of them are counted together."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphlets.errors import InputError
from graphlets.storage.arrays import as_numpy
from graphlets.storage.edges import EdgeBatch
from graphlets.storage.ids import IdKind, id_family, type_of_all

# A task holds its bundle's tables in memory, so a larger graph goes to the whole cluster.
_MOST_BUNDLE_ROWS = 1 << 20
_LEAST_BUNDLE_ROWS = 1 << 18


@dataclass
class Survey:
    """What one piece holds. A graph may be listed more than once."""

    graphs: list[pa.Array] = field(default_factory=list)
    rows: list[np.ndarray] = field(default_factory=list)
    kinds: dict[IdKind, bool] = field(default_factory=dict)  # Whether any id was of that kind.
    dropped: Counter[str] = field(default_factory=Counter)
    notes: dict[str, None] = field(default_factory=dict)


class Plan(NamedTuple):
    """A unit is a range of the graphs: a bundle that one task counts, or one huge graph."""

    graphs: pa.Array  # Sorted.
    id_type: pa.DataType
    cuts: np.ndarray  # Unit i has the graphs cuts[i] .. cuts[i + 1] - 1.
    rows: np.ndarray  # Of each unit.
    is_huge: np.ndarray

    def graphs_of(self, unit: int) -> pa.Array:
        return self.graphs[self.cuts[unit] : self.cuts[unit + 1]]

    def units_of(self, places: np.ndarray) -> np.ndarray:
        return self.cuts.searchsorted(places, "right") - 1


def survey(batches: Iterable[EdgeBatch]) -> Survey:
    found = Survey()
    for batch in batches:
        kind = batch.kind
        found.kinds[kind] = found.kinds.get(kind, False) or len(batch.src) > 0
        found.dropped.update(weights=batch.weights, null_rows=batch.null_rows)
        found.notes |= dict.fromkeys(batch.notes)
        if batch.group is None:
            if len(batch.src):
                raise InputError(f"{batch.origin} has no columns. --graph needs a table")
        elif pa.types.is_nested(batch.group.type):
            raise InputError(
                f"the graph ids of {batch.origin} are {batch.group.type}. Use a flat column"
            )
        elif not pa.types.is_null(batch.group.type):
            graphs, rows = batch.group.value_counts().flatten()
            found.graphs.append(graphs)
            found.rows.append(as_numpy(rows))
    return found


def in_one_type(arrays: Sequence[pa.Array]) -> pa.Array:
    """Graph ids from several pieces, joined. An empty piece has no say, unless all are empty."""
    arrays = [a for a in arrays if len(a)] or arrays[:1] or [pa.nulls(0, pa.int64())]
    if any(id_family(array.type) == "string" for array in arrays):
        # Each piece of a text file is typed on its own, and some may hold only numbers.
        arrays = [a.cast(pa.string()) if pa.types.is_integer(a.type) else a for a in arrays]
    tables = [pa.Table.from_arrays([array], ["graph"]) for array in arrays]
    try:
        return pa.concat_tables(tables, promote_options="permissive")[0].combine_chunks()
    except (pa.ArrowInvalid, pa.ArrowTypeError):
        kinds = " and ".join(sorted({str(array.type) for array in arrays}))
        raise InputError(f"the graph ids are {kinds}. Cast them to one type") from None


def ranked(values: pa.Array) -> tuple[pa.Array, np.ndarray]:
    """The distinct values in order, and each value's place among them."""
    coded = values.dictionary_encode()
    order = pc.sort_indices(coded.dictionary)
    return coded.dictionary.take(order), np.argsort(as_numpy(order))[as_numpy(coded.indices)]


def make_plan(
    surveys: Sequence[Survey], threads: int, rows_that_fit: float
) -> tuple[Plan, list[list[int]]]:
    """The plan, and for each unit the pieces that hold its rows. There is always a unit."""
    graphs, places = ranked(in_one_type([some for s in surveys for some in s.graphs]))
    rows = np.zeros(len(graphs), np.int64)
    np.add.at(rows, places, np.concatenate([rows[:0], *(r for s in surveys for r in s.rows)]))
    before = np.append(0, np.cumsum(rows))
    most = min(max(int(before[-1]) // threads, _LEAST_BUNDLE_ROWS), _MOST_BUNDLE_ROWS)
    most = int(min(most, max(rows_that_fit, _LEAST_BUNDLE_ROWS // 16)))
    # A graph that would fill much of a bundle stands alone, which needs no union.
    alone = np.flatnonzero(rows > most // 4)
    full = np.flatnonzero(np.diff(before[:-1] // (most // 2))) + 1
    inner = np.setdiff1d(np.concatenate([alone, alone + 1, full]), [0, len(rows)])
    cuts = np.concatenate([[0], inner, [len(rows)]])
    unit_rows = np.diff(before[cuts])
    is_huge = (unit_rows > most) & (np.diff(cuts) == 1)
    plan = Plan(graphs, type_of_all(s.kinds for s in surveys), cuts, unit_rows, is_huge)

    pieces: list[list[int]] = [[] for _ in unit_rows]
    ends = np.cumsum([sum(map(len, s.graphs)) for s in surveys])
    for piece, listed in enumerate(np.split(places, ends[:-1])):
        for unit in np.unique(plan.units_of(listed)):
            pieces[unit].append(piece)
    return plan, pieces
