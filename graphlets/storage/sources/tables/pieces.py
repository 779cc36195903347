"""What a reader gives: pieces for tasks to read, and what is known of them beforehand."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import pyarrow as pa

from graphlets.storage.arrays import pc
from graphlets.storage.edges import EdgeBatch, EdgeSource, InputFile, Piece
from graphlets.storage.sources.limits import PIECE_ROWS
from graphlets.storage.sources.registry import FORMATS
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables.batches import only_rows
from graphlets.storage.sources.tables.columns import Columns

_FILES_IN_A_PIECE = 32
_DROPPED = "the input is directed, and its direction was dropped: `count --directed` keeps it"
_DOUBLED = "the input declares edges undirected, and each of those is two arcs, one each way"


class Deferred:
    """A piece: a function that yields batches, and its arguments. Both must pickle."""

    def __init__(self, function: Callable[..., Iterator[EdgeBatch]], *arguments: Any) -> None:
        self._function, self._arguments = function, arguments

    def read(self, *frame: Any) -> Iterator[EdgeBatch]:
        return self._function(*self._arguments, *frame)

    read_frame = read  # The pipeline computes a partition of a Dask table, and hands it in.


class Opened(NamedTuple):
    """One file, table or graph, ready to be read."""

    format: str
    pieces: Sequence[Piece]
    notes: Sequence[str] = ()
    rows: Sequence[int] | None = None  # Of each piece.
    columns: Columns | None = None
    options: Mapping[str, Any] = {}  # They spell out what was guessed.
    table: pa.Table | None = None  # In the place of pieces, where a whole table was asked for.
    files: Sequence[InputFile] = ()  # Those that only opening finds, as a table's log lists them.
    has_ids: bool = True
    directed: bool | None = None  # What it declares, unless its batches each say so.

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


def at_hand(name: str, *batches: EdgeBatch, **facts: Any) -> Opened:
    pieces = [Deferred(iter, [batch]) for batch in batches]
    return Opened(name, pieces, rows=[len(batch.src) for batch in batches], **facts)


def as_source(opened: Sequence[Opened], request: Request) -> EdgeSource:
    """Small pieces are joined, for one task to read in turn."""
    runs: list[list[tuple[Piece, bool | None]]] = []
    room = 0
    for file in opened:
        sizes = file.rows or [PIECE_ROWS] * len(file.pieces)
        for piece, rows in zip(file.pieces, sizes, strict=True):
            if not runs or rows > room or len(runs[-1]) == _FILES_IN_A_PIECE:
                runs.append([])
                room = PIECE_ROWS
            runs[-1].append((piece, file.directed))
            room -= rows
    # Between two kinds of node, direction says nothing more.
    wanted = None if request.bipartite else request.directed
    totals = [sum(file.rows or ()) for file in opened]
    totals += [sum(file.rows or ()) for file in opened if wanted and file.directed is False]
    return EdgeSource(
        [Deferred(_in_turn, run, wanted) for run in runs],
        [used for file in opened for used in file.files],
        sum(totals) if all(file.rows is not None for file in opened) else None,
        list(dict.fromkeys(note for file in opened for note in file.notes)),
        all(file.has_ids for file in opened),
        readings=[file.reading for file in opened if file.format != "empty"],
    )


def _in_turn(run: Sequence[tuple[Piece, bool | None]], wanted: bool | None) -> Iterator[EdgeBatch]:
    """Direction is settled here alone: by what is declared, and whether arcs are ``wanted``."""
    for piece, of_file in run:
        for batch in piece.read():
            declared = of_file if batch.directed is None else batch.directed
            if None in (declared, wanted) or declared == wanted:
                yield batch
                continue
            note = _DROPPED if declared else _DOUBLED
            yield replace(batch, directed=None, notes=(*batch.notes, note))
            if wanted:
                yield _turned(batch)


def _turned(batch: EdgeBatch) -> EdgeBatch:
    """The arcs back. A self-loop is dropped once."""
    is_edge = pc.not_equal(batch.src, batch.dst)
    src, dst = batch.dst.filter(is_edge), batch.src.filter(is_edge)
    group = None if batch.group is None else batch.group.filter(is_edge)
    return replace(only_rows(batch), src=src, dst=dst, group=group, directed=None)
