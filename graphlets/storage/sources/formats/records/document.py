"""JSON: a graph as nodes and links, or a table as a list of rows or as a row on each line."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pyarrow as pa

from graphlets.errors import InputError
from graphlets.storage.edges import EdgeBatch
from graphlets.storage.sources.choice.sample import Typing
from graphlets.storage.sources.formats.records.rows import open_lines, parsed, records_table
from graphlets.storage.sources.registry import foreign
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables.batches import missing_id, named_batch
from graphlets.storage.sources.tables.door import open_arrow_table
from graphlets.storage.sources.tables.pieces import Opened, at_hand
from graphlets.storage.sources.text.lines import Text

_ENDS = (("source", "target"), ("from", "to"), ("src", "dst"), ("1", "2"))
_NODE_KEYS = ("id", "key", "name", "label")


def open_table(text: Text, request: Request) -> Opened:
    if request.format == "jsonl":
        return open_lines(text, request)
    label = text.label
    nodes, edges = _lists(label, parsed(label, text.whole(request.skip_rows)))
    if nodes is not None and request.role == "edges" and request.group is None:
        request._replace(src=None, dst=None).refuse_columns(label, "a graph")
        return at_hand("json", _node_link(label, nodes, edges, request), notes=text.notes)
    if not edges:
        return at_hand("json", named_batch(label, [], [], []), table=pa.table({}))
    table = records_table(label, edges, request)
    opened = open_arrow_table("json", label, table, request, Typing.VALUES)
    return opened._replace(notes=[*opened.notes, *text.notes])


def _node_link(label: str, nodes: list[dict], edges: Sequence[dict], request: Request) -> EdgeBatch:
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
    return replace(batch, null_rows=len(pairs) - len(whole))


def _lists(label: str, value: Any) -> tuple[list[dict] | None, list[Any]]:
    """The nodes, if there is a list of them, and the edges."""
    if isinstance(value, dict) and all(isinstance(value.get(k), list) for k in ("columns", "data")):
        names = [*map(str, value["columns"])]  # pandas' orient="split".
        rows = (
            dict(zip(names, r, strict=False)) if isinstance(r, list) else r for r in value["data"]
        )
        return None, list(rows)
    while isinstance(value, dict) and not value.keys() & {"links", "edges", "nodes"}:
        inner = [value[key] for key in ("elements", "graph", "data") if value.get(key)]
        value = inner[0] if inner else None
    if isinstance(value, list):
        if not all(isinstance(item, dict) and isinstance(item.get("data"), dict) for item in value):
            return None, value
        items = [item["data"] for item in value]  # Cytoscape's elements, in one list.
        return [i for i in items if "source" not in i], [i for i in items if "source" in i]
    lists = [value[key] for key in ("links", "edges") if key in value] if value else []
    lists = [edges for edges in lists if edges] or lists[:1]
    if len(lists) != 1 or not isinstance(lists[0], list):
        raise foreign(label, "JSON without one list of 'edges' or 'links'")
    nodes = value.get("nodes")
    if isinstance(nodes, dict):
        nodes = list(nodes)
    if not nodes or not isinstance(nodes, list):
        return (None, lists[0]) if lists[0] else ([], [])
    edges = [dict(zip("12", e, strict=False)) if isinstance(e, list) else e for e in lists[0]]
    return [_fields(node) for node in nodes], [_fields(edge) for edge in edges]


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
