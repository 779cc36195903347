"""The readers' entry points: from a source to pieces that tasks can read.

Each reader is imported where it is first needed, so that a plain file pays for no other.
"""

import os
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pyarrow as pa

from graphlets.errors import GraphletsError, InputError
from graphlets.storage.census import Census
from graphlets.storage.edges import EdgeSource, ReadOptions
from graphlets.storage.results.partitions import NO_PARTITION
from graphlets.storage.sources.files.listing import NO_SNAPSHOT, ListedFile, Listing, find_input
from graphlets.storage.sources.files.names import check_no_collection
from graphlets.storage.sources.files.streams import Blob, Content
from graphlets.storage.sources.registry import format_of, table_library
from graphlets.storage.sources.request import Request, edges_request, filter_of, nodes_request
from graphlets.storage.sources.tables.batches import no_edges
from graphlets.storage.sources.tables.parts import open_files, refuse_turned
from graphlets.storage.sources.tables.pieces import Opened, as_source, at_hand
from graphlets.storage.sources.tables.spelling import typed_table
from graphlets.storage.stores.location import Location


def open_source(
    source: Any,
    options: ReadOptions,
    *,
    group: str | None = None,
    bipartite: bool = False,
    directed: bool = False,
) -> EdgeSource:
    """Find a graph's files and columns. Only footers and first lines are read.

    ``group`` names a column, or a Hive partition key, that tells several graphs apart. With
    ``directed`` each row is an arc, and an edge that is declared undirected comes as two.
    """
    return _open(source, options, edges_request(options, group, bipartite, directed))


def open_nodes(source: Any, options: ReadOptions) -> EdgeSource:
    """A list of nodes. A string is a path here, but a list of strings is a list of ids."""
    return _open(
        source, {"storage_options": options.get("storage_options")}, nodes_request(options)
    )


def _open(source: Any, options: ReadOptions, request: Request) -> EdgeSource:
    are_ids = request.role == "nodes" and isinstance(source, list | tuple)
    if not are_ids and (paths := _paths(source)):
        return open_paths(paths, options, request)
    _check_choices([], options)
    if isinstance(source, EdgeSource):
        return source
    if isinstance(source, Census) and request.role == "edges":
        from graphlets.storage.sources.results import open_census

        return as_source([open_census(source, request)], request)
    from graphlets.storage.sources.tables.memory import open_in_memory

    return open_in_memory(source, request)


def read_table(
    source: Any, storage_options: Mapping[str, Any] | None = None, encoding: str | None = None
) -> pa.Table:
    """A small table, whole."""
    if (paths := _paths(source)) is None:
        from graphlets.storage.sources.tables.memory import as_table

        return as_table(source)
    snapshots, files, _ = find_inputs(paths, {"storage_options": storage_options})
    request = nodes_request({"encoding": encoding})._replace(role="table")
    label = files[0].location if files else "the input"
    tables = [
        typed_table(opened.table) if opened.format in ("text", "excel") else opened.table
        for opened in _open_all(snapshots, files, "-" in paths, request)
        if opened.table is not None
    ]
    if not tables:
        raise InputError(f"{label} has no rows. Check the path")
    try:
        return pa.concat_tables(tables, promote_options="permissive")
    except pa.ArrowException as error:
        raise InputError(
            f"{label} and the files beside it differ ({error}). Give them one schema"
        ) from None


def _paths(source: Any) -> list[Any] | None:
    items = list(source) if isinstance(source, list | tuple) else [source]
    if not items:
        raise InputError("the list of inputs is empty. Name at least one file")
    are_paths = all(isinstance(item, str | os.PathLike | Location) for item in items)
    return items if are_paths or table_library(source) else None


def _check_choices(paths: Sequence[Any], options: ReadOptions) -> None:
    if options.get("snapshot") is not None and (len(paths) != 1 or "-" in paths):
        raise InputError(NO_SNAPSHOT)
    if options.get("partition") is not None and (not paths or "-" in paths):
        raise InputError(NO_PARTITION)


def find_inputs(
    paths: Sequence[Any], options: ReadOptions
) -> tuple[list[Any], list[ListedFile], list[str]]:
    """The snapshots of tables, the plain files that the filter may keep, and notes on others."""
    _check_choices(paths, options)
    inputs = [find_input(path, options) for path in paths if path != "-"]
    snapshots = {(t.root.url, t.identity): t for t in inputs if not isinstance(t, Listing)}
    listings = [each for each in inputs if isinstance(each, Listing)]
    files = list({file.location.url: file for each in listings for file in each.files}.values())
    if where := filter_of(options):
        # Where no folder can match, one file still says what the columns are.
        files = where.pick(files) or files[:1]
    return list(snapshots.values()), files, [note for each in listings for note in each.notes]


def open_paths(paths: Sequence[Any], options: ReadOptions, request: Request) -> EdgeSource:
    """Tables with a log, and plain files, as one graph."""
    snapshots, files, notes = find_inputs(paths, options)
    if "-" not in paths and any(file.result[1] for file in files):
        from graphlets.storage.sources.results import open_stored

        if result := open_stored(files, not snapshots, request):
            return as_source([result], request)
    if files and files[0].folder and request.role == "edges":
        check_no_collection(str(files[0].folder), [file.location.name for file in files])
    # Hive and Spark leave parts of no bytes. Alone, such a file is judged by its name.
    parts = [file for file in files if file.blob.size != 0 or not file.folder] or files[:1]
    if skipped := len(files) - len(parts):
        notes.append(f"skipped {skipped:,} empty file{'s' * (skipped > 1)}")
    opened = _open_all(snapshots, parts, "-" in paths, request)
    if request.directed and not request.names_both_ids:
        refuse_turned(opened)
    source = as_source(opened, request)
    if not source.readings:
        raise InputError(
            f"{files[0].location if files else 'standard input'} is empty, as a failed export "
            "leaves it. For a graph with no edges, keep the header line"
        )
    is_piped = "-" in paths or not all(file.blob.location for file in files)  # Read only once.
    used = () if is_piped else [*source.files, *(file.input_file for file in files)]
    return replace(source, files=used, notes=[*notes, *source.notes])


def _open_all(
    snapshots: Sequence[Any], files: list[ListedFile], is_piped: bool, request: Request
) -> list[Opened]:
    opened = []
    for snapshot in snapshots:
        from graphlets.storage.sources.tables.snapshots import open_snapshot

        opened.append(open_snapshot(snapshot, request))
    opened += open_files(files, request, _open_file)
    return [*opened, _open_blob(_standard_input(), request)] if is_piped else opened


def _standard_input() -> Blob:
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError("'-' reads standard input, and nothing is piped in. Name a file")
    data = sys.stdin.buffer.read()
    return Blob("standard input", len(data), data=data)


def _open_file(file: ListedFile, request: Request) -> Opened:
    where = request.where and request.where.inside(file.partitions)
    opened = _open_blob(file.blob, request._replace(where=where))
    if opened.columns and file.result[1] == "edges":
        # Ours have each edge with its lower id first, unless they are a directed result's.
        return opened._replace(directed="mutual" in opened.columns.names)
    return opened


def _open_blob(blob: Blob, request: Request) -> Opened:
    label, blob = blob.label, blob._replace(member=request.member)
    with blob.unpacked() as content:
        is_told = request.format not in (None, request.shape)
        marked = None if is_told else format_of(label, content.name, content.start)
    name, blob = (
        marked or request.format,
        blob._replace(name=content.name, is_packed=content.layers > 0),
    )
    if content.member is not None and name not in ("excel", "matlab", "numpy"):
        raise InputError(f"{label} has nothing named {content.member!r}. Leave out --member")
    if content.name in ("edge.csv", "edge.csv.gz") and request.group is None:
        _check_one_graph(blob, content)
    if name in ("parquet", "arrow"):
        from graphlets.storage.sources.tables.columnar import open_arrow, open_parquet

        opened = (open_parquet if name == "parquet" else open_arrow)(blob, request)
    elif blob.size == 0 and name is None:
        opened = at_hand("empty", no_edges(label), notes=[f"{label} is empty"])
    else:
        from graphlets.storage.sources.formats.dispatch import open_text

        opened = open_text(blob, request._replace(format=name, member=content.member))
    if request.where and request.where.is_hopeless and name != "parquet":
        opened = opened._replace(pieces=at_hand("", no_edges(label)).pieces, rows=[0])
    if not content.beside:
        return opened
    note = f"read {content.name!r} of {label}, and not {', '.join(map(repr, content.beside[:8]))}"
    if any("node" in name.lower() for name in content.beside):
        note += "; nodes that have no edge count only if their list is given with --nodes"
    return opened._replace(notes=[note, *opened.notes])


def _check_one_graph(blob: Blob, content: Content) -> None:
    """Beside its edge.csv, the Open Graph Benchmark has a line for each graph in it."""
    name, sizes = content.name.replace("edge", "num-edge-list"), b""
    beside = blob._replace(member=name)
    if blob.location and not content.beside:
        file = blob.location.at(blob.location.path.removesuffix(content.name) + name)
        beside = Blob(name, None, file)
    with suppress(GraphletsError), beside.unpacked() as listed:
        sizes = listed.start if listed.name == name else b""
    if len(sizes.split()) > 1:
        raise InputError(
            f"{blob.label} holds many graphs whose ids each start from 0, as {name} shows. "
            "Add a column that names each row's graph, and give it with --graph"
        )
