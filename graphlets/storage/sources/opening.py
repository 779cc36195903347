"""The readers' entry points: from a source to pieces that tasks can read."""

import os
import sys
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa

from graphlets.errors import GraphletsError, InputError
from graphlets.storage.census import Census
from graphlets.storage.edges import EdgeSource, ReadOptions
from graphlets.storage.results.partitions import NO_PARTITION
from graphlets.storage.sources.files.archives import check_no_collection
from graphlets.storage.sources.files.listing import (
    NO_SNAPSHOT,
    Found,
    Listing,
    find_input,
    list_files,
    pick_partitions,
)
from graphlets.storage.sources.files.strays import refuse_label_files
from graphlets.storage.sources.files.streams import Blob, Content
from graphlets.storage.sources.filters.rows import row_filter
from graphlets.storage.sources.lake.snapshot import Snapshot
from graphlets.storage.sources.lake.tables import is_table_object
from graphlets.storage.sources.registry import binary_format
from graphlets.storage.sources.request import (
    Request,
    check_keys,
    edges_request,
    nodes_request,
)
from graphlets.storage.sources.results import open_census, open_stored
from graphlets.storage.sources.tables import columnar, memory
from graphlets.storage.sources.tables.batches import Opened, Ready, no_edges
from graphlets.storage.sources.tables.parts import Parts
from graphlets.storage.sources.tables.pieces import InPartition, coalesced, partition_values
from graphlets.storage.sources.tables.snapshots import open_snapshot
from graphlets.storage.sources.tables.spelling import typed_table
from graphlets.storage.stores.location import Location

_OPENING_THREADS = 16
_SNIFFED_FILES = 200


def open_source(
    source: Any, options: ReadOptions, *, group: str | None = None, bipartite: bool = False
) -> EdgeSource:
    """Find a graph's files and columns. Only footers and first lines are read.

    ``group`` names a column, or a Hive partition key, that tells several graphs apart.
    """
    request = edges_request(options, group, bipartite)
    if (paths := _paths(source)) is not None:
        return open_paths(paths, options, request)
    if options.get("snapshot") is not None:
        raise InputError(NO_SNAPSHOT)
    if options.get("partition") is not None:
        raise InputError(NO_PARTITION)
    if isinstance(source, Census):
        if request.where:
            raise InputError("a result is a whole graph. To filter its rows, pass its edges table")
        return open_census(source, request)
    return memory.open_in_memory(source, request)


def open_nodes(source: Any, options: ReadOptions) -> EdgeSource:
    """A list of nodes. A string is a path here, but a list of strings is a list of ids."""
    request = nodes_request(options)
    if isinstance(source, str | os.PathLike) or is_table_object(source):
        return open_paths([source], {"storage_options": options.get("storage_options")}, request)
    return memory.open_in_memory(source, request)


def list_inputs(source: Any, options: ReadOptions) -> list[Location]:
    """The files that a path, a folder, a glob or a list of them means."""
    check_keys(options)
    paths = _paths(source)
    if paths is None or "-" in paths:
        raise InputError("name files, folders or globs here: a stream or a table has no files")
    return [file.location for file in _find(paths, options)]


def read_table(
    source: Any, storage_options: Mapping[str, Any] | None = None, encoding: str | None = None
) -> pa.Table:
    """A small table, whole."""
    if (paths := _paths(source)) is None:
        return memory.as_table(source)
    files = _find(paths, {"storage_options": storage_options})
    blobs = [_blob(file) for file in files] + ([_standard_input()] if "-" in paths else [])
    request = replace(nodes_request({"encoding": encoding}), role="table")
    tables = []
    for blob in [blob for blob in blobs if blob.size != 0] or blobs[:1]:
        opened = _open_blob(blob, request)
        is_text = opened.format in ("text", "excel")
        tables.append(typed_table(opened.table) if is_text else opened.table)
    try:
        return pa.concat_tables(tables, promote_options="permissive")
    except pa.ArrowException as error:
        raise InputError(
            f"{blobs[0].label} and the files beside it differ ({error}). Give them one schema"
        ) from None


def _paths(source: Any) -> list[Any] | None:
    if isinstance(source, str | os.PathLike) or is_table_object(source):
        return [source]
    if isinstance(source, list | tuple) and all(isinstance(p, str | os.PathLike) for p in source):
        if not source:
            raise InputError("the list of inputs is empty. Name at least one file")
        return list(source)
    return None


def _find(paths: Sequence[Any], options: ReadOptions) -> list[Found]:
    storage = options.get("storage_options")
    return _picked([list_files(path, storage) for path in paths if path != "-"], options)


def _picked(listings: Sequence[Listing], options: ReadOptions) -> list[Found]:
    files = list({file.location.url: file for each in listings for file in each.files}.values())
    # Where no folder can match, one file still says what the columns are.
    return pick_partitions(files, row_filter(options.get("where"))) or files[:1]


def open_paths(paths: Sequence[Any], options: ReadOptions, request: Request) -> EdgeSource:
    """Tables with a log, and plain files, as one graph."""
    if options.get("snapshot") is not None and (len(paths) > 1 or "-" in paths):
        raise InputError(NO_SNAPSHOT)
    if options.get("partition") is not None and "-" in paths:
        raise InputError(NO_PARTITION)
    inputs = [find_input(path, options) for path in paths if path != "-"]
    tables = {(t.root.url, t.identity): t for t in inputs if isinstance(t, Snapshot)}
    listings = [each for each in inputs if isinstance(each, Listing)]
    found = _picked(listings, options)
    if "-" not in paths and (result := open_stored(found, request)):
        if tables:
            raise InputError("a result is a whole graph. Name it alone, or name its edges table")
        return result
    opened, files = [], []
    for table in tables.values():
        rows, used = open_snapshot(table, request)
        opened.append(replace(rows, format=table.format.lower()))
        files += used
    notes = [note for each in listings for note in each.notes]
    blobs = [_blob(file) for file in found]
    opened += _open_files(found, blobs, notes, request)
    if "-" in paths:
        blobs.append(_standard_input())
        opened.append(_open_blob(blobs[-1], request))
    if not (readings := [file.reading for file in opened if file.format != "empty"]):
        raise InputError(
            f"{blobs[0].label} is empty, as a failed export leaves it. For a graph with no edges, "
            "keep the header line"
        )
    files += [file.input_file for file in found]
    sizes = [sum(file.rows) for file in opened if file.rows is not None]
    return EdgeSource(
        coalesced(opened),
        files if all(blob.location for blob in blobs) else (),  # A pipe cannot be read again.
        sum(sizes) if len(sizes) == len(opened) else None,
        [*notes, *dict.fromkeys(note for file in opened for note in file.notes)],
        readings=readings,
    )


def _blob(file: Found) -> Blob:
    location = file.location
    if location.is_local and not os.path.isfile(location.path):  # A pipe can be read only once.
        data = location.attempt("read", Path(location.path).read_bytes)
        return Blob(str(location), len(data), data=data)
    return Blob(str(location), file.info.get("size"), location, pin=file.pin)


def _standard_input() -> Blob:
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError("'-' reads standard input, and nothing is piped in. Name a file")
    data = sys.stdin.buffer.read()
    return Blob("standard input", len(data), data=data)


def _open_files(
    found: list[Found], blobs: list[Blob], notes: list[str], request: Request
) -> list[Opened]:
    # Hive and Spark leave parts of no bytes. Alone, such a file is judged by its name.
    parts = list(zip(found, blobs, strict=True))
    parts = [(file, blob) for file, blob in parts if blob.size != 0 or not file.folder] or parts[:1]
    if skipped := len(found) - len(parts):
        notes.append(f"skipped {skipped:,} empty file{'s' * (skipped > 1)}")
    if found and found[0].folder and request.role == "edges":
        check_no_collection(str(found[0].folder), [file.location.name for file in found])
    if not (groups := partition_values([file for file, _ in parts], request.group)):
        return _open_parts(parts, request)
    return [
        replace(file, pieces=[InPartition(piece, value, request) for piece in file.pieces])
        for file, value in zip(
            _open_parts(parts, replace(request, group=None)), groups, strict=True
        )
    ]


def _open_parts(parts: Sequence[tuple[Found, Blob]], request: Request) -> list[Opened]:
    def open_part(turn: int, asked: Request) -> Opened:
        file, blob = parts[turn]
        where = asked.where and asked.where.inside(file.partitions)
        return _open_blob(blob, replace(asked, where=where))

    files = [file for file, _ in parts]
    table = Parts(files, request, open_part)
    try:
        if len(parts) > 1 and not all(file.location.is_local for file in files):
            with ThreadPoolExecutor(_OPENING_THREADS) as pool:
                opened = list(pool.map(table.open, range(len(parts))))
        else:
            opened = list(map(table.open, range(len(parts))))
    except InputError:
        _refuse_mixture(parts, request)
        raise
    _check_alike(files, opened)
    pairs = zip(files, opened, strict=True)
    refuse_label_files([(file, o.pieces[0]) for file, o in pairs if o.format == "text"])
    return opened


def _refuse_mixture(parts: Sequence[tuple[Found, Blob]], request: Request) -> None:
    """Advice on how to read a stray file would lead to counting it."""
    first: dict[tuple[str, str | None], Location] = {}
    for file, blob in [part for part in parts if part[0].folder][:_SNIFFED_FILES]:
        with suppress(InputError):
            first.setdefault((str(file.folder), _sniff(blob, request)[0]), file.location)
    for (folder, kind), text in first.items():
        if kind is None and (parquet := first.get((folder, "parquet"))):
            raise InputError(
                f"{folder} mixes Parquet and text, such as {parquet.name} and {text.name}. "
                "Name the files to read, or narrow the glob"
            ) from None


def _sniff(blob: Blob, request: Request) -> tuple[str | None, Content]:
    with blob.unpacked() as content:
        is_told = request.format not in (None, request.shape)
        marked = None if is_told else binary_format(blob.label, content.name, content.start)
        return marked or request.format, content


def _open_blob(blob: Blob, request: Request) -> Opened:
    blob = replace(blob, member=request.member)
    label, (name, content) = blob.label, _sniff(blob, request)
    if content.member is not None and name not in ("excel", "matlab", "numpy"):
        raise InputError(f"{label} has nothing named {content.member!r}. Leave out --member")
    if content.name in ("edge.csv", "edge.csv.gz") and request.group is None:
        _check_one_graph(blob, content)
    if name in ("parquet", "arrow"):
        opener = columnar.open_parquet if name == "parquet" else columnar.open_arrow
        opened = opener(blob, content.layers > 0, request)
    elif blob.size == 0 and name is None and request.role != "table":
        opened = Opened("empty", [Ready(no_edges(label))], [f"{label} is empty"], [0])
    else:
        from graphlets.storage.sources.formats import dispatch  # Parquet does without its imports.

        opened = dispatch.open_text(blob, replace(request, format=name, member=content.member))
    if request.where and name != "parquet" and not request.where.may_match_folders(label):
        opened = replace(opened, pieces=[Ready(no_edges(label, from_text=True))], rows=[0])
    if not content.beside:
        return opened
    note = f"read {content.name!r} of {label}, and not {', '.join(map(repr, content.beside[:8]))}"
    if any("node" in name.lower() for name in content.beside):
        note += "; nodes that have no edge count only if their list is given with --nodes"
    return replace(opened, notes=[note, *opened.notes])


def _check_one_graph(blob: Blob, content: Content) -> None:
    """Beside its edge.csv, the Open Graph Benchmark has a line for each graph in it."""
    name, sizes = content.name.replace("edge", "num-edge-list"), b""
    beside = replace(blob, member=name)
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


def _check_alike(files: Sequence[Found], opened: Sequence[Opened]) -> None:
    """A folder is one table. A stray file in it, such as a node list, must not pass for edges."""
    first: dict[str, tuple[Found, str]] = {}
    for file, contents in zip(files, opened, strict=True):
        if file.folder is None or (contents.rows is not None and not any(contents.rows)):
            continue
        shape = contents.format
        if contents.columns is not None:
            shape += f" with ids in {' and '.join(sorted(contents.columns.id_names)).lower()}"
        other, expected = first.setdefault(str(file.folder), (file, shape))
        if shape != expected:
            raise InputError(
                f"{other.location} is {expected}, but {file.location} is {shape}. "
                "Name the files to read, or narrow the glob"
            )
