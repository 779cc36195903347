"""Reads the rows of a delimited file, a block at a time."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar

import pyarrow as pa
import pyarrow.compute as pc

from graphlets.errors import InputError
from graphlets.storage.edges import EdgeBatch
from graphlets.storage.sources.files.streams import Blob
from graphlets.storage.sources.tables.batches import as_nodes, no_edges
from graphlets.storage.sources.text.audit import Audit, History
from graphlets.storage.sources.text.cells import Cutter
from graphlets.storage.sources.text.declared import Declared
from graphlets.storage.sources.text.ids import (
    first_non_integer,
    look_alikes,
    mostly_integers,
    narrowest,
    plain_integers,
    typed_ids,
)
from graphlets.storage.sources.text.layout import Layout
from graphlets.storage.sources.text.lines import Block, Text
from graphlets.storage.sources.text.preamble import shown
from graphlets.storage.sources.text.strays import Nulls, closing_words, is_tally, without_nulls

T = TypeVar("T")
_MOST_THREADS = 8
_ZERO = r"^[-+]?0*\.?0*([eEdD][-+]?\d+)?$"  # Fortran writes D for the exponent.


class _Parsed(NamedTuple):
    batch: EdgeBatch
    respelled: bool
    values: list[pa.Array]  # The cells after the ids, where the format gives them a meaning.
    nulls: Nulls | None
    last: tuple[int, list[str]] | None  # A closing row of words under integers, and its line.


@dataclass(frozen=True)
class DelimitedPiece:
    blob: Blob
    encoding: str | None
    layout: Layout | None  # None when there are no rows.
    declared: Declared | None = field(repr=False)
    drop_nulls: bool

    def read(self) -> Iterator[EdgeBatch]:
        label, text = self.blob.label, Text(self.blob, self.encoding)
        audit = Audit(label, self.declared) if self.declared else None
        notes: list[str] = []
        integers = texts = respelled = False
        blocks = text.blocks(self.layout.skip) if self.layout else ()
        doubtful: list[Nulls] = []
        history = History(label, self.declared) if self.declared and self.declared.events else None
        footer = None
        for batch, floats, values, nulls, last in _in_order(self._parse, blocks):
            ends = [batch.src, batch.dst]
            if len(batch.src):
                is_late = footer if texts else integers or len(batch.src) > 7
                footer = last if last and (is_late or is_tally(last[1])) else None
            if nulls:
                doubtful.append(nulls)
                integers |= nulls.has_integers
            if batch.id_type != pa.string():
                integers, respelled = integers or len(batch.src) > 0, respelled or floats
            elif not texts:
                texts = True
                if (integers or mostly_integers(ends)) and (odd := first_non_integer(ends)):
                    notes.append(f"the ids are read as text, since one is {odd[:40]!r}")
                if alike := look_alikes(ends):
                    notes.append(f"ids that look alike stay different: {alike[0]!a}, {alike[1]!a}")
            if texts and respelled:
                raise InputError(
                    f"{label} has ids that are text, and others written as floats such as 7.0, "
                    "which may or may not be the id 7. Write each id in one way"
                )
            batch = audit.see(batch) if audit else batch
            if history:
                history.add(batch, values)
            else:
                yield self._in_role(_without_zeros(batch, values) if values else batch)
        if footer:
            raise InputError(
                f"{label}, line {footer[0]}: {shown(footer[1])} comes last, unlike the edges, "
                "as a footer is. Delete it, or if it is an edge, move it up"
            )
        for nulls in doubtful:
            batch = nulls.settled(integers and not texts, self.drop_nulls)
            yield self._in_role(audit.see(batch) if audit else batch)
        if respelled:
            notes.append("ids written as floats, such as 7.0, are read as integers")
        if history:
            yield from history.final_edges()
        if audit:
            yield audit.finish()
        yield no_edges(label, from_text=True, notes=(*text.notes, *notes))

    def _in_role(self, batch: EdgeBatch) -> EdgeBatch:
        return as_nodes(batch) if self.layout and len(self.layout.columns.ids) == 1 else batch

    def _parse(self, block: Block) -> _Parsed:
        assert self.layout is not None
        label, columns = self.blob.label, self.layout.columns
        extra = [2, 3][: self.declared.values + self.declared.events] if self.declared else []
        cutter = Cutter(label, self.layout, columns.used + extra, self.drop_nulls)
        cells, dropped = cutter.cut(block)
        count, nulls, last = len(columns.ids), None, None
        ids, respelled = typed_ids(label, cells[:count])
        if ids[0].type == pa.string():
            cells, nulls = without_nulls(label, block, cells, columns)
            if nulls:
                ids, respelled = typed_ids(label, cells[:count])
            elif count == 2:
                last = closing_words(block, ids)
        batch = EdgeBatch(
            label,
            ids[0],
            ids[-1],
            ids[0].type,
            from_text=True,
            null_rows=dropped,
            weights=len(ids[0]) * columns.weighted,
            group=None if columns.group is None else narrowest(cells[count]),
        )
        return _Parsed(batch, respelled, cells[len(columns.used) :], nulls, last)


def read_whole(text: Text, layout: Layout) -> pa.Table:
    """Every column, as integers, floats or strings. An empty cell is null."""
    cutter = Cutter(text.label, layout, range(layout.width), keep_nulls=True)
    blocks = [cutter.cut(block)[0] for block in text.blocks(layout.skip)]
    columns, names = [], []
    for at, name in enumerate(layout.columns.names):
        cells = pa.chunked_array([b[at].cast(pa.string()) for b in blocks], pa.string())
        cells = pc.if_else(pc.equal(cells, ""), None, cells).combine_chunks()
        present = cells.drop_null()
        if not len(present) and not (name and layout.has_header):
            continue
        if plain_integers(present) is not None:
            cells = cells.cast(pa.int64())
        elif _are_floats(present):
            cells = cells.cast(pa.float64())
        columns.append(cells)
        names.append(name)
    return pa.Table.from_arrays(columns, names=names)


def _are_floats(cells: pa.Array) -> bool:
    numbers = pc.match_substring_regex(cells, r"^-?(0|[1-9]\d{0,14})(\.\d+)?([eE][-+]\d+)?$")
    return pc.all(numbers).as_py()


def _without_zeros(batch: EdgeBatch, values: list[pa.Array]) -> EdgeBatch:
    zeros = [pc.match_substring_regex(cells.cast(pa.string()), _ZERO) for cells in values]
    zero = pc.and_(zeros[0], zeros[-1])
    if not pc.any(zero).as_py():
        return batch
    src, dst = (ids.filter(pc.invert(zero)) for ids in (batch.src, batch.dst))
    note = "entries of the matrix that are zero are not edges"
    return replace(batch, src=src, dst=dst, weights=len(src), notes=(note,))


def _in_order(work: Callable[[Block], T], blocks: Iterable[Block]) -> Iterator[T]:
    """A file is one task, so its blocks are parsed on as many threads as Arrow would use."""
    threads = min(pa.cpu_count(), _MOST_THREADS)
    running: deque[Future[T]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for block in blocks:
            running.append(pool.submit(work, block))
            if len(running) > 2 * threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
