"""Turns typed Arrow columns into edge batches: no nulls, and ids in a type that sorts."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa

from graphlets.errors import InputError
from graphlets.storage.arrays import as_arrow
from graphlets.storage.edges import EdgeBatch, Piece
from graphlets.storage.ids import WIDE_INTEGER, IdKind, common_id_type, working_type
from graphlets.storage.sources.choice.sample import drawing
from graphlets.storage.sources.limits import BATCH_ROWS, can_name
from graphlets.storage.sources.registry import FORMATS
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables.columns import Columns, choose_columns

_EXACT_BITS = {16: 11, 32: 24, 64: 53}
_VIEWS = {pa.string_view(): pa.large_string(), pa.binary_view(): pa.large_binary()}


@dataclass(frozen=True)
class Opened:
    """One file, ready to be read."""

    format: str
    pieces: Sequence[Piece]
    notes: Sequence[str] = ()
    rows: Sequence[int] | None = None  # Of each piece.
    columns: Columns | None = None
    options: Mapping[str, Any] = field(default_factory=dict)  # They spell out what was guessed.

    @property
    def reading(self) -> tuple[str, dict[str, Any]]:
        """The format's name, and all the options under which nothing is left to guess."""
        name, options = self.options.get("format", self.format), dict(self.options)
        if self.columns is not None and (name not in FORMATS or FORMATS[name].has_columns):
            names, ends = self.columns.names, self.columns.id_names
            if not self.columns.key and any(not end or names.count(end) > 1 for end in ends):
                ends = [str(position + 1) for position in self.columns.ids]
            options |= zip(("src", "dst"), ends, strict=False)
        return name, options


@dataclass(frozen=True, repr=False)
class Ready:
    """A piece whose rows are at hand."""

    batch: EdgeBatch

    def read(self) -> Iterator[EdgeBatch]:
        yield self.batch


def no_edges(origin: str, **facts: Any) -> EdgeBatch:
    empty = pa.nulls(0, pa.int64())
    return EdgeBatch(origin, empty, empty, pa.int64(), **facts)


def in_batches(batch: EdgeBatch) -> Iterator[EdgeBatch]:
    """A whole graph in batches of bounded size. The first has its nodes, tallies and notes."""
    for start in range(0, max(1, len(batch.src)), BATCH_ROWS):
        rows = slice(start, start + BATCH_ROWS)
        group = None if batch.group is None else batch.group[rows]
        yield replace(batch, src=batch.src[rows], dst=batch.dst[rows], group=group)
        batch = replace(batch, nodes=None, null_rows=0, weights=0, notes=())


def numbered_nodes(origin: str, count: int, first: int, rows: int) -> dict[str, Any]:
    """The fields of a batch that declare ``count`` nodes, numbered from ``first``."""
    if can_name(count, rows):
        return {"nodes": as_arrow(np.arange(first, first + count, dtype=np.int64))}
    note = (
        f"{origin} declares {count:,} nodes, nearly all without an edge: they are counted, "
        "but only those with an edge are listed"
    )
    return {"num_nodes": count, "notes": (note,)}


def missing_id(origin: str, place: str, column: str) -> InputError:
    return InputError(
        f"{origin}, {place}: the id in column {column!r} is missing (null or empty). "
        "Mend the row, or skip such rows with --drop-nulls"
    )


def typed_batch(
    origin: str,
    arrays: Sequence[pa.Array],
    columns: Columns,
    first_row: int,
    drop_nulls: bool,
    live: np.ndarray | None = None,
) -> EdgeBatch:
    """``arrays`` are the columns at ``columns.used``; ``first_row`` counts from 0.

    Rows that the filter leaves out, or that are not ``live``, may hold anything.
    """
    names = [columns.names[position] for position in columns.delivered]
    masks = [mask for mask in (columns.kept(arrays), live) if mask is not None]
    arrays = arrays[: len(names)]
    declared = [_decoded_type(array.type) for array in arrays]
    arrays = [_plain(origin, array) for array in arrays]
    picked = None
    if masks and not (wanted := np.logical_and.reduce(masks)).all():
        picked = np.flatnonzero(wanted)
        arrays = [array.take(as_arrow(picked)) for array in arrays]
    rows = len(arrays[0])
    if any(array.null_count or pa.types.is_floating(array.type) for array in arrays):
        missing = np.stack([_missing(array) for array in arrays])
        if (incomplete := missing.any(axis=0)).any():
            if not drop_nulls:
                row = int(incomplete.argmax())
                column = names[int(missing[:, row].argmax())]
                row = row if picked is None else int(picked[row])
                raise missing_id(origin, f"row {first_row + row + 1}", column)
            kept = as_arrow(np.flatnonzero(~incomplete))
            arrays = [array.take(kept) for array in arrays]

    count = len(columns.ids)
    labels = [f"column {name!r} of {origin}" for name in names[:count]]
    kinds = [IdKind(*pair, False) for pair in zip(labels, declared, strict=False)]
    kinds = [kind for kind in kinds if not pa.types.is_null(kind.id_type)]
    dst_type = kinds[1].id_type if columns.bipartite and len(kinds) == 2 else None
    if dst_type or not len(arrays[0]):  # An empty part is often written with the wrong types.
        kinds = kinds[:1]
    try:
        id_type = common_id_type(kinds) if kinds else pa.int64()
    except InputError as error:
        raise InputError(f"{error}, or count two kinds of node with --bipartite") from None
    if len(arrays[0]):
        ids = [_sortable(*pair) for pair in zip(labels, arrays, strict=False)]
    else:
        ids = [pa.nulls(0, working_type(id_type))] * count
    if ids[0].type != ids[-1].type and dst_type is None:
        ids = [array.cast(working_type(id_type)) for array in ids]
    batch = EdgeBatch(
        origin,
        ids[0],
        ids[-1],
        id_type,
        null_rows=rows - len(ids[0]),
        weights=len(ids[0]) * columns.weighted,
        group=None if columns.group is None else arrays[-1],
        dst_type=dst_type,
    )
    return batch if count == 2 else as_nodes(batch)


def table_batch(origin: str, table: pa.Table, request: Request) -> EdgeBatch:
    """A table that a file held whole."""
    columns = choose_columns(origin, table.schema, request, drawing(table))
    arrays = [table.column(position).combine_chunks() for position in columns.used]
    return replace(
        typed_batch(origin, arrays, columns, 0, request.drop_nulls), notes=(columns.note,)
    )


def as_nodes(batch: EdgeBatch) -> EdgeBatch:
    return replace(batch, src=batch.src[:0], dst=batch.src[:0], nodes=batch.src)


def _decoded_type(kind: pa.DataType) -> pa.DataType:
    """The output's type. Encodings are not kept: Parquet has its own, and few tools take views."""
    if pa.types.is_dictionary(kind) or pa.types.is_run_end_encoded(kind):
        return _decoded_type(kind.value_type)
    return _VIEWS.get(kind, pa.float32() if pa.types.is_float16(kind) else kind)


def _plain(origin: str, array: pa.Array) -> pa.Array:
    if not pa.types.is_integer(array.type):
        try:
            array.validate(full=True)  # Damaged offsets or indices would be followed blindly.
        except pa.ArrowException as error:
            raise InputError(f"{origin} is corrupt: {error}. Write it again") from None
    if pa.types.is_dictionary(array.type):
        values = array.dictionary
        array = values.cast(_VIEWS.get(values.type, values.type)).take(array.indices)
    if isinstance(array, pa.ExtensionArray):
        return array.storage
    return array.cast(_VIEWS[array.type]) if array.type in _VIEWS else array


def _missing(array: pa.Array) -> np.ndarray:
    flags = array.is_null(nan_is_null=True).cast(pa.uint8())
    return np.frombuffer(flags.buffers()[1] or b"", np.bool_, len(flags), flags.offset)


def _sortable(label: str, array: pa.Array) -> pa.Array:
    kind = array.type
    if pa.types.is_floating(kind):
        size = kind.byte_width
        values = np.frombuffer(array.buffers()[1], f"f{size}", len(array), array.offset * size)
        if (fractional := values != np.floor(values)).any():
            raise _not_whole(label, f"such as {values[fractional.argmax()]}")
        if (largest := np.abs(values).max()) >= 2 ** _EXACT_BITS[kind.bit_width]:
            raise InputError(
                f"{label} holds the id {largest:.0f} as a {kind.bit_width}-bit float, where "
                "different ids round to one. Write the ids again as integers or strings"
            )
        return as_arrow(values.astype(np.int64))
    if pa.types.is_decimal(kind):
        try:
            whole = array.cast(pa.decimal256(76, 0) if kind.bit_width > 128 else WIDE_INTEGER)
        except pa.ArrowInvalid:
            raise _not_whole(label, f"as {kind}") from None
        try:
            return whole.cast(pa.int64())
        except pa.ArrowInvalid:
            return array
    return array.cast(pa.large_binary()) if pa.types.is_fixed_size_binary(kind) else array


def _not_whole(label: str, example: str) -> InputError:
    return InputError(
        f"{label} holds fractions ({example}), which are no ids. "
        "Choose the id columns with --src and --dst"
    )
