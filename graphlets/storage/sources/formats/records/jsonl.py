"""JSON Lines: an object, or an array, for each edge."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import pyarrow as pa
import pyarrow.json

from graphlets.errors import InputError
from graphlets.storage.arrays import arrow_owned
from graphlets.storage.edges import EdgeBatch
from graphlets.storage.sources.choice.sample import Sample, sample_of
from graphlets.storage.sources.files.streams import Blob
from graphlets.storage.sources.formats.records.values import parsed, records_table
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables.batches import Opened, no_edges, typed_batch
from graphlets.storage.sources.tables.columns import Columns, choose_columns
from graphlets.storage.sources.text.lines import Block, Text


@dataclass(frozen=True)
class LinesPiece:
    blob: Blob
    request: Request
    columns: Columns
    schema: pa.Schema  # Of the used columns, in the first lines.

    def read(self) -> Iterator[EdgeBatch]:
        text, row = Text(self.blob, self.request.encoding), 0
        for block in text.blocks(self.request.skip_rows):
            arrays = [column.combine_chunks() for column in self._table(block).columns]
            if any(pa.types.is_nested(a.type) or pa.types.is_boolean(a.type) for a in arrays):
                raise InputError(f"{text.label} has an id that is no number or string. Mend it")
            yield typed_batch(text.label, arrays, self.columns, row, self.request.drop_nulls)
            row += len(arrays[0])
        yield no_edges(text.label, from_text=True, notes=tuple(text.notes))

    def _table(self, block: Block) -> pa.Table:
        reading = pyarrow.json.ReadOptions(use_threads=False, block_size=len(block.data) + 1)
        parsing = pyarrow.json.ParseOptions(self.schema, unexpected_field_behavior="ignore")
        try:
            return pyarrow.json.read_json(
                pa.BufferReader(arrow_owned(block.data)), reading, parsing
            )
        except pa.ArrowException:  # Arrays, another type than at first, or damage.
            lines = block.data.decode().split("\n")
            return _table(self.blob.label, lines, block.line, self.schema.names)


def _table(label: str, lines: list[str], first: int, names: list[str]) -> pa.Table:
    numbered = [(number, line) for number, line in enumerate(lines, first) if line.strip()]
    return records_table(label, [parsed(f"{label}, line {n},", x) for n, x in numbered], names)


def open_table(blob: Blob, request: Request) -> Opened:
    head = Text(blob, request.encoding).head(request.skip_rows)
    first = _table(blob.label, head.lines, head.skipped + 1, [])

    def draw(spread: bool) -> Sample:
        if not spread or head.whole:
            sample = sample_of(first, spread)
            return sample._replace(whole=sample.whole and head.whole)
        lines, whole = head.spread(head.skipped)
        table = _table(blob.label, lines, 1, first.column_names) if lines else first
        return sample_of(table, True)._replace(whole=whole)

    columns = choose_columns(blob.label, first.schema, request, draw)
    schema = pa.schema([first.schema.field(at) for at in columns.used])
    piece = LinesPiece(blob, replace(request, chooser=None), columns, schema)
    return Opened("jsonl", [piece], [columns.note], None, columns, {"format": "jsonl"})
