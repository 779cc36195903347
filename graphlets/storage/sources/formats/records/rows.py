"""JSON values as the rows of a table: an object, or an array, for each."""

import json
from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import Any

import pyarrow as pa
import pyarrow.json

from graphlets.errors import InputError
from graphlets.storage.arrays import arrow_owned
from graphlets.storage.sources.choice.names import named_pairs
from graphlets.storage.sources.choice.sample import Sample, Table, Typing, sample_of
from graphlets.storage.sources.files.streams import Blob
from graphlets.storage.sources.limits import MAX_COLUMNS
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables import door
from graphlets.storage.sources.tables.pieces import Opened
from graphlets.storage.sources.text.lines import Block, Text

_FREE_COLUMNS, _CELLS_FOR_A_VALUE = 64, 16


def parsed(label: str, text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{label} is truncated or corrupt, or is not JSON ({error}). Fetch or write it again"
        ) from None


def records_table(
    label: str, records: Sequence[Any], request: Request, names: Sequence[str] = ()
) -> pa.Table:
    if not all(isinstance(record, dict | list) for record in records):
        raise InputError(f"{label} has JSON values that are not rows. Write an object for each")
    first = records[0][:60] if records and isinstance(records[0], list) else []
    if not names and 0 in named_pairs([c for c in map(str, first) if c[-1:].isalpha()]).values():
        raise InputError(f"the first row of {label} is a header. Write an object for each row")
    rows = [
        record if isinstance(record, dict) else {str(at): v for at, v in enumerate(record, 1)}
        for record in records
    ]
    names = names or _keys(rows, request)
    return pa.table([_column([row.get(name) for row in rows]) for name in names], names=names)


def _keys(rows: Sequence[dict], request: Request) -> list[str]:
    """A key that few rows have costs a cell in all, so of many such only those asked for stay."""
    counts = Counter(key for row in rows for key in row)
    most = max(_FREE_COLUMNS, _CELLS_FOR_A_VALUE * counts.total() // max(1, len(rows)))
    if request.shape:
        return list(counts)
    common = dict(counts.most_common(min(most, MAX_COLUMNS)))
    tested = [condition.column for condition in request.where.conditions] if request.where else []
    asked = {request.src, request.dst, request.group, *tested}
    return [key for key in counts if key in common or key in asked]


def _column(values: list[Any]) -> pa.Array:
    if set(map(type, values)) & {dict, list}:
        return pa.nulls(len(values), pa.list_(pa.null()))
    try:
        return pa.array(values)
    except (pa.ArrowException, OverflowError, UnicodeError):  # Mixed types, or beyond 64 bits.
        return pa.array(map(_spelled, values), pa.string())


def _spelled(value: Any) -> bytes | None:
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        value = int(value)
    return None if value is None or value != value else str(value).encode(errors="backslashreplace")


def open_lines(text: Text, request: Request) -> Opened:
    label, head = text.label, text.head(request.skip_rows)
    first = _lines_table(label, head.lines, head.skipped + 1, request)
    if head.whole:
        return door.open_arrow_table("jsonl", label, first, request, Typing.VALUES)

    def draw(spread: bool) -> Sample:
        lines, whole = head.spread(head.skipped) if spread else ([], False)
        rows = _lines_table(label, lines, 1, request, first.column_names) if lines else first
        return sample_of(rows.columns, spread)._replace(whole=whole)

    def shares(used: Sequence[int]) -> list[door.Share]:
        plain = Request(skip_rows=request.skip_rows, encoding=request.encoding)
        return [
            door.Share(label, partial(_scan_lines, text.blob, plain, first.select(used).schema))
        ]

    table = Table(label, first.schema, draw, Typing.VALUES, first.column_names[:1] != ["1"])
    return door.open_table("jsonl", table, shares, request)


def _lines_table(
    label: str, lines: list[str], first: int, request: Request, names: Sequence[str] = ()
) -> pa.Table:
    records = [parsed(f"{label}, line {n},", x) for n, x in enumerate(lines, first) if x.strip()]
    return records_table(label, records, request, names)


def _scan_lines(blob: Blob, request: Request, schema: pa.Schema) -> door.Scanned:
    def columns(block: Block) -> list[pa.Array]:
        reading = pyarrow.json.ReadOptions(use_threads=False, block_size=len(block.data) + 1)
        parsing = pyarrow.json.ParseOptions(schema, unexpected_field_behavior="ignore")
        data = pa.BufferReader(arrow_owned(block.data))
        try:
            rows = pyarrow.json.read_json(data, reading, parsing)
        except pa.ArrowException:  # Arrays, another type than at first, or damage.
            lines = block.data.decode().split("\n")
            rows = _lines_table(blob.label, lines, block.line, request, schema.names)
        return [column.combine_chunks() for column in rows.columns]

    blocks = Text(blob, request.encoding).blocks(request.skip_rows)
    return door.counted(schema.types, map(columns, blocks))
