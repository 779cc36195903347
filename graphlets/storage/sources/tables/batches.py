"""Rows of any table become edges here: by the filter, then missing ids, then the ids' type."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from graphlets.errors import InputError
from graphlets.storage.arrays import as_arrow, as_flags, strings
from graphlets.storage.edges import EdgeBatch
from graphlets.storage.ids import IdKind, Spelling, common_id_type, id_family, working_type
from graphlets.storage.sources.choice.sample import Typing
from graphlets.storage.sources.files.streams import refusing_damage
from graphlets.storage.sources.limits import BATCH_ROWS, check_size
from graphlets.storage.sources.tables import spelling
from graphlets.storage.sources.tables.columns import Columns, check_id_type
from graphlets.storage.sources.values import comparable, comparable_type, folder_value

Place = Callable[[int], str]  # Says where a row of a batch stands in its file, such as "line 7".
_EXACT_BITS = {32: 24, 64: 53}
_MEND_OR_DROP = "Mend the row, or skip such rows with --drop-nulls"
_ONE_WAY = "but other ids of the input are text, among which it is an id as written"


def integer_batch(origin: str, src: Any, dst: Any, **facts: Any) -> EdgeBatch:
    """Of ids that were text."""
    src, dst = (as_arrow(np.asarray(end, np.int64)) for end in (src, dst))
    return EdgeBatch(origin, src, dst, pa.int64(), from_text=True, **facts)


def no_edges(origin: str, **facts: Any) -> EdgeBatch:
    return integer_batch(origin, [], [], **facts)


def in_batches(batch: EdgeBatch) -> Iterator[EdgeBatch]:
    """A whole graph in batches of bounded size. The first has its nodes, tallies and notes."""
    for start in range(0, max(1, len(batch.src)), BATCH_ROWS):
        rows = slice(start, start + BATCH_ROWS)
        group = None if batch.group is None else batch.group[rows]
        yield replace(batch, src=batch.src[rows], dst=batch.dst[rows], group=group)
        batch = only_rows(batch)


def only_rows(batch: EdgeBatch) -> EdgeBatch:
    return replace(batch, nodes=None, dst_nodes=None, num_nodes=0, null_rows=0, weights=0, notes=())


def with_nodes(batch: EdgeBatch, first: int, rows: int, *counts: int) -> EdgeBatch:
    """Declares nodes that are numbered from ``first``. Two counts are those of two sides."""
    if sum(counts) <= (1 << 20) + 16 * rows:  # A list of them is in proportion to the input.
        numbers = [as_arrow(np.arange(first, first + count, dtype=np.int64)) for count in counts]
        return replace(batch, **dict(zip(("nodes", "dst_nodes"), numbers, strict=False)))
    note = (
        f"{batch.origin} declares {sum(counts):,} nodes, nearly all without an edge: they are "
        "counted, but only those with an edge are listed"
    )
    dst_nodes = batch.dst[:0] if len(counts) == 2 else None
    return replace(batch, dst_nodes=dst_nodes, num_nodes=sum(counts), notes=(*batch.notes, note))


def missing_id(origin: str, place: str, column: str) -> InputError:
    return InputError(
        f"{origin}, {place}: the id in column {column!r} is missing (null, empty or a spreadsheet "
        f"error). {_MEND_OR_DROP}"
    )


class Rows:
    """The columns at ``columns.used``. Rows that the filter leaves out may hold anything.

    ``arrays`` has the ids and the other delivered columns of the rest.
    """

    def __init__(
        self, origin: str, arrays: Sequence[pa.Array], columns: Columns, place: Place
    ) -> None:
        self._origin, self._columns, self._place = origin, columns, place
        self._names = [columns.names[position] for position in columns.delivered]
        self._places: np.ndarray | None = None  # Of the rows that are left, once any is gone.
        self._notes: tuple[str, ...] = ()
        self._count = len(columns.id_names)
        self.arrays = list(arrays[: len(self._names)])
        if columns.key:
            is_number = id_family(arrays[0].type) == "number"
            constant = folder_value(columns.key_value, as_number=is_number)
            self.arrays.insert(columns.key[1], pa.repeat(constant[0], len(arrays[0])))
            self._names.insert(columns.key[1], columns.key[0])
        for name, array in zip(self._names[: self._count], self.arrays, strict=False):
            check_id_type(origin, name, array.type)
        self._declared = [_output_type(array.type) for array in self.arrays]
        if columns.typing != Typing.NONE:  # Damaged offsets or indices would be followed blindly.
            with refusing_damage(origin, "a table"):
                for array in self.arrays:
                    array.validate(full=not pa.types.is_integer(array.type))
        self.arrays = [*map(comparable, self.arrays)]
        if where := columns.where:
            tested = [arrays[columns.used.index(position)] for position in where.positions]
            self._keep(where.matches(tested, len(arrays[0])))

    def as_edges(self, drop_nulls: bool) -> EdgeBatch:
        columns, rows = self._columns, len(self.arrays[0])
        self._drop_missing(drop_nulls)
        assumed = self._read_spelling(drop_nulls)
        ids, id_type, dst_type = self._in_one_type()
        batch = EdgeBatch(
            self._origin,
            ids[0],
            ids[-1],
            id_type,
            from_text=columns.typing in (Typing.NONE, Typing.VALUES),
            null_rows=rows - len(ids[0]),
            weights=len(ids[0]) if columns.weighted else 0,
            group=None if columns.group is None else self._group(),
            notes=self._notes,
            dst_type=dst_type,
            spelling=assumed,
        )
        if self._count == 2:
            return batch
        return replace(batch, src=batch.src[:0], dst=batch.src[:0], nodes=batch.src)

    def _keep(self, wanted: np.ndarray) -> None:
        if not wanted.all():
            rows = np.flatnonzero(wanted)
            self.arrays = [array.take(as_arrow(rows)) for array in self.arrays]
            self._places = rows if self._places is None else self._places[rows]

    def _first(self, masks: Sequence[np.ndarray]) -> tuple[int, int, str]:
        """The first cell that is flagged: its column, its row, and where it is in the file."""
        row = int(np.logical_or.reduce(masks).argmax())
        column = next(at for at, mask in enumerate(masks) if mask[row])
        return column, row, self._place(row if self._places is None else int(self._places[row]))

    def _is_spelled(self, array: pa.Array) -> bool:
        return id_family(array.type) == "string" and self._columns.typing != Typing.GIVEN

    def _drop_missing(self, drop_nulls: bool) -> None:
        masks = {}
        for at, array in enumerate(self.arrays):
            if array.null_count or pa.types.is_floating(array.type):
                masks[at] = as_flags(array.is_null(nan_is_null=True))
            if self._is_spelled(array):
                masks[at] = spelling.blanks(array) | masks.get(at, False)
        if any(mask.any() for mask in masks.values()):
            if not drop_nulls:
                column, _, place = self._first([*masks.values()])
                raise missing_id(self._origin, place, self._names[[*masks][column]])
            self._keep(~np.logical_or.reduce([*masks.values()]))

    def _read_spelling(self, drop_nulls: bool) -> Spelling:
        """Among numbers NA is missing and 7.0 is 7. Only the whole input shows if there are words,
        so the batch says what it took for granted.
        """
        origin, ids, typing = self._origin, self.arrays[: self._count], self._columns.typing
        texts = [array for array in ids if self._is_spelled(array) and len(array)]
        if not texts:
            return Spelling(is_numeric=id_family(ids[0].type) == "number")
        for array in texts if typing != Typing.COLUMNS else ():
            spelling.check_unrounded(origin, array)
        if self._columns.has_words or (masks := spelling.null_words(ids)) is None:
            return Spelling()
        assumed = ""
        if any(mask.any() for mask in masks):
            if not drop_nulls:
                column, row, place = self._first(masks)
                word = f"{origin}, {place}: {ids[column][row]} among integer ids is a missing id"
                return Spelling(is_numeric=True, unless_words=f"{word}. {_MEND_OR_DROP}")
            self._keep(~np.logical_or.reduce(masks))
            assumed = f"{origin} has NA or the like among integers, where it is missing, {_ONE_WAY}"
            assumed += ". Leave missing ids empty, or leave out --drop-nulls"
        if typing == Typing.NONE:
            if (numbers := spelling.as_integers(origin, self.arrays[: self._count])) is None:
                return Spelling()
            self.arrays[: self._count], were_floats = numbers
            self._declared = [array.type for array in self.arrays]
            if were_floats:
                assumed = f"{origin} has ids such as 7.0, which among integers is 7, {_ONE_WAY}"
                assumed += ". Write each id in one way"
                self._notes = ("ids written as floats, such as 7.0, are read as integers",)
        return Spelling(is_numeric=True, if_words=assumed)

    def _in_one_type(self) -> tuple[list[pa.Array], pa.DataType, pa.DataType | None]:
        """The ids in a type that sorts, their type in the output, and that of a second side."""
        is_loose = self._columns.typing in (Typing.NONE, Typing.VALUES)
        labels = [f"column {name!r} of {self._origin}" for name in self._names[: self._count]]
        kinds = [IdKind(*pair, is_loose) for pair in zip(labels, self._declared, strict=False)]
        kinds = [kind for kind in kinds if not pa.types.is_null(kind.id_type)]
        dst_type = kinds[1].id_type if self._columns.bipartite and len(kinds) == 2 else None
        is_empty = not len(self.arrays[0])  # An empty part is often written with the wrong types.
        try:
            kinds = kinds[:1] if dst_type or is_empty else kinds
            id_type = common_id_type(kinds) if kinds else pa.int64()
        except InputError as error:
            raise InputError(f"{error}, or count two kinds of node with --bipartite") from None
        if is_empty:
            return [pa.nulls(0, working_type(id_type))], id_type, dst_type
        ids = [_sortable(*pair) for pair in zip(labels, self.arrays, strict=False)]
        if ids[0].type != ids[-1].type and dst_type is None:
            kind = id_type if id_type == pa.string() else working_type(id_type)
            ids = [array.cast(kind) for array in ids]
        return ids, id_type, dst_type

    def _group(self) -> pa.Array:
        """0.0 and -0.0 are equal, so they name one graph."""
        group = self.arrays[self._count]
        if pa.types.is_floating(group.type) and len(group):
            return as_arrow(np.add(np.from_dlpack(group), 0.0))
        return spelling.graph_names(group) if self._columns.typing == Typing.NONE else group


def named_batch(
    label: str, names: Sequence[str], src: Any, dst: Any, is_text: bool = False, **facts: Any
) -> EdgeBatch:
    """Declared nodes, which may all spell integers, and edges between their positions."""
    nodes = strings(names) if is_text else spelling.narrowest(strings(names))
    src, dst = (nodes.take(as_arrow(np.asarray(end, np.int64))) for end in (src, dst))
    return EdgeBatch(label, src, dst, nodes.type, nodes, from_text=True, **facts)


def by_direction(batch: EdgeBatch, directions: Sequence[bool | None]) -> Iterator[EdgeBatch]:
    """For a format that declares one for each edge."""
    for directed in dict.fromkeys(directions) or [None]:
        rows = as_arrow(np.flatnonzero([each is directed for each in directions]))
        yield replace(batch, src=batch.src.take(rows), dst=batch.dst.take(rows), directed=directed)
        batch = only_rows(batch)


def numbered_batch(
    label: str,
    form: str,
    count: int,
    first: int,
    ends: np.ndarray,
    labels: Sequence[str] = (),
    **facts: Any,
) -> EdgeBatch:
    """Edges as two rows of nodes numbered from ``first``. Labels that all differ are the ids."""
    check_size(label, count)
    if count and len({*labels} - {""}) == count:
        notes = (f"read as {form}; the ids are the nodes' labels",)
        return named_batch(label, labels, ends[0] - first, ends[1] - first, notes=notes, **facts)
    notes = (f"read as {form}; the ids are the nodes' numbers, from {first}",)
    batch = integer_batch(label, *ends, notes=notes, **facts)
    return with_nodes(batch, first, len(batch.src) + len(labels), count)


def _output_type(kind: pa.DataType) -> pa.DataType:
    """Encodings are not kept: Parquet has its own, and few tools take views."""
    return kind if isinstance(kind, pa.BaseExtensionType) else comparable_type(kind)


def _sortable(label: str, array: pa.Array) -> pa.Array:
    kind = array.type
    if pa.types.is_floating(kind):
        values = np.from_dlpack(array)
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
            whole = array.cast(
                pa.decimal256(76, 0) if kind.bit_width > 128 else pa.decimal128(38, 0)
            )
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
