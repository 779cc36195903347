"""Finds the files that a path, a folder or a glob means, and their Hive partitions."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import unquote

from graphlets.errors import InputError
from graphlets.storage.edges import InputFile
from graphlets.storage.stores.location import Location, NotFoundError, version_of

_SIDE_FILE = re.compile(
    r"(?i)(readme|licen[cs]e|citation|changelog)(\..*)?|manifest|success|thumbs\.db|desktop\.ini"
    r"|.*(\.(crc|md5|sha\d*|md5sum|sha\d+sum|json|md|html?|pdf|png|jpe?g|bib|log)|_\$folder\$)"
    r"|(md5|sha\d+|check)sums?(\.txt)?|(meta|ent|rel)\.[^.]{5,}.*"
)
# These keep files of older versions, which only their log tells from the current ones.
_TABLE_LOGS = {
    "Delta Lake": r"(^|/)_delta_log/",
    "Iceberg": r"(^|/)metadata/[^/]*\.metadata\.json$",
    "Hudi": r"(^|/)\.hoodie/",
}


@dataclass(frozen=True)
class Found:
    location: Location
    info: Mapping[str, Any] = field(repr=False)
    folder: Location | None = None  # Set for a part that was found, not named.

    @property
    def partitions(self) -> dict[str, str]:
        folders = (name.partition("=") for name in self.location.path.split("/")[:-1])
        return {unquote(key): unquote(value) for key, equals, value in folders if equals}

    @property
    def input_file(self) -> InputFile:
        return InputFile(self.location, self.info.get("size"), version_of(self.info))


def is_side_file(relative: str) -> bool:
    """Markers, checksums, work in progress and documents, which lie beside the parts."""
    *folders, name = relative.split("/")
    hidden = [part for part in (*(f for f in folders if "=" not in f), name) if part[:1] in "._"]
    return bool(set(hidden) - {".", ""} or _SIDE_FILE.fullmatch(name))


def find_files(
    path: str | os.PathLike[str], storage_options: Mapping[str, Any] | None
) -> list[Found]:
    location = Location(path, storage_options)
    is_web = location.path.startswith(("http://", "https://"))
    if (info := location.info()) is not None:
        return _parts(location) if info["type"] == "directory" else [Found(location, info)]
    magic = None if is_web else re.search(r"[*?\[]", location.path)
    if magic is None:
        raise NotFoundError(f"cannot read {location}: no such file or folder. Check the path")
    matches = location.attempt("list", lambda: location.fs.glob(location.path, detail=True))
    fixed = location.path.rfind("/", 0, magic.start()) + 1
    # A pattern that spells out a side file's name means it.
    means_side_files = is_side_file(location.path[fixed:])
    found = []
    for match, info in sorted(matches.items()):
        if is_side_file(match[fixed:].rstrip("/")) and not means_side_files:
            continue
        if info["type"] == "directory":
            found += _parts(location.at(match), required=False)
        else:
            found.append(_part(location.at(match), info, location))
    if not found:
        raise NotFoundError(f"no file matches {location}. Check the pattern")
    return found


def _parts(folder: Location, required: bool = True) -> list[Found]:
    listing = folder.files()
    for product, log in _TABLE_LOGS.items():
        if any(re.search(log, name) for name in listing):
            raise InputError(
                f"{folder} is a {product} table, whose files may hold deleted rows. "
                "Export its current version as plain Parquet"
            )
    names = [name for name in listing if not is_side_file(name)]
    if required and not names:
        raise InputError(f"the folder {folder} has no data files. Check the path")
    return [part for name in names for part in _followed(folder / name, listing[name], folder)]


def _followed(file: Location, info: Mapping[str, Any], folder: Location) -> list[Found]:
    """A listing does not enter a link to a folder."""
    part = _part(file, info, folder)
    if part.info["type"] != "directory":
        return [part]
    if os.path.realpath(file.path.rpartition("/")[0]).startswith(os.path.realpath(file.path)):
        return []
    return _parts(file, required=False)


def _part(file: Location, info: Mapping[str, Any], folder: Location) -> Found:
    return Found(file, (file.info() or info) if info.get("islink") else info, folder)


def pick_partitions(files: list[Found], where: Mapping[str, set[str]]) -> list[Found]:
    for key, values in where.items():
        for file in files:
            if key not in file.partitions:
                keys = ", ".join(file.partitions) or "none"
                raise InputError(
                    f"--where picks folders named {key}=VALUE, and {file.location} is in none. "
                    f"Its partition keys are: {keys}"
                )
        present = sorted({file.partitions[key] for file in files})
        if absent := sorted(values.difference(present)):
            shown = present if len(present) <= 8 else [*present[:4], "...", *present[-4:]]
            raise InputError(
                f"{files[0].folder or files[0].location} has no partition {key}={absent[0]}. "
                f"Give --where one of {', '.join(shown)}"
            )
        files = [file for file in files if file.partitions[key] in values]
    return files
