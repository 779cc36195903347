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

from graphlets.errors import InputError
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
from graphlets.storage.sources.filters.rows import RowFilter, row_filter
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
from graphlets.storage.stores.location import Location

_OPENING_THREADS = 16
_SNIFFED_FILES = 200


def open_source(
    source: Any, options: ReadOptions, *, group: str | None = None, bipartite: bool = False
) -> EdgeSource:
    """Find a graph's files and columns. Only footers and first lines are read.

    ``group`` names a column, or a Hive partition key, that tells several graphs apart.
    """
    request = replace(edges_request(options, group), bipartite=bipartite)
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
    tables = [
        _whole_table(blob, request) for blob in [b for b in blobs if b.size != 0] or blobs[:1]
    ]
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
    sources = [_open_table(table, request) for table in tables.values()]
    listings = [each for each in inputs if isinstance(each, Listing)]
    if listings or "-" in paths:
        notes = [note for each in listings for note in each.notes]
        sources.append(_open_files(_picked(listings, options), notes, "-" in paths, request))
    if len(sources) == 1:
        return sources[0]
    rows = [source.rows for source in sources if source.rows is not None]
    is_repeatable = all(source.files for source in sources)
    return EdgeSource(
        [piece for source in sources for piece in source.pieces],
        [file for source in sources for file in source.files if is_repeatable],
        sum(rows) if len(rows) == len(sources) else None,
        list(dict.fromkeys(note for source in sources for note in source.notes)),
        readings=[reading for source in sources for reading in source.readings],
    )


def _open_table(snapshot: Snapshot, request: Request) -> EdgeSource:
    opened, inputs = open_snapshot(snapshot, request)
    rows = None if opened.rows is None else sum(opened.rows)
    spelled = {key: value for key, value in opened.reading[1].items() if key != "format"}
    reading = snapshot.format.lower(), spelled
    return EdgeSource(coalesced([opened]), inputs, rows, opened.notes, readings=[reading])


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


def _open_files(found: list[Found], notes: list[str], piped: bool, request: Request) -> EdgeSource:
    if not piped and (result := open_stored(found, request)):
        return result
    blobs = [_blob(file) for file in found]
    repeatable = not piped and all(blob.location for blob in blobs)
    # Hive and Spark leave parts of no bytes. Alone, such a file is judged by its name.
    parts = [(f, b) for f, b in zip(found, blobs, strict=True) if b.size != 0 or not f.folder]
    parts = parts or list(zip(found, blobs, strict=True))[:1]
    if skipped := len(found) - len(parts):
        notes.append(f"skipped {skipped:,} empty file{'s' * (skipped > 1)}")

    if found and found[0].folder and request.role == "edges":
        check_no_collection(str(found[0].folder), [file.location.name for file in found])
    groups = partition_values([file for file, _ in parts], request.group)
    inner = replace(request, group=None) if groups else request
    opened = _open_parts(parts, inner)
    for turn, value in enumerate(groups):
        pieces = [InPartition(piece, value) for piece in opened[turn].pieces]
        opened[turn] = replace(opened[turn], pieces=pieces)
    if piped:
        opened.append(_open_blob(_standard_input(), request))

    if all(file.format == "empty" for file in opened):
        raise InputError(
            f"{blobs[0].label if blobs else 'standard input'} is empty, as a failed export leaves "
            "it. For a graph with no edges, keep the header line"
        )

    rows = None
    if all(file.rows is not None for file in opened):
        rows = sum(sum(file.rows or ()) for file in opened)
    notes += dict.fromkeys(note for file in opened for note in file.notes)
    files = [file.input_file for file in found] if repeatable else []
    readings = [file.reading for file in opened if file.format != "empty"]
    return EdgeSource(coalesced(opened), tuple(files), rows, notes, readings=readings)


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


def _filtered(opened: Opened, label: str, where: RowFilter) -> Opened:
    """A format with columns has taken the filter in; any other can only be read or left out."""
    if opened.columns is None and where.needs_columns and opened.rows != [0]:
        raise InputError(
            f"--where picks rows of a table, and {label} is read whole, as {opened.format}. "
            "Save its edges as Parquet or CSV"
        )
    if opened.format == "parquet" or where.may_match_folders(label):
        return opened
    return replace(opened, pieces=[Ready(no_edges(label, from_text=True))], rows=[0])


def _sniff(blob: Blob, request: Request) -> tuple[str | None, Content]:
    with blob.unpacked() as content:
        found = request.format or binary_format(blob.label, content.name, content.start)
        return found, content


def _open_blob(blob: Blob, request: Request) -> Opened:
    found, content = _sniff(blob, request)
    opened = _open_as(found, blob, content.packed, request)
    opened = _filtered(opened, blob.label, request.where) if request.where else opened
    if not content.beside:
        return opened
    others = ", ".join(map(repr, content.beside[:8]))
    note = f"read {content.name!r} of {blob.label}, and not {others}"
    if any("node" in name.lower() for name in content.beside):
        note += "; nodes that have no edge count only if their list is given with --nodes"
    return replace(opened, notes=[note, *opened.notes])


def _open_as(found: str | None, blob: Blob, packed: bool, request: Request) -> Opened:
    if found == "parquet":
        return columnar.open_parquet(blob, packed, request)
    if found == "arrow":
        return columnar.open_arrow(blob, packed, request)
    if blob.size == 0 and found is None:
        return Opened("empty", [Ready(no_edges(blob.label))], [f"{blob.label} is empty"], [0])
    from graphlets.storage.sources.formats.dispatch import (
        open_text,  # Parquet does not pay for its imports.
    )

    return open_text(blob, replace(request, format=found))


def _whole_table(blob: Blob, request: Request) -> pa.Table:
    found, content = _sniff(blob, request)
    if found in ("parquet", "arrow"):
        return columnar.whole_table(blob, content.packed, found)
    from graphlets.storage.sources.formats.dispatch import text_table

    return text_table(blob, replace(request, format=found))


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
