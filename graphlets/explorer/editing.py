"""One tab's graph: edits, undo and redo, with counts that follow them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from graphlets.analysis.dynamic import Id
from graphlets.analysis.dynamic_counts import NO_EDGES, LiveCounts, edge_keys
from graphlets.analysis.identifiers import as_text
from graphlets.catalogue import MAX_NODES
from graphlets.errors import InputError
from graphlets.explorer import limits
from graphlets.explorer.loading import Loaded
from graphlets.storage.ids import working_type


class Edit(NamedTuple):
    """Some nodes and edges that all come (``sign`` 1) or all go (-1)."""

    sign: int
    nodes: np.ndarray
    edges: np.ndarray


class EditedGraph:
    """A node keeps its number for good, so the page and the history can refer to it."""

    def __init__(self, loaded: Loaded) -> None:
        self.ids = list(loaded.ids)
        self.labels = [as_text(node) for node in self.ids]
        self.alive = np.ones(len(self.ids), bool)
        self.keys = np.sort(edge_keys(loaded.edges))
        self.edges = edges_of(self.keys)  # Sorted, the lower number first.
        self.live = LiveCounts(len(self.ids), self.edges)
        self.unnamed = loaded.unnamed
        self.done: list[Edit] = []
        self.undone: list[Edit] = []
        self._numbers = {label: number for number, label in enumerate(self.labels)}
        self._id_bytes = sum(map(len, self.labels))
        # New ids need not fit the narrow type that the file happened to have.
        is_decimal = pa.types.is_decimal(loaded.id_type)
        self.id_type = loaded.id_type if is_decimal else working_type(loaded.id_type)
        self._has_integers = is_decimal or pa.types.is_integer(self.id_type)

    @property
    def num_nodes(self) -> int:
        return int(self.alive.sum()) + self.unnamed

    @property
    def counts(self) -> dict[str, int]:
        return self.live.counts(self.num_nodes)

    @property
    def most_bytes(self) -> int:
        """An estimate with every table, measure and undo step in place."""
        history = sum(edit.edges.nbytes + edit.nodes.nbytes for edit in self.done + self.undone)
        return 450 * len(self.edges) + 600 * len(self.ids) + 3 * self._id_bytes + history

    def node(self, number: object) -> int:
        if type(number) is not int or not 0 <= number < len(self.ids) or not self.alive[number]:
            raise InputError("that node is not in the graph")
        return number

    def edge(self, u: object, v: object) -> int:
        """The edge's place in ``edges``."""
        a, b = self.node(u), self.node(v)
        if not self.live.has_edge(a, b):
            raise InputError("that edge is not in the graph")
        return int(np.searchsorted(self.keys, min(a, b) << 32 | max(a, b)))

    def named(self, text: str) -> int:
        number = self._numbers.get(text, self._numbers.get(text.strip()))
        if number is None or not self.alive[number]:
            raise InputError(f"the graph has no node {text!r}")
        return number

    def unused_label(self) -> str:
        number = len(self.ids)
        while (label := self._label_for(number)) in self._numbers:
            number += 1
        return label

    def add_node(self, text: str) -> int:
        node = self._parse(text)
        label = as_text(node)
        number = self._numbers.get(label)
        if number is not None and self.alive[number]:
            raise InputError(f"the node {label!r} is already in the graph")
        if len(self.ids) >= limits.MAX_NODES or self.num_nodes >= MAX_NODES:
            raise InputError("the graph has as many nodes as the explorer can hold")
        if number is None:
            number = self._numbers[label] = len(self.ids)
            self.ids.append(node)
            self.labels.append(label)
            self.alive = np.append(self.alive, False)
            self.live.reserve(len(self.ids))
            self._id_bytes += len(label)
        self._do(Edit(1, np.array([number]), NO_EDGES))
        return number

    def add_edge(self, u: int, v: int) -> None:
        if u == v:
            raise InputError("an edge needs two different nodes")
        if self.live.has_edge(u, v):
            raise InputError(f"{self.labels[u]!r} and {self.labels[v]!r} already have an edge")
        if len(self.edges) >= limits.MAX_EDGES:
            raise InputError("the graph has as many edges as the explorer can hold")
        self._do(Edit(1, np.empty(0, np.int64), np.array([[u, v]])))

    def remove_edge(self, u: object, v: object) -> None:
        self._do(Edit(-1, np.empty(0, np.int64), self.edges[[self.edge(u, v)]]))

    def remove_nodes(self, numbers: Sequence[object]) -> None:
        nodes = np.unique([self.node(number) for number in numbers])
        if not len(nodes):
            raise InputError("choose a node or an edge to delete")
        self._do(Edit(-1, nodes, self.live.edges_at(nodes)))

    def undo(self) -> None:
        if not self.done:
            raise InputError("there is nothing to undo")
        self._apply(self.done[-1]._replace(sign=-self.done[-1].sign))
        self.undone.append(self.done.pop())

    def redo(self) -> None:
        if not self.undone:
            raise InputError("there is nothing to redo")
        self._apply(self.undone[-1])
        self.done.append(self.undone.pop())

    def _do(self, edit: Edit) -> None:
        self._apply(edit)
        self.done = [*self.done, edit][-limits.UNDO_STEPS :]
        self.undone = []

    def _apply(self, edit: Edit) -> None:
        keys = np.sort(edge_keys(edit.edges))
        places = np.searchsorted(self.keys, keys)
        if edit.sign > 0:
            self.live.change(add=edit.edges)
            self.keys = np.insert(self.keys, places, keys)
        else:
            self.live.change(remove=edit.edges)
            self.keys = np.delete(self.keys, places)
        self.edges = edges_of(self.keys)
        self.alive[edit.nodes] = edit.sign > 0

    def _label_for(self, number: int) -> str:
        if self._has_integers:
            return str(number)
        return f"{number:08x}" if self.id_type == pa.large_binary() else f"node {number}"

    def _parse(self, text: str) -> Id:
        if not 0 < len(text) <= limits.MAX_NEW_ID_LENGTH:
            raise InputError(f"a new id has 1 to {limits.MAX_NEW_ID_LENGTH} characters")
        node: Id = text
        if self._has_integers:
            if not re.fullmatch(r"\s*-?[0-9]+\s*", text):
                raise InputError(f"this graph's ids are integers, and {text!r} is not one")
            node = int(text)
        elif self.id_type == pa.large_binary():
            if not re.fullmatch(r"([0-9a-fA-F]{2})+", text):
                raise InputError("this graph's ids are binary: write one in hexadecimal")
            node = bytes.fromhex(text)
        try:
            pa.scalar(node, self.id_type)
        except (ValueError, OverflowError):
            raise InputError(f"{text!r} does not fit this graph's {self.id_type} ids") from None
        return node


def edges_of(keys: np.ndarray) -> np.ndarray:
    return np.stack([keys >> 32, keys & 0xFFFFFFFF], axis=1)
