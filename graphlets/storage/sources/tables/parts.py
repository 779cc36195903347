"""A folder's files are one table.

Its columns are chosen once, among its partition keys too, and no stray file passes for a part.
"""

import re
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import pyarrow as pa

from graphlets.errors import InputError
from graphlets.storage.edges import EdgeBatch, Piece
from graphlets.storage.sources.cells import listed
from graphlets.storage.sources.choice.sample import SAMPLE_ROWS, Sample, Table, picks, pooled
from graphlets.storage.sources.files.listing import ListedFile
from graphlets.storage.sources.registry import format_of
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables.batches import missing_id, no_edges
from graphlets.storage.sources.tables.columns import Columns, columns_of
from graphlets.storage.sources.tables.pieces import Deferred, Opened
from graphlets.storage.sources.values import partition_values

Opener = Callable[[ListedFile, Request], Opened]
_MOST_SAMPLED = 24
_SERIAL = re.compile(r"[0-9a-f-]*\d[0-9a-f-]*")  # What tells one part of a table from the next.
_FEWEST_ROWS, _MOST_ROWS, _MOST_FILES = 6, 1 << 14, 32
_SNIFFED_FILES = 200


def open_files(files: Sequence[ListedFile], request: Request, opener: Opener) -> list[Opened]:
    """In their order. ``opener`` opens one."""
    if (key := request.group) is not None and all(key in file.partitions for file in files):
        graphs = partition_values([file.partitions[key] for file in files])
        pairs = zip(open_files(files, request._replace(group=None), opener), graphs, strict=True)
        return [_in_partition(opened, graph, key, request.drop_nulls) for opened, graph in pairs]
    tables: dict[str, list[ListedFile]] = {}
    for file in files:
        tables.setdefault((file.folder or file.location).url, []).append(file)
    folders = [parts for parts in tables.values() if len(parts) > 1 and request.role != "table"]
    chosen: dict[tuple[str, ...], Columns | InputError] = {}
    lock = threading.Lock()

    def open_part(file: ListedFile) -> Opened:
        parts = tables[url := (file.folder or file.location).url]
        asked = request._replace(is_part=len(parts) > 1)

        def choose(table: Table, _: Request) -> Columns:
            with lock:
                if (known := (url, *table.schema.names)) not in chosen:
                    try:
                        whole = _whole(parts, file, table, asked, opener)
                        chosen[known] = (request.chooser or columns_of)(whole, asked)
                    except InputError as error:
                        chosen[known] = error
            if isinstance(columns := chosen[known], InputError):
                raise columns
            return columns._replace(
                key_value=file.partitions[columns.key[0]] if columns.key else ""
            )

        is_alone = len(parts) == 1 and not file.partitions
        return opener(file, asked if is_alone else asked._replace(chooser=choose))

    store = next((file.location for file in files if not file.location.is_local), None)
    try:
        opened = dict(zip(files, (store.map if store else map)(open_part, files), strict=True))
    except InputError:
        for parts in folders if request.format is None else ():
            _refuse_mixture(parts)
        raise
    for parts in folders:
        _refuse_strays([(file, opened[file]) for file in parts])
    return list(opened.values())


def _whole(
    files: list[ListedFile], file: ListedFile, first: Table, request: Request, opener: Opener
) -> Table:
    names = first.schema.names
    values = {key: {other.partitions.get(key) for other in files} for key in file.partitions}
    keys = [
        key
        for key, seen in values.items()
        if key not in names and request.role == "edges" and None not in seen
        # A folder above the whole table says nothing of it, unless its name is an end's.
        if key in (request.src, request.dst, "src", "dst") or len(names) == 1 or len(seen) > 1
    ]

    def draw(spread: bool) -> Sample:
        samples: list[Sample] = []
        some = [files[at] for at in picks(len(files), _MOST_SAMPLED).tolist()]
        for other in some if spread else dict.fromkeys([file, *some]):
            table = first if other is file else first_table(partial(opener, other), request)
            if table and table.schema.names == names:
                cells, whole = table.sample(spread)
                constants = [[other.partitions[key]] * len(cells[0]) for key in keys]
                samples.append(Sample(cells + constants, whole))
            if not spread and sum(len(s.columns[0]) for s in samples) > SAMPLE_ROWS // 32:
                break
        return pooled(samples or [first.sample(spread)], len(samples) == len(files))

    schema = pa.schema([*first.schema, *(pa.field(key, pa.string()) for key in keys)])
    is_checked = first.is_edge_list and len(files) == 1
    return replace(first, schema=schema, draw=draw, keys=len(keys), is_edge_list=is_checked)


def first_table(opener: Callable[[Request], object], request: Request) -> Table | None:
    """A file's columns and rows. What is wrong with it is said when it is opened in earnest."""
    seen: list[Table] = []

    def look(table: Table, _: Request) -> Columns:
        seen.append(table)
        raise InputError("seen")

    with suppress(InputError):
        opener(request._replace(chooser=look))
    return seen[0] if seen else None


def _in_partition(opened: Opened, graph: Any, key: str, drop_nulls: bool) -> Opened:
    """For a file whose graph is named by its folder."""
    pieces = [Deferred(_with_group, piece, key, graph, drop_nulls) for piece in opened.pieces]
    return opened._replace(pieces=pieces)


def _with_group(piece: Piece, key: str, graph: Any, drop_nulls: bool) -> Iterator[EdgeBatch]:
    for batch in piece.read():
        if graph is not None:
            yield replace(batch, group=pa.repeat(graph, len(batch.src)))
        elif drop_nulls or not len(batch.src):
            yield no_edges(batch.origin, null_rows=batch.null_rows + len(batch.src))
        else:
            raise missing_id(batch.origin, "every row", key)


def _refuse_mixture(files: Sequence[ListedFile]) -> None:
    """For files that were refused: advice on how to read a stray one would lead to counting it."""
    first: dict[str | None, str] = {}
    for file in files[:_SNIFFED_FILES]:
        with suppress(InputError), file.blob.unpacked() as content:
            first.setdefault(format_of("", content.name, content.start), file.location.name)
    if first.keys() >= {"parquet", None}:
        raise InputError(
            f"{files[0].folder} mixes Parquet and text, such as {first['parquet']} and "
            f"{first[None]}. Name the files to read, or narrow the glob"
        ) from None


def _refuse_strays(parts: Sequence[tuple[ListedFile, Opened]]) -> None:
    """The files of one folder must agree in format and in the names of their id columns."""
    first: dict[str, ListedFile] = {}
    for file, opened in parts:
        names = sorted(opened.columns.id_names) if opened.columns else []
        ids = f" with ids in {' and '.join(names).lower()}" if names else ""
        if opened.rows is None or any(opened.rows):
            first.setdefault(opened.format + ids, file)
    if len(first) > 1:
        one, two, *_ = (f"{file.location} is {shape}" for shape, file in first.items())
        raise InputError(f"{one}, but {two}. Name the files to read, or narrow the glob")
    # With no header, labels and edges are both two columns. One file of each kind of name is read.
    texts = [part for part in reversed(parts) if part[1].format == "text"]
    kinds = {_SERIAL.sub("", part[0].location.name.lower()): part for part in texts}
    smallest = sorted(kinds.values(), key=lambda pair: pair[0].blob.size or 0)[:_MOST_FILES]
    seen = [(file, _first_rows(opened)) for file, opened in smallest if len(kinds) > 1]
    for (file, rows), (other, edges) in product(seen, seen):
        if (_says_labels(file) and not _says_labels(other)) or _labels_nodes_of(rows, edges):
            raise InputError(
                f"{file.location} looks like labels for the nodes of the edge list "
                f"{other.location.name} beside it. Name the file or files to read"
            )


def refuse_turned(opened: Sequence[Opened]) -> None:
    """Names that do not say which way arcs run may stand in another order in each file."""
    named = [file.columns.id_names for file in opened if file.columns]
    pairs = {tuple(name.lower() for name in names) for names in named}
    if turned := sorted(pair for pair in pairs if pair[::-1] in pairs - {pair}):
        raise InputError(
            f"the files have the columns {listed(turned[0])} in both orders. "
            "Say which way the arcs run with --src and --dst"
        )


def _says_labels(file: ListedFile) -> bool:
    return bool(re.search(r"(?i)(?<![a-z])labels?(?![a-z])", file.location.name))


def _labels_nodes_of(rows: list[tuple[str, str]], edges: list[tuple[str, str]]) -> bool:
    """Nearly every node once, with few values beside them."""
    labels, nodes = dict(rows), {end for edge in edges for end in edge}
    is_listed_once = len(labels) == len(rows) >= _FEWEST_ROWS and len(dict(edges)) < len(edges)
    if not is_listed_once or 2 * len(set(labels.values())) > len(rows):
        return False
    if len(rows) == _MOST_ROWS:  # Only the start is known.
        return not nodes.isdisjoint(labels)
    return 10 * len(nodes.intersection(labels)) >= 9 * len(nodes)


def _first_rows(opened: Opened) -> list[tuple[str, str]]:
    batch = next((batch for batch in opened.pieces[0].read() if len(batch.src)), no_edges(""))
    src, dst = (map(str, ids[:_MOST_ROWS].to_pylist()) for ids in (batch.src, batch.dst))
    return list(zip(src, dst, strict=True))
