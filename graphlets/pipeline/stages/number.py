"""The task that turns ids into codes, which rise with the ids, and the way back."""

from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np
import pyarrow as pa

from graphlets.catalogue import MAX_NAMED_NODES, MAX_ROWS
from graphlets.errors import InputError
from graphlets.kernels.graph.build import Rows
from graphlets.kernels.graph.numbering import Numbering, distinct_ids
from graphlets.kernels.runtime.team import Team
from graphlets.pipeline.runners.tasks import Step
from graphlets.pipeline.stages.read import Chunk, Load, dictionary_encode, encoded
from graphlets.storage.arrays import as_arrow, as_numpy
from graphlets.storage.ids import common_id_type, restore_ids, working_type

Columns = tuple[np.ndarray, ...]


@dataclass(frozen=True)
class Names:
    """The id of each code. Small natural numbers are their own codes, and need no table."""

    id_type: pa.DataType
    ids: pa.Array | None

    def of(self, codes: np.ndarray) -> pa.Array:
        """The ids of some int64 codes, in the type that they came in."""
        if self.ids is None:
            signed = pa.types.is_signed_integer(working_type(self.id_type))
            ids = as_arrow(codes if signed else codes.view(np.uint64))
        elif pa.types.is_integer(self.ids.type):
            ids = as_arrow(as_numpy(self.ids).take(codes))
        else:
            ids = self.ids.take(as_arrow(codes))
        return restore_ids(ids, self.id_type)


@dataclass(frozen=True)
class Coded:
    rows: list[Rows]
    declared: list[np.ndarray]
    span: int  # All codes are below this.
    names: Names
    facts: Load  # Without its chunks.

    def __sizeof__(self) -> int:
        return sum(2 * src.nbytes for src, _ in self.rows) + 8 * self.span


def number_nodes(step: Step, loads: list[Load]) -> Coded:
    whole = Load()
    for load in loads:
        whole.absorb(load)
    chunks = whole.chunks
    rows = sum(len(chunk.columns[0]) for chunk in chunks if len(chunk.columns) == 2)
    if rows > MAX_ROWS:
        raise InputError(
            f"the input has {rows:,} rows, and the limit is {MAX_ROWS:,}. "
            "If it lists both directions of an edge, keep one"
        )
    # An empty part has no say in the type, unless all are empty.
    id_type = common_id_type([kind for kind, seen in whole.kinds.items() if seen] or whole.kinds)
    kind = working_type(id_type)
    number = _number_integers if pa.types.is_integer(kind) else _number_others
    coded, ids, span = number(chunks, kind, step.team)
    if span > MAX_NAMED_NODES:
        raise InputError(f"the input has {span:,} ids, and the limit is {MAX_NAMED_NODES:,}")
    return Coded(
        rows=[(columns[0], columns[1]) for columns in coded if len(columns) == 2],
        declared=[columns[0] for columns in coded if len(columns) == 1],
        span=span,
        names=Names(id_type, ids),
        facts=replace(whole, chunks=[]),
    )


def _cast(values: pa.Array, kind: pa.DataType, origin: str) -> pa.Array:
    try:
        return values if values.type == kind else values.cast(kind)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError) as error:
        raise InputError(
            f"the ids in {origin} do not fit {kind}, the type that the other ids need ({error}). "
            "Cast all ids to one type"
        ) from None


def _number_integers(
    chunks: list[Chunk], kind: pa.DataType, team: Team
) -> tuple[list[Columns], pa.Array | None, int]:
    if all(chunk.largest is not None for chunk in chunks):
        span = max((chunk.largest or 0 for chunk in chunks), default=-1) + 1
        entries = sum(len(column) for chunk in chunks for column in chunk.columns)
        if span <= min(entries + 4096, MAX_NAMED_NODES):
            return [chunk.columns for chunk in chunks], None, span

    dtype = np.dtype(np.int64 if pa.types.is_signed_integer(kind) else np.uint64)

    def values(chunk: Chunk) -> Columns:
        if chunk.dictionary is not None:
            ids = as_numpy(_cast(chunk.dictionary, kind, chunk.origin))
            return tuple(ids[column] for column in chunk.columns)
        return tuple(
            column
            if np.can_cast(column.dtype, dtype)
            else as_numpy(_cast(as_arrow(column), kind, chunk.origin))
            for column in chunk.columns
        )

    plain = [values(chunk) for chunk in chunks]
    ids = distinct_ids([column for columns in plain for column in columns], dtype, team)
    numbering = Numbering(ids)
    coded = team.map(lambda columns: tuple(map(numbering.codes, columns)), plain)
    return coded, as_arrow(ids), len(ids)


def _number_others(
    chunks: list[Chunk], kind: pa.DataType, team: Team
) -> tuple[list[Columns], pa.Array | None, int]:
    import pyarrow.compute as pc

    if not chunks:
        return [], pa.nulls(0, kind), 0
    chunks = [
        encoded(chunk.origin, [as_arrow(column) for column in chunk.columns])
        if chunk.dictionary is None
        else chunk
        for chunk in chunks
    ]
    dictionaries = [_cast(chunk.dictionary, kind, chunk.origin) for chunk in chunks]
    ids, indices = dictionary_encode(dictionaries)
    team.check()
    order = pc.sort_indices(ids)
    code = np.empty(len(ids), np.uint32)
    code[as_numpy(order)] = np.arange(len(ids), dtype=np.uint32)
    offsets = [0, *accumulate(map(len, dictionaries))]

    def recode(turn: int) -> Columns:
        codes = code[indices[offsets[turn] : offsets[turn + 1]]]
        return tuple(codes[column] for column in chunks[turn].columns)

    return team.map(recode, range(len(chunks))), ids.take(order), len(ids)
