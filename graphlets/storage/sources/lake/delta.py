"""Delta tables. `deltalake` replays the log; the data files are read as any Parquet is."""

import json
import re
import tempfile
from collections.abc import Mapping
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import pyarrow as pa

from graphlets.errors import GraphletsError, InputError, import_extra
from graphlets.storage.sources.filters.rows import BoundFilter, Bounds
from graphlets.storage.sources.lake.snapshot import Column, DataFile, DeletionVector, Snapshot
from graphlets.storage.stores.location import Location, NotFoundError
from graphlets.storage.stores.pinned import ChangedError
from graphlets.storage.stores.table_access import beside

LOG = "_delta_log"
_FEATURES = {"columnMapping", "deletionVectors", "timestampNtz", "typeWidening", "v2Checkpoint"}
_FEATURES |= {"vacuumProtocolCheck", "variantType", "variantShredding"}
_ENTRY = re.compile(
    r"(\d{20})\.(json|checkpoint(?:\.\d{10}\.(\d{10})|\.[\w-]+)?\.(?:parquet|json))"
)
_ZONELESS = re.compile(r"[\d-]+[ T][\d:.]+")


def open_delta(root: Location, version: int | None) -> Snapshot:
    """The library reads a local copy of the log, so every store is reached in one way only."""
    deltalake = import_extra("deltalake", "delta", f"the Delta table {root}")
    log = root / LOG
    version, names = _needed(root, list(log.files()), version)
    with tempfile.TemporaryDirectory(prefix="graphlets-") as folder:

        def fetch(name: str) -> None:
            copy = Path(folder, LOG, name)
            copy.parent.mkdir(parents=True, exist_ok=True)
            try:
                copy.write_bytes((log / name).read_bytes())
            except NotFoundError:
                raise ChangedError.of(log) from None

        root.map(fetch, names)
        try:
            return _snapshot(deltalake.DeltaTable(folder, version=version), root, version)
        except GraphletsError:
            raise
        except Exception as error:
            detail = re.sub(r"\x1b\[[\d;]*m", "", str(error).replace(folder, str(root)))
            raise InputError(
                f"cannot read the log of the Delta table {root}: {' '.join(detail.split())[:400]}"
            ) from None


def _needed(root: Location, names: list[str], wanted: int | None) -> tuple[int, list[str]]:
    """The version, and its files: the last whole checkpoint, and the commits from there on."""
    commits: dict[int, str] = {}
    parts: dict[tuple[int, int], list[str]] = {}
    for entry in filter(None, map(_ENTRY.fullmatch, names)):
        if entry[2] == "json":
            commits[int(entry[1])] = entry[0]
        else:
            parts.setdefault((int(entry[1]), int(entry[3] or 1)), []).append(entry[0])
    whole = {at: own for (at, count), own in parts.items() if len(own) >= count}
    if not commits and not whole:
        raise InputError(f"{root} is a Delta Lake table whose log has no commit. Check the path")
    latest = max([*commits, *whole])
    version = latest if wanted is None else wanted
    start = max((at for at in whole if at <= version), default=-1)
    if not 0 <= version <= latest or not all(at in commits for at in range(start + 1, version + 1)):
        if wanted is None:
            raise InputError(f"the log of the Delta table {root} lacks a commit. Restore it")
        oldest = 0 if 0 in commits else min(whole, default=latest)
        raise InputError(
            f"the Delta table {root} has no version {wanted}. "
            f"Give --snapshot one from {oldest} to {latest}"
        )
    needed = [name for at, name in commits.items() if start <= at <= version]
    if start >= 0:
        needed += whole[start] + [name for name in names if re.fullmatch(r"_sidecars/[^/]+", name)]
    return version, needed


def _snapshot(table: Any, root: Location, version: int) -> Snapshot:
    protocol, metadata = table.protocol(), table.metadata()
    features = {name.removesuffix("-preview") for name in protocol.reader_features or ()}
    if unknown := sorted(features - _FEATURES) or protocol.min_reader_version > 3:
        what = ", ".join(unknown) if unknown is not True else "a later protocol"
        raise InputError(
            f"the Delta table {root} uses {what}, which graphlets does not read. "
            "Export the edges as plain Parquet"
        )
    schema = pa.schema(table.schema().to_arrow())
    mode = metadata.configuration.get("delta.columnMapping.mode", "none").lower()
    columns, stored = [], []
    for field, column in zip(schema, json.loads(table.schema().to_json())["fields"], strict=True):
        mapping = column["metadata"] if mode != "none" else {}
        stored.append(mapping.get("delta.columnMapping.physicalName", field.name))
        number = int(mapping["delta.columnMapping.id"]) if mode == "id" else None
        names = stored[-1:] if number is None else []
        note, is_key = "", field.name in metadata.partition_columns
        times = table.partitions() if is_key and getattr(field.type, "tz", None) else ()
        if any(_ZONELESS.fullmatch(values.get(field.name) or "") for values in times):
            note = (
                f"the log gives the partition {field.name!r} times with no zone, which are read as "
                "UTC. If their writer was in another zone, they are its local times"
            )
        columns.append(Column(field.remove_metadata(), number, names, note=note))
    actions = pa.RecordBatchReader.from_stream(table.get_add_actions()).read_all()
    keys = {key: schema.names.index(key) for key in metadata.partition_columns}
    files = partial(_files, root, actions, keys, stored)
    return Snapshot("Delta", root, version, f"{metadata.id} {version}", columns, files)


def _files(
    root: Location,
    actions: pa.Table,
    keys: Mapping[str, int],
    stored: list[str],
    where: BoundFilter | None,
) -> list[DataFile]:
    if not actions.num_rows:
        return []
    files = []
    plain = {"path", "size_bytes", "num_records", "deletion_vector"} & set(actions.schema.names)
    partitions = actions["partition"].combine_chunks() if keys else None
    for row, action in enumerate(actions.select(list(plain)).to_pylist()):
        partition = {at: partitions.field(key)[row] for key, at in keys.items() if partitions}
        if where and not where.may_match(partial(_bounds, actions, row, stored), partition):
            continue
        path, vector = action["path"], action.get("deletion_vector")
        is_absolute = re.match(r"[a-z][\w+.-]*:/|/", path)
        location = beside(root, unquote(path)) if is_absolute else root / unquote(path)
        deletes = (DeletionVector.of(root, vector),) if vector else ()
        size, rows = action["size_bytes"], action.get("num_records")
        files.append(DataFile(location, size, rows, partition, deletes))
    return sorted(files, key=lambda file: file.location.path)


def _bounds(actions: pa.Table, row: int, stored: list[str], at: int) -> Bounds | None:
    """Writers cut text short and round times down, and numbers pass through JSON's floats."""
    try:
        least, most, nulls = (
            actions[kind][row][stored[at]].as_py() for kind in ("min", "max", "null_count")
        )
        if isinstance(most, datetime):
            most += timedelta(milliseconds=1)
    except (KeyError, TypeError, ValueError, OverflowError):
        return None
    kind = actions["max"].type.field(stored[at]).type
    if least is None or most is None or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        return None
    return Bounds(least, most + "\U0010ffff" if isinstance(most, str) else most, nulls != 0)
