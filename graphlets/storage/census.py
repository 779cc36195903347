"""The counts of one graph, fresh from a run or read back from a result folder."""

import html
import os
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from graphlets.catalogue import TABLES, are_directed, edges_in
from graphlets.errors import GraphletsError, InputError
from graphlets.storage.edges import ReadOptions
from graphlets.storage.results.partitions import Choice, choose_partition
from graphlets.storage.results.schemas import frequencies, global_table
from graphlets.storage.results.stored import StoredResult, is_result
from graphlets.storage.stores.location import Location
from graphlets.storage.views import display
from graphlets.storage.views.by_graph import GraphIndex, RowFinder, RowsOfGraph


class DirectedValues(dict[str, Any]):
    """A dict by directed graphlet, in which a plain name such as "bi_fan" finds its class too."""

    def __missing__(self, name: str) -> Any:
        if name not in self:
            raise KeyError(name)
        return self[_key_for(name)]

    def __contains__(self, name: object) -> bool:
        return super().__contains__(name) or super().__contains__(_key_for(name))

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default  # noqa: SIM401


def _key_for(name: Any) -> Any:
    from graphlets.catalogue.directed import PLAIN_NAMES

    return PLAIN_NAMES.get(name, name)


def _by_graphlet(values: dict[str, Any]) -> dict[str, Any]:
    return DirectedValues(values) if are_directed(values) else values


class Census:
    """What `graphlets.count` and `graphlets.read_result` return. Do not build one yourself.

    Attributes:
        counts: Each graphlet's exact count, by name, in the paper's order. Of a directed
            result, a plain name such as "bi_fan" can be looked up too, though it is no key.
        num_nodes: Nodes of the simple graph, named or not.
        num_edges: Edges of the simple graph, or its arcs if it is directed.
        dropped: How many ``self_loops``, ``duplicates``, ``reversed`` edges, ``weights`` and
            ``null_rows`` the input had.
        notes: What the run guessed or noticed while it read the input.
    """

    def __init__(
        self,
        details: Mapping[str, Any],
        tables: Mapping[str, pa.Table] | None = None,
        stored: StoredResult | None = None,
        run: Mapping[str, Any] | None = None,
    ) -> None:
        self._run = dict(run or {})  # What the run that returned this took.
        if "counts" in details:
            counts = {name: int(n) for name, n in details["counts"].items()}
            self.counts: dict[str, int] = _by_graphlet(counts)
        self.num_nodes: int = details["nodes"]
        self.num_edges: int = details["edges"]
        self.dropped: dict[str, int] = dict(details["dropped"])
        self.notes: list[str] = list(details["notes"])
        self._details, self._stored, self._tables = details, stored, dict(tables or {})
        self._names = list(dict.fromkeys(["global", *(stored.tables if stored else self._tables)]))

    @property
    def frequencies(self) -> dict[str, float]:
        """Each graphlet's share among the graphlets of its size."""
        return _by_graphlet(frequencies(self.counts, self.num_nodes))

    @property
    def run_id(self) -> str | None:
        """The id of the run that made the result, as in its manifest.

        It is None only if release 0.1.0 counted in memory and pickled this: it gave no id.
        """
        return self._run_fact("run_id") or self._whole._details.get("run_id")

    @property
    def skipped(self) -> bool:
        """Whether `count` found this very run's result in ``output``, and so did no work."""
        return bool(self._run_fact("skipped"))

    def _run_fact(self, name: str) -> Any:
        return getattr(self._whole, "_run", {}).get(name)  # A pickle of 0.1.0 has no `_run`.

    @property
    def _whole(self) -> "Census":
        """The result that this is one graph of, or else itself."""
        return self._stored.whole if isinstance(self._stored, RowsOfGraph) else self

    @property
    def edges(self) -> pa.Table:
        """One row an edge or arc: ``src``, ``dst`` and the count of each role."""
        return self.table("edges")

    @property
    def nodes(self) -> pa.Table:
        """One row a named node: ``node`` and the count of each orbit."""
        return self.table("nodes")

    def table(self, name: str) -> pa.Table:
        """The table ``"global"``, ``"edges"`` or ``"nodes"``. A stored one is read once."""
        self._require(name)
        if name == "global" and "counts" in self._details:
            return global_table(self.counts, self.num_nodes)
        if name not in self._tables and self._stored:
            self._tables[name] = self._stored.read(name)
        return self._tables[name]

    def to_pandas(self, name: str) -> Any:
        """That table as a ``pandas.DataFrame``, indexed by its ids. It needs the "pandas" extra.

        Decimal counts become float64, which NumPy can compute with and which rounds above 2^53.

        >>> from graphlets import count
        >>> frame = count([("a", "b"), ("b", "c")], tables="nodes").to_pandas("nodes")
        >>> int(frame.loc["b", "degree"])
        2
        """
        from graphlets.storage.views.frames import labelled_frame

        return labelled_frame(self.table(name))

    @property
    def graphs(self) -> list[Any]:
        """The names of the graphs, in order, if it was counted with ``graph=``; otherwise none.

        >>> from graphlets import count
        >>> rows = {"day": [2, 1, 1], "src": [1, 1, 2], "dst": [2, 2, 3]}
        >>> count(rows, graph="day").graphs
        [1, 2]
        """
        return []

    def graph(self, name: Any) -> "Census":
        """One of the graphs of a result that was counted with ``graph=``.

        >>> from graphlets import count
        >>> rows = {"day": [2, 1, 1], "src": [1, 1, 2], "dst": [2, 2, 3]}
        >>> count(rows, graph="day").graph(1).counts["two_star"]
        1
        """
        raise InputError("this result is of one graph: it was not counted with --graph")

    def node_features(self, order: Any = None) -> np.ndarray:
        """The nodes table's counts as float64: a row for each id in ``order``, a column a role.

        The default is every named node, sorted by id. An unknown id raises `InputError`.

        >>> from graphlets import count
        >>> count([("a", "b"), ("b", "c")], tables="nodes").node_features(["b", "a"])[:, 0]
        array([2., 1.])
        """
        from graphlets.storage.views.aligned import node_features

        self._require_plain("node_features")
        return node_features(self.nodes, order)

    def edge_features(self, pairs: Any = None) -> np.ndarray:
        """The edges table's counts as float64: a row for each of ``pairs``, a column a role.

        ``pairs`` is (u, v) pairs, an (m, 2) or a (2, m) array, or ``(src, dst)``, each edge in
        either direction. In a directed result it is the arc from u to v, and ``mutual`` is 0 or 1.
        The default is every edge, sorted. An unknown one raises `InputError`.

        >>> from graphlets import count
        >>> paw = count([(1, 2), (2, 3), (3, 1), (3, 4)], tables="edges")
        >>> paw.edge_features([(4, 3), (1, 2)])[:, 0]  # triangles
        array([0., 1.])
        """
        from graphlets.storage.views.aligned import edge_features

        self._require_plain("edge_features")
        return edge_features(self.edges, pairs, self._is_directed)

    @property
    def _is_directed(self) -> bool:
        return bool(self._details.get("options", {}).get("directed"))

    @property
    def _edge_word(self) -> str:
        return "arcs" if self._is_directed else "edges"

    @property
    def _is_bipartite(self) -> bool:
        return bool(self._details.get("options", {}).get("bipartite"))

    def _require_plain(self, purpose: str) -> None:
        """Refuse a result in which an id alone does not name a node."""
        if self._details.get("options", {}).get("graph") is not None or self._is_bipartite:
            flag = "--bipartite" if self._is_bipartite else "--graph"
            raise InputError(
                f"{purpose} needs ids that each name one node, and in a result counted with {flag} "
                "they do not. Use its tables, or count one graph whose nodes all have their own ids"
            )

    def _batches(self, name: str, columns: Sequence[str] | None = None) -> Iterator[pa.Table]:
        """The edges or nodes in bounded pieces: at least one, if only for its schema."""
        self._require(name)
        if name not in self._tables and self._stored:
            yield from self._stored.batches(name, columns)
            return
        table = self._tables[name] if columns is None else self._tables[name].select(columns)
        for first in range(0, max(1, table.num_rows), 1 << 18):
            yield table.slice(first, 1 << 18)

    def _require(self, name: str) -> None:
        if name not in self._names:
            if name not in TABLES:
                raise InputError(f"the tables are {', '.join(TABLES)}, not {name!r}")
            wanted = ",".join(table for table in TABLES if table in (name, *self._names))
            raise InputError(
                f"this result has no {name!r} table, only {', '.join(self._names)}. Count the "
                f"graph again with `graphlets count --tables {wanted}` (count's tables= in Python)"
            )

    def __repr__(self) -> str:
        size = f"{self.num_nodes} nodes, {self.num_edges} {self._edge_word}"
        counts = display.counts_text(self.counts, self.frequencies)
        return f"<Census of {size}; tables {self._names}>\n{counts}"

    def _repr_html_(self) -> str:
        size = f"{self.num_nodes:,} nodes, {self.num_edges:,} {self._edge_word}"
        title = f"Census of {size}; tables: {', '.join(self._names)}"
        return display.counts_html(title, self.counts, self.frequencies)


class CensusByGraph(Census):
    """The result of ``count(graph=...)``. Its sizes and ``dropped`` are sums over the graphs."""

    @property
    def counts(self) -> dict[str, int]:  # type: ignore[override]
        raise InputError(
            f"this result has the counts of {self._details['graphs']:,} graphs. Pick one with "
            "--graph NAME; in Python with .graph(name), or use .table('global')"
        )

    @cached_property
    def _index(self) -> GraphIndex:
        return GraphIndex(self.table("global"), self._details["graphs"])

    @cached_property
    def _finder(self) -> RowFinder:
        return RowFinder(self._tables, self._stored)

    @property
    def graphs(self) -> list[Any]:
        return list(self._index.names)

    def graph(self, name: Any) -> Census:
        value, nodes, counts = self._index.find(name)
        details = {"counts": counts, "nodes": nodes, "edges": edges_in(counts), "dropped": {}}
        options = self._details["options"] | {"graph": None}
        rows: Any = RowsOfGraph(self, value)
        return Census(details | {"notes": self.notes, "options": options}, stored=rows)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_finder"}

    def __repr__(self) -> str:
        size = f"{self.num_nodes} nodes, {self.num_edges} {self._edge_word}"
        return f"<Census of {self._details['graphs']} graphs, {size}; tables {self._names}>"

    def _repr_html_(self) -> str:
        return html.escape(repr(self))


def census_of(details: Mapping[str, Any], *args: Any, **keywords: Any) -> Census:
    return (Census if "counts" in details else CensusByGraph)(details, *args, **keywords)


def read_result(
    path: str | os.PathLike[str],
    *,
    partition: Choice | None = None,
    storage_options: Mapping[str, Any] | None = None,
) -> Census:
    """Open a stored result. Its tables are read when they are first used.

    ``partition``, such as "day=2026-01-31", picks one of a folder written with
    ``output_partition``. Raises `InputError` if the folder is no result, is incomplete, or has a
    newer format.
    """
    folder = Location(path, storage_options)
    if partition is not None:
        folder = choose_partition(folder, partition, "--partition")
    stored = StoredResult.open(folder, "count")
    return census_of(stored.manifest, stored=stored)


def is_directed_result(source: Any, options: ReadOptions) -> bool:
    """Whether a source of edges is a result, fresh or stored, that was counted with direction."""
    if isinstance(source, str | os.PathLike):
        partition, storage = options.get("partition"), options.get("storage_options")
        try:
            if partition is not None or is_result(Location(source, storage)):
                source = read_result(source, partition=partition, storage_options=storage)
        except GraphletsError:  # Such as a catalog's table, which is no folder.
            return False
    return isinstance(source, Census) and source._is_directed
