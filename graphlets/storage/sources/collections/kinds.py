"""Works out what kind of collection a source is. No edges are read yet."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from graphlets.errors import InputError
from graphlets.storage.census import Census, CensusByGraph, census_of
from graphlets.storage.edges import EdgeSource, InputFile, ReadOptions
from graphlets.storage.results.features import (
    KIND,
    TABLE,
    has_features,
    rebuilt,
)
from graphlets.storage.results.stored import StoredResult, is_result
from graphlets.storage.sources import open_source, read_table
from graphlets.storage.sources.collections.files import Entry, find_entries, name_entries
from graphlets.storage.sources.collections.tu import TuFolder, find_tu_folder, read_tu_labels
from graphlets.storage.sources.request import edges_request
from graphlets.storage.stores.location import Location
from graphlets.storage.stores.pinned import StoredFile


@dataclass(frozen=True, repr=False)
class Unread:
    source: Any  # Whatever `open_source` takes.
    size: int = 0  # Bytes, where they are known.


class Known(NamedTuple):
    """A graph that has been counted before."""

    nodes: int
    counts: dict[str, int]
    size: int = 0


@dataclass(frozen=True, repr=False)
class Members:
    """Graphs that are each a source of their own."""

    names: pa.Array
    graphs: Sequence[Unread | Known]
    options: ReadOptions
    is_in_memory: bool  # Whether any of them is not wholly described by `files`.
    files: Sequence[InputFile] = ()
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Grouped:
    """One table of edges. A column, or the TU folder's indicator, tells its graphs apart."""

    source: EdgeSource
    tu: TuFolder | None = None

    @property
    def files(self) -> Sequence[InputFile]:
        return [*self.source.files, *([self.tu.indicator.file] if self.tu else [])]

    @property
    def is_in_memory(self) -> bool:
        return not self.source.files


@dataclass(frozen=True)
class Ready:
    """A features table."""

    table: pa.Table
    files: Sequence[InputFile] = ()
    is_in_memory: bool = True

    def __post_init__(self) -> None:
        if len(self.table["graph"].unique()) < self.table.num_rows:
            raise InputError("two rows of the features table name the same graph. Rename one")


def open_collection(
    source: Any,
    graph: str | None,
    options: ReadOptions,
    *,
    unread: bool = False,
    directed: bool = False,
) -> Members | Grouped | Ready:
    """With ``unread``, a result stays a source, for a caller that needs more than its counts."""
    edges_request(options, graph)  # A wrong option is refused here, not once in every task.
    if graph is not None:
        if not isinstance(graph, str):
            raise InputError(f"graph is a column's name, not a {type(graph).__name__}")
        return Grouped(open_source(source, options, group=graph, directed=directed))
    if paths := _paths(source):
        return _open_paths(paths, options, unread)
    if isinstance(source, CensusByGraph):
        return _each_graph(source, options, unread)
    if hasattr(source, "columns"):
        if has_features(list(getattr(source, "column_names", source.columns))):
            return Ready(rebuilt(read_table(source)))
        raise InputError("name the table's column that tells its graphs apart, with graph=")
    if not isinstance(source, Iterable) or hasattr(source, "adj") or hasattr(source, "nnz"):
        raise InputError(f"a collection is a list of graphs, not one {type(source).__name__}")
    named = source if isinstance(source, Mapping) else dict(enumerate(source))
    try:
        names = pa.array(list(named), None if named else pa.int64())
    except (pa.ArrowException, TypeError, OverflowError):
        raise InputError("name the graphs by integers, strings or dates, all alike") from None
    graphs = [_member(item, options, unread) for item in named.values()]
    return Members(names, graphs, options, True)


def tu_labels(source: Any, storage_options: Mapping[str, Any] | None) -> pa.Table | None:
    """The labels that a TU folder has of its own."""
    entries, _ = find_entries(_paths(source), {"storage_options": storage_options})
    return read_tu_labels([file for entry in entries for file in entry.files.values()])


def _paths(source: Any) -> list[Any]:
    items = list(source) if isinstance(source, list | tuple) else [source]
    return items if all(isinstance(item, str | os.PathLike) for item in items) else []


def _member(item: Any, options: ReadOptions, unread: bool) -> Unread | Known:
    if isinstance(item, Census) and not unread:
        return Known(item.num_nodes, item.counts)
    if isinstance(item, str | os.PathLike):
        location = Location(item, options.get("storage_options"))
        if is_result(location):
            return _stored(location, unread)
        return Unread(location.path if location.is_local else item)
    return Unread(item)


def _each_graph(census: CensusByGraph, options: ReadOptions, unread: bool) -> Members:
    graphs = [_member(census.graph(name), options, unread) for name in census.graphs]
    return Members(census._index.column, graphs, options, True)


def _stored(location: Location, unread: bool) -> Unread | Known:
    stored = StoredResult.open(location, "count")
    census = census_of(stored.manifest, stored=stored)
    return Unread(census) if unread else Known(census.num_nodes, census.counts)


def _open_paths(paths: list[Any], options: ReadOptions, unread: bool) -> Members | Grouped | Ready:
    entries, notes = find_entries(paths, options)
    if _holds_features(entries[0]):
        return Ready(_read_features(entries, options))
    if len(entries) == 1 and entries[0].is_result:
        stored = StoredResult.open(entries[0].location, "count")
        if isinstance(census := census_of(stored.manifest, stored=stored), CensusByGraph):
            return _each_graph(census, options, unread)
    files = [file for entry in entries for file in entry.files.values()]
    if tu := find_tu_folder(files):
        if len(paths) > 1 and not all(file.location.name.endswith(".txt") for file in files):
            raise InputError("a TU folder is a whole collection. Name it alone")
        plain: ReadOptions = {"format": "edgelist", "header": False, "src": 1, "dst": 2}
        edges = open_source(tu.edges.file.location, {**plain, "member": tu.edges.inner})
        return Grouped(replace(edges, notes=()), tu)
    graphs = [_stored(e.location, unread) if e.is_result else _unread(e) for e in entries]
    has_pipe = any(f.location.is_local and not os.path.isfile(f.location.path) for f in files)
    unrepeatable = has_pipe or any(entry.is_result for entry in entries)
    names = pa.array(name_entries(entries), pa.string())
    return Members(names, graphs, options, unrepeatable, files, notes)


def _unread(entry: Entry) -> Unread:
    files = entry.files.values()
    return Unread(entry.table or [f.location for f in files], sum(f.size or 0 for f in files))


def _holds_features(entry: Entry) -> bool:
    if entry.is_result:
        return StoredResult.open(entry.location).manifest["kind"] == KIND
    file = next(iter(entry.files.values())).location
    try:
        with StoredFile(file) as stream:
            return file.name.endswith(".parquet") and has_features(pq.read_schema(stream).names)
    except (pa.ArrowException, OSError, ValueError):
        return False  # The reader will say what is wrong with it.


def _read_features(entries: list[Entry], options: ReadOptions) -> pa.Table:
    tables = []
    for entry in entries:
        if entry is not entries[0] and not _holds_features(entry):
            raise InputError(
                f"{entries[0].location} is a features table, and {entry.location} is not. "
                "Run `graphlets features` on it first"
            )
        if entry.is_result:
            tables.append(StoredResult.open(entry.location, KIND).read(TABLE))
        else:
            tables.append(
                rebuilt(read_table(_unread(entry).source, options.get("storage_options")))
            )
    try:
        return pa.concat_tables(tables, promote_options="permissive")
    except pa.ArrowException:
        raise InputError("the features tables differ in their graph ids' type. Cast them") from None
