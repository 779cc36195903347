"""A folder or a glob inside a table is read as plain files only if they give the table's rows."""

import re
from collections.abc import Mapping, Sequence, Set

import pyarrow as pa
import pyarrow.parquet as pq

from graphlets.errors import InputError
from graphlets.storage.sources.lake.snapshot import DataFile, Snapshot
from graphlets.storage.stores.location import Location
from graphlets.storage.stores.pinned import ChangedError, StoredFile


def current_files(
    snapshot: Snapshot, root: Location, paths: Sequence[str], listed: Mapping[str, Set[str]]
) -> set[str]:
    """Those of ``paths`` that the table holds. ``listed`` has the searched folders' entries."""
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


def _refuse_unlisted(file: Location, listed: Mapping[str, Set[str]]) -> None:
    """A file that the listing should have shown was committed since, or is lost."""
    folder = file.path
    while "/" in folder:
        folder, _, name = folder.rpartition("/")
        if folder in listed and name not in listed[folder]:
            if file.info() is not None:
                raise ChangedError.of(file.at(folder))
            raise InputError(f"{file} is in its table's log, and is missing. Restore it")
