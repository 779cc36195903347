"""What every reader hands to the pipeline."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol, TypedDict

import pyarrow as pa

from graphlets.storage.ids import IdKind, Spelling


class ReadOptions(TypedDict, total=False):
    """How to read a source. These are keywords of every public function that takes one."""

    src: str | int | None  # A column's name, or its position from 1.
    dst: str | int | None
    storage_options: Mapping[str, Any] | None
    drop_nulls: bool
    # The rows to keep: conditions such as "day>=2026-01-01", a mapping, or an Arrow expression.
    where: str | Sequence[str] | Mapping[str, Any] | Any
    snapshot: int | str | None  # Of a Delta or Iceberg table.
    partition: Any  # Of a partitioned result, such as "day=2026-01-31".
    member: str | None  # The sheet, the matrix, or the file in an archive.
    one_kind: bool | None  # An id in both columns is one node, whatever kinds the input declares.
    format: str | None
    delimiter: str | None
    header: bool | None
    skip_rows: int | None
    comment: str | None
    encoding: str | None


@dataclass(frozen=True)
class EdgeBatch:
    """Some rows of an edge table, with duplicates and self-loops still in them.

    ``src``, ``dst`` and ``nodes`` have no nulls, and are all integers, all strings or all binary.
    Integers that pass 64 bits are decimals.
    """

    origin: str  # Names the file in messages.
    src: pa.Array
    dst: pa.Array
    id_type: pa.DataType  # The type that the ids had, and get back in the output.
    nodes: pa.Array | None = None  # Declared nodes, which may have no edge.
    num_nodes: int = 0  # A declared number of nodes in all; the surplus has no names.
    from_text: bool = False  # Integers read from text turn into strings beside string ids.
    null_rows: int = 0  # Rows dropped for a missing id.
    weights: int = 0  # Rows whose weight was ignored.
    group: pa.Array | None = None  # Each row's graph, when a collection is read.
    notes: tuple[str, ...] = ()
    dst_type: pa.DataType | None = None  # Set if the ends of a bipartite graph each keep a type.
    dst_nodes: pa.Array | None = None  # Set if ``nodes`` are one side of two: the other side.
    spelling: Spelling = field(default_factory=Spelling)
    directed: bool | None = None  # What a format declares of these rows. `open_source` settles it.

    @property
    def kind(self) -> IdKind:
        """What `common_id_type` must be told of this batch."""
        return IdKind(self.origin, self.id_type, self.from_text, self.spelling)


class Piece(Protocol):
    """A share of a source that one task reads. A file's piece is small and pickles."""

    def read(self) -> Iterator[EdgeBatch]:
        """Yield at least one batch. Reading again gives the same rows."""


@dataclass(frozen=True)
class InputFile:
    """A file that a run reads, and what tells whether it has changed since."""

    location: Any  # A Location
    size: int | None
    version: str | None
    stamp: str | None = None  # On disk: it changes even if a writer keeps the size and the time.
    table: Mapping[str, Any] = field(default_factory=dict)  # For a table: its format and snapshot.
    is_table_data: bool = False  # A file of that snapshot, which never changes.


@dataclass(frozen=True)
class EdgeSource:
    """A source whose files are found and whose columns are chosen. No rows are read yet."""

    pieces: Sequence[Piece]
    files: Sequence[InputFile] = ()  # Empty when the rows are in this process's memory.
    rows: int | None = None  # At most; known in advance for Parquet and for tables in memory.
    notes: Sequence[str] = ()
    has_ids: bool = True  # False when the nodes were numbered, as no column could hold them.
    # Pieces of a Dask table have no data of their own: one delayed frame each, in order.
    frames: Sequence[Any] = field(default=())
    # Each file's format, and the options that spell out what was guessed about it.
    readings: Sequence[tuple[str, Mapping[str, Any]]] = ()
