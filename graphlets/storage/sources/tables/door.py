"""The one door for tables: whatever decoded them, their shape and columns are decided here."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import pyarrow as pa

from graphlets.storage.edges import EdgeBatch
from graphlets.storage.sources.choice.sample import Table, Typing, column_cells, sample_of
from graphlets.storage.sources.files.streams import refusing_damage
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables.batches import Rows
from graphlets.storage.sources.tables.columns import Columns, columns_for
from graphlets.storage.sources.tables.pieces import Deferred, Opened
from graphlets.storage.sources.tables.shapes import as_rows, other_shape
from graphlets.storage.sources.tables.spelling import watching_words

# One batch or more: the numbers of its rows, from 1, and some of their columns.
Scanned = Iterator[tuple[Sequence[int], Sequence[pa.Array]]]


class Share(NamedTuple):
    """The rows of a table that one piece reads."""

    origin: str
    scan: Callable[[], Scanned]  # It pickles.
    rows: int | None = None


def open_table(
    name: str, table: Table, shares: Callable[[Sequence[int]], Sequence[Share]], request: Request
) -> Opened:
    """``shares`` gives all of the table's, for the columns at some positions."""
    origin, names = table.origin, table.schema.names

    def whole() -> pa.Table:
        batches = (arrays for share in shares(range(len(names))) for _, arrays in share.scan())
        parts = [pa.Table.from_arrays(list(arrays), names) for arrays in batches]
        with refusing_damage(origin, name):
            for part in parts:
                part.validate(full=True)
            return pa.concat_tables(parts, promote_options="permissive")

    if request.role == "table":
        return Opened(name, [], table=whole())
    if not request.is_part:
        if shape := other_shape(table, request):
            from graphlets.storage.sources.tables.matrix import open_shape

            cells = [column_cells(column) for column in whole().columns]
            return open_shape(origin, shape, as_rows(table, cells), request)
        table.is_edge_list = True
    columns = columns_for(table, request)
    used = shares(columns.used)
    pieces = [Deferred(read_share, share, columns, request.drop_nulls) for share in used]
    sizes = [share.rows for share in used if share.rows is not None]
    return Opened(name, pieces, [columns.note], sizes if len(sizes) == len(used) else None, columns)


def read_share(share: Share, columns: Columns, drop_nulls: bool) -> Iterator[EdgeBatch]:
    def edges(numbers: Sequence[int], arrays: Sequence[pa.Array]) -> EdgeBatch:
        rows = Rows(share.origin, arrays, columns, lambda row: f"row {numbers[row]}")
        return rows.as_edges(drop_nulls)

    return watching_words((edges(*batch) for batch in share.scan()), columns.typing)


def open_arrow_table(
    name: str, origin: str, rows: pa.Table, request: Request, typing: Typing = Typing.COLUMNS
) -> Opened:
    has_names = rows.column_names != [str(at + 1) for at in range(rows.num_columns)]
    table = Table(origin, rows.schema, partial(sample_of, rows.columns), typing, has_names)
    return open_table(name, table, lambda used: [share_of(origin, rows.select(used))], request)


def share_of(origin: str, rows: pa.Table) -> Share:
    """For a table that is at hand."""
    batches = [batch.columns for batch in rows.to_batches()]
    return Share(origin, partial(counted, rows.schema.types, batches), len(rows))


def counted(kinds: Sequence[pa.DataType], batches: Iterable[Sequence[pa.Array]]) -> Scanned:
    """The scan of batches that follow each other from the first row on."""
    row = 1
    for arrays in filter(lambda arrays: len(arrays[0]), batches):
        yield range(row, row + len(arrays[0])), arrays
        row += len(arrays[0])
    if row == 1:
        yield (), [pa.nulls(0, kind) for kind in kinds]
