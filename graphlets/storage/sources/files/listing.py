"""Finds the files that a path, a folder or a glob means, and their Hive partitions."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import unquote

from graphlets.errors import InputError
from graphlets.storage.edges import InputFile, ReadOptions
from graphlets.storage.results.partitions import NO_PARTITION, choose_partition
from graphlets.storage.results.stored import StoredResult
from graphlets.storage.sources.files.logs import folders_above, outdated
from graphlets.storage.sources.files.names import is_hidden, is_side_file, may_hold_data, result_of
from graphlets.storage.sources.filters.rows import RowFilter, folder_key
from graphlets.storage.sources.lake.snapshot import Snapshot
from graphlets.storage.sources.lake.tables import names_a_table, open_table
from graphlets.storage.stores.location import Location, NotFoundError, version_of
from graphlets.storage.stores.pinned import Pin

NO_SNAPSHOT = "--snapshot picks a version of one Delta or Iceberg table. Name such a table alone"
_BY_NAME = "by name; to read such a file, name it"


@dataclass(frozen=True)
class Found:
    location: Location
    info: Mapping[str, Any] = field(repr=False)
    folder: Location | None = None  # Set for a part that was found, not named.
    pin: Pin | None = field(default=None, repr=False)

    @property
    def partitions(self) -> dict[str, str]:
        folders = (name.partition("=") for name in self.location.path.split("/")[:-1])
        return {unquote(key): unquote(value) for key, equals, value in folders if equals}

    @property
    def input_file(self) -> InputFile:
        stamp = self.pin.stamp if self.pin else None
        return InputFile(self.location, self.info.get("size"), version_of(self.info), stamp)


@dataclass
class Listing:
    """The files to read, and those left out that might have been data."""

    files: list[Found] = field(default_factory=list)
    skipped: dict[str, list[Found]] = field(default_factory=dict)  # By the reason.
    entries: dict[str, set[str]] = field(default_factory=dict)  # Of each folder searched.

    @property
    def notes(self) -> list[str]:
        notes = []
        for reason, files in self.skipped.items():
            names = ", ".join(repr(file.location.name) for file in files[:5])
            more = f" and {len(files) - 5:,} more" * (len(files) > 5)
            notes.append(f"skipped {names}{more}: {reason}")
        return notes

    def skip(self, reasons: Mapping[str, str]) -> None:
        for file in self.files:
            if reason := reasons.get(file.location.path):
                self.skipped.setdefault(reason, []).append(file)
        self.files = [file for file in self.files if file.location.path not in reasons]

    def add(self, file: Found, relative: str) -> None:
        if not is_side_file(relative):
            self.files.append(file)
        elif may_hold_data(relative) and file.info.get("size") != 0:
            self.skipped.setdefault(_BY_NAME, []).append(file)


def find_input(source: Any, options: ReadOptions, with_results: bool = False) -> Snapshot | Listing:
    """What one input is: a table with a log, or files. A plain file costs one request."""
    wanted, storage = options.get("snapshot"), options.get("storage_options")
    if (choice := options.get("partition")) is not None:
        if names_a_table(source) or wanted is not None:
            raise InputError(NO_PARTITION)
        chosen = choose_partition(Location(source, storage), choice, "--partition")
        parts = StoredResult.open(chosen, "count").listing()
        return Listing([_found(chosen / name, info, chosen) for name, info in parts.items()])
    if not names_a_table(source) and wanted is None:
        location = Location(source, storage)
        if (info := location.info()) and info["type"] != "directory":
            return Listing([_found(location, info, None)])
    if table := open_table(source, wanted, storage):
        return table
    if wanted is not None:
        raise InputError(NO_SNAPSHOT)
    return list_files(source, storage, with_results)


def list_files(
    path: str | os.PathLike[str],
    storage_options: Mapping[str, Any] | None,
    with_results: bool = False,
) -> Listing:
    """A file that is named is taken as given. Those that are found answer to any log above them.

    ``with_results`` keeps the parts of stored results, which a collection takes as its members.
    """
    location, listing = Location(path, storage_options), Listing()
    if (info := location.info()) is None:
        top = _add_matches(listing, location)
    elif info["type"] == "directory":
        top = location.path.rstrip("/")
        _add_folder(listing, location)
    else:
        return Listing([_found(location, info, None)])

    if not listing.files:  # Spark writes JSON Lines as part-*.json.
        aside = listing.skipped.pop(_BY_NAME, [])
        listing.files = [f for f in aside if _is_json(f.location.path.removeprefix(f"{top}/"))]
        if rest := [file for file in aside if file not in listing.files]:
            listing.skipped[_BY_NAME] = rest
    paths = [file.location.path for file in listing.files]
    listing.skip(outdated(location.at(top), paths, listing.entries))
    if not with_results:
        listing.skip(_earlier_results(listing, top, location.path[len(top) :].split("/")))
    if listing.files:
        return listing
    why = "".join(f" ({note})" for note in listing.notes)
    if info is None:
        raise NotFoundError(f"no file matches {location}{why}. Check the pattern")
    raise InputError(f"the folder {location} has no data files{why}. Check the path")


def _is_json(relative: str) -> bool:
    return relative.lower().endswith(".json") and not is_hidden(relative)


def _add_matches(listing: Listing, pattern: Location) -> str:
    """Returns the folder that the pattern starts with."""
    magic = None if pattern.is_web else re.search(r"[*?\[]", pattern.path)
    if magic is None:
        raise NotFoundError(f"cannot read {pattern}: no such file or folder. Check the path")
    matches = pattern.attempt("list", lambda: pattern.fs.glob(pattern.path, detail=True))
    fixed = pattern.path.rfind("/", 0, magic.start()) + 1
    # A pattern that spells out a side file's name means it.
    means_side_files = is_side_file(pattern.path[fixed:])
    for match, info in sorted(matches.items()):
        relative = "" if means_side_files else match[fixed:].rstrip("/")
        if info["type"] != "directory":
            listing.add(_found(pattern.at(match), info, pattern), relative)
        elif not is_side_file(relative):
            _add_folder(listing, pattern.at(match))
    above = {folder for file in listing.files for folder in folders_above(file.location.path)}
    passed = [folder for folder in above - set(listing.entries) if len(folder) >= fixed - 1]
    names = pattern.map(lambda folder: pattern.at(folder).names(), passed)
    listing.entries |= zip(passed, names, strict=True)
    return pattern.path[: max(0, fixed - 1)]


def _add_folder(listing: Listing, folder: Location) -> None:
    for name, info in folder.files().items():
        home = folder.path.rstrip("/")
        for part in name.split("/"):
            listing.entries.setdefault(home, set()).add(part)
            home += f"/{part}"
        file = _found(folder / name, info, folder)
        if file.info["type"] != "directory":
            listing.add(file, name)
        elif not is_side_file(name) and not _links_upward(file.location.path):
            _add_folder(listing, file.location)  # A listing does not enter a link to a folder.


def _links_upward(path: str) -> bool:
    return os.path.realpath(path.rpartition("/")[0]).startswith(os.path.realpath(path))


def _found(file: Location, info: Mapping[str, Any], folder: Location | None) -> Found:
    info = (file.info() or info) if info.get("islink") else info
    return Found(file, info, folder, Pin.of(file, info))


def _earlier_results(listing: Listing, top: str, spelled: list[str]) -> dict[str, str]:
    """Results inside the input, unless a pattern names one of their tables."""
    reasons = {}
    for file in listing.files:
        home, table = result_of(file.location.path) or ("", "")
        if len(home) > len(top) and table not in spelled:
            reasons[file.location.path] = f"{file.location.at(home)} is an earlier result"
    return reasons


def pick_partitions(files: list[Found], where: RowFilter | None) -> list[Found]:
    """Those whose folders may match. A value that ``=`` asks for and no folder has is an error."""
    if where is None:
        return files
    left = files
    for condition in where.conditions:
        keys = [folder_key(condition.column, file.partitions) for file in left]
        if not where.is_strict or condition.operator != "=" or None in keys or not left:
            continue
        values = [file.partitions[str(key)] for file, key in zip(left, keys, strict=True)]
        present = sorted(set(values))
        if absent := sorted(set(condition.values).difference(present)):
            shown = present if len(present) <= 8 else [*present[:4], "...", *present[-4:]]
            raise InputError(
                f"{left[0].folder or left[0].location} has no partition "
                f"{condition.column}={absent[0]}. Give --where one of {', '.join(shown)}"
            )
        left = [f for f, value in zip(left, values, strict=True) if value in condition.values]
    verdicts: dict[str, bool] = {}
    for file in left:
        if (home := file.location.path.rpartition("/")[0]) not in verdicts:
            origin = str(file.location.at(home))
            verdicts[home] = where.inside(file.partitions).may_match_folders(origin)
    return [file for file in left if verdicts[file.location.path.rpartition("/")[0]]]


def pick_results(files: list[Found], where: RowFilter | None) -> list[Found]:
    """The rows behind a stored result are gone, so only its folders' names can be asked about."""
    if where is not None:
        for file in files:
            where.inside(file.partitions).keeps_all(f"the result {file.folder}")
    return pick_partitions(files, where)
