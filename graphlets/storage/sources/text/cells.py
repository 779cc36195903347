"""Cuts a block of lines into columns: by Arrow where the rows are regular, else line by line."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from graphlets.errors import InputError
from graphlets.storage.arrays import arrow_owned, as_arrow
from graphlets.storage.sources.request import SPACES
from graphlets.storage.sources.tables.batches import missing_id
from graphlets.storage.sources.text.dialect import (
    HIVE,
    ROW_COUNT,
    filled,
    is_natural,
    split,
    without_tails,
)
from graphlets.storage.sources.text.ids import are_trimmed, plain_integers, strings
from graphlets.storage.sources.text.layout import Layout, check_comment
from graphlets.storage.sources.text.lines import Block, count_byte
from graphlets.storage.sources.text.preamble import shown

_END = "\x1e"  # A last line, which an open quote would swallow.


@dataclass(frozen=True)
class Cutter:
    """Gives the cells at ``positions``: trimmed strings, or int64 where that loses nothing."""

    label: str
    layout: Layout
    positions: Sequence[int]
    drop_nulls: bool = False
    keep_nulls: bool = False

    def cut(self, block: Block) -> tuple[list[pa.Array], int]:
        """The columns, and how many rows were dropped for an empty cell."""
        data = self._bare(block)
        if not block.cut_short:
            for regular, delimiter in self._regular_forms(data):
                if (columns := self._by_arrow(regular, delimiter, block.lines)) is not None:
                    return self._filtered(columns, {})
        return self._by_line(data.decode(), block)

    @property
    def _needed(self) -> int:
        """How many of the cells may not be empty. The others are only for the filter."""
        columns = self.layout.columns
        return len(columns.delivered) if columns.where else len(self.positions)

    def _filtered(
        self, cells: list[pa.Array], incomplete: dict[int, InputError]
    ) -> tuple[list[pa.Array], int]:
        """``incomplete`` has the rows that lack an id, which matters only if they are kept."""
        if (kept := self.layout.columns.kept(cells)) is None:
            return cells, 0
        lacking = [row for row in incomplete if kept[row]]
        if lacking and not self.drop_nulls:
            raise incomplete[lacking[0]]
        kept[lacking] = False
        rows = as_arrow(np.flatnonzero(kept))
        return [column.take(rows) for column in cells[: self._needed]], len(lacking)

    def _bare(self, block: Block) -> bytes:
        """The block with its comments blanked, so that every line keeps its number."""
        data, layout = block.data, self.layout
        last = data[-256:].rstrip().rpartition(b"\n")[2]
        if ROW_COUNT.fullmatch(last.strip().decode(errors="ignore")):
            data = data[: data.rindex(last)] + data[data.rindex(last) + len(last) :]
        if layout.delimiter == HIVE and b"\\N" in data:
            data = re.sub(rb"(?<![^\n\x01])\\N(?![^\n\x01])", b"", data)
        if marks := [m.encode() for m in layout.comments if m[0].encode() in data]:
            pattern = re.compile(rb"\n[ \t]*(?:%b).*" % b"|".join(map(re.escape, marks)))
            data, line, counted = b"\n" + data, block.line, 0
            for match in pattern.finditer(data):
                line += data.count(b"\n", counted, match.start())
                counted = match.start()
                check_comment(self.label, line, match[0].decode(), layout)
            data = pattern.sub(b"\n", data)[1:]
        if b"{" in data or b"#" in data:
            data = without_tails(data.decode(), layout.comments, layout.delimiter).encode()
        return data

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

    def _by_arrow(self, data: bytes, delimiter: str, lines: int) -> list[pa.Array] | None:
        width = self.layout.width
        if self.layout.ragged:
            first = data[:4096].lstrip(b"\n").partition(b"\n")[0].decode(errors="ignore")
            width = max(len(split(first, delimiter)), max(self.positions) + 1)
        names = [str(position) for position in range(width)]
        wanted = [names[position] for position in self.positions]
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
        if not table.num_rows or (
            quoted and (table.num_rows != lines or count_byte(data, '"') % 2)
        ):
            return None
        cells = [c.chunk(0) if c.num_chunks == 1 else c.combine_chunks() for c in table.columns]
        columns = [self._tidied(*pair, quoted) for pair in zip(cells, self.positions, strict=True)]
        return None if any(column is None for column in columns) else columns

    def _tidied(self, cells: pa.Array, position: int, quoted: bool) -> pa.Array | None:
        """None if a cell needs a closer look: it is empty, half quoted, or the header again."""
        if (numbers := plain_integers(cells)) is not None:
            return numbers
        if not are_trimmed(cells):
            cells = pc.utf8_trim_whitespace(cells)
            is_needed = position in self.positions[: self._needed]
            if is_needed and pc.min(pc.binary_length(cells)).as_py() == 0:
                return None
            if quoted and pc.any(pc.starts_with(cells, '"')).as_py():
                return None
        name = strings([self.layout.columns.names[position]])[0]
        return None if self.layout.has_header and pc.any(pc.equal(cells, name)).as_py() else cells

    def _by_line(self, text: str, block: Block) -> tuple[list[pa.Array], int]:
        layout, positions = self.layout, self.positions
        header = [layout.columns.names[at] for at in positions] if layout.has_header else None
        rows: list[list[str]] = []
        dropped, needed, incomplete = 0, self._needed, {}
        for line, cells in self._records(text, block.line):
            if not any(cells):
                continue
            row = [cells[at] if at < len(cells) else "" for at in positions]
            if len(cells) != layout.width:
                is_last = block.cut_short and line == block.line + block.lines - 1
                self._check_width(line, cells, all(row[:needed]), is_last)
            if row == header and not all(map(is_natural, row)):  # Joined files repeat it.
                continue
            if all(row[:needed]) or self.keep_nulls:
                rows.append(row)
            elif self.drop_nulls and not layout.columns.where:
                dropped += 1
            else:
                name = layout.columns.names[positions[row.index("")]]
                error = missing_id(self.label, f"row at line {line} ({shown(cells)})", name)
                if not layout.columns.where:
                    raise error
                incomplete[len(rows)] = error
                rows.append(row)
        found = [strings([row[at] for row in rows]) for at in range(len(positions))]
        return self._filtered(found, incomplete) if layout.columns.where else (found, dropped)

    def _records(self, text: str, first: int) -> Iterator[tuple[int, list[str]]]:
        lines, delimiter = text.split("\n")[:-1], self.layout.delimiter
        if delimiter == SPACES:
            for line, content in enumerate(lines, first):
                if content.count('"') % 2 and re.search(r'(^|\s)"', content):
                    raise self._open_quote(line)
                yield line, split(content, SPACES)
            return
        lines = [f"{content}\n" for content in (*lines, _END)]
        reader, done = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 0
        try:
            for cells in reader:
                if reader.line_num > done + 1:
                    # Two stray quotes would hide the rows between them; a real cell ends cleanly.
                    record = lines[done : reader.line_num]
                    list(csv.reader(record, reader.dialect, strict=True))
                    if any("\n" in cells[at] for at in self.positions if at < len(cells)):
                        raise self._open_quote(first + done)
                if reader.line_num < len(lines):
                    yield first + done, [cell.strip() for cell in cells]
                done = reader.line_num
        except csv.Error:
            raise self._open_quote(first + done) from None

    def _open_quote(self, line: int) -> InputError:
        return InputError(
            f"{self.label}, line {line}: a quote is not closed, or an id spans lines, or "
            "a cell is too long. Mend the line"
        )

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
