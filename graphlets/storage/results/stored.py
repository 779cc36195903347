"""Reads a result folder: its manifest, and its tables whole or in batches."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from graphlets.errors import InputError
from graphlets.storage.results.partitions import NO_PARTITION, Partition, list_partitions
from graphlets.storage.results.parts import Part
from graphlets.storage.results.versions import FORMAT_VERSIONS
from graphlets.storage.stores.location import Location, NotFoundError
from graphlets.storage.stores.secrets import scrub

PRODUCT = "graphlets"
MANIFEST = "_manifest.json"
SUCCESS = "_SUCCESS"
STAGING = "_staging"
PART_PATH = re.compile(r"[a-z]+/part-\d{5,}-[0-9a-f]{16}\.parquet")

_BLOCK_BYTES = 8 << 20

Manifest = dict[str, Any]


class DamagedError(InputError):
    """A part cannot be decoded, or fails its checksums."""


def read_manifest(file: Location) -> Manifest | None:
    """The manifest, or None if there is no such file. Raises if this release cannot use it."""
    try:
        manifest = json.loads(file.read_bytes())
        version = manifest["format_version"]
        if isinstance(version, int) and version > FORMAT_VERSIONS[-1]:
            raise InputError(
                f"{file} has format_version {version}, and this release reads up to "
                f"{FORMAT_VERSIONS[-1]}. Upgrade graphlets"
            )
        ours = manifest["product"] == PRODUCT and version in FORMAT_VERSIONS
        # The paths are checked because a later run deletes them.
        if ours and all(PART_PATH.fullmatch(part.path) for part in parts_of(manifest)):
            return manifest
    except NotFoundError:
        return None
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError):
        pass
    raise InputError(f"{file} is damaged, or graphlets did not write it. Use another folder")


def parts_of(manifest: Manifest, table: str | None = None) -> list[Part]:
    tables = manifest["tables"].values() if table is None else [manifest["tables"][table]]
    return [Part(p["path"], p["rows"], p["bytes"]) for entry in tables for p in entry["parts"]]


def find_damage(manifest: Manifest, listing: Mapping[str, Mapping[str, Any]]) -> str | None:
    """How the files of a folder fall short of its manifest, if they do."""
    for part in parts_of(manifest):
        if part.path not in listing:
            return f"{part.path} is missing"
        if listing[part.path]["size"] != part.bytes:
            return f"{part.path} has {listing[part.path]['size']} bytes, not {part.bytes}"
    return None


def is_result(location: Location) -> bool:
    """Whether a path is meant as a result, whole or not."""
    info = location.info()
    if info is None or info["type"] != "directory":
        return False
    try:
        return f'"product": "{PRODUCT}"'.encode() in (location / MANIFEST).read_bytes()
    except NotFoundError:
        return False


@dataclass(frozen=True)
class StoredResult:
    """A finished result. Only the parts in its manifest are ever read."""

    location: Location
    manifest: Manifest

    @classmethod
    def open(cls, location: Location, kind: str | None = None) -> "StoredResult":
        info = location.info()
        if info is None and isinstance(location, Partition):
            found = [partition.folders for partition in list_partitions(location.root)]
            raise NotFoundError(
                f"{location.root} has no partition {location.folders}. "
                + (f"Its last are {', '.join(found[-3:])}" if found else NO_PARTITION)
            )
        if info is None:
            raise NotFoundError(f"cannot read {location}: no such folder. Check the path")
        manifest = read_manifest(location / MANIFEST) if info["type"] == "directory" else None
        if manifest is None and (info["type"] != "directory" or not (location / STAGING).info()):
            refuse_partitioned(location)
            raise InputError(
                f"{location} is not a result: it has no {MANIFEST}. Name the folder given to -o"
            )
        listing = location.files()
        if manifest is None or SUCCESS not in listing:
            raise InputError(
                f"{location} is incomplete: it has no {SUCCESS}. Its run is still going or was "
                "stopped; the same command finishes it"
            )
        if damage := find_damage(manifest, listing):
            raise InputError(f"{location} is incomplete: {damage}. The same command mends it")
        if kind is not None and manifest["kind"] != kind:
            raise InputError(
                f"{location} holds the result of `graphlets {manifest['kind']}`. "
                f"Name a result of `graphlets {kind}`"
            )
        return cls(location, manifest)

    @property
    def tables(self) -> list[str]:
        return list(self.manifest["tables"])

    def listing(self) -> dict[str, dict[str, Any]]:
        """What the store knows of each part, by the part's path in the manifest."""
        paths = {part.path for part in parts_of(self.manifest)}
        return {path: info for path, info in self.location.files().items() if path in paths}

    def read(self, table: str) -> pa.Table:
        def read_part(part: Part) -> pa.Table:
            file = self.location / part.path

            def read() -> pa.Table:
                with _parquet(file, None) as parquet:
                    return parquet.read(use_threads=False)

            return file.attempt("read", read)

        with ThreadPoolExecutor(pa.cpu_count()) as pool:
            return pa.concat_tables(pool.map(read_part, parts_of(self.manifest, table)))

    def batches(self, table: str, columns: Sequence[str] | None = None) -> Iterator[pa.Table]:
        """The table, one row group at a time."""
        for part in parts_of(self.manifest, table):
            yield from self.batches_of(part, columns)

    def batches_of(self, part: Part, columns: Sequence[str] | None = None) -> Iterator[pa.Table]:
        group, groups = 0, 1
        while group < groups:
            rows, groups = _read_group(self.location / part.path, group, columns)
            group += 1
            yield rows

    def row_group(self, part: Part, group: int, columns: Sequence[str] | None = None) -> pa.Table:
        """One of the batches of `batches_of`, by its position."""
        return _read_group(self.location / part.path, group, columns)[0]


def read_schema(file: Location) -> pa.Schema:
    def read() -> pa.Schema:
        with _parquet(file, ()) as parquet:
            return parquet.schema_arrow

    return file.attempt("read", read)


def refuse_partitioned(location: Location, other_way: str = "") -> None:
    if found := [partition.folders for partition in list_partitions(location)]:
        shown = found if len(found) <= 6 else [*found[:3], "...", *found[-3:]]
        raise InputError(
            f"{location} is partitioned. Pick one of {', '.join(shown)} with --partition "
            f"(partition= in Python){other_way}"
        )


def _read_group(file: Location, group: int, columns: Sequence[str] | None) -> tuple[pa.Table, int]:
    def read() -> tuple[pa.Table, int]:
        with _parquet(file, columns) as parquet:
            groups = parquet.num_row_groups
            return parquet.read_row_groups([group][:groups], columns, use_threads=False), groups

    return file.attempt("read", read)


@contextmanager
def _parquet(file: Location, columns: Sequence[str] | None) -> Iterator[pq.ParquetFile]:
    """Read it with ``use_threads=False``.

    One of Arrow's threads may let go of a Python file or its bytes after the read has returned.
    That takes the GIL, and aborts a process that is exiting by then.
    """
    cache = "readahead" if columns is None else "none"
    with file.fs.open(file.path, "rb", cache_type=cache, block_size=_BLOCK_BYTES) as stream:
        try:
            yield pq.ParquetFile(stream, pre_buffer=False, page_checksum_verification=True)
        except (pa.ArrowException, OSError) as error:
            if type(error) is not OSError and not isinstance(error, pa.ArrowException):
                raise
            if getattr(error, "errno", None) is not None:
                raise
            raise DamagedError(
                f"{file} is damaged: {scrub(str(error))}. Run its command again with --force"
            ) from None
