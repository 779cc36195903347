"""Reads the graph that `significance` tests, as the kind of graph that it is."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphlets.analysis.identifiers import comparable, one_graph
from graphlets.errors import InputError
from graphlets.kernels.rewiring.chain import Links
from graphlets.pipeline.count import count
from graphlets.pipeline.request import Request, checked_request, open_inputs
from graphlets.pipeline.runners.progress import Progress
from graphlets.pipeline.scans import changed
from graphlets.storage.arrays import as_numpy
from graphlets.storage.census import Census, read_result
from graphlets.storage.edges import EdgeBatch, ReadOptions
from graphlets.storage.ids import id_family
from graphlets.storage.results.stored import is_result, refuse_partitioned
from graphlets.storage.sources.registry import names_a_table
from graphlets.storage.sources.request import edges_request
from graphlets.storage.stores.location import Location

_TWO_SIDES = (
    "no id is in both columns, but the samples will mix the two. If they are two kinds of node, "
    "add --bipartite"
)


class Observed(NamedTuple):
    links: Links  # In an order that depends on the graph and its ids alone.
    request: Request
    notes: list[str]


def global_request(size: int, directed: bool, bipartite: bool) -> Request:
    """It refuses what `count` does."""
    return checked_request(
        "global", False, size, None, None, None, bipartite=bipartite, directed=directed
    )


def read_observed(
    source: Any, request: Request, graph: Any, threads: int | None, read_options: ReadOptions
) -> Observed:
    """A result that was counted as directed or as two-sided is read so, without the option."""
    folder = _one_location(source, read_options)
    partition, storage = read_options.get("partition"), read_options.get("storage_options")
    if isinstance(source, Census):
        result = source
    elif folder is not None and (partition is not None or is_result(folder)):
        result = read_result(_paths(source)[0], partition=partition, storage_options=storage)
    elif graph is None:
        return _read(source, request, threads, read_options)
    else:
        if folder is not None and (folder.info() or {}).get("type") == "directory":
            refuse_partitioned(folder)
        raise InputError(
            "--graph picks one graph of a stored result. For one graph of a table, keep its rows "
            f"with --where COL={graph}"
        )
    result = one_graph(result, graph)
    request = _as_counted(result, request)
    if graph is None and not result._is_bipartite:
        return _read(source, request, threads, read_options)
    return _read(_edges_of(result, read_options), request, threads, {})


def _paths(source: Any) -> Sequence[Any]:
    return source if isinstance(source, list | tuple) else [source]


def _one_location(source: Any, read_options: ReadOptions) -> Location | None:
    """The file or folder that the source names, if it names just one."""
    paths, storage = _paths(source), read_options.get("storage_options")
    if any(not isinstance(p, str | os.PathLike) or p == "-" or names_a_table(p) for p in paths):
        return None
    locations = [Location(path, storage) for path in paths]
    return locations[0] if len({each.url.rstrip("/") for each in locations}) == 1 else None


def _as_counted(result: Census, request: Request) -> Request:
    is_directed = bool(result._details.get("options", {}).get("directed"))
    if request.directed and not is_directed:
        raise InputError(
            "this result was counted without --directed, so it has lost the direction of its "
            "edges. Name the input itself, or count it again with --directed"
        )
    if is_directed and (request.bipartite or request.size == 5):
        raise InputError(
            "this result was counted with --directed, which does not go with "
            f"{'--bipartite' if request.bipartite else '--size 5'}. To ignore direction, name "
            "the input itself, or the result's edges table"
        )
    return global_request(request.size, is_directed, request.bipartite or result._is_bipartite)


def _edges_of(result: Census, read_options: ReadOptions) -> Any:
    """A source for a result that the readers would not take by its path."""
    if edges_request(read_options, None).where or read_options.get("snapshot") is not None:
        raise InputError("a result is one whole graph, so it takes no --where or --snapshot")
    if result._is_bipartite:
        return pa.concat_tables(result._batches("edges", ["src", "dst"]))
    return result


@dataclass
class _ColumnWatch:
    """Looks at the rows as they are read: a count forgets which column an id was in."""

    drops_nodes: bool
    declarer: str | None = None  # A source that lists its nodes, if there is one.
    _has_shared_id: bool = False
    _ids: list[tuple[pa.Array, pa.Array]] = field(default_factory=list)

    def see(self, batch: EdgeBatch) -> EdgeBatch:
        if len(batch.src) and not self._has_shared_id:
            src, dst = _distinct_bytes(batch.src), _distinct_bytes(batch.dst)
            self._has_shared_id |= _overlap(src, dst)
            self._ids.append((src, dst))
        has_one_kind = (batch.nodes is not None or batch.num_nodes) and batch.dst_nodes is None
        if self.drops_nodes and has_one_kind:
            self.declarer = batch.origin
            return replace(batch, nodes=None, num_nodes=0)
        return batch

    def columns_share_an_id(self) -> bool:
        if self._has_shared_id or not self._ids:
            return self._has_shared_id
        return _overlap(*map(pa.chunked_array, zip(*self._ids, strict=True)))


def _distinct_bytes(ids: pa.Array) -> pa.Array:
    """One type for all, as one file's ids may be numbers and the next one's text."""
    ids = pc.unique(ids)
    ids = ids.cast(pa.large_string()) if id_family(ids.type) == "number" else ids
    return ids.cast(pa.large_binary())


def _overlap(src: Any, dst: Any) -> bool:
    return bool(pc.any(pc.is_in(src, dst)).as_py())


def _read(source: Any, request: Request, threads: int | None, options: ReadOptions) -> Observed:
    (opened,) = open_inputs(source, None, request, options, Progress(True)).sources
    # Declared nodes have no side, and those without an edge are in no connected graphlet.
    watch = _ColumnWatch(drops_nodes=request.bipartite)
    if not request.directed:
        opened = changed(opened, watch.see)
    census = count(
        replace(opened, has_ids=True),
        tables="edges",
        size=3,
        bipartite=request.bipartite,
        directed=request.directed,
        scheduler="threads",
        threads=threads,
    )
    if watch.declarer and watch.columns_share_an_id():
        raise InputError(
            f"{watch.declarer} has nodes of one kind, and some are at both ends of its edges, so "
            "--bipartite cannot tell the sides. Give a table with one side in each column"
        )
    dropped = ", ".join(f"{kind} {rows:,}" for kind, rows in census.dropped.items() if rows)
    size = f"{census.num_edges:,} {'arcs' if request.directed else 'edges'}"
    notes = [*census.notes, f"{census.num_nodes:,} nodes, {size}; dropped: {dropped or 'nothing'}"]
    is_plain = not request.directed and not request.bipartite
    if is_plain and census.num_edges and not watch.columns_share_an_id():
        notes.append(_TWO_SIDES)
    return Observed(_links(census.edges, request), request, notes)


def _links(edges: pa.Table, request: Request) -> Links:
    src, dst = edges["src"], edges["dst"]
    if request.bipartite:
        first, second = _ranks(src), _ranks(dst)
        return Links(_in_order(first, second + first.max(initial=0) + 1), one_way=len(edges))
    first, second = _ranks(pa.chunked_array([*src.chunks, *dst.chunks], src.type)).reshape(2, -1)
    if not request.directed:
        return Links(_in_order(np.minimum(first, second), np.maximum(first, second)))
    is_mutual = as_numpy(edges["mutual"].cast(pa.int8()).combine_chunks()) == 1
    one_way, mutual = (
        _in_order(first[kept], second[kept]) for kept in (~is_mutual, is_mutual & (first < second))
    )
    return Links(np.concatenate([one_way, mutual]), len(one_way), is_directed=True)


def _ranks(ids: pa.ChunkedArray) -> np.ndarray:
    return as_numpy(pc.rank(comparable(ids).combine_chunks(), tiebreaker="dense")) - 1


def _in_order(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    keys = np.sort(first << 32 | second)
    return np.stack([keys >> 32, keys], axis=1).astype(np.uint32)
