"""Reads the rows of a delimited file, a block at a time."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import TypeVar

import pyarrow as pa
import pyarrow.compute as pc

from graphlets.storage.edges import EdgeBatch
from graphlets.storage.sources.choice.sample import Typing
from graphlets.storage.sources.files.streams import Blob
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables.batches import Rows, no_edges
from graphlets.storage.sources.tables.spelling import watching_words
from graphlets.storage.sources.text.audit import Audit, History
from graphlets.storage.sources.text.cutter import Cutter
from graphlets.storage.sources.text.declared import Declared
from graphlets.storage.sources.text.layout import Layout
from graphlets.storage.sources.text.lines import Block, Text

T = TypeVar("T")
_MOST_THREADS = 8
_ZERO = r"^[-+]?0*\.?0*([eEdD][-+]?\d+)?$"  # Fortran writes D for the exponent.


@dataclass(frozen=True)
class DelimitedPiece:
    blob: Blob
    request: Request
    layout: Layout | None  # None when there are no rows.
    declared: Declared | None = field(repr=False)

    def read(self) -> Iterator[EdgeBatch]:
        label, text = self.blob.label, Text(self.blob, self.request.encoding)
        audit = Audit(label, self.declared, bool(self.request.bipartite)) if self.declared else None
        if self.layout:
            yield from watching_words(self._batches(text, self.layout, audit), Typing.NONE)
        if audit:
            yield audit.finish()
        yield no_edges(label, from_text=True, notes=tuple(text.notes))

    def _batches(self, text: Text, layout: Layout, audit: Audit | None) -> Iterator[EdgeBatch]:
        def parse(block: Block) -> tuple[EdgeBatch, list[pa.Array]]:
            place, arrays = Cutter(text.label, layout).cut(block)
            rows = Rows(text.label, arrays, layout.columns, place)
            batch = rows.as_edges(self.request.drop_nulls)
            return batch, rows.arrays[len(rows.arrays) - len(layout.columns.values) :]

        declared = self.declared
        history = History(text.label, declared) if declared and declared.events else None
        for batch, values in _in_order(parse, text.blocks(layout.skip)):
            batch = audit.see(batch) if audit else batch
            if history:
                history.add(batch, values)
            else:
                yield _without_zeros(batch, values) if values else batch
        if history:
            yield from history.final_edges()


def read_whole(text: Text, layout: Layout) -> pa.Table:
    """Every column, as text."""
    blocks = [Cutter(text.label, layout).cut(block)[1] for block in text.blocks(layout.skip)]
    cells = ([block[at].cast(pa.string()) for block in blocks] for at in range(layout.width))
    columns = [pa.chunked_array(chunks, pa.string()) for chunks in cells]
    return pa.Table.from_arrays(columns, layout.columns.names)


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
