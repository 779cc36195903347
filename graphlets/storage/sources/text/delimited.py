"""Reads the rows of a delimited file, a block at a time."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import starmap
from typing import TypeVar

import pyarrow as pa

from graphlets.storage.arrays import pc
from graphlets.storage.edges import EdgeBatch
from graphlets.storage.sources.choice.sample import Typing
from graphlets.storage.sources.files.streams import Blob
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables.batches import Rows, no_edges
from graphlets.storage.sources.tables.spelling import watching_words
from graphlets.storage.sources.text.audit import Audit, final_edges
from graphlets.storage.sources.text.cutter import Cutter
from graphlets.storage.sources.text.declared import Declared
from graphlets.storage.sources.text.layout import Layout
from graphlets.storage.sources.text.lines import Block, Text

T = TypeVar("T")
_MOST_THREADS = 8
_ZERO = r"^[-+]?0*\.?0*([eEdD][-+]?\d+)?$"  # Fortran writes D for the exponent.


def read_rows(
    blob: Blob, request: Request, layout: Layout | None, declared: Declared | None
) -> Iterator[EdgeBatch]:
    """There is no ``layout`` if there are no rows."""
    label, text = blob.label, Text(blob, request.encoding)
    audit = Audit(label, declared, bool(request.bipartite)) if declared else None
    if layout:
        parsed = _in_order(
            partial(_parse, Cutter(label, layout), request), text.blocks(layout.skip)
        )
        if audit:
            parsed = ((audit.see(batch), values) for batch, values in parsed)
        if declared and declared.events:
            yield from final_edges(label, parsed, declared)
        else:
            yield from watching_words(starmap(_without_zeros, parsed), Typing.NONE)
    if audit:
        yield audit.finish()
    yield no_edges(label, notes=tuple(text.notes))


def _parse(cutter: Cutter, request: Request, block: Block) -> tuple[EdgeBatch, list[pa.Array]]:
    """The edges, and the further columns that the format gives a meaning."""
    (place, arrays), columns = cutter.cut(block), cutter.layout.columns
    rows = Rows(cutter.label, arrays, columns, place)
    return rows.as_edges(request.drop_nulls), rows.arrays[len(rows.arrays) - len(columns.values) :]


def read_whole(text: Text, layout: Layout) -> pa.Table:
    """Every column, as text."""
    blocks = [Cutter(text.label, layout).cut(block)[1] for block in text.blocks(layout.skip)]
    cells = ([block[at].cast(pa.string()) for block in blocks] for at in range(layout.width))
    columns = [pa.chunked_array(chunks, pa.string()) for chunks in cells]
    return pa.Table.from_arrays(columns, layout.columns.names)


def _without_zeros(batch: EdgeBatch, values: list[pa.Array]) -> EdgeBatch:
    zeros = [pc.match_substring_regex(cells.cast(pa.string()), _ZERO) for cells in values]
    if not zeros or not pc.any(zero := pc.and_(zeros[0], zeros[-1])).as_py():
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
