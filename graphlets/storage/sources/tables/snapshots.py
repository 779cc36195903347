"""The rows of a Delta or Iceberg snapshot. Planning reads the log, and the workers the data."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from graphlets.errors import InputError
from graphlets.storage.arrays import as_arrow
from graphlets.storage.edges import InputFile
from graphlets.storage.sources.choice.sample import Sample, Table, picks
from graphlets.storage.sources.files.streams import Blob
from graphlets.storage.sources.filters.rows import BoundFilter
from graphlets.storage.sources.lake.snapshot import Column, DataFile, Snapshot
from graphlets.storage.sources.limits import BATCH_ROWS, PIECE_ROWS
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables import columnar
from graphlets.storage.sources.tables.door import Share, counted, open_table
from graphlets.storage.sources.tables.pieces import Opened
from graphlets.storage.stores.location import NotFoundError

_ANY_ROWS = 1 << 62
_SAMPLED_FILES = 24


def open_snapshot(snapshot: Snapshot, request: Request) -> Opened:
    label, schema = f"the {snapshot.format} table {snapshot.root}", snapshot.schema
    if request.format not in (None, "parquet"):
        raise InputError(f"{label} is not {request.format}. Leave out --format")
    if where := request.where.bind(label, schema) if request.where else None:
        where.check()
    files = snapshot.files(where)

    def shares(used: Sequence[int]) -> list[Share]:
        shares = []
        for file in files:
            rows, step = (_ANY_ROWS, _ANY_ROWS) if file.rows is None else (file.rows, PIECE_ROWS)
            for span in (range(start, rows)[:step] for start in range(0, rows, step)):
                scan = partial(_scan, snapshot.columns, file, span, where, used)
                shares.append(Share(str(file.location), scan, file.rows and len(span)))
        return shares or [Share(label, partial(counted, [schema.types[at] for at in used], []), 0)]

    def draw(spread: bool) -> Sample:
        listed = files or snapshot.files(None)[:1]
        some = [listed[at] for at in picks(len(listed), _SAMPLED_FILES).tolist()]
        scans = [partial(_scan, snapshot.columns, file, range(_ANY_ROWS), None) for file in some]
        return columnar.draw_starts(schema, scans, sum(f.rows or 0 for f in listed), spread)

    name, table = snapshot.format.lower(), Table(label, schema, draw)
    opened = open_table(name, table, shares, request._replace(is_part=True))
    number = None if snapshot.id is None else str(snapshot.id)
    facts = {"format": name, "snapshot": number}
    inputs = [InputFile(snapshot.root, None, snapshot.identity, table=facts)]
    inputs += [InputFile(file.location, file.size, None, is_table_data=True) for file in files]
    notes = [f"reading snapshot {number} of {label}" if number else f"{label} is empty"]
    used = [snapshot.columns[at] for at in opened.columns.used] if opened.columns else []
    notes += [*opened.notes, *(column.note for column in used if column.note)]
    return opened._replace(notes=notes, files=inputs)


def _scan(
    columns: Sequence[Column],
    file: DataFile,
    span: range,
    where: BoundFilter | None,
    used: Sequence[int],
    rows: int = BATCH_ROWS,
) -> columnar.Groups:
    """The live rows of the row groups that start in ``span``, in the table's own columns."""
    with _data_file(file) as parquet:
        schema, starts = parquet.schema_arrow, columnar.group_starts(parquet.metadata)
        kept = (at for at in used if at not in file.partition)
        places = {at: columns[at].position_in(file.location, schema) for at in kept}
        read = {at: place for at, place in places.items() if place is not None}
        # Each of the others has one value in the whole file.
        fixed = {at: file.partition.get(at, columns[at].absent) for at in used if at not in read}
        groups = [group for group, start in enumerate(starts[:-1]) if start in span]
        if where:
            stored = fixed | {at: schema.field(place) for at, place in read.items()}
            groups = where.row_groups(parquet.metadata, groups, stored)
        deletes = [each.positions() + 1 for each in file.deletes] if groups else []
        deleted = np.sort(np.concatenate([np.empty(0, np.int64), *deletes]))
        for numbers, arrays in columnar.read_groups(parquet, groups, [*read.values()], rows):
            cells = {at: pa.repeat(value, len(numbers)) for at, value in fixed.items()}
            for at, array in zip(read, arrays, strict=True):
                kind = columns[at].field.type
                cells[at] = array if array.type == kind else array.cast(kind)
            arrays = [cells[at] for at in used]
            yield _without(deleted, numbers, arrays) if len(deleted) else (numbers, arrays)


def _without(deleted: np.ndarray, numbers: Sequence[int], arrays: list[pa.Array]) -> tuple:
    first, stop = np.searchsorted(deleted, [numbers[0], numbers[-1] + 1])
    live = np.delete(np.arange(len(numbers)), deleted[first:stop] - numbers[0])
    return live + numbers[0], [array.take(as_arrow(live)) for array in arrays]


@contextmanager
def _data_file(file: DataFile) -> Iterator[pq.ParquetFile]:
    try:
        with columnar.parquet_file(Blob(str(file.location), file.size, file.location)) as parquet:
            if file.rows not in (None, parquet.metadata.num_rows):
                raise ValueError(f"its table's log gives it {file.rows:,} rows")
            yield parquet
    except NotFoundError as error:
        raise NotFoundError(
            f"{str(error).rpartition('. ')[0]}. The table's log lists it: if a vacuum or an expiry "
            "has removed it, read a later snapshot"
        ) from None
