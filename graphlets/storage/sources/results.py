"""A result of `count` as a source: the very graph that it counted, isolated nodes and all."""

from collections.abc import Iterator, Sequence

import pyarrow as pa

from graphlets.errors import InputError
from graphlets.storage.census import Census
from graphlets.storage.edges import EdgeBatch, InputFile
from graphlets.storage.results.partitions import Partition
from graphlets.storage.results.stored import MANIFEST, StoredResult, is_result, refuse_partitioned
from graphlets.storage.sources.files.listing import ListedFile
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables.batches import Rows, no_edges
from graphlets.storage.sources.tables.columns import Columns
from graphlets.storage.sources.tables.pieces import Deferred, Opened, at_hand
from graphlets.storage.stores.location import Location, version_of

_IDS = {"edges": Columns(("src", "dst"), (0, 1)), "nodes": Columns(("node",), (0,))}


def open_census(
    census: Census, request: Request, origin: str = "the result", files: Sequence[InputFile] = ()
) -> Opened:
    census._require_plain(f"{origin} as a source")
    if request.group is not None:
        raise InputError(f"{origin} is one graph, and has no column {request.group!r}")
    if "edges" not in census._names:
        raise InputError(
            f"{origin} has no edges table, so its graph is not in it. "
            "Count again with --tables global,edges (tables= in Python)"
        )
    directed = bool(census._details.get("options", {}).get("directed"))
    if not files:  # From memory only the ids travel, and not the counts beside them.
        if request.where:
            raise InputError("a result is a whole graph. To filter its rows, pass its edges table")
        return at_hand("result", *_read(origin, census), directed=directed)
    piece = Deferred(_read, origin, census)
    return Opened("result", [piece], rows=[census.num_edges], files=files, directed=directed)


def _read(origin: str, census: Census) -> Iterator[EdgeBatch]:
    for table, columns in _IDS.items():
        for rows in census._batches(table, list(columns.names)) if table in census._names else ():
            ids = [pa.concat_arrays([*c.chunks, pa.nulls(0, c.type)]) for c in rows.columns]
            yield Rows(origin, ids, columns, lambda row: f"row {row + 1}").as_edges(False)
    yield no_edges(origin, num_nodes=census.num_nodes)


def open_stored(parts: Sequence[ListedFile], is_alone: bool, request: Request) -> Opened | None:
    """The result whose folder was named, if one was. Other inputs cost no further request."""
    if request.role != "edges" or not {request.src, request.dst} <= {None, "src", "dst"}:
        return None
    folders = {str(f.folder): f.folder for f in parts if f.folder and _is_part(f, f.folder)}
    for name, named in folders.items():
        if not _are_told_apart([file for file in parts if str(file.folder) == name], request):
            refuse_partitioned(named, f", or name {named / 'edges'} for the edges of them all")
    folder = next(filter(is_result, folders.values()), None)
    if folder is None:
        return None
    if not is_alone or any(str(file.folder) != str(folder) for file in parts):
        raise InputError(
            f"{folder} is a result, which is a whole graph. Name it alone, or to add its edges "
            f"to others, name {folder / 'edges'}"
        )
    where = request.where and request.where.inside(parts[0].partitions)
    if where and (where.needs_columns or where.is_hopeless):
        raise InputError(f"{folder} is a whole graph. To filter its rows, name {folder / 'edges'}")
    stored = StoredResult.open(folder, "count")
    info = (folder / MANIFEST).info() or {}
    manifest = InputFile(folder / MANIFEST, info.get("size"), version_of(info))
    files = [manifest, *(file.input_file for file in parts)]
    return open_census(Census(stored.manifest, stored=stored), request, str(folder), files)


def _is_part(file: ListedFile, folder: Location) -> bool:
    """Whether the folder that was named holds it as a result does."""
    return isinstance(folder, Partition) or file.result[0] == folder.path.rstrip("/")


def _are_told_apart(parts: Sequence[ListedFile], request: Request) -> bool:
    """Whether these are edges alone, and --where or --graph leaves each graph one partition."""
    homes = {part.location.path.rpartition("/")[0] for part in parts}
    graphs = {part.partitions.get(request.group or "") for part in parts}
    are_edges = all(part.result[1] == "edges" for part in parts)
    return bool(request.where or request.group) and are_edges and len(homes) == len(graphs)
