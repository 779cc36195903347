"""A matrix or lists of neighbours as edges, each from a row's node to another.

In a matrix, zero and NaN are no edges.
"""

from collections.abc import Iterable
from dataclasses import replace
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from graphlets.errors import InputError
from graphlets.storage.arrays import as_arrow, strings
from graphlets.storage.edges import EdgeBatch
from graphlets.storage.sources.cells import Row, filled, shown
from graphlets.storage.sources.choice.names import are_numbered
from graphlets.storage.sources.choice.sample import Typing
from graphlets.storage.sources.limits import check_size
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables.batches import Rows, named_batch, with_nodes
from graphlets.storage.sources.tables.columns import Columns
from graphlets.storage.sources.tables.pieces import Opened, at_hand
from graphlets.storage.sources.tables.shapes import AS_SIDES, TOTALS, entries, frame_of, name_key


class _Matrix(NamedTuple):
    """The entries that are edges, and the names along the sides if there are any."""

    shape: tuple[int, ...]
    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray
    side: list[str] | None = None
    top: list[str] | None = None


def open_shape(origin: str, shape: str, rows: Iterable[Row], request: Request) -> Opened:
    if shape == "matrix":
        return at_hand(shape, rows_batch(origin, rows, request), options={"format": shape})
    batches = list_batches(origin, (row for row in rows if row.line), request)
    return at_hand(shape, *batches, options={"format": shape})


def list_batches(origin: str, rows: Iterable[Row], request: Request) -> list[EdgeBatch]:
    """Rows of a node and its neighbours. In SIF, a relation stands between them."""
    request.refuse_columns(origin, "a list of neighbours")
    first = 2 if request.shape == "sif" else 1
    rows = [Row(line, [cell for cell in cells if cell]) for line, cells in rows if any(cells)]
    if first == 2 and (short := next((row for row in rows if len(row.cells) == 2), None)):
        raise InputError(
            f"{origin}, line {short.line}: {shown(short.cells)} has a relation and no target, so "
            "it is not SIF. Mend the line"
        )

    def batch(columns: Columns, lines: list[int], *cells: list[str]) -> EdgeBatch:
        some = Rows(origin, [*map(strings, cells)], columns, lambda row: f"line {lines[row]}")
        return some.as_edges(request.drop_nulls)

    ends = Columns(("node", "neighbour"), (0, 1), typing=Typing.NONE)
    edges = batch(
        ends._replace(bipartite=bool(request.bipartite)),
        [line for line, cells in rows for _ in cells[first:]],
        [cells[0] for _, cells in rows for _ in cells[first:]],
        [cell for _, cells in rows for cell in cells[first:]],
    )
    alone = ends._replace(ids=(0,), has_words=len(edges.src) > 0 and not edges.spelling.is_numeric)
    nodes = batch(alone, [line for line, _ in rows], [cells[0] for _, cells in rows])
    return [edges, replace(nodes, dst_nodes=nodes.dst if request.bipartite else None)]


def array_batch(origin: str, array: Any, request: Request) -> EdgeBatch:
    """Of a NumPy array or a SciPy sparse matrix."""
    if len(array.shape) != 2:
        raise InputError(f"{origin} has shape {array.shape}. Pass a square matrix")
    if not hasattr(array, "tocoo"):
        rows, columns = np.nonzero((array != 0) & (array == array))
        matrix = _Matrix(array.shape, rows, columns, array[rows, columns])
        return _dense_batch(origin, matrix, request)
    check_size(origin, max(array.shape), array.nnz)
    stored = array.tocoo()
    kept = slice(None) if stored.data.all() else stored.data != 0
    matrix = _Matrix(array.shape, stored.row[kept], stored.col[kept], stored.data[kept])
    return _batch(origin, matrix, request, len(matrix.rows))


def rows_batch(origin: str, rows: Iterable[Row], request: Request) -> EdgeBatch:
    """Of rows of cells, with or without names along the top and down the side."""
    head = list(islice(rows := iter(rows), 64))
    if not head or (frame := frame_of(head)).first >= len(head):
        raise InputError(f"{origin} has no rows of a matrix. Check the file")
    side, columns, values, unknown = [], [], [], 0
    for line, cells in chain(head[frame.first :], rows):
        side += cells[: frame.side]
        try:
            if not filled(cells) <= frame.size + frame.side <= len(cells):
                raise ValueError
            numbers = entries(cells[frame.side :], frame.size)
        except ValueError:
            raise InputError(
                f"{origin}, line {line}: this is not a row of {frame.size:,} numbers, as a matrix "
                "has. Mend it"
            ) from None
        unknown += int(np.isnan(numbers).sum())
        columns.append(np.flatnonzero(np.nan_to_num(numbers)))
        values.append(numbers[columns[-1]])
    places = np.repeat(np.arange(len(columns)), [*map(len, columns)]), np.concatenate(columns)
    matrix = _Matrix((len(columns), frame.size), *places, np.concatenate(values), side, frame.top)
    batch = _dense_batch(origin, matrix, request)
    notes = [f"{unknown:,} entries are empty or NA, and are no edges"] if unknown else []
    return replace(batch, from_text=True, notes=(*batch.notes, *notes))


def _dense_batch(origin: str, matrix: _Matrix, request: Request) -> EdgeBatch:
    notes = ["read as a matrix; an entry of zero is no edge"]
    (height, width), rows, columns, values, side, top = matrix
    row, column = _totals(matrix)
    if (row, column) != (height, width):
        notes.append("the totals of the matrix are no node")
        inner = (rows != row) & (columns != column)
        rows, columns = (rows - (rows > row))[inner], (columns - (columns > column))[inner]
        side, top = (n and n[:at] + n[at + 1 :] for n, at in ((side, row), (top, column)))
        shape = height - (row < height), width - (column < width)
        matrix = _Matrix(shape, rows, columns, values[inner], side, top)
    batch = _batch(origin, matrix, request, height * width)
    return replace(batch, notes=(*notes, *batch.notes))


def _totals(matrix: _Matrix) -> tuple[int, ...]:
    """The row and the column of totals; each is the size of its side if there is none.

    They show by two of three signs: their name, their sums, and a grand total where they meet.
    """
    shape, rows, columns, values, side, top = matrix
    named = [
        [at for at, n in enumerate(names or ()) if TOTALS.fullmatch(n)] for names in (side, top)
    ]
    lines = [(places or [size - 1])[-1] for places, size in zip(named, shape, strict=True)]
    in_row, in_column = rows == lines[0], columns == lines[1]
    has_corner = min(shape) > 2 and bool((in_row & in_column).any())
    are_sums = []
    for is_total, across, size in ((in_row, columns, shape[1]), (in_column, rows, shape[0])):
        own, rest = (np.bincount(across[k], abs(values[k]), size) for k in (is_total, ~is_total))
        are_sums.append(np.allclose(own, rest, rtol=0.02))
    if has_corner and (all(named) or all(are_sums)):
        return tuple(lines)
    return tuple(lines[end] if named[end] and are_sums[end] else shape[end] for end in (0, 1))


def _batch(origin: str, matrix: _Matrix, request: Request, size: int) -> EdgeBatch:
    request.refuse_columns(origin, "a matrix")
    (height, width), rows, columns, values, side, top = matrix
    weights = len(rows) if (values != 1).any() else 0
    if request.is_part and not side and height != width:
        raise InputError(f"{origin} is some rows of a matrix. Save the matrix as one file")
    if not request.bipartite and height != width:
        raise InputError(
            f"{origin} has {height:,} rows of {width:,} numbers, and an adjacency matrix is "
            f"square. {AS_SIDES}"
        )
    if not side and not top:
        batch = EdgeBatch(origin, as_arrow(rows), as_arrow(columns), pa.int64(), weights=weights)
        return with_nodes(batch, 0, size, *(matrix.shape if request.bipartite else [height]))
    if not request.bipartite:
        names = side or top or []
        across = _column_places(origin, names, top or names)
        return named_batch(origin, names, rows, across[columns], weights=weights)
    left, right = side or [*map(str, range(height))], top or [*map(str, range(width))]
    if "" in (*left, *right) or len(set(left)) < height or len(set(right)) < width:
        raise InputError(f"the matrix {origin} repeats or lacks a name. Name each line of it once")
    batch, other = named_batch(origin, left, rows, rows), named_batch(origin, right, [], columns)
    sides = {"dst": other.dst, "dst_type": other.id_type, "dst_nodes": other.nodes}
    return replace(batch, weights=weights, **sides)


def _column_places(origin: str, side: list[str], top: list[str]) -> np.ndarray:
    """The row that each column stands for. They may come in another order."""
    if set(top) == set(side):
        keys, across = side, top
    else:
        keys, across = [*map(name_key, side)], [*map(name_key, top)]
    is_counted = are_numbered(top) and set(keys).isdisjoint(across)
    row_of = {key: row for row, key in enumerate(keys)}
    places = range(len(side)) if keys == across or is_counted else [*map(row_of.get, across)]
    if len(set(places) - {None}) != len(side) or len(set(side) - {""}) != len(side):
        raise InputError(
            f"the rows and the columns of the matrix {origin} do not name the same nodes, each "
            f"once. {AS_SIDES}"
        )
    return np.array(places)
