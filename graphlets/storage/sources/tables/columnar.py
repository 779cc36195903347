"""Parquet and Arrow IPC files."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

import pyarrow as pa
import pyarrow.parquet as pq

from graphlets.errors import InputError
from graphlets.storage.edges import EdgeBatch
from graphlets.storage.ids import id_family
from graphlets.storage.sources.choice.sample import (
    GLANCE_ROWS,
    SAMPLE_ROWS,
    Sample,
    picks,
    pooled,
    sample_of,
)
from graphlets.storage.sources.files.streams import Blob, refusing_damage
from graphlets.storage.sources.filters.statistics import row_group_bounds
from graphlets.storage.sources.limits import PIECE_ROWS, check_size
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables.batches import Opened, Ready, no_edges, typed_batch
from graphlets.storage.sources.tables.columns import Columns, choose_columns
from graphlets.storage.sources.tables.row_groups import read_groups

_SAMPLED_CELLS = 1 << 21


@dataclass(frozen=True)
class ParquetPiece:
    blob: Blob
    packed: bool
    columns: Columns
    drop_nulls: bool
    row_groups: tuple[int, ...]

    def read(self) -> Iterator[EdgeBatch]:
        for row, arrays in self._arrays():
            yield typed_batch(self.blob.label, arrays, self.columns, row, self.drop_nulls)

    def _arrays(self) -> Iterator[tuple[int, list[pa.Array]]]:
        with parquet_file(self.blob, self.packed) as file:
            if not self.row_groups:
                yield 0, [pa.nulls(0, file.schema_arrow.types[at]) for at in self.columns.used]
            for row, _, arrays in read_groups(file, self.row_groups, self.columns.used):
                yield row, arrays


@dataclass(frozen=True)
class ArrowPiece:
    blob: Blob
    packed: bool
    columns: Columns
    drop_nulls: bool

    def read(self) -> Iterator[EdgeBatch]:
        row = 0
        for arrays in self._arrays():
            yield typed_batch(self.blob.label, arrays, self.columns, row, self.drop_nulls)
            row += len(arrays[0])

    def _arrays(self) -> Iterator[list[pa.Array]]:
        with _ipc(self.blob, self.packed) as (schema, batches):
            yield [pa.nulls(0, schema.types[position]) for position in self.columns.used]
            for batch in batches:
                batch.validate()
                yield [batch.column(position) for position in self.columns.used]


def open_parquet(blob: Blob, packed: bool, request: Request) -> Opened:
    with parquet_file(blob, packed) as file:
        footer = file.metadata
        sizes = [footer.row_group(group).num_rows for group in range(footer.num_row_groups)]
        if sum(sizes) != footer.num_rows or min(sizes, default=0) < 0:
            raise ValueError("its footer contradicts itself")
        if not footer.num_rows and not footer.num_columns:  # An empty frame, as pandas writes it.
            return Opened("parquet", [Ready(no_edges(blob.label))], rows=[0])
        schema = file.schema_arrow
    check_size(blob.label, rows=sum(sizes))
    groups = filled = [group for group, size in enumerate(sizes) if size]
    if where := request.where and request.where.bind(blob.label, schema):
        where.check()
        bounds = row_group_bounds(footer, {at: schema.field(at) for at in where.positions})
        groups = [group for group in groups if where.may_match(bounds[group])]
    draw = partial(_draw_parquet, blob, packed, groups or filled)
    columns = choose_columns(blob.label, schema, request, draw)
    runs: list[list[int]] = [[]]
    rows = [0]
    for group in groups:
        if rows[-1] and rows[-1] + sizes[group] > PIECE_ROWS and not packed:
            runs.append([])
            rows.append(0)
        runs[-1].append(group)
        rows[-1] += sizes[group]
    pieces = [ParquetPiece(blob, packed, columns, request.drop_nulls, (*run,)) for run in runs]
    return Opened("parquet", pieces, [columns.note], rows, columns)


def open_arrow(blob: Blob, packed: bool, request: Request) -> Opened:
    with _ipc(blob, packed) as (schema, _):
        columns = choose_columns(blob.label, schema, request, partial(_draw_arrow, blob, packed))
    piece = ArrowPiece(blob, packed, columns, request.drop_nulls)
    return Opened("arrow", [piece], [columns.note], None, columns)


def _draw_parquet(blob: Blob, packed: bool, groups: list[int], spread: bool) -> Sample:
    """A row group can be entered only at its start, so a few are read, each up to a budget."""
    with parquet_file(blob, packed) as file:
        schema, footer = file.schema_arrow, file.metadata
        is_local = blob.location is None or blob.location.is_local
        most = max(4, _SAMPLED_CELLS // len(schema) * len(groups) // max(1, footer.num_rows))
        some = picks(len(groups), min(most, 32 if is_local else 4)).tolist() if spread else [0]
        rows = _SAMPLED_CELLS // len(schema) // max(1, len(some)) if spread else GLANCE_ROWS
        names = [field.name for field in schema if id_family(field.type)]
        wanted = names if len(set(schema.names)) == len(schema) else None
        samples = [Sample([[] for _ in schema], True)] * (not groups or not names)
        for at in [] if samples else some:
            batch = next(file.iter_batches(max(rows, 64), [groups[at]], wanted, use_threads=False))
            found = sample_of(batch, spread, SAMPLE_ROWS // len(some) if len(batch) > 512 else 512)
            cells = dict(zip(names if wanted else range(len(schema)), found.columns, strict=True))
            blank = [""] * len(found.columns[0])
            keys = schema.names if wanted else range(len(schema))
            samples.append(Sample([cells.get(key, blank) for key in keys], True))
    return pooled(samples, sum(len(s.columns[0]) for s in samples) == footer.num_rows)


def _draw_arrow(blob: Blob, packed: bool, spread: bool) -> Sample:
    with _ipc(blob, packed) as (schema, batches):
        samples, cells = [], 0
        for batch in filter(len, batches):
            batch.validate(full=True)
            samples.append(sample_of(batch, spread))
            if (cells := cells + len(batch) * len(schema)) > _SAMPLED_CELLS * spread:
                return pooled(samples, False)
    return pooled(samples or [Sample([[] for _ in schema], True)], True)


def whole_table(blob: Blob, packed: bool, found: str) -> pa.Table:
    if found == "parquet":
        with parquet_file(blob, packed) as file:
            return file.read(use_threads=False)
    with _ipc(blob, packed) as (schema, batches):
        table = pa.Table.from_batches(batches, schema)
        table.validate(full=True)
        return table


@contextmanager
def parquet_file(blob: Blob, packed: bool) -> Iterator[pq.ParquetFile]:
    is_remote = blob.location is not None and not blob.location.is_local
    with blob.seekable(packed) as source, refusing_damage(blob.label, "Parquet"):
        yield pq.ParquetFile(
            source,
            buffer_size=(8 if is_remote else 1) << 20,
            pre_buffer=False,
            page_checksum_verification=True,
            arrow_extensions_enabled=True,
        )


@contextmanager
def _ipc(blob: Blob, packed: bool) -> Iterator[tuple[pa.Schema, Iterable[pa.RecordBatch]]]:
    options = pa.ipc.IpcReadOptions(use_threads=False)
    with blob.seekable(packed) as source, refusing_damage(blob.label, "Arrow IPC"):
        magic = source.read(6)
        if magic.startswith(b"FEA1"):
            raise InputError(f"{blob.label} is Feather version 1. Save it as version 2")
        if magic == b"ARROW1":
            file = pa.ipc.open_file(source, options=options)
            yield file.schema, map(file.get_batch, range(file.num_record_batches))
            return
        source.seek(0)
        stream = pa.ipc.open_stream(source, options=options)
        yield stream.schema, stream
