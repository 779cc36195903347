"""JSON: a graph as nodes and links, or a table as a list of rows or as a row on each line."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pyarrow as pa
import pyarrow.json

from graphlets.errors import InputError
from graphlets.storage.arrays import arrow_owned
from graphlets.storage.edges import EdgeBatch
from graphlets.storage.sources.choice.names import named_pairs
from graphlets.storage.sources.choice.sample import Sample, Table, Typing, sample_of
from graphlets.storage.sources.files.streams import Blob
from graphlets.storage.sources.limits import MAX_COLUMNS
from graphlets.storage.sources.registry import foreign
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables import door
from graphlets.storage.sources.tables.batches import by_direction, missing_id, named_batch
from graphlets.storage.sources.tables.pieces import Opened, at_hand
from graphlets.storage.sources.text.lines import Block, Text

_ENDS = (("source", "target"), ("from", "to"), ("src", "dst"), ("1", "2"))
_NODE_KEYS = ("id", "key", "name", "label")
_FREE_COLUMNS, _CELLS_FOR_A_VALUE = 64, 16


def open_table(text: Text, request: Request) -> Opened:
    if request.format == "jsonl":
        return _open_lines(text, request)
    label = text.label
    nodes, edges, directed = _lists(label, _parsed(label, text.whole()))
    if nodes is not None and request.role == "edges" and request.group is None:
        request._replace(src=None, dst=None).refuse_columns(label, "a graph")
        batches = _node_link(label, nodes, edges, request)
        return at_hand("json", *batches, notes=text.notes, directed=directed)
    if not edges:
        return at_hand("json", named_batch(label, [], [], []), table=pa.table({}))
    table = records_table(label, edges, request)
    opened = door.open_arrow_table("json", label, table, request, Typing.VALUES)
    return opened._replace(notes=[*opened.notes, *text.notes], directed=directed)


def _node_link(
    label: str, nodes: list[dict], edges: Sequence[dict], request: Request
) -> Iterator[EdgeBatch]:
    first = edges[0] if edges else {}
    usual = next((pair for pair in _ENDS if first.keys() >= set(pair)), _ENDS[0])
    keys = str(request.src or usual[0]), str(request.dst or usual[1])
    if edges and not any(edge.keys() >= set(keys) for edge in edges):
        raise InputError(
            f"the edges of {label} have no {keys[0]!r} and {keys[1]!r}, but "
            f"{', '.join(map(repr, list(first)[:12]))}. Name the two ends with --src and --dst"
        )
    pairs = [(_name(edge.get(keys[0])), _name(edge.get(keys[1]))) for edge in edges]
    whole = [pair for pair in pairs if all(pair)]
    if len(whole) < len(pairs) and not request.drop_nulls:
        row = next(at for at, pair in enumerate(pairs) if not all(pair))
        raise missing_id(label, f"edge {row + 1}", keys[pairs[row].index("")])
    names, how = _node_names(label, nodes, {end for pair in whole for end in pair})
    place = {name: at for at, name in enumerate(names)}
    src, dst = ([place[pair[end]] for pair in whole] for end in (0, 1))
    weights = sum("weight" in edge or "value" in edge for edge in edges)
    notes = (f"read as node-link JSON; the ids are the nodes' {how}",)
    batch = named_batch(label, names, src, dst, weights=weights, notes=notes)
    directions = [_direction(edge) for edge, pair in zip(edges, pairs, strict=True) if all(pair)]
    return by_direction(replace(batch, null_rows=len(pairs) - len(whole)), directions)


def _direction(fields: dict, default: bool | None = None) -> bool | None:
    """Of a graph or an edge, as NetworkX and the JSON Graph Format say it, or graphology."""
    options = fields["options"] if isinstance(fields.get("options"), dict) else {}
    if fields.get("undirected") is True or options.get("type") == "undirected":
        return False
    declared = fields.get("directed", options.get("type") in ("directed", "mixed") or default)
    return bool(declared) if declared in (True, False) else default


def _lists(label: str, value: Any) -> tuple[list[dict] | None, list[Any], bool | None]:
    """The nodes, if there is a list of them, the edges, and whether those are directed."""
    if isinstance(value, dict) and all(isinstance(value.get(k), list) for k in ("columns", "data")):
        names = [*map(str, value["columns"])]  # pandas' orient="split".
        rows = (
            dict(zip(names, r, strict=False)) if isinstance(r, list) else r for r in value["data"]
        )
        return None, list(rows), None
    directed = None
    while isinstance(value, dict):
        directed = _direction(value, directed)
        if value.keys() & {"links", "edges", "nodes"}:
            break
        inner = [value[key] for key in ("elements", "graph", "data") if value.get(key)]
        value = inner[0] if inner else None
    if isinstance(value, list):
        if not all(isinstance(item, dict) and isinstance(item.get("data"), dict) for item in value):
            return None, value, directed
        items = [item["data"] for item in value]  # Cytoscape's elements, in one list.
        edges = [item for item in items if "source" in item]
        return [item for item in items if "source" not in item], edges, directed
    lists = [value[key] for key in ("links", "edges") if key in value] if value else []
    lists = [edges for edges in lists if edges] or lists[:1]
    if len(lists) != 1 or not isinstance(lists[0], list):
        raise foreign(label, "JSON without one list of 'edges' or 'links'")
    nodes = value.get("nodes")
    if isinstance(nodes, dict):
        nodes = list(nodes)
    if not nodes or not isinstance(nodes, list):
        return None if lists[0] else [], lists[0], directed
    edges = [dict(zip("12", e, strict=False)) if isinstance(e, list) else e for e in lists[0]]
    return [_fields(node) for node in nodes], [_fields(edge) for edge in edges], directed


def _fields(item: Any) -> dict:
    if not isinstance(item, dict):
        return {"id": item}
    return {**item["data"], **item} if isinstance(item.get("data"), dict) else item


def _name(value: Any) -> str:
    if isinstance(value, dict):  # D3 puts the node itself in the place of its id.
        value = next((value[key] for key in (*_NODE_KEYS, "index") if key in value), None)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    text = "" if value is None else value if isinstance(value, str) else json.dumps(value)
    return text if text.isascii() else text.encode(errors="backslashreplace").decode()


def _node_names(label: str, nodes: list[dict], ends: set[str]) -> tuple[list[str], str]:
    """The edges name nodes by one of their fields, or as D3 does, by their place in the list."""
    for key in _NODE_KEYS:
        names = [_name(node.get(key)) for node in nodes]
        are_apart = len(set(names)) == len({repr(node.get(key)) for node in nodes})  # 1 and "1".
        if all(names) and ends <= set(names) and are_apart:
            return names, f"{key!r} fields"
    if ends <= set(places := [str(place) for place in range(len(nodes))]):
        return places, "places in their list, from 0"
    raise InputError(
        f"the edges of {label} name nodes that its list of nodes lacks or repeats. Mend the list"
    )


def _parsed(label: str, text: str) -> Any:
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


def _open_lines(text: Text, request: Request) -> Opened:
    label, head = text.label, text.head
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
    records = [_parsed(f"{label}, line {n},", x) for n, x in enumerate(lines, first) if x.strip()]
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

    blocks = Text(blob, request).blocks()
    return door.counted(schema.types, map(columns, blocks))
