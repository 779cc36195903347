"""What a manifest records of a run's inputs and options, and whether two runs are the same."""

import hashlib
import json
import os
import pickle
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from graphlets.errors import InputError
from graphlets.storage.edges import InputFile, ReadOptions
from graphlets.storage.results import features
from graphlets.storage.stores.location import Location
from graphlets.storage.stores.pinned import stamp_of

# A count may need two columns of a hundred, so larger inputs are not read again for a checksum.
MOST_CHECKSUMMED_BYTES = 1 << 30


def recorded_options(read_options: ReadOptions) -> dict[str, Any]:
    """Those that differ from their defaults, but not the storage options: they hold credentials.

    A table's snapshot is recorded with the inputs, whether it was asked for or was the current one.
    So is a result's partition, in their paths.
    """
    given = {key: value for key, value in read_options.items() if value is not None}
    given.pop("storage_options", None)
    given.pop("snapshot", None)
    given.pop("partition", None)
    if "where" in given:
        given["where"] = _recorded_filter(given["where"])
    off_when_empty = ("drop_nulls", "skip_rows", "where")
    return {key: value for key, value in given.items() if value or key not in off_when_empty}


def _recorded_filter(where: Any) -> Any:
    if isinstance(where, Mapping | str | list | tuple):
        plain = dict(where) if isinstance(where, Mapping) else where
        return json.loads(json.dumps(plain, default=str))
    # An Arrow expression prints neither its values' types nor the middle of a long list.
    return {"expression": str(where), "sha256": hashlib.sha256(pickle.dumps(where, 4)).hexdigest()}


def refuse_inputs_in(output: Location, inputs: Sequence[InputFile]) -> None:
    """A run must not replace what it reads."""
    home = str(output.at(output.path)).rstrip("/")  # Of a partition, that of its manifest.
    for file in inputs:
        if str(file.location).startswith(home + "/"):
            raise InputError(
                f"the input {file.location} is inside the output {output}. "
                "Keep the two in separate folders"
            )


def describe_inputs(inputs: Sequence[InputFile]) -> list[dict[str, Any]]:
    """The manifest's list. A table's snapshot stands for its data files."""
    return [
        {"url": str(file.location), "bytes": file.size, "version": file.version, **file.table}
        for file in inputs
        if not file.is_table_data
    ]


def with_contents(
    described: Sequence[Mapping[str, Any]], inputs: Sequence[InputFile]
) -> list[dict[str, Any]]:
    """Adds what tells a local file from another that has its size and time."""
    on_disk = {str(file.location): file for file in inputs if file.stamp}
    is_small = sum(file.size or 0 for file in on_disk.values()) <= MOST_CHECKSUMMED_BYTES
    entries = [dict(entry) for entry in described]
    for entry in entries:
        if file := on_disk.get(entry["url"]):
            entry |= {"stamp": file.stamp, "crc32": _checksum(file) if is_small else None}
    return entries


def fingerprint(inputs: Sequence[InputFile], options: Mapping[str, Any]) -> str | None:
    """Equal for two runs that may give the same tables. None if that cannot be known.

    ``options`` are those that shape the tables, and hold no credential. Stored results are known
    by this very formula, so whatever else must agree is checked by `has_same_inputs`.
    """
    files = [file for file in inputs if not file.is_table_data]
    if not files or any(file.version is None for file in files):
        return None
    # The whole path counts: a URL's query, which is never shown, may be what selects the data.
    files_read = [(f.location.short_url, f.location.path, f.size, f.version) for f in files]
    text = json.dumps([files_read, options], sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()


def has_same_inputs(manifest: Mapping[str, Any], inputs: Sequence[InputFile]) -> bool:
    """For a manifest with this run's fingerprint: whether hosts and contents agree too.

    A file that was only copied or unpacked again has a new stamp, and its checksum decides.
    """
    files = [file for file in inputs if not file.is_table_data]
    for entry, file in zip(manifest.get("inputs", ()), files, strict=False):
        if entry["url"] not in (str(file.location), file.location.short_url):
            return False
        if entry.get("stamp", file.stamp) != file.stamp and (
            entry.get("crc32") is None or entry["crc32"] != _checksum(file)
        ):
            return False
    return True


class NewSnapshot(NamedTuple):
    table: str
    stored: str | None  # None if the table had never been written to.
    current: str | None


def new_snapshots(
    manifest: Mapping[str, Any], inputs: Sequence[InputFile], mark: str | None
) -> list[NewSnapshot]:
    """The tables that are at another snapshot, if nothing else tells this run from the stored one.

    ``mark`` is this run's fingerprint.
    """
    files = [file for file in inputs if not file.is_table_data]
    entries, options = manifest.get("inputs", ()), manifest.get("options", {})
    if mark is None or len(files) != len(entries):
        return []
    if manifest["kind"] == features.KIND:  # Its fingerprint has the names too; one table has none.
        options = {**options, "names": None}
    changes, rewound = [], []
    for entry, file in zip(entries, files, strict=True):
        if file.table and file.table["snapshot"] != entry.get("snapshot"):
            changes.append(NewSnapshot(entry["url"], entry.get("snapshot"), file.table["snapshot"]))
            file = replace(file, version=entry["version"])
        rewound.append(file)
    has_same_options = fingerprint(files, options) == mark
    has_same_files = fingerprint(rewound, options) == manifest.get("fingerprint")
    is_all = has_same_options and has_same_files and has_same_inputs(manifest, files)
    return changes if is_all else []


def _checksum(file: InputFile) -> str | None:
    """None if the file is no longer the one that was listed."""
    total = 0
    try:
        with open(file.location.path, "rb", buffering=0) as stream:
            while block := stream.read(1 << 20):
                total = zlib.crc32(block, total)
            return f"{total:08x}" if stamp_of(os.fstat(stream.fileno())) == file.stamp else None
    except OSError:
        return None
