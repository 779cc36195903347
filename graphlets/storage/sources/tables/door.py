"""The one door for tables: whatever decoded them, their shape and columns are decided here."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import pyarrow as pa

from graphlets.errors import InputError
from graphlets.storage.arrays import strings
from graphlets.storage.edges import EdgeBatch
from graphlets.storage.sources.choice.sample import Table, Typing, column_cells, sample_of
from graphlets.storage.sources.files.streams import refusing_damage
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables import shapes
from graphlets.storage.sources.tables.batches import Opened, Place, Ready, Rows, rows_from
from graphlets.storage.sources.tables.cells import Row, shown
from graphlets.storage.sources.tables.columns import Columns, columns_for
from graphlets.storage.sources.tables.matrix import rows_batch
from graphlets.storage.sources.tables.spelling import watching_words

Scanned = Iterator[tuple[Place, Sequence[pa.Array]]]
Scan = Callable[[], Scanned]  # Gives one batch or more of a share of a table. It pickles.


@dataclass(frozen=True, repr=False)
class TablePiece:
    origin: str
    scan: Scan
    columns: Columns
    drop_nulls: bool

    def read(self) -> Iterator[EdgeBatch]:
        origin, columns = self.origin, self.columns
        rows = (Rows(origin, arrays, columns, place) for place, arrays in self.scan())
        return watching_words((some.as_edges(self.drop_nulls) for some in rows), columns.typing)


def open_table(
    name: str,
    table: Table,
    scans: Callable[[Sequence[int]], Sequence[Scan]],
    request: Request,
    sizes: Sequence[int] | None = None,
) -> Opened:
    """``scans`` gives the table's shares for some columns, and ``sizes`` are their rows."""
    origin, names = table.origin, table.schema.names

    def whole() -> pa.Table:
        shares = (arrays for scan in scans(range(len(names))) for _, arrays in scan())
        parts = [pa.Table.from_arrays(list(arrays), names) for arrays in shares]
        with refusing_damage(origin, name):
            for part in parts:
                part.validate(full=True)
            return pa.concat_tables(parts, promote_options="permissive")

    def all_rows() -> Iterator[Row]:
        return shapes.as_rows(table, [column_cells(column) for column in whole().columns])

    if request.role == "table":
        return Opened(name, [], table=whole())
    is_open = request.shape or shapes.may_be_other_shape(table, request)
    if is_open and not table.is_edge_list and not request.is_part:
        sample = table.sample(False)
        head = list(shapes.as_rows(table, sample.columns))
        if opened := open_other_shape(origin, head, sample.whole, all_rows, request):
            return opened
        table = replace(table, draw=table.sample, is_edge_list=True)
    columns = columns_for(table, request)
    pieces = [TablePiece(origin, scan, columns, request.drop_nulls) for scan in scans(columns.used)]
    return Opened(name, pieces, [columns.note], sizes, columns)


def open_arrow_table(
    name: str, origin: str, rows: pa.Table, request: Request, typing: Typing = Typing.COLUMNS
) -> Opened:
    """A table that is at hand."""
    has_names = rows.column_names != [str(at + 1) for at in range(rows.num_columns)]
    table = Table(origin, rows.schema, partial(sample_of, rows), typing, has_names)
    return open_table(
        name, table, lambda used: [partial(scan_table, rows.select(used))], request, [len(rows)]
    )


def scan_table(table: pa.Table) -> Scanned:
    return counted(table.schema.types, (batch.columns for batch in table.to_batches()))


def counted(kinds: Sequence[pa.DataType], batches: Iterable[Sequence[pa.Array]]) -> Scanned:
    """The scan of batches that follow each other from the first row on."""
    row = 0
    for arrays in filter(lambda arrays: len(arrays[0]), batches):
        yield rows_from(row), arrays
        row += len(arrays[0])
    if not row:
        yield rows_from(0), [pa.nulls(0, kind) for kind in kinds]


def open_other_shape(
    origin: str,
    head: Sequence[Row],
    is_whole: bool,
    all_rows: Callable[[], Iterable[Row]],
    request: Request,
) -> Opened | None:
    """None if each row is an edge."""
    shape = request.shape
    if shape is None and not shapes.is_matrix(origin, head, is_whole, request):
        shapes.check_rows(origin, head, request)
        return None
    if shape in (None, "matrix"):
        shape, batches = "matrix", [rows_batch(origin, all_rows(), request)]
    else:
        batches = list_batches(origin, [row for row in all_rows() if row.line], request)
    return Opened(str(shape), [*map(Ready, batches)], options={"format": shape})


def list_batches(origin: str, rows: Sequence[Row], request: Request) -> list[EdgeBatch]:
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
        replace(ends, bipartite=bool(request.bipartite)),
        [line for line, cells in rows for _ in cells[first:]],
        [cells[0] for _, cells in rows for _ in cells[first:]],
        [cell for _, cells in rows for cell in cells[first:]],
    )
    alone = replace(ends, ids=(0,), has_words=len(edges.src) > 0 and not edges.spelling.is_numeric)
    nodes = batch(alone, [line for line, _ in rows], [cells[0] for _, cells in rows])
    return [edges, replace(nodes, dst_nodes=nodes.dst if request.bipartite else None)]
