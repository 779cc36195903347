"""Reads rows into codes and keeps their order, which tells the graphs of a collection apart."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from graphlets.catalogue import MAX_NAMED_NODES
from graphlets.errors import InputError
from graphlets.kernels.graph.build import Rows
from graphlets.kernels.runtime.team import Span, Team, even_spans
from graphlets.pipeline.runners.tasks import Step
from graphlets.pipeline.stages.ids import Dictionary, Names, cast_ids, coding_type, ranked
from graphlets.pipeline.stages.read import Facts
from graphlets.storage.arrays import as_arrow, as_numpy
from graphlets.storage.edges import EdgeBatch, Piece
from graphlets.storage.ids import working_type

_CHUNK_ROWS = 1 << 17


@dataclass(frozen=True)
class Chunk:
    """Two uint32 columns, or one that declares nodes: places in ``dictionary``, or else ids."""

    origin: str
    columns: tuple[np.ndarray, ...]
    dictionary: pa.Array | None = None
    largest: int = 0  # Of the ids, where there is no dictionary.


@dataclass
class Load(Facts):
    """What was read from one piece, or from all."""

    chunks: list[Chunk] = field(default_factory=list)

    def __sizeof__(self) -> int:
        arrays = [a for c in self.chunks for a in (*c.columns, c.dictionary) if a is not None]
        return sum(array.nbytes for array in arrays)


@dataclass(frozen=True)
class Coded:
    rows: list[Rows]
    declared: list[np.ndarray]
    span: int  # All codes are below this.
    names: Names
    facts: Load  # Without its chunks.


def read_piece(step: Step, piece: Piece, pieces: int) -> Load:
    return _load(step, piece.read(), pieces)


def read_frame(step: Step, piece: Any, frame: Any, pieces: int) -> Load:
    return _load(step, piece.read_frame(frame), pieces)


def _load(step: Step, batches: Iterable[EdgeBatch], pieces: int) -> Load:
    team, load = Team(max(1, step.team.threads // pieces), step.team.check), Load()
    for batch in team.checked(batches):
        load.absorb(Facts.of(batch))
        if len(batch.src):
            load.chunks += _chunks(batch.origin, (batch.src, batch.dst), team)
        if batch.nodes is not None and len(batch.nodes):
            load.chunks += _chunks(batch.origin, (batch.nodes,), team)
    step.advance(1 / pieces)
    return load


def _chunks(origin: str, columns: tuple[pa.Array, ...], team: Team) -> list[Chunk]:
    def chunk(span: Span) -> Chunk:
        some = [column[slice(*span)] for column in columns]
        if pa.types.is_integer(some[0].type):
            arrays = [as_numpy(column) for column in some]
            # Seen as unsigned, a negative id is a huge one: one pass finds both.
            largest = max(int(array.view(f"u{array.itemsize}").max()) for array in arrays)
            if not largest >> min(32, 8 * min(array.itemsize for array in arrays) - 1):
                return Chunk(origin, tuple(a.astype(np.uint32) for a in arrays), largest=largest)
        return _encoded(origin, some)

    return team.map(chunk, even_spans(len(columns[0]), -(-len(columns[0]) // _CHUNK_ROWS)))


def _encoded(origin: str, columns: list[pa.Array]) -> Chunk:
    dictionary = Dictionary(coding_type(columns[0].type))
    return Chunk(origin, tuple(map(dictionary.codes, columns)), dictionary.ids())


def number_nodes(step: Step, loads: list[Load]) -> Coded:
    """Codes that rise with the ids."""
    facts, chunks = Load(), [chunk for load in loads for chunk in load.chunks]
    for load in loads:
        facts.absorb(load)
    id_type, ids = facts.id_type, None
    kind, coded = working_type(id_type), [chunk.columns for chunk in chunks]
    span = max((chunk.largest for chunk in chunks), default=-1) + 1
    is_plain = pa.types.is_integer(kind) and all(chunk.dictionary is None for chunk in chunks)
    if not is_plain or span > min(
        sum(len(c) for own in coded for c in own) + 4096, MAX_NAMED_NODES
    ):
        chunks = step.team.map(_with_dictionary, chunks)
        lists = [cast_ids(chunk.dictionary, kind, chunk.origin) for chunk in chunks]
        ids, places = ranked(lists, kind)
        coded = [tuple(map(p.take, c.columns)) for c, p in zip(chunks, places, strict=True)]
        span = len(ids)
    if span > MAX_NAMED_NODES:
        raise InputError(f"the input has {span:,} ids, and the limit is {MAX_NAMED_NODES:,}")
    rows = [(columns[0], columns[1]) for columns in coded if len(columns) == 2]
    declared = [columns[0] for columns in coded if len(columns) == 1]
    return Coded(rows, declared, span, Names(id_type, ids), facts)


def _with_dictionary(chunk: Chunk) -> Chunk:
    if chunk.dictionary is not None:
        return chunk
    return _encoded(chunk.origin, [as_arrow(column) for column in chunk.columns])
