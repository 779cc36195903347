"""Parquet and Arrow IPC files."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

import pyarrow as pa
import pyarrow.parquet as pq

from graphlets.errors import InputError
from graphlets.storage.sources.choice import sample
from graphlets.storage.sources.choice.sample import Sample, Table, pooled, sample_of
from graphlets.storage.sources.files.streams import Blob, refusing_damage
from graphlets.storage.sources.filters.statistics import row_group_bounds
from graphlets.storage.sources.limits import PIECE_ROWS, check_size
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables.batches import Opened, Ready, no_edges, rows_from
from graphlets.storage.sources.tables.door import Scan, Scanned, counted, open_table
from graphlets.storage.sources.tables.row_groups import read_groups

_SAMPLED_CELLS = 1 << 21


def open_parquet(blob: Blob, packed: bool, request: Request) -> Opened:
    with parquet_file(blob, packed) as file:
        footer = file.metadata
        sizes = [footer.row_group(group).num_rows for group in range(footer.num_row_groups)]
        if sum(sizes) != footer.num_rows or min(sizes, default=0) < 0:
            raise ValueError("its footer contradicts itself")
        if not footer.num_rows and not footer.num_columns:  # An empty frame, as pandas writes it.
            return Opened("parquet", [Ready(no_edges(blob.label))], rows=[0], table=pa.table({}))
        schema = file.schema_arrow
    check_size(blob.label, rows=sum(sizes))
    groups = filled = [group for group, size in enumerate(sizes) if size]
    if where := request.where and request.where.bind(blob.label, schema):
        where.check()
        bounds = row_group_bounds(footer, {at: schema.field(at) for at in where.positions})
        groups = [group for group in groups if where.may_match(bounds[group])]
    runs: list[list[int]] = [[]]
    rows = [0]
    for group in groups:
        if rows[-1] and rows[-1] + sizes[group] > PIECE_ROWS and not packed:
            runs.append([])
            rows.append(0)
        runs[-1].append(group)
        rows[-1] += sizes[group]

    def scans(used: Sequence[int]) -> list[Scan]:
        return [partial(_scan_parquet, blob, packed, run, used) for run in runs]

    table = Table(blob.label, schema, partial(_draw_parquet, blob, packed, groups or filled))
    return open_table("parquet", table, scans, request, rows)


def _scan_parquet(blob: Blob, packed: bool, groups: list[int], used: Sequence[int]) -> Scanned:
    with parquet_file(blob, packed) as file:
        if not groups:
            yield from counted([file.schema_arrow.types[at] for at in used], [])
        for row, _, arrays in read_groups(file, groups, used):
            yield rows_from(row), arrays


def _draw_parquet(blob: Blob, packed: bool, groups: list[int], spread: bool) -> Sample:
    """A row group can be entered only at its start, so a few are read, each up to a budget."""
    with parquet_file(blob, packed) as file:
        schema, footer = file.schema_arrow, file.metadata
        is_local = blob.location is None or blob.location.is_local
        most = max(4, _SAMPLED_CELLS // len(schema) * len(groups) // max(1, footer.num_rows))
        some = sample.picks(len(groups), min(most, 32 if is_local else 4)) if spread else [0]
        rows = _SAMPLED_CELLS // len(schema) // max(1, len(some)) if spread else sample.GLANCE_ROWS
        used = [at for at, kind in enumerate(schema.types) if sample.can_sample(kind)]
        samples = [Sample([[] for _ in schema], True)] if not groups or not used else []
        for turn in [] if samples else some:
            run = [groups[turn]] if spread else groups[:64]
            _, count, arrays = next(read_groups(file, run, used, max(rows, 64)))
            read = dict(zip(used, arrays, strict=True))
            columns = [read.get(at, pa.nulls(count)) for at in range(len(schema))]
            wanted = sample.SAMPLE_ROWS // len(some) if count > 512 else 512
            samples.append(sample_of(pa.Table.from_arrays(columns, schema.names), spread, wanted))
    return pooled(samples, sum(len(s.columns[0]) for s in samples) == footer.num_rows)


def open_arrow(blob: Blob, packed: bool, request: Request) -> Opened:
    with _ipc(blob, packed) as (schema, _):
        table = Table(blob.label, schema, partial(_draw_arrow, blob, packed))
    return open_table("arrow", table, lambda at: [partial(_scan_arrow, blob, packed, at)], request)


def _scan_arrow(blob: Blob, packed: bool, used: Sequence[int]) -> Scanned:
    def columns(batch: pa.RecordBatch) -> list[pa.Array]:
        batch.validate()
        return [batch.column(at) for at in used]

    with _ipc(blob, packed) as (schema, batches):
        yield from counted([schema.types[at] for at in used], map(columns, batches))


def _draw_arrow(blob: Blob, packed: bool, spread: bool) -> Sample:
    with _ipc(blob, packed) as (schema, batches):
        samples, rows = [], 0
        for batch in filter(len, batches):
            batch.validate(full=True)
            samples.append(sample_of(batch, spread))
            rows += len(batch)
            if rows > (_SAMPLED_CELLS // len(schema) if spread else sample.GLANCE_ROWS):
                return pooled(samples, False)
    return pooled(samples or [Sample([[] for _ in schema], True)], True)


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
            coerce_int96_timestamp_unit="us",  # In nanoseconds, 9999-12-31 wraps to 1816.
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
