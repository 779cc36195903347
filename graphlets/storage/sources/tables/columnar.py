"""Parquet and Arrow IPC files."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from itertools import groupby

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from graphlets.errors import InputError
from graphlets.storage.sources.choice import sample
from graphlets.storage.sources.choice.sample import Sample, Table, pooled, sample_of
from graphlets.storage.sources.files.streams import Blob, refusing_damage
from graphlets.storage.sources.limits import BATCH_ROWS, PIECE_ROWS, check_size
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables.batches import no_edges
from graphlets.storage.sources.tables.door import Scanned, Share, counted, open_table
from graphlets.storage.sources.tables.pieces import Opened, at_hand

_SAMPLED_CELLS = 1 << 21
Groups = Generator[tuple[Sequence[int], list[pa.Array]], None, None]  # As `Scanned`.


def open_parquet(blob: Blob, request: Request) -> Opened:
    with parquet_file(blob) as file:
        footer, schema = file.metadata, file.schema_arrow
        sizes = np.diff(starts := group_starts(footer)).tolist()
        if sum(sizes) != footer.num_rows or min(sizes, default=0) < 0:
            raise ValueError("its footer contradicts itself")
    if not footer.num_rows and not footer.num_columns:  # An empty frame, as pandas writes it.
        return at_hand("parquet", no_edges(blob.label), table=pa.table({}))
    check_size(blob.label, rows=sum(sizes))
    groups = filled = [group for group, size in enumerate(sizes) if size]
    if request.where:
        (where := request.where.bind(blob.label, schema)).check()
        stored = dict(enumerate(schema))
        groups = [] if request.where.is_hopeless else where.row_groups(footer, groups, stored)
    most = footer.num_rows + 1 if blob.is_packed else PIECE_ROWS  # It is unpacked for each piece.
    runs = [[*run] for _, run in groupby(groups, lambda g: (starts[g] + sizes[g] // 2) // most)]

    def shares(used: Sequence[int]) -> list[Share]:
        scans = [(partial(_scan_parquet, blob, run, used), run) for run in runs or [[]]]
        return [Share(blob.label, scan, sum(sizes[g] for g in run)) for scan, run in scans]

    def draw(spread: bool) -> Sample:
        some, is_local = groups or filled, blob.location is None or blob.location.is_local
        most = max(4, _SAMPLED_CELLS // len(schema) * len(some) // max(1, footer.num_rows))
        turns = sample.picks(len(some), min(most, 32 if is_local else 4) if spread else 0)
        with parquet_file(blob) as file:
            firsts = [[some[turn]] for turn in turns] or [some[:64]]
            scans = [partial(read_groups, file, run) for run in firsts]
            return draw_starts(schema, scans, footer.num_rows, spread)

    return open_table("parquet", Table(blob.label, schema, draw), shares, request)


def _scan_parquet(blob: Blob, groups: list[int], used: Sequence[int]) -> Scanned:
    with parquet_file(blob) as file:
        yield from read_groups(file, groups, used)


def draw_starts(
    schema: pa.Schema, scans: Sequence[Callable[..., Groups]], total: int, spread: bool
) -> Sample:
    """A row group can be entered only at its start, so each scan is read up to a budget."""
    used = [at for at, kind in enumerate(schema.types) if sample.can_sample(kind)]
    budget = max(64, _SAMPLED_CELLS // len(schema) // max(1, len(scans)))
    samples, drawn = [], 0
    for scan in scans if used else ():
        with closing(scan(used, budget if spread else sample.GLANCE_ROWS)) as batches:
            numbers, arrays = next((batch for batch in batches if len(batch[0])), ((), []))
        read, count = dict(zip(used, arrays, strict=False)), len(numbers)
        columns = [read.get(at, pa.nulls(count)) for at in range(len(schema))]
        wanted = sample.SAMPLE_ROWS // len(scans) if count > 512 else 512
        samples.append(sample_of(columns, spread, wanted))
        if (drawn := drawn + count) > sample.GLANCE_ROWS // 4 and not spread:
            break
    return pooled(samples or [Sample([[] for _ in schema], True)], drawn == total or not used)


def group_starts(footer: pq.FileMetaData) -> list[int]:
    """Each row group's first row, and then the number of all rows."""
    sizes = (footer.row_group(group).num_rows for group in range(footer.num_row_groups))
    return np.cumsum([0, *sizes]).tolist()


def read_groups(
    file: pq.ParquetFile, groups: Sequence[int], used: Sequence[int], rows: int = BATCH_ROWS
) -> Groups:
    all_names, starts = file.schema_arrow.names, group_starts(file.metadata)
    names = [all_names[position] for position in used]
    # Columns that share a name can be told apart only among all the others.
    by_name = all(all_names.count(name) == 1 for name in names)
    wanted, keys = (list(dict.fromkeys(names)), names) if by_name else (None, used)
    if not groups:
        yield (), [pa.nulls(0, file.schema_arrow.types[at]) for at in used]
        return
    for run in np.split(groups, np.flatnonzero(np.diff(groups) != 1) + 1):
        row = starts[run[0]]
        for batch in file.iter_batches(rows, run.tolist(), wanted, use_threads=False):
            yield range(row + 1, row + 1 + len(batch)), [batch.column(key) for key in keys]
            row += len(batch)
        if row != starts[run[-1] + 1]:
            raise ValueError("it has other rows than its footer declares")


@contextmanager
def parquet_file(blob: Blob) -> Iterator[pq.ParquetFile]:
    is_remote = blob.location is not None and not blob.location.is_local
    with blob.seekable() as source, refusing_damage(blob.label, "Parquet"):
        yield pq.ParquetFile(
            source,
            buffer_size=(8 if is_remote else 1) << 20,
            pre_buffer=False,
            page_checksum_verification=True,
            arrow_extensions_enabled=True,
            coerce_int96_timestamp_unit="us",  # In nanoseconds, 9999-12-31 wraps to 1816.
        )


def open_arrow(blob: Blob, request: Request) -> Opened:
    with _ipc(blob) as (schema, _):
        table = Table(blob.label, schema, partial(_draw_arrow, blob))

    def shares(used: Sequence[int]) -> list[Share]:
        return [Share(blob.label, partial(_scan_arrow, blob, used))]

    return open_table("arrow", table, shares, request)


def _scan_arrow(blob: Blob, used: Sequence[int]) -> Scanned:
    def columns(batch: pa.RecordBatch) -> list[pa.Array]:
        batch.validate()
        return [batch.column(at) for at in used]

    with _ipc(blob) as (schema, batches):
        yield from counted([schema.types[at] for at in used], map(columns, batches))


def _draw_arrow(blob: Blob, spread: bool) -> Sample:
    with _ipc(blob) as (schema, batches):
        samples, rows = [], 0
        for batch in filter(len, batches):
            batch.validate(full=True)
            samples.append(sample_of(batch.columns, spread))
            rows += len(batch)
            if rows > (_SAMPLED_CELLS // len(schema) if spread else sample.GLANCE_ROWS):
                return pooled(samples, False)
    return pooled(samples or [Sample([[] for _ in schema], True)], True)


@contextmanager
def _ipc(blob: Blob) -> Iterator[tuple[pa.Schema, Iterable[pa.RecordBatch]]]:
    options = pa.ipc.IpcReadOptions(use_threads=False)
    with blob.seekable() as source, refusing_damage(blob.label, "Arrow IPC"):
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
