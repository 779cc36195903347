"""GML: nested lists of keys and values, of which only the nodes' and edges' own are kept.

NetworkX's reader is not used: it is slow, and fails on attributes that do not matter here.
"""

import html
import re
from collections.abc import Iterator

from graphlets.errors import InputError
from graphlets.storage.edges import EdgeBatch
from graphlets.storage.sources.files.streams import refusing_damage
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables.batches import by_direction, named_batch
from graphlets.storage.sources.text.lines import Text

# A key and its value; or the end of a list, a comment, or anything else, which is an error.
_ITEM = re.compile(r'\s*+(?:([A-Za-z_][^\s"\[\]]*+)\s*+(\[|"[^"]*+"|[^\s"\[\]]++)|#.*|(\S))')
_INTEGER = re.compile(r"[-+]?\d{1,30}")


def _records(document: str) -> Iterator[tuple[str, dict[str, str]]]:
    """Each list that lies directly in the graph, with its key. The graph's own values come last."""
    path: list[str] = []
    records: dict[int, dict[str, str]] = {}  # By depth.
    graphs = 0
    for match in _ITEM.finditer(document):
        key, value, mark = match.groups()
        if value == "[":
            path.append(key.lower())
            graphs += path == ["graph"]
            records[len(path)] = {}
        elif key:
            records.get(len(path), {})[key] = value
        elif mark == "]" and path:
            if len(path) <= 2 and path[0] == "graph":
                yield path[-1], records[len(path)]
            path.pop()
        elif mark:
            line = document.count("\n", 0, match.end()) + 1
            raise ValueError(f"line {line} has {mark!r} where a key and a value should be")
    if path or graphs != 1:
        raise ValueError("a list is not closed" if path else f"it holds {graphs} graphs, not one")


def _plain(value: str) -> str:
    if value[0] == '"':
        value = value[1:-1].replace("\n", " ")
        return re.sub(r"&#?\w+;", lambda entity: html.unescape(entity[0]), value)
    return str(int(value)) if _INTEGER.fullmatch(value) else value


def read(text: Text, request: Request) -> Iterator[EdgeBatch]:
    label, document = text.label, text.whole()
    labels: dict[str, str] = {}
    src, dst, flags, weights, usual = [], [], [], 0, "0"
    with refusing_damage(label, "GML"):
        for kind, record in _records(document.replace("\r\n", "\n").replace("\r", "\n").rstrip()):
            if kind == "edge" and "source" in record and "target" in record:
                src.append(record["source"])
                dst.append(record["target"])
                flags.append(record.get("directed"))
                weights += "weight" in record
            elif kind == "graph":
                usual = record.get("directed", usual)
            elif kind == "node" and "id" in record and record["id"] not in labels:
                labels[record["id"]] = record.get("label", "0")
            elif kind in ("node", "edge"):
                raise ValueError(f"a {kind} lacks an id, or repeats one")
    ids = {node: _plain(node) for node in labels}
    if len(set(ids.values())) < len(ids):
        raise InputError(f"{label} spells one node id in two ways. Use numbers or strings alone")
    named = {n: _plain(name) for n, name in labels.items() if re.match(r'["A-Za-z]', name)}
    labelled = len(set(named.values())) == len(labels)
    place = {node: at for at, node in enumerate(labels)}
    by_value = {ids[node]: at for node, at in place.items()}
    try:
        ends = [[place.get(n) or by_value[_plain(n)] for n in end] for end in (src, dst)]
    except KeyError as error:
        raise InputError(f"an edge of {label} has the undeclared node {error}. Mend it") from None
    names = [*(named if labelled else ids).values()]
    is_text = bool(names) and (labelled or all(node[0] == '"' for node in ids))  # Even as digits.
    note = f"read as GML; the ids are the nodes' {'labels' if labelled else 'id numbers'}"
    batch = named_batch(label, names, ends[0], ends[1], is_text, weights=weights, notes=(note,))
    yield from by_direction(batch, [(flag or usual).strip('"') != "0" for flag in flags])
