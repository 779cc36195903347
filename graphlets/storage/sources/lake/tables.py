"""Recognises a Delta or Iceberg table, and opens one of its snapshots."""

import re
from collections.abc import Mapping
from numbers import Integral
from types import ModuleType
from typing import Any
from urllib.parse import unquote

from graphlets.errors import InputError, import_extra
from graphlets.storage.sources.lake import delta
from graphlets.storage.sources.lake.snapshot import Snapshot
from graphlets.storage.sources.registry import CATALOG, METADATA_FILE, table_library
from graphlets.storage.stores.location import Location, NotFoundError
from graphlets.storage.stores.table_access import table_location


def open_table(source: Any, wanted: Any, options: Mapping[str, Any] | None) -> Snapshot | None:
    """The snapshot ``wanted``, or the current one. None for a folder that is no such table."""
    number = snapshot_number(wanted)
    if table_library(source) == "deltalake":
        url = unquote(source.table_uri)
        root = table_location(url, getattr(source, "_storage_options", None) or {}, options)
        return delta.open_delta(root, source.version() if number is None else number)
    if table_library(source) == "pyiceberg":
        return _iceberg("an Iceberg table").from_table(source, number, options)
    if isinstance(source, str) and source.startswith(CATALOG):
        return _iceberg("an Iceberg catalog").open_in_catalog(source, number, options)
    location = source if isinstance(source, Location) else Location(source, options)
    if METADATA_FILE.fullmatch(location.name):
        if location.info() is None:
            raise NotFoundError(
                f"cannot read {location}: no such file. Name one Iceberg metadata file"
            )
        return _iceberg(f"the Iceberg table {location}").open_metadata(location, number)
    return open_root(location.at(location.path.rstrip("/") or "/"), number)


def open_root(root: Location, number: int | None = None) -> Snapshot | None:
    """Delta first: a Delta table may keep Iceberg metadata too, which lags behind."""
    if (root / delta.LOG).info() is not None:
        return delta.open_delta(root, number)
    names = (root / "metadata").names()
    if not (versions := list(filter(METADATA_FILE.fullmatch, names))):
        return None
    if "version-hint.text" not in names:
        raise InputError(
            f"{root} is an Iceberg table, and only its catalog knows which metadata file is "
            f"current. Name the table as {CATALOG}CATALOG/NAMESPACE.TABLE, or name that file"
        )
    hint = (root / "metadata/version-hint.text").read_bytes().decode(errors="replace").strip()

    def named(stem: str) -> list[str]:
        pattern = rf"v?{re.escape(stem)}((\.gz)?\.metadata\.json(\.gz)?)?"
        return [name for name in versions if re.fullmatch(pattern, name)]

    current = named(hint)
    if len(current) != 1:
        raise InputError(
            f"the version hint of the Iceberg table {root} is {hint[:80]!r}, which is not one of "
            "its metadata files. Name the current file"
        )
    # Hadoop's catalog commits by renaming to the next number, and writes the hint afterwards.
    while hint.isdecimal() and len(later := named(hint := str(int(hint) + 1))) == 1:
        current = later
    file = root / f"metadata/{current[0]}"
    return _iceberg(f"the Iceberg table {root}").open_metadata(file, number)


def snapshot_number(wanted: Any) -> int | None:
    if wanted is None:
        return None
    is_number = isinstance(wanted, Integral) and not isinstance(wanted, bool)
    if is_number or (isinstance(wanted, str) and re.fullmatch(r"-?[0-9]{1,20}", wanted)):
        return int(wanted)
    raise InputError(f"--snapshot is a Delta version or an Iceberg snapshot id, not {wanted!r}")


def _iceberg(purpose: str) -> ModuleType:
    import_extra("pyiceberg", "iceberg", purpose)
    from graphlets.storage.sources.lake import iceberg

    return iceberg
