"""The tasks that read a source's pieces into compact chunks."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa

from graphlets.kernels.graph.strings import StringCodes, Strings
from graphlets.kernels.runtime.team import Span, Team, even_spans
from graphlets.pipeline.runners.tasks import Step
from graphlets.storage.arrays import as_numpy, from_buffers
from graphlets.storage.edges import EdgeBatch, Piece
from graphlets.storage.ids import IdKind

_INTEGER_ROWS = 1 << 17  # Both passes over this many stay in cache.
_TEXT_ROWS = 1 << 20  # The more rows share a dictionary, the fewer strings are hashed again.
_WIDE_TYPES = {  # With 64-bit offsets, as a dictionary may pass 2 GB.
    **dict.fromkeys([pa.string(), pa.large_string()], pa.large_string()),
    **dict.fromkeys([pa.binary(), pa.large_binary()], pa.large_binary()),
}


@dataclass(frozen=True)
class Chunk:
    """Two columns of ids, or one that declares nodes.

    The columns hold the ids themselves, as uint32 where they fit, or indices into ``dictionary``.
    """

    origin: str
    columns: tuple[np.ndarray, ...]
    dictionary: pa.Array | None = None
    largest: int | None = None  # Set when the columns are uint32 ids.


@dataclass
class Load:
    """What was read from one piece, or from all."""

    chunks: list[Chunk] = field(default_factory=list)
    kinds: dict[IdKind, bool] = field(default_factory=dict)  # Whether any id was of that kind.
    notes: list[str] = field(default_factory=list)
    num_nodes: int = 0
    null_rows: int = 0
    weights: int = 0

    def __sizeof__(self) -> int:
        arrays = [a for c in self.chunks for a in (*c.columns, c.dictionary) if a is not None]
        return sum(array.nbytes for array in arrays)

    def absorb(self, other: "Load") -> None:
        self.chunks += other.chunks
        for kind, seen in other.kinds.items():
            self.kinds[kind] = self.kinds.get(kind, False) or seen
        self.notes += [note for note in other.notes if note not in self.notes]
        self.num_nodes = max(self.num_nodes, other.num_nodes)
        self.null_rows += other.null_rows
        self.weights += other.weights


def read_piece(step: Step, piece: Piece, pieces: int) -> Load:
    return _load(step, piece.read(), pieces)


def read_frame(step: Step, piece: Any, frame: Any, pieces: int) -> Load:
    return _load(step, piece.read_frame(frame), pieces)


def _load(step: Step, batches: Iterable[EdgeBatch], pieces: int) -> Load:
    team = Team(max(1, step.team.threads // pieces), step.team.check)
    load = Load()
    for batch in _joined(team.checked(batches), load):
        if len(batch.src):
            load.chunks += _chunks(batch.origin, (batch.src, batch.dst), team)
        if batch.nodes is not None and len(batch.nodes):
            load.chunks += _chunks(batch.origin, (batch.nodes,), team)
    step.advance(1 / pieces)
    return load


def _joined(batches: Iterable[EdgeBatch], load: Load) -> Iterator[EdgeBatch]:
    """Note each batch's facts in the load, and join runs of small batches of strings."""
    run: list[EdgeBatch] = []

    def join() -> Iterator[EdgeBatch]:
        if run:
            src, dst = (pa.chunked_array([getattr(b, end) for b in run]) for end in ("src", "dst"))
            joined = replace(run[0], src=src, dst=dst)
            run.clear()
            yield joined

    for batch in batches:
        has_ids = len(batch.src) > 0 or (batch.nodes is not None and len(batch.nodes) > 0)
        kinds = {IdKind(batch.origin, batch.id_type, batch.from_text): has_ids}
        load.absorb(
            Load([], kinds, list(batch.notes), batch.num_nodes, batch.null_rows, batch.weights)
        )
        if pa.types.is_integer(batch.src.type) or batch.nodes is not None:
            yield batch
            continue
        if run and run[0].src.type != batch.src.type:
            yield from join()
        run.append(batch)
        if sum(len(member.src) for member in run) >= _TEXT_ROWS:
            yield from join()
    yield from join()


def _chunks(origin: str, columns: tuple[pa.Array, ...], team: Team) -> list[Chunk]:
    rows = len(columns[0])
    if not pa.types.is_integer(columns[0].type):
        spans = even_spans(rows, max(1, rows // _TEXT_ROWS))
        return team.map(lambda span: encoded(origin, [c[slice(*span)] for c in columns]), spans)

    arrays = [as_numpy(column) for column in columns]
    narrow = np.empty((len(arrays), rows), np.uint32)

    def narrowed(span: Span) -> Chunk:
        wide = tuple(array[slice(*span)] for array in arrays)
        # Seen as unsigned, a negative id is a huge one: one pass finds both.
        largest = max(int(array.view(f"u{array.itemsize}").max()) for array in wide)
        if largest >> min(32, 8 * min(array.itemsize for array in wide) - 1):
            return Chunk(origin, wide)
        for target, array in zip(narrow[:, slice(*span)], wide, strict=True):
            target[:] = array
        return Chunk(origin, tuple(narrow[:, slice(*span)]), largest=largest)

    return team.map(narrowed, even_spans(rows, -(-rows // _INTEGER_ROWS)))


def encoded(origin: str, columns: list[Any]) -> Chunk:
    """Equally long Arrow columns, as indices into one dictionary."""
    arrays = [array for column in columns for array in getattr(column, "chunks", [column])]
    dictionary, indices = dictionary_encode(arrays)
    return Chunk(origin, tuple(np.split(indices, len(columns))), dictionary)


def dictionary_encode(arrays: list[pa.Array]) -> tuple[pa.Array, np.ndarray]:
    """The distinct values, and the uint32 index of every value in turn. There must be some."""
    kind = _WIDE_TYPES.get(arrays[0].type)
    if kind is None:
        coded = pa.chunked_array(arrays).dictionary_encode().chunks
        indices = np.concatenate([as_numpy(chunk.indices) for chunk in coded]).view(np.uint32)
        return coded[-1].dictionary, indices
    table, indices, at = StringCodes(), np.empty(sum(map(len, arrays)), np.uint32), 0
    for array in filter(len, arrays):
        wide = array if array.type == kind else array.cast(kind)
        _, offsets, data = wide.buffers()
        strings = Strings(
            np.frombuffer(offsets, np.int64, len(wide) + 1, 8 * wide.offset),
            np.frombuffer(data or b"", np.uint8),
        )
        table.add(strings, indices[at : at + len(wide)])
        at += len(wide)
    distinct = table.distinct()
    return from_buffers(kind, len(distinct.offsets) - 1, *distinct), indices
