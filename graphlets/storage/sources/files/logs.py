"""Writers leave old and unfinished files beside the current ones. Only a log tells which."""

import json
import re
from collections.abc import Callable, Iterable, Mapping, Set
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import PurePosixPath
from urllib.parse import unquote

from graphlets.errors import InputError
from graphlets.storage.sources.lake.delta import LOG as DELTA_LOG
from graphlets.storage.sources.lake.tables import open_root
from graphlets.storage.stores.location import Location

_HUDI, _SPARK, _ICEBERG = ".hoodie", "_spark_metadata", "metadata"
_THREADS = 16

Names = Mapping[str, Set[str]]  # The entries of folders, by the folder's path.
Judge = Callable[[str], bool]  # Whether the file at a path is current.


def folders_above(path: str) -> list[str]:
    """Nearest first."""
    return [str(folder) for folder in PurePosixPath(path).parents if str(folder) != "."]


def outdated(store: Location, paths: Iterable[str], listed: Names) -> dict[str, str]:
    """The files that some log rules out, each with the reason.

    ``listed`` has the entries of the folders that were searched. Those above are asked.
    """
    homes = {path: folders_above(path) for path in paths}
    above = sorted({folder for found in homes.values() for folder in found} - set(listed))
    names = {**_probed(store, above), **listed}
    below: dict[str, list[str]] = {}
    for path, folders in homes.items():
        for folder in folders:
            below.setdefault(folder, []).append(path)
    found: dict[str, str] = {}
    for folder, files in below.items():
        root, entries = store.at(folder), names[folder]
        for reason, is_current in _judges(root, entries, files, folder in listed):
            found |= {path: reason for path in files if not is_current(path)}
    return found


def _probed(store: Location, folders: list[str]) -> dict[str, set[str]]:
    def exists(probe: tuple[str, str]) -> bool:
        with suppress(InputError):  # A job may be allowed to see its own folder only.
            return (store.at(probe[0]) / probe[1]).info() is not None
        return False

    probes = [(f, name) for f in folders for name in (DELTA_LOG, _HUDI, _SPARK, _ICEBERG)]
    found: dict[str, set[str]] = {folder: set() for folder in folders}
    with ThreadPoolExecutor(1 if store.is_local else _THREADS) as pool:
        for (folder, name), is_there in zip(probes, pool.map(exists, probes), strict=True):
            found[folder] |= {name} if is_there else set()
    return found


def _judges(
    root: Location, entries: Set[str], files: list[str], is_listed: bool
) -> Iterable[tuple[str, Judge]]:
    if _HUDI in entries:
        raise InputError(
            f"{root} is a Hudi table, whose files may hold deleted rows. "
            "Export its current version as plain Parquet"
        )
    start = len(root.path.rstrip("/")) + 1
    # Far above the input, a folder named metadata need not be a table that holds the input.
    holds_data = is_listed or any(re.match(r"data/|[^/]*=", path[start:]) for path in files)
    if DELTA_LOG in entries or (_ICEBERG in entries and holds_data):
        yield from _by_snapshot(root, files)
    if _SPARK in entries:
        yield f"not listed in {root / _SPARK}", _by_stream_log(root / _SPARK, start)
    if any(name.startswith(("_committed_", "_started_")) for name in entries):
        yield "removed or never committed, by Databricks' markers", _by_markers(root, entries)


def _by_snapshot(root: Location, files: list[str]) -> Iterable[tuple[str, Judge]]:
    if (snapshot := open_root(root)) is None:
        return
    current = {file.location.path: file for file in snapshot.files(None)}
    feature = None
    if any(current[path].deletes for path in files if path in current):
        feature = "deleted rows in its files"
    elif [column.name for column in snapshot.stored] != snapshot.schema.names:
        feature = "column mapping"
    if feature:
        raise InputError(
            f"the input is part of the {snapshot.format} table {root}, which has {feature}. "
            "Name the table itself, and pick rows with --where"
        )
    yield f"not in the current version of the {snapshot.format} table {root}", current.__contains__


def _by_stream_log(log: Location, start: int) -> Judge:
    """Spark's file sink lists each batch's files, and now and then all so far in N.compact."""
    batches = [m for name in log.names() if (m := re.fullmatch(r"(\d+)(\.compact)?", name))]
    first = max((int(batch[1]) for batch in batches if batch[2]), default=0)
    current: set[str] = set()
    for batch in sorted(batches, key=lambda batch: int(batch[1])):
        if int(batch[1]) < first:
            continue
        file = log / batch[0]
        try:
            for entry in map(json.loads, file.read_bytes().splitlines()[1:]):
                change = current.add if entry.get("action", "add") == "add" else current.discard
                change(unquote(entry["path"]))
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError):
            raise _damaged(file) from None
    # The log has absolute paths, and the folder may have been moved since.
    tails = {path[at.end() :] for path in current for at in re.finditer("^|/", path)}
    return lambda path: path[start:] in tails


def _by_markers(folder: Location, entries: Set[str]) -> Judge:
    """Each transaction writes _started_ID, then files with tid-ID, then _committed_ID."""
    removed: set[str] = set()
    for name in sorted(name for name in entries if name.startswith("_committed_")):
        try:
            removed.update(json.loads((folder / name).read_bytes()).get("removed", ()))
        except InputError:
            raise
        except (ValueError, TypeError, AttributeError):
            raise _damaged(folder / name) from None

    def is_current(path: str) -> bool:
        home, _, name = path.rpartition("/")
        if home != folder.path.rstrip("/"):
            return True
        found = re.search(r"-tid-(\d+)-", name)
        is_open = (
            found and f"_started_{found[1]}" in entries and f"_committed_{found[1]}" not in entries
        )
        return name not in removed and not is_open

    return is_current


def _damaged(log: Location) -> InputError:
    return InputError(
        f"{log} says which files are current, and is damaged. Restore it, or name the files to read"
    )
