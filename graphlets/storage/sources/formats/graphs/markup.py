"""GraphML and GEXF, through expat.

NetworkX's readers are not used: they expand entities, and fail on attributes that do not matter
here.
"""

import re
from collections.abc import Iterator
from typing import Any
from xml.parsers import expat

from graphlets.errors import InputError
from graphlets.storage.edges import EdgeBatch
from graphlets.storage.sources.files.streams import refusing_damage
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables.batches import by_direction, missing_id, named_batch, no_edges
from graphlets.storage.sources.text.lines import Text

_FOREIGN_CONTENT = ("data", "default", "attvalues", "meta")
_DIRECTED = dict.fromkeys(("directed", "true", "1"), True)
_DIRECTED |= dict.fromkeys(("undirected", "mutual", "false", "0"), False)


class _Document:
    def __init__(self, label: str, drop_nulls: bool, is_gexf: bool) -> None:
        self.label, self.drop_nulls = label, drop_nulls
        # The attributes that give the direction: of a graph's edges, and of one edge.
        self.keys = ("defaultedgetype", "type") if is_gexf else ("edgedefault", "directed")
        # The elements that are open, below the document itself, and the direction inside each.
        self.open: list[tuple[str, bool | None]] = [("", False if is_gexf else None)]
        self.nodes: list[str] = []
        self.edges: list[tuple[Any, Any, bool | None]] = []
        self.graphs = self.weights = self.null_rows = 0
        self.declared: dict[str, int] = {}
        self.weight_keys: set[str | None] = set()
        self.foreign = 0
        self.parser = expat.ParserCreate("utf-8")
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.parser.EntityDeclHandler = self.entity

    def refusal(self, cause: str) -> InputError:
        return InputError(f"{self.label}, line {self.parser.CurrentLineNumber}: {cause}")

    def entity(self, *_: Any) -> None:
        raise self.refusal("it declares an XML entity, and those are not expanded. Remove it")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        name, (parent, inherited) = tag.rpartition(":")[2], self.open[-1]
        declared = attributes.get(self.keys[name == "edge"], "").strip().lower()
        self.open.append((name, _DIRECTED.get(declared, inherited)))
        if self.foreign or name in _FOREIGN_CONTENT:
            self.foreign += 1
            self.weights += parent == "edge" and attributes.get("key") in self.weight_keys
        elif name == "node":
            if not attributes.get("id"):
                raise self.refusal("a node has no id. Mend the file")
            self.nodes.append(attributes["id"])
        elif name == "edge":
            self.edge(attributes)
        elif name == "key" and attributes.get("attr.name") == "weight":
            self.weight_keys.add(attributes.get("id"))
        elif name == "hyperedge":
            raise self.refusal("a hyperedge is not a pair of nodes. Write it as edges")
        elif name == "graph" and len(self.open) == 3:
            self.graphs += 1
            if self.graphs > 1:
                raise self.refusal("a second graph starts here. Put each in a file of its own")
            self.declare("nodes", attributes.get("parse.nodes"))
            self.declare("edges", attributes.get("parse.edges"))
        elif name in ("nodes", "edges") and parent == "graph":
            self.declare(name, attributes.get("count"))

    def declare(self, what: str, count: str | None) -> None:
        if count is not None and re.fullmatch("[0-9]{1,30}", count):
            self.declared[what] = int(count)

    def edge(self, attributes: dict[str, str]) -> None:
        if attributes.get("source") and attributes.get("target"):
            self.edges.append((attributes["source"], attributes["target"], self.open[-1][1]))
            self.weights += "weight" in attributes
        elif self.drop_nulls:
            self.null_rows += 1
        else:
            end = "target" if attributes.get("source") else "source"
            raise missing_id(self.label, f"line {self.parser.CurrentLineNumber}", end)

    def end(self, _: str) -> None:
        self.open.pop()
        self.foreign = max(0, self.foreign - 1)


def read(text: Text, request: Request) -> Iterator[EdgeBatch]:
    label, kind = text.label, "GEXF" if request.format == "gexf" else "GraphML"
    document = _Document(label, request.drop_nulls, kind == "GEXF")
    started = False
    with refusing_damage(label, kind):
        for chunk in text.chunks():
            data = chunk if started else chunk.lstrip()
            started = started or bool(data)
            document.parser.Parse(data, False)
            yield no_edges(label)  # A chance for the run to be stopped.
        document.parser.Parse(b"", True)
    if not document.graphs:
        raise InputError(f"{label} has no <graph> element, so it is not {kind}. Check the file")
    notes = [f"read as {kind}; the ids are the nodes' id attributes"]
    for what, count in (("nodes", len(document.nodes)), ("edges", len(document.edges))):
        if (declared := document.declared.get(what, count)) != count:
            notes.append(f"{label} declares {declared:,} {what} but has {count:,}")
    sources, targets, directions = [*zip(*document.edges, strict=True)] or [(), (), ()]
    names = list(dict.fromkeys([*document.nodes, *sources, *targets]))
    if strangers := len(names) - len(set(document.nodes)):
        notes.append(f"the edges of {label} name {strangers:,} undeclared nodes; they count too")
    place = {name: at for at, name in enumerate(names)}
    src, dst = ([*map(place.get, end)] for end in (sources, targets))
    facts: dict[str, Any] = {"weights": document.weights, "null_rows": document.null_rows}
    batch = named_batch(label, names, src, dst, notes=tuple(notes), **facts)
    yield from by_direction(batch, directions)
