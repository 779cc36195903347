"""Writers leave old and unfinished files beside the current ones. Only a log tells which."""

import json
import re
from collections.abc import Iterable, Mapping, Set
from contextlib import suppress
from itertools import product
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.parquet as pq

from graphlets.errors import InputError
from graphlets.storage.sources.files.names import folders_above, is_hidden
from graphlets.storage.sources.lake.delta import LOG as DELTA_LOG
from graphlets.storage.sources.lake.snapshot import DataFile, Snapshot
from graphlets.storage.sources.lake.tables import open_root
from graphlets.storage.stores.location import Location
from graphlets.storage.stores.pinned import ChangedError, StoredFile

_HUDI, _SPARK, _ICEBERG = ".hoodie", "_spark_metadata", "metadata"

Names = Mapping[str, Set[str]]  # The entries of folders, by the folder's path.


def outdated(top: Location, paths: Iterable[str], listed: Names) -> dict[str, str]:
    """The files that some log rules out, each with the reason.

    ``listed`` has the entries of the folders searched from ``top``. Those above are asked.
    """
    # A shallow clone is among the input even if none of its files is.
    clones = [f for f in listed if DELTA_LOG in listed[f] and not is_hidden(f[len(top.path) :])]
    below: dict[str, list[str]] = {folder: [] for folder in clones}
    for path in paths:
        for folder in folders_above(path):
            below.setdefault(folder, []).append(path)
    names = {**_probed(top, below.keys() - listed.keys()), **listed}
    reasons: dict[str, str] = {}
    for folder, files in below.items():
        for reason, current in _verdicts(top.at(folder), names[folder], files, listed):
            reasons |= {path: reason for path in files if path not in current}
    return reasons


def _probed(store: Location, folders: Set[str]) -> Names:
    names: dict[str, set[str]] = {folder: set() for folder in folders}

    def probe(place: tuple[str, str]) -> None:
        folder, name = place
        with suppress(InputError):  # A job may be allowed to see its own folder only.
            if (store.at(folder) / name).info() is not None:
                names[folder].add(name)

    store.map(probe, product(folders, (DELTA_LOG, _HUDI, _SPARK, _ICEBERG)))
    return names


def _verdicts(
    root: Location, entries: Set[str], files: list[str], listed: Names
) -> Iterable[tuple[str, set[str]]]:
    """For each log in a folder: why it rules files out, and those that it holds current."""
    if _HUDI in entries:
        raise InputError(
            f"{root} is a Hudi table, whose files may hold deleted rows. "
            "Export its current version as plain Parquet"
        )
    start = len(root.path.rstrip("/")) + 1
    # Far above the input, a folder named metadata need not be a table that holds the input.
    holds_data = root.path in listed or any(re.match(r"data/|[^/]*=", p[start:]) for p in files)
    may_be_table = DELTA_LOG in entries or (_ICEBERG in entries and holds_data)
    if may_be_table and (snapshot := open_root(root)):
        reason = f"not in the current version of the {snapshot.format} table {root}"
        yield reason, _by_table(snapshot, root, files, listed)
    if _SPARK in entries:
        yield f"not listed in {root / _SPARK}", _by_stream_log(root / _SPARK, start, files)
    if any(name.startswith(("_committed_", "_started_")) for name in entries):
        reason = "removed or never committed, by Databricks' markers"
        yield reason, _by_markers(root, entries, files)


def _by_stream_log(log: Location, start: int, paths: list[str]) -> set[str]:
    """Spark's file sink lists each batch's files, and now and then all so far in N.compact."""
    batches = [m for name in log.names() if (m := re.fullmatch(r"(\d+)(\.compact)?", name))]
    first = max((int(batch[1]) for batch in batches if batch[2]), default=0)
    current: set[str] = set()
    for batch in sorted(batches, key=lambda batch: int(batch[1])):
        if int(batch[1]) < first:
            continue
        lines = (log / batch[0]).read_bytes().splitlines()[1:]
        try:
            for entry in map(json.loads, lines):
                change = current.add if entry.get("action", "add") == "add" else current.discard
                change(unquote(entry["path"]))
        except (ValueError, KeyError, TypeError, AttributeError):
            raise _damaged(log / batch[0]) from None
    # The log has absolute paths, and the folder may have been moved since.
    tails = {path[at.end() :] for path in current for at in re.finditer("^|/", path)}
    return {path for path in paths if path[start:] in tails}


def _by_markers(folder: Location, entries: Set[str], paths: list[str]) -> set[str]:
    """Each transaction writes _started_ID, then files with tid-ID, then _committed_ID."""
    removed: set[str] = set()
    for name in sorted(name for name in entries if name.startswith("_committed_")):
        marker = (folder / name).read_bytes()
        try:
            removed.update(json.loads(marker).get("removed", ()))
        except (ValueError, TypeError, AttributeError):
            raise _damaged(folder / name) from None
    for name in entries:
        tid = re.search(r"-tid-(\d+)-", name)
        if tid and f"_started_{tid[1]}" in entries and f"_committed_{tid[1]}" not in entries:
            removed.add(name)
    return set(paths) - {(folder / str(name)).path for name in removed}


def _damaged(log: Location) -> InputError:
    return InputError(
        f"{log} says which files are current, and is damaged. Restore it, or name the files to read"
    )


def _by_table(snapshot: Snapshot, root: Location, paths: list[str], listed: Names) -> set[str]:
    """Part of a table is read as plain files only if those give the table's rows."""
    files = {file.location.path: file for file in snapshot.files(None)}
    chosen = [files[path] for path in paths if path in files]
    others = files.keys() - set(paths)
    # Folders divide the rows only if all files lie alike, whatever their partitions' values.
    layouts = {re.sub(r"=[^/]*", "=", path.rpartition("/")[0]) for path in files}
    inside = root.path.rstrip("/") + "/"
    if any(len(layouts) > 1 or not path.startswith(inside) for path in others):
        reason = "keeps rows in other folders too"
    elif any(file.deletes for file in chosen):
        reason = "has deleted rows in its files"
    elif not all(root.map(lambda file: _names_agree(snapshot, file), chosen)):
        reason = "has renamed or dropped columns"
    else:
        for path in sorted(others):
            _refuse_unlisted(files[path].location, listed)
        return {file.location.path for file in chosen}
    raise InputError(
        f"the input is part of the {snapshot.format} table {root}, which {reason}. "
        "Name the table itself, and pick rows with --where"
    )


def _names_agree(snapshot: Snapshot, file: DataFile) -> bool:
    """Whether each column of the file is the table's column of that name."""
    try:
        with StoredFile(file.location) as stream:
            schema = pq.read_schema(stream)
    except (pa.ArrowException, OSError):
        return True  # The reader will say what is wrong with it.
    names = {c.position_in(file.location, schema): c.field.name for c in snapshot.columns}
    return all(
        names.get(at, "").casefold() == name.casefold()
        for at, name in enumerate(schema.names)
        if at in names or not name.startswith("_")  # Writers add such columns as _change_type.
    )


def _refuse_unlisted(file: Location, listed: Names) -> None:
    """A file that the listing should have shown was committed since, or is lost."""
    folder = file.path
    while "/" in folder:
        folder, _, name = folder.rpartition("/")
        if folder in listed and name not in listed[folder]:
            if file.info() is not None:
                raise ChangedError.of(file.at(folder))
            raise InputError(f"{file} is in its table's log, and is missing. Restore it")
