"""`graphlets.DynamicGraph`: exact counts that follow every change to a graph."""

from collections.abc import Iterable
from copy import deepcopy
from numbers import Integral
from threading import Lock
from typing import Any, Unpack

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphlets.analysis.dynamic_counts import NO_EDGES, LiveCounts, edge_keys
from graphlets.analysis.edge_lists import edge_pairs, warn_of_direction
from graphlets.catalogue import MAX_NODES
from graphlets.errors import InputError
from graphlets.pipeline.count import count
from graphlets.storage.census import Census
from graphlets.storage.edges import ReadOptions
from graphlets.storage.sources.tables.memory import Listed

Id = int | str | bytes


class DynamicGraph:
    """A simple undirected graph whose 17 graphlet counts are exact after every update.

    An update searches only the neighbourhood of the edges that change. One that is refused
    raises `InputError` and changes nothing. Ids are all integers, all strings or all bytes.

    >>> graph = DynamicGraph(([1, 2, 3], [2, 3, 4]))  # a path
    >>> graph.add_edge(4, 1)
    >>> graph.counts["four_cycle"], graph.counts["four_path"]
    (1, 0)
    >>> graph.select([1, 2, 3])
    >>> graph.selection_counts["two_star"]
    1

    Args:
        source: Anything that `graphlets.count` reads, or None for an empty graph. Its
            direction, weights, duplicates and self-loops are dropped.
        nodes: A table or an array of ids that are nodes even if they have no edge.
        num_nodes: The number of all nodes. Those not in the source stay isolated and unnamed.
        **read_options: ``src``, ``dst``, ``storage_options`` and the other options for reading.
    """

    def __init__(
        self,
        source: Any = None,
        *,
        nodes: Any = None,
        num_nodes: int | None = None,
        **read_options: Unpack[ReadOptions],
    ) -> None:
        if read_options.get("directed"):
            raise InputError(
                "a DynamicGraph does not work on directed graphs. Leave out directed= to ignore "
                "direction, or use graphlets.count(source, directed=True)"
            )
        census = count(
            tuple(NO_EDGES.T) if source is None else source,
            tables=["edges", "nodes"],
            size=3,
            nodes=nodes,
            num_nodes=num_nodes,
            scheduler="threads",
            **read_options,
        )
        warn_of_direction(source, read_options, stacklevel=3)
        ids, edges = numbered(census)
        # Nodes go by number inside. The number of a removed node is spare, and is used again.
        self._ids: list[Any] = ids
        self._numbers = {node: number for number, node in enumerate(self._ids)}
        self._spare: list[int] = []
        self._unnamed = census.num_nodes - len(ids)
        self._whole = LiveCounts(len(ids), edges)
        self._selected: set[int] = set()
        self._inside = LiveCounts(len(ids))  # The edges between selected nodes.
        self._lock = Lock()  # Kernels release the GIL, and two at once would corrupt the rows.

    @property
    def counts(self) -> dict[str, int]:
        """Each graphlet's count in the graph as it is now."""
        with self._lock:
            return self._whole.counts(self.num_nodes)

    @property
    def num_nodes(self) -> int:
        return len(self._numbers) + self._unnamed

    @property
    def num_edges(self) -> int:
        with self._lock:
            return self._whole.num_edges

    def nodes(self) -> list[Id]:
        """The ids of the named nodes, in no particular order."""
        with self._lock:
            return list(self._numbers)

    def edges(self) -> list[tuple[Id, Id]]:
        """Each edge once, the smaller id first, in no particular order."""
        with self._lock:
            pairs = ((self._ids[a], self._ids[b]) for a, b in self._whole.edges().tolist())
            return [(u, v) if u < v else (v, u) for u, v in pairs]

    def has_node(self, u: Id) -> bool:
        with self._lock:
            return self._find(u) is not None

    def has_edge(self, u: Id, v: Id) -> bool:
        with self._lock:
            a, b = self._find(u), self._find(v)
            return a is not None and b is not None and self._whole.has_edge(a, b)

    def edge_counts(self, u: Id, v: Id) -> dict[str, int]:
        """The 17 roles of an edge: its row of the ``edges`` table."""
        with self._lock:
            a, b = self._find(u), self._find(v)
            if a is None or b is None or not self._whole.has_edge(a, b):
                raise _no_edge(u, v)
            return self._whole.roles(a, b, self.num_nodes)

    def add_edge(self, u: Id, v: Id) -> None:
        """Add an edge, and any end that is new. A self-loop or a present edge is refused."""
        with self._lock:
            a, b = self._find(u), self._find(v)
            if u == v:
                raise _self_loop(u)
            if a is None or b is None:
                self._admit([node for node, number in ((u, a), (v, b)) if number is None])
                a, b = self._numbers[u], self._numbers[v]
            if not self._whole.change_edge(a, b, 1):
                raise _present(u, v)
            if a in self._selected and b in self._selected:
                self._inside.change_edge(a, b, 1)

    def remove_edge(self, u: Id, v: Id) -> None:
        """Remove an edge and keep its ends. An absent edge is refused."""
        with self._lock:
            a, b = self._find(u), self._find(v)
            if a is None or b is None or not self._whole.change_edge(a, b, -1):
                raise _no_edge(u, v)
            if a in self._selected and b in self._selected:
                self._inside.change_edge(a, b, -1)

    def add_node(self, u: Id) -> None:
        """Add an isolated node. A present node is refused."""
        with self._lock:
            if self._find(u) is not None:
                raise InputError(f"the node {u!r} is already in the graph")
            self._admit([u])

    def remove_node(self, u: Id) -> None:
        """Remove a node with its edges, also from the selection. An absent node is refused."""
        with self._lock:
            number = self._number(u)
            for live in (self._whole, self._inside):
                live.change(remove=live.edges_at(np.array([number])))
            self._selected.discard(number)
            del self._numbers[u]
            self._ids[number] = None
            self._spare.append(number)

    def update(self, *, add: Any = (), remove: Any = ()) -> None:
        """Remove some edges and then add others, all or none. It recounts if that is cheaper.

        Each is (u, v) pairs, or any source that `graphlets.count` reads, whose edges are taken.
        It is refused if `remove_edge` and `add_edge`, called in turn, would refuse any edge.
        """
        add, remove = edge_pairs(add, "add"), edge_pairs(remove, "remove")
        with self._lock:
            ends = [node for pair in add for node in pair]
            new = list(dict.fromkeys(node for node in ends if self._find(node) is None))
            self._checked(new)
            # Until all is checked, new nodes have numbers that no row has.
            capacity = self._whole.capacity
            pending = {node: capacity + at for at, node in enumerate(new)}
            gone = _edge_array([self._number(node) for pair in remove for node in pair])
            come = _edge_array([self._numbers.get(node, pending.get(node)) for node in ends])

            for at in np.flatnonzero(~self._whole.has_edges(gone) | _repeats(gone)):
                raise _no_edge(*remove[at])
            for at in np.flatnonzero(come[:, 0] == come[:, 1]):
                raise _self_loop(add[at][0])
            present = np.maximum(*come.T) < capacity
            present[present] = self._whole.has_edges(come[present])
            present &= ~np.isin(edge_keys(come), edge_keys(gone))
            for at in np.flatnonzero(present | _repeats(come)):
                raise _present(*add[at])

            given = np.array(self._admit(new), np.int64)
            come[come >= capacity] = given[come[come >= capacity] - capacity]
            self._whole.change(gone, come)
            self._inside.change(self._among_selected(gone), self._among_selected(come))

    @property
    def selection(self) -> frozenset[Id]:
        """The selected nodes. At first there are none."""
        with self._lock:
            return frozenset(self._ids[number] for number in self._selected)

    @property
    def selection_counts(self) -> dict[str, int]:
        """Each graphlet's count in the subgraph that the selected nodes induce."""
        with self._lock:
            return self._inside.counts(len(self._selected))

    def select(self, nodes: Iterable[Id]) -> None:
        """Add nodes to the selection. An absent node is refused; a selected one stays."""
        nodes = _listed(nodes, "select")
        with self._lock:
            entering = set(map(self._number, nodes)) - self._selected
            edges = self._whole.edges_at(np.fromiter(entering, np.int64))
            self._selected |= entering
            self._inside.change(add=self._among_selected(edges))

    def deselect(self, nodes: Iterable[Id]) -> None:
        """Take nodes out of the selection. An absent node is refused; an unselected one is not."""
        nodes = _listed(nodes, "deselect")
        with self._lock:
            leaving = set(map(self._number, nodes)) & self._selected
            self._inside.change(remove=self._inside.edges_at(np.fromiter(leaving, np.int64)))
            self._selected -= leaving

    def _listed(self) -> Listed:
        """The graph at one moment, as a source."""
        with self._lock:
            places = np.zeros(len(self._ids), np.int64)
            places[list(self._numbers.values())] = np.arange(len(self._numbers))
            return Listed(list(self._numbers), places[self._whole.edges()], 0, self._unnamed)

    def __repr__(self) -> str:
        return f"<DynamicGraph of {self.num_nodes} nodes, {self.num_edges} edges>"

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_lock"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=Lock())

    def __copy__(self) -> "DynamicGraph":
        with self._lock:  # A shallow copy would share rows that only one of the two locks guards.
            return deepcopy(self)

    def _find(self, node: Any) -> int | None:
        try:
            return self._numbers.get(node)
        except TypeError:
            raise _no_id(node) from None

    def _number(self, node: Any) -> int:
        if (number := self._find(node)) is None:
            raise InputError(f"the graph has no node {node!r}")
        return number

    def _checked(self, new: list[Any]) -> list[Id]:
        """New ids as plain Python values, if they are of the graph's kind."""
        plain = [_plain(node) for node in new]
        like = self._an_id(plain)
        for node in plain:
            if type(node) is not type(like):
                raise InputError(f"{node!r} is not of the same type as the other ids, as {like!r}")
        if self.num_nodes + len(plain) > MAX_NODES:
            raise InputError(f"a graph has at most {MAX_NODES:,} nodes")
        return plain

    def _an_id(self, otherwise: list[Id]) -> Id | None:
        # From the end: a dict's start fills with holes when the oldest nodes keep leaving.
        return next(reversed(self._numbers), otherwise[0] if otherwise else None)

    def _admit(self, new: list[Any]) -> list[int]:
        plain = self._checked(new)
        for live in (self._whole, self._inside):
            live.reserve(len(self._numbers) + len(plain))
        for node in plain:
            if not self._spare:
                self._spare.append(len(self._ids))
                self._ids.append(None)
            number = self._numbers[node] = self._spare.pop()
            self._ids[number] = node
        return [self._numbers[node] for node in plain]

    def _among_selected(self, edges: np.ndarray) -> np.ndarray:
        if not self._selected:
            return NO_EDGES
        chosen = map(self._selected.__contains__, edges.ravel().tolist())
        return edges[np.fromiter(chosen, bool).reshape(-1, 2).all(axis=1)]


def numbered(census: Census) -> tuple[list[Id], np.ndarray]:
    """A census's ids, and its edges as positions among them."""
    ids = census.nodes["node"].combine_chunks()
    ends = [pc.index_in(census.edges[end], ids).to_numpy() for end in ("src", "dst")]
    plain = ids.to_pylist()
    if pa.types.is_decimal(ids.type):  # Integers that pass 64 bits.
        plain = [int(node) for node in plain]
    return plain, np.stack(ends, axis=1).astype(np.int64)


def _plain(node: Any) -> Id:
    if isinstance(node, Integral) and not isinstance(node, bool):
        return int(node)
    if isinstance(node, str):
        return str.__str__(node)
    if isinstance(node, bytes):
        return bytes(node)
    raise _no_id(node)


def _listed(values: Any, name: str) -> list[Any]:
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise InputError(f"{name} takes a list or another collection, not {values!r}")
    if isinstance(values, pa.Array | pa.ChunkedArray):
        return values.to_pylist()
    return values.tolist() if isinstance(values, np.ndarray) else list(values)


def _edge_array(numbers: list[Any]) -> np.ndarray:
    return np.array(numbers, np.int64).reshape(-1, 2)


def _repeats(edges: np.ndarray) -> np.ndarray:
    repeated = np.ones(len(edges), bool)
    repeated[np.unique(edge_keys(edges), return_index=True)[1]] = False
    return repeated


def _no_id(node: Any) -> InputError:
    return InputError(f"an id is an integer, a string or bytes, not {node!r}")


def _no_edge(u: Id, v: Id) -> InputError:
    return InputError(f"the graph has no edge between {u!r} and {v!r}")


def _present(u: Id, v: Id) -> InputError:
    return InputError(f"the edge between {u!r} and {v!r} is already in the graph")


def _self_loop(u: Id) -> InputError:
    return InputError(f"the graph is simple, so {u!r} cannot have an edge to itself")
