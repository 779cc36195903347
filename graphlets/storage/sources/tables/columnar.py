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
from graphlets.storage.sources.limits import BATCH_ROWS, PIECE_ROWS, check_size
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.streams import Blob, refusing_damage
from graphlets.storage.sources.tables.batches import Opened, Ready, no_edges, typed_batch
from graphlets.storage.sources.tables.columns import Columns, choose_columns

_SAMPLED_CELLS = 1 << 21


@dataclass(frozen=True)
class ParquetPiece:
    blob: Blob
    packed: bool
    columns: Columns
    drop_nulls: bool
    row_groups: range
    rows: range

    def read(self) -> Iterator[EdgeBatch]:
        label, row = self.blob.label, self.rows.start
        for arrays in self._arrays():
            yield typed_batch(label, arrays, self.columns, row, self.drop_nulls)
            row += len(arrays[0])
        if row != self.rows.stop:
            raise InputError(
                f"{label} is corrupt, or changed while it was read: it has other rows than its "
                "footer declares. Write it again"
            )

    def _arrays(self) -> Iterator[list[pa.Array]]:
        names = [self.columns.names[position] for position in self.columns.used]
        with _parquet(self.blob, self.packed) as file:
            if not self.rows:
                yield [pa.nulls(0, file.schema_arrow.types[at]) for at in self.columns.used]
                return
            # Columns that share a name can be told apart only among all the others.
            by_name = all(self.columns.names.count(name) == 1 for name in names)
            batches = file.iter_batches(
                BATCH_ROWS, list(self.row_groups), names if by_name else None, use_threads=False
            )
            for batch in batches:
                yield [batch.column(key) for key in (names if by_name else self.columns.used)]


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
    with _parquet(blob, packed) as file:
        footer = file.metadata
        sizes = [footer.row_group(group).num_rows for group in range(footer.num_row_groups)]
        if sum(sizes) != footer.num_rows or min(sizes, default=0) < 0:
            raise ValueError("its footer contradicts itself")
        if not footer.num_rows and not footer.num_columns:  # An empty frame, as pandas writes it.
            return Opened("parquet", [Ready(no_edges(blob.label))], rows=[0])
        schema = file.schema_arrow
    columns = choose_columns(blob.label, schema, request, partial(_draw_parquet, blob, packed))
    check_size(blob.label, rows=sum(sizes))
    pieces, first_group, first_row, row = [], 0, 0, 0
    for end, size in enumerate(sizes or [0], 1):
        row += size
        if end >= len(sizes) or (row - first_row + sizes[end] > PIECE_ROWS and not packed):
            spans = range(first_group, end), range(first_row, row)
            pieces.append(ParquetPiece(blob, packed, columns, request.drop_nulls, *spans))
            first_group, first_row = end, row
    return Opened("parquet", pieces, [columns.note], [len(p.rows) for p in pieces], columns)


def open_arrow(blob: Blob, packed: bool, request: Request) -> Opened:
    with _ipc(blob, packed) as (schema, _):
        columns = choose_columns(blob.label, schema, request, partial(_draw_arrow, blob, packed))
    piece = ArrowPiece(blob, packed, columns, request.drop_nulls)
    return Opened("arrow", [piece], [columns.note], None, columns)


def _draw_parquet(blob: Blob, packed: bool, spread: bool) -> Sample:
    """A row group can be entered only at its start, so a few are read, each up to a budget."""
    with _parquet(blob, packed) as file:
        schema, footer = file.schema_arrow, file.metadata
        groups = [g for g in range(footer.num_row_groups) if footer.row_group(g).num_rows]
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
        with _parquet(blob, packed) as file:
            return file.read(use_threads=False)
    with _ipc(blob, packed) as (schema, batches):
        table = pa.Table.from_batches(batches, schema)
        table.validate(full=True)
        return table


@contextmanager
def _parquet(blob: Blob, packed: bool) -> Iterator[pq.ParquetFile]:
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
