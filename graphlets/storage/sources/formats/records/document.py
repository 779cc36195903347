"""A graph as one JSON document: node-link (NetworkX, D3), Cytoscape's, or a bare list of edges."""

import json
from collections.abc import Iterator
from typing import Any

from graphlets.errors import InputError
from graphlets.storage.edges import EdgeBatch
from graphlets.storage.sources.formats.records.values import parsed, records_table
from graphlets.storage.sources.registry import foreign
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables.batches import missing_id, table_batch
from graphlets.storage.sources.text.ids import named_batch
from graphlets.storage.sources.text.lines import Text

_ENDS = (("source", "target"), ("from", "to"), ("src", "dst"), ("1", "2"))
_NODE_KEYS = ("id", "key", "name", "label")


def read(text: Text, request: Request) -> Iterator[EdgeBatch]:
    label = text.label
    nodes, edges = _lists(label, parsed(label, b"".join(text.chunks(request.skip_rows)).decode()))
    is_told = (request.role, request.src, request.dst, request.group) != ("edges", None, None, None)
    if nodes is None or request.role != "edges" or request.group is not None:
        yield table_batch(label, records_table(label, edges), request)
        return
    first = edges[0] if edges else {}
    keys = next((pair for pair in _ENDS if first.keys() >= set(pair)), _ENDS[0])
    keys = (str(request.src or keys[0]), str(request.dst or keys[1])) if is_told else keys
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
    src, dst = ([pair[end] for pair in whole] for end in (0, 1))
    weights = sum("weight" in edge or "value" in edge for edge in edges)
    notes = (f"read as node-link JSON; the ids are the nodes' {how}",)
    facts = {"weights": weights, "null_rows": len(pairs) - len(whole), "notes": notes}
    yield named_batch(label, src, dst, names, **facts)


def _lists(label: str, found: Any) -> tuple[list[dict] | None, list[Any]]:
    """The nodes, if there is a list of them, and the edges."""
    while isinstance(found, dict) and not found.keys() & {"links", "edges", "nodes"}:
        inner = [found[key] for key in ("elements", "graph", "data") if found.get(key)]
        found = inner[0] if inner else None
    if isinstance(found, list):
        if not all(isinstance(item, dict) and isinstance(item.get("data"), dict) for item in found):
            return None, found
        items = [item["data"] for item in found]  # Cytoscape's elements, in one list.
        return [i for i in items if "source" not in i], [i for i in items if "source" in i]
    lists = [found[key] for key in ("links", "edges") if key in found] if found else []
    lists = [edges for edges in lists if edges] or lists[:1]
    if len(lists) != 1 or not isinstance(lists[0], list):
        raise foreign(label, "JSON without one list of 'edges' or 'links'")
    nodes = found.get("nodes")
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
