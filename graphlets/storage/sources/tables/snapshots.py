"""The rows of a Delta or Iceberg snapshot. Planning reads the log, and the workers the data."""

from collections.abc import Generator, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from graphlets.errors import InputError
from graphlets.storage.edges import EdgeBatch, InputFile
from graphlets.storage.ids import id_family
from graphlets.storage.sources.choice.sample import GLANCE_ROWS, Sample, picks, pooled, sample_of
from graphlets.storage.sources.files.streams import Blob
from graphlets.storage.sources.filters.rows import BoundFilter
from graphlets.storage.sources.filters.statistics import row_group_bounds
from graphlets.storage.sources.filters.values import comparable_type
from graphlets.storage.sources.lake.snapshot import DataFile, Snapshot, Stored, bounds_of
from graphlets.storage.sources.limits import BATCH_ROWS, PIECE_ROWS
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables.batches import Opened, Ready, typed_batch
from graphlets.storage.sources.tables.columnar import parquet_file
from graphlets.storage.sources.tables.columns import Columns, choose_columns
from graphlets.storage.sources.tables.row_groups import group_starts, read_groups
from graphlets.storage.stores.location import NotFoundError

_ALL_ROWS = range(1 << 62)
_SAMPLED_FILES, _SAMPLED_CELLS = 24, 1 << 21


@dataclass(frozen=True)
class Scan:
    """What is wanted of every data file: the table's columns at ``positions``."""

    schema: pa.Schema = field(repr=False)
    stored: tuple[Stored, ...] = field(repr=False)
    defaults: Mapping[int, pa.Scalar]
    positions: tuple[int, ...]
    where: BoundFilter | None

    def batches(
        self, file: DataFile, starting_in: range, rows: int = BATCH_ROWS
    ) -> Generator[tuple[int, list[pa.Array], np.ndarray | None]]:
        """Of the row groups that start at those rows: first row, columns, and the live rows."""
        tested = self.where.positions if self.where else ()
        with _data_file(file) as parquet:
            places = {at: self._place(at, file, parquet) for at in self.positions}
            read = {at: place for at, place in places.items() if isinstance(place, int)}
            starts = group_starts(parquet.metadata)
            groups = [group for group, start in enumerate(starts[:-1]) if start in starting_in]
            if self.where is not None:
                groups = self._pruned(groups, parquet, {at: places[at] for at in tested})
            deleted = None
            if groups and file.deletes:
                deleted = np.sort(np.concatenate([each.positions() for each in file.deletes]))
            for row, count, arrays in read_groups(parquet, groups, list(read.values()), rows):
                found = dict(zip(read, arrays, strict=True))
                columns = {
                    at: _cast(found[at], self.schema.types[at])
                    if at in found
                    else pa.repeat(place, count)
                    for at, place in places.items()
                }
                live = None
                if deleted is not None:
                    first, stop = np.searchsorted(deleted, [row, row + count])
                    live = np.ones(count, np.bool_)
                    live[deleted[first:stop] - row] = False
                yield row, [columns[at] for at in self.positions], live

    def _place(self, at: int, file: DataFile, parquet: pq.ParquetFile) -> int | pa.Scalar:
        """A column's position in the file, or the one value that it has there."""
        if at in file.partition:
            return file.partition[at]
        position = self.stored[at].position_in(file.location, parquet.schema_arrow)
        absent = self.defaults.get(at, pa.nulls(1, self.schema.types[at])[0])
        return absent if position is None else position

    def _pruned(
        self, groups: list[int], parquet: pq.ParquetFile, places: Mapping[int, int | pa.Scalar]
    ) -> list[int]:
        assert self.where is not None
        schema = parquet.schema_arrow
        fields = {at: schema.field(p) for at, p in places.items() if isinstance(p, int)}
        fixed = {at: bounds_of(value) for at, value in places.items() if at not in fields}
        # Statistics are in the file's type, which may be an older one than the table's.
        alike = {at: f for at, f in fields.items() if _is_alike(f.type, self.schema.types[at])}
        bounds = row_group_bounds(parquet.metadata, alike)
        return [group for group in groups if self.where.may_match(fixed | bounds[group])]


@dataclass(frozen=True)
class SnapshotPiece:
    scan: Scan
    file: DataFile
    starting_in: range
    columns: Columns
    drop_nulls: bool

    def read(self) -> Iterator[EdgeBatch]:
        label = str(self.file.location)
        yield _no_rows(label, self.scan.schema, self.columns)
        for row, arrays, live in self.scan.batches(self.file, self.starting_in):
            yield typed_batch(label, arrays, self.columns, row, self.drop_nulls, live)


def open_snapshot(snapshot: Snapshot, request: Request) -> tuple[Opened, list[InputFile]]:
    """The pieces, and the inputs: the snapshot itself, then the data files that will be read."""
    label, schema = f"the {snapshot.format} table {snapshot.root}", snapshot.schema
    if request.format not in (None, "parquet"):
        raise InputError(f"{label} is not {request.format}. Leave out --format")
    where = request.where.bind(label, schema) if request.where else None
    if where:
        where.check()
    files = snapshot.files(where)
    draw = partial(_draw, snapshot, files or snapshot.files(None)[:1])
    columns = choose_columns(label, schema, request, draw)
    scan = Scan(schema, snapshot.stored, snapshot.defaults, tuple(columns.used), where)
    pieces: list[SnapshotPiece | Ready] = []
    sizes = []
    for file in files:
        rows = _ALL_ROWS.stop if file.rows is None else file.rows
        step = rows if file.rows is None else PIECE_ROWS
        for start in range(0, rows, step):
            share = range(start, min(start + step, rows))
            pieces.append(SnapshotPiece(scan, file, share, columns, request.drop_nulls))
            sizes.append(len(share))
    if not pieces:
        pieces, sizes = [Ready(_no_rows(label, schema, columns))], [0]

    number = None if snapshot.id is None else str(snapshot.id)
    facts = {"format": snapshot.format.lower(), "snapshot": number}
    inputs = [InputFile(snapshot.root, None, snapshot.identity, table=facts)]
    inputs += [InputFile(file.location, file.size, None, is_table_data=True) for file in files]
    notes = [f"reading snapshot {number} of {label}" if number else f"{label} is empty"]
    is_sized = all(file.rows is not None for file in files)
    notes += [columns.note, *(note for at, note in snapshot.notes.items() if at in columns.used)]
    return Opened("parquet", pieces, notes, sizes if is_sized else None, columns), inputs


def _draw(snapshot: Snapshot, files: list[DataFile], spread: bool) -> Sample:
    """The first rows of some files, in the columns that could hold ids."""
    schema = snapshot.schema
    usable = tuple(at for at, kind in enumerate(schema.types) if id_family(kind))
    scan = Scan(schema, snapshot.stored, snapshot.defaults, usable, None)
    some = [files[at] for at in picks(len(files), _SAMPLED_FILES).tolist()] if usable else []
    rows = max(GLANCE_ROWS, spread * _SAMPLED_CELLS // len(schema) // max(1, len(some)))
    samples = [Sample([[] for _ in schema], True)]
    for file in some:
        if not spread and sum(len(sample.columns[0]) for sample in samples) > GLANCE_ROWS // 4:
            break
        with closing(scan.batches(file, _ALL_ROWS, rows)) as batches:
            _, arrays, _ = next(batches, (0, [], None))
        if arrays:
            found, blank = dict(zip(usable, arrays, strict=True)), pa.nulls(len(arrays[0]))
            columns = [found.get(at, blank) for at in range(len(schema))]
            samples.append(sample_of(pa.Table.from_arrays(columns, schema.names), spread))
    sampled = sum(len(sample.columns[0]) for sample in samples)
    return pooled(samples[1:] or samples, sampled == sum(file.rows or 0 for file in files))


@contextmanager
def _data_file(file: DataFile) -> Iterator[pq.ParquetFile]:
    try:
        with parquet_file(Blob(str(file.location), file.size, file.location), False) as parquet:
            if file.rows not in (None, parquet.metadata.num_rows):
                raise ValueError(f"its table's log gives it {file.rows:,} rows")
            yield parquet
    except NotFoundError as error:
        raise NotFoundError(
            f"{str(error).rpartition('. ')[0]}. The table's log lists it: if a vacuum or an expiry "
            "has removed it, read a later snapshot"
        ) from None


def _no_rows(label: str, schema: pa.Schema, columns: Columns) -> EdgeBatch:
    return typed_batch(
        label, [pa.nulls(0, schema.types[p]) for p in columns.used], columns, 0, False
    )


def _cast(array: pa.Array, kind: pa.DataType) -> pa.Array:
    return array if array.type == kind else array.cast(kind)


def _is_alike(stored: pa.DataType, declared: pa.DataType) -> bool:
    kinds = {comparable_type(stored), comparable_type(declared)}
    are_text = kinds <= {pa.string(), pa.large_string()}
    return len(kinds) == 1 or are_text or all(map(pa.types.is_integer, kinds))
