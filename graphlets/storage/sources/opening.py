"""The readers' entry points: from a source to pieces that tasks can read."""

import os
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

import pyarrow as pa

from graphlets.errors import InputError
from graphlets.storage.census import Census
from graphlets.storage.edges import EdgeBatch, EdgeSource, Piece, ReadOptions
from graphlets.storage.sources.archives import check_no_collection
from graphlets.storage.sources.limits import PIECE_ROWS
from graphlets.storage.sources.listing import Found, find_files, pick_partitions
from graphlets.storage.sources.registry import binary_format
from graphlets.storage.sources.request import (
    Request,
    check_keys,
    edges_request,
    nodes_request,
    wanted_partitions,
)
from graphlets.storage.sources.results import open_census, open_stored
from graphlets.storage.sources.streams import Blob, Content
from graphlets.storage.sources.tables import columnar, memory
from graphlets.storage.sources.tables.batches import Opened, Ready, no_edges
from graphlets.storage.sources.tables.parts import Parts
from graphlets.storage.stores.location import Location

_FILES_IN_A_PIECE = 32
_OPENING_THREADS = 16


def open_source(source: Any, options: ReadOptions, *, group: str | None = None) -> EdgeSource:
    """Find a graph's files and columns. Only footers and first lines are read.

    ``group`` names a column, or a Hive partition key, that tells several graphs apart.
    """
    request = edges_request(options, group)
    if (paths := _paths(source)) is not None:
        return open_paths(paths, options, request)
    if options.get("where"):
        raise InputError("where picks folders of files. Filter a table in memory before passing it")
    if isinstance(source, Census):
        return open_census(source, request)
    return memory.open_in_memory(source, request)


def open_nodes(source: Any, options: ReadOptions) -> EdgeSource:
    """A list of nodes. A string is a path here, but a list of strings is a list of ids."""
    request = nodes_request(options)
    if isinstance(source, str | os.PathLike):
        return open_paths([source], {**options, "where": None}, request)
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


@dataclass(frozen=True)
class Chain:
    """Small pieces that one task reads in turn."""

    pieces: tuple[Piece, ...]

    def read(self) -> Iterator[EdgeBatch]:
        for piece in self.pieces:
            yield from piece.read()


@dataclass(frozen=True)
class InPartition:
    """A piece whose group is in its folder's name."""

    piece: Piece
    value: str | int | date

    def read(self) -> Iterator[EdgeBatch]:
        for batch in self.piece.read():
            yield replace(batch, group=pa.repeat(self.value, len(batch.src)))


def _paths(source: Any) -> list[Any] | None:
    if isinstance(source, str | os.PathLike):
        return [source]
    if isinstance(source, list | tuple) and all(isinstance(p, str | os.PathLike) for p in source):
        if not source:
            raise InputError("the list of inputs is empty. Name at least one file")
        return list(source)
    return None


def _find(paths: Sequence[Any], options: ReadOptions) -> list[Found]:
    storage = options.get("storage_options")
    found = [file for path in paths if path != "-" for file in find_files(path, storage)]
    distinct = {(str(file.location), file.location.path): file for file in found}
    return pick_partitions(list(distinct.values()), wanted_partitions(options) if found else {})


def _blob(file: Found) -> Blob:
    location = file.location
    if location.is_local and not os.path.isfile(location.path):  # A pipe can be read only once.
        data = location.attempt("read", Path(location.path).read_bytes)
        return Blob(str(location), len(data), data=data)
    return Blob(str(location), file.info.get("size"), location)


def _standard_input() -> Blob:
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError("'-' reads standard input, and nothing is piped in. Name a file")
    data = sys.stdin.buffer.read()
    return Blob("standard input", len(data), data=data)


def open_paths(paths: Sequence[Any], options: ReadOptions, request: Request) -> EdgeSource:
    found = _find(paths, options)
    if "-" not in paths and (result := open_stored(found, request)):
        return result
    blobs = [_blob(file) for file in found]
    repeatable = "-" not in paths and all(blob.location for blob in blobs)
    # Hive and Spark leave parts of no bytes. Alone, such a file is judged by its name.
    parts = [(f, b) for f, b in zip(found, blobs, strict=True) if b.size != 0 or not f.folder]
    parts = parts or list(zip(found, blobs, strict=True))[:1]
    notes = []
    if skipped := len(found) - len(parts):
        notes.append(f"skipped {skipped:,} empty file{'s' * (skipped > 1)}")

    if found and found[0].folder and request.role == "edges":
        check_no_collection(str(found[0].folder), [file.location.name for file in found])
    groups = _partition_values([file for file, _ in parts], request.group)
    inner = replace(request, group=None) if groups else request
    table = Parts([f for f, _ in parts], inner, lambda at, asked: _open_blob(parts[at][1], asked))
    if len(parts) > 1 and not all(file.location.is_local for file, _ in parts):
        with ThreadPoolExecutor(_OPENING_THREADS) as pool:
            opened = list(pool.map(table.open, range(len(parts))))
    else:
        opened = list(map(table.open, range(len(parts))))
    _check_alike([file for file, _ in parts], opened)
    for turn, value in enumerate(groups):
        pieces = [InPartition(piece, value) for piece in opened[turn].pieces]
        opened[turn] = replace(opened[turn], pieces=pieces)
    if "-" in paths:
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
    return EdgeSource(_coalesced(opened), tuple(files), rows, notes, readings=readings)


def _sniff(blob: Blob, request: Request) -> tuple[str | None, Content]:
    with blob.unpacked() as content:
        found = request.format or binary_format(blob.label, content.name, content.start)
        return found, content


def _open_blob(blob: Blob, request: Request) -> Opened:
    found, content = _sniff(blob, request)
    opened = _open_as(found, blob, content.packed, request)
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


def _partition_values(files: Sequence[Found], key: str | None) -> list[Any]:
    """Each file's value of a partition key, typed as Hive would; nothing if it is no such key."""
    if key is None or not files or not all(key in file.partitions for file in files):
        return []
    values = [file.partitions[key] for file in files]
    if all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", value) for value in values):
        return [int(value) for value in values]
    try:
        dates = [date.fromisoformat(value) for value in values]
    except ValueError:
        return values
    return dates if [day.isoformat() for day in dates] == values else values


def _coalesced(opened: Sequence[Opened]) -> list[Piece]:
    runs: list[list[Piece]] = []
    room = 0
    for file in opened:
        sizes = file.rows or [PIECE_ROWS] * len(file.pieces)
        for piece, rows in zip(file.pieces, sizes, strict=True):
            if not runs or rows > room or len(runs[-1]) == _FILES_IN_A_PIECE:
                runs.append([])
                room = PIECE_ROWS
            runs[-1].append(piece)
            room -= rows
    return [run[0] if len(run) == 1 else Chain(tuple(run)) for run in runs]
