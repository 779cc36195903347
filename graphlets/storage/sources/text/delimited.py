"""Reads the rows of a delimited file, a block at a time.

Arrow cuts a block into columns where its rows are regular. Any other is cut line by line.
"""

import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import islice, starmap
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.csv

from graphlets.errors import InputError
from graphlets.storage.arrays import arrow_owned, pc, string_buffers, strings
from graphlets.storage.edges import EdgeBatch
from graphlets.storage.sources.cells import Row, filled, is_natural, shown
from graphlets.storage.sources.choice.sample import Typing
from graphlets.storage.sources.files.streams import Blob
from graphlets.storage.sources.request import SPACES, Request
from graphlets.storage.sources.tables.batches import Place, Rows, no_edges
from graphlets.storage.sources.tables.spelling import plain_integers, watching_words
from graphlets.storage.sources.text import dialect
from graphlets.storage.sources.text.audit import Audit, final_edges
from graphlets.storage.sources.text.declared import Declared
from graphlets.storage.sources.text.dialect import BREAK, split
from graphlets.storage.sources.text.layout import Layout
from graphlets.storage.sources.text.lines import Block, Text, count_byte

T = TypeVar("T")
_MOST_THREADS = 8
_ZERO = r"^[-+]?0*\.?0*([eEdD][-+]?\d+)?$"  # Fortran writes D for the exponent.


def read_rows(
    blob: Blob, request: Request, layout: Layout | None, declared: Declared | None
) -> Iterator[EdgeBatch]:
    """There is no ``layout`` if there are no rows."""
    label, text = blob.label, Text(blob, request)
    audit = Audit(label, declared, bool(request.bipartite)) if declared else None
    if layout:
        parse = partial(_Cutter(label, layout).parse, request.drop_nulls)
        parsed = _in_order(parse, text.blocks(layout.skip))
        if audit:
            parsed = ((audit.see(batch), values) for batch, values in parsed)
        if declared and declared.events:
            yield from final_edges(label, parsed, declared)
        else:
            yield from watching_words(starmap(_without_zeros, parsed), Typing.NONE)
    if audit:
        yield audit.finish()
    yield no_edges(label, notes=tuple(text.notes))


def read_whole(text: Text, layout: Layout) -> pa.Table:
    """Every column, as text."""
    blocks = [_Cutter(text.label, layout).cut(block)[1] for block in text.blocks(layout.skip)]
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


class _Cutter(NamedTuple):
    """Gives the used columns: trimmed strings, or int64 where that loses nothing."""

    label: str
    layout: Layout

    def parse(self, drop_nulls: bool, block: Block) -> tuple[EdgeBatch, list[pa.Array]]:
        """The edges, and the further columns that the format gives a meaning."""
        (place, arrays), columns = self.cut(block), self.layout.columns
        rows = Rows(self.label, arrays, columns, place)
        return rows.as_edges(drop_nulls), rows.arrays[len(rows.arrays) - len(columns.values) :]

    def cut(self, block: Block) -> tuple[Place, list[pa.Array]]:
        def place(row: int) -> str:
            return f"line {next(islice(self._rows(block), row, None)).line}"

        columns, used = None, self.layout.columns.used
        if not block.cut_short:
            columns = self._by_arrow(self._bare(block, fold=False), block.lines)
        if columns is None and not block.cut_short and b'"' in block.data:
            data = self._bare(block, fold=True)
            columns = self._by_arrow(data, sum(map(bool, data.split(b"\n"))))
        if columns is None:
            rows = [row.cells for row in self._rows(block)]
            columns = [strings([row[at] for row in rows]) for at in range(len(used))]
        return place, columns

    def _bare(self, block: Block, fold: bool) -> bytes:
        """The block with its comments blanked, so that every line keeps its number."""
        data, layout = block.data, self.layout
        marks = tuple(mark for mark in layout.comments if mark[0].encode() in data)
        comment = re.compile(b"\n" + dialect.comment_pattern(marks).pattern.encode())
        has_comments = bool(marks and comment.search(b"\n" + data))
        has_tails = b"{" in data or b"#" in data
        # A line inside a quoted cell is no comment, and has no tail.
        if b'"' in data and (fold or has_comments or has_tails):
            data = dialect.folded(data.decode(), layout.delimiter, layout.comments).encode()
        last = data[-256:].rstrip().rpartition(b"\n")[2]
        if dialect.ROW_COUNT.fullmatch(last.strip().decode(errors="ignore")):
            data = data[: data.rindex(last)] + data[data.rindex(last) + len(last) :]
        if layout.delimiter == dialect.HIVE and b"\\N" in data:
            data = re.sub(rb"(?<![^\n\x01])\\N(?![^\n\x01])", b"", data)
        if has_comments:
            data, line, counted = b"\n" + data, block.line, 0
            for match in comment.finditer(data):
                line += data.count(b"\n", counted, match.start())
                counted = match.start()
                layout.check_comment(self.label, line, match[0].decode())
            data = comment.sub(b"\n", data)[1:]
        if has_tails and (b"{" in data or b"#" in data):
            data = dialect.without_tails(data.decode(), layout.comments, layout.delimiter).encode()
        return data

    def _by_arrow(self, data: bytes, rows: int) -> list[pa.Array] | None:
        attempts = (self._parsed(*regular, rows) for regular in self._regular_forms(data))
        return next(filter(None, attempts), None)

    def _regular_forms(self, data: bytes) -> Iterator[tuple[bytes, str]]:
        if self.layout.delimiter != SPACES:
            yield data, self.layout.delimiter
            return
        if b"\t" in data:
            if b'"' in data:
                return
            data = data.replace(b"\t", b" ")
        start = data[:4096]
        if not (b"  " in start or b" \n" in start or b"\n " in start):
            yield data, " "
        if b'"' not in data:
            while b"  " in data:
                data = data.replace(b"    ", b" ").replace(b"  ", b" ")
            yield data.replace(b"\n ", b"\n").replace(b" \n", b"\n").lstrip(b" "), " "

    def _parsed(self, data: bytes, delimiter: str, rows: int) -> list[pa.Array] | None:
        width, used = self.layout.width, self.layout.columns.used
        if self.layout.ragged:
            first = data[:4096].lstrip(b"\n").partition(b"\n")[0].decode(errors="ignore")
            width = max(len(split(first, delimiter)), max(used) + 1)
        names = [str(position) for position in range(width)]
        wanted = [names[position] for position in used]
        quoted = b'"' in data
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(arrow_owned(data)),
                pyarrow.csv.ReadOptions(
                    use_threads=False, block_size=len(data) + 1, column_names=names
                ),
                pyarrow.csv.ParseOptions(delimiter=delimiter, quote_char='"' if quoted else False),
                pyarrow.csv.ConvertOptions(
                    check_utf8=False,
                    column_types=dict.fromkeys(wanted, pa.string()),
                    include_columns=wanted,
                ),
            )
        except pa.ArrowInvalid:
            return None
        # Arrow lets a quote that is not closed swallow the lines after it.
        if not len(table) or (quoted and (len(table) != rows or count_byte(data, '"') % 2)):
            return None
        cells = [c.chunk(0) if c.num_chunks == 1 else c.combine_chunks() for c in table.columns]
        if quoted and BREAK.encode() in data:
            cells = [pc.replace_substring(column, BREAK, "\n") for column in cells]
        columns = [_tidied(column, quoted, turn == 0) for turn, column in enumerate(cells)]
        if any(column is None for column in columns):
            return None
        name = strings([self.layout.columns.names[used[0]]])[0]
        may_repeat = self.layout.has_header and columns[0].type == pa.string()
        return None if may_repeat and pc.any(pc.equal(columns[0], name)).as_py() else columns

    def _rows(self, block: Block) -> Iterator[Row]:
        """The used cells of each row, line by line."""
        layout, used = self.layout, self.layout.columns.used
        header = [layout.columns.names[at] for at in used] if layout.has_header else None
        needed = len(layout.columns.delivered)
        lines = self._bare(block, fold=True).decode().split("\n")
        for line, text in enumerate(lines, block.line):
            if dialect.has_open_quote(text, layout.delimiter):
                raise InputError(f"{self.label}, line {line}: a quote is not closed. Mend the line")
            if not any(cells := split(text, layout.delimiter)):
                continue
            row = [cells[at] if at < len(cells) else "" for at in used]
            if len(cells) != layout.width:
                is_last = block.cut_short and line == block.line + block.lines - 1
                self._check_width(line, cells, all(row[:needed]), is_last)
            if row != header or all(map(is_natural, row)):  # Joined files repeat the header.
                yield Row(line, row)

    def _check_width(self, line: int, cells: list[str], complete: bool, is_last: bool) -> None:
        layout = self.layout
        start = f"{self.label}, line {line}: {shown(cells)} has {len(cells)} cell"
        start += f"{'s' * (len(cells) > 1)} where the other rows have {layout.width}"
        if len(cells) == 1 and re.search(r"\S[\s,;|]+\S", cells[0]):
            raise InputError(f"{start}. Use one delimiter throughout, or delete the line")
        if is_last and len(cells) < layout.width and complete:
            raise InputError(f"{start}, and no line end: the file is truncated. Fetch it again")
        padded = len(cells) > layout.width >= filled(cells)
        short = len(cells) < layout.width and layout.has_header and layout.delimiter != SPACES
        if not complete or layout.ragged or padded or short:
            return
        if layout.has_header:
            raise InputError(f"{start}. Mend it, and quote any cell that holds the delimiter")
        src, dst = (layout.columns.ids[end] + 1 for end in (0, -1))
        raise InputError(
            f"{start}. Mend it; or if each row is one edge, with its ids always in the same "
            f"place, give --src {src} --dst {dst}"
        )


def _tidied(cells: pa.Array, quoted: bool, is_first: bool) -> Any:
    """None if a cell needs a closer look: it is half quoted, or its whole row may be empty."""
    if (numbers := plain_integers(cells)) is not None:
        return numbers
    offsets, text = string_buffers(cells)
    if not (offsets[1:] == offsets[:-1]).any():
        ends = text.take(offsets[:-1]), text.take(offsets[1:] - 1)
        if all(end.view(np.int8).min() > ord('"') for end in ends):  # Visible ASCII, and no quote.
            return cells
    cells = pc.utf8_trim_whitespace(cells)
    if is_first and pc.min(pc.binary_length(cells)).as_py() == 0:
        return None
    return None if quoted and pc.any(pc.starts_with(cells, '"')).as_py() else cells
