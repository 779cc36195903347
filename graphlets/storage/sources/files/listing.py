"""Finds the files that a path, a folder or a glob means, and their Hive partitions."""

import os
import re
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import unquote

from graphlets.errors import InputError
from graphlets.storage.edges import InputFile, ReadOptions
from graphlets.storage.results.partitions import NO_PARTITION, choose_partition
from graphlets.storage.results.stored import StoredResult
from graphlets.storage.sources.files import names
from graphlets.storage.sources.files.streams import Blob
from graphlets.storage.sources.registry import names_a_table
from graphlets.storage.stores.location import Location, NotFoundError, version_of
from graphlets.storage.stores.pinned import Pin

if TYPE_CHECKING:
    from graphlets.storage.sources.lake.snapshot import Snapshot

NO_SNAPSHOT = "--snapshot picks a version of one Delta or Iceberg table. Name such a table alone"
_BY_NAME = "by name; to read such a file, name it"


class ListedFile:
    """A file in the version that was listed. One that was found, not named, has a ``folder``."""

    def __init__(self, file: Location, info: Mapping[str, Any], folder: Location | None) -> None:
        self.location, self.folder = file, folder
        self.info = (file.info() or info) if info.get("islink") else info
        self.pin = Pin.of(file, self.info)
        self.input_file = InputFile(file, self.pin.size, version_of(self.info), self.pin.stamp)
        self.result = names.result_of(file.path)
        folders = (name.partition("=") for name in file.path.split("/")[:-1])
        self.partitions = {unquote(key): unquote(value) for key, equals, value in folders if equals}

    @cached_property
    def blob(self) -> Blob:
        file = self.location
        if file.is_local and not os.path.isfile(file.path):  # A pipe can be read only once.
            data = file.attempt("read", Path(file.path).read_bytes)
            return Blob(str(file), len(data), data=data)
        return Blob(str(file), self.pin.size, file, pin=self.pin)


class Listing:
    """The files to read, and those left out that might have been data."""

    def __init__(self, *files: ListedFile) -> None:
        self.files = list(files)
        self.skipped: dict[str, list[ListedFile]] = {}  # By the reason.
        self.entries: dict[str, set[str]] = {}  # Of each folder searched.

    @property
    def notes(self) -> list[str]:
        notes = []
        for reason, files in self.skipped.items():
            shown = ", ".join(repr(file.location.name) for file in files[:5])
            more = f" and {len(files) - 5:,} more" if len(files) > 5 else ""
            notes.append(f"skipped {shown}{more}: {reason}")
        return notes

    def skip(self, reasons: Mapping[str, str]) -> None:
        for file in self.files:
            if reason := reasons.get(file.location.path):
                self.skipped.setdefault(reason, []).append(file)
        self.files = [file for file in self.files if file.location.path not in reasons]

    def add(self, file: ListedFile, relative: str) -> None:
        if not names.is_side_file(relative):
            self.files.append(file)
        elif names.may_hold_data(relative) and file.info.get("size") != 0:
            self.skipped.setdefault(_BY_NAME, []).append(file)


def find_input(
    source: Any, options: ReadOptions, with_results: bool = False
) -> "Snapshot | Listing":
    """What one input is: a table with a log, or files. A file that is named is taken as given.

    ``with_results`` keeps the parts of stored results, which a collection takes as its members.
    """
    wanted, storage = options.get("snapshot"), options.get("storage_options")
    is_path = not names_a_table(source)
    if is_path and not isinstance(source, Location):
        source = Location(source, storage)
    if (choice := options.get("partition")) is not None:
        if not is_path or wanted is not None:
            raise InputError(NO_PARTITION)
        chosen = choose_partition(source, choice, "--partition")
        parts = StoredResult.open(chosen, "count").listing()
        return Listing(*(ListedFile(chosen / name, info, chosen) for name, info in parts.items()))
    info = source.info() if is_path else None
    is_folder = info is not None and info["type"] == "directory"
    if not is_path or (is_folder and not source.is_web):
        from graphlets.storage.sources.lake.tables import open_table

        if table := open_table(source, wanted, storage):
            return table
    if wanted is not None:
        raise InputError(NO_SNAPSHOT)
    if info and not is_folder:
        return Listing(ListedFile(source, info, None))
    return _search(source, info is None, with_results)


def _search(location: Location, is_pattern: bool, with_results: bool) -> Listing:
    """Files that are found answer to any log above them."""
    from graphlets.storage.sources.files.logs import outdated

    listing = Listing()
    top = _add_matches(listing, location) if is_pattern else _add_folder(listing, location)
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
    if is_pattern:
        raise NotFoundError(f"no file matches {location}{why}. Check the pattern")
    raise InputError(f"the folder {location} has no data files{why}. Check the path")


def _is_json(relative: str) -> bool:
    return relative.lower().endswith(".json") and not names.is_hidden(relative)


def _add_matches(listing: Listing, pattern: Location) -> str:
    """Returns the folder that the pattern starts with."""
    magic = None if pattern.is_web else re.search(r"[*?\[]", pattern.path)
    if magic is None:
        raise NotFoundError(f"cannot read {pattern}: no such file or folder. Check the path")
    matches = pattern.attempt("list", lambda: pattern.fs.glob(pattern.path, detail=True))
    fixed = pattern.path.rfind("/", 0, magic.start()) + 1
    # A pattern that spells out a side file's name means it.
    means_side_files = names.is_side_file(pattern.path[fixed:])
    for match, info in sorted(matches.items()):
        relative = "" if means_side_files else match[fixed:].rstrip("/")
        if info["type"] != "directory":
            listing.add(ListedFile(pattern.at(match), info, pattern), relative)
        elif not names.is_side_file(relative):
            _add_folder(listing, pattern.at(match))
    above = {folder for file in listing.files for folder in names.folders_above(file.location.path)}
    passed = [folder for folder in above - set(listing.entries) if len(folder) >= fixed - 1]
    entries = pattern.map(lambda folder: pattern.at(folder).names(), passed)
    listing.entries |= zip(passed, entries, strict=True)
    return pattern.path[: max(0, fixed - 1)]


def _add_folder(listing: Listing, folder: Location) -> str:
    for name, info in folder.files().items():
        home = folder.path.rstrip("/")
        for part in name.split("/"):
            listing.entries.setdefault(home, set()).add(part)
            home += f"/{part}"
        file = ListedFile(folder / name, info, folder)
        if file.info["type"] != "directory":
            listing.add(file, name)
        elif not names.is_side_file(name) and not _links_upward(file.location.path):
            _add_folder(listing, file.location)  # A listing does not enter a link to a folder.
    return folder.path.rstrip("/")


def _links_upward(path: str) -> bool:
    return os.path.realpath(path.rpartition("/")[0]).startswith(os.path.realpath(path))


def _earlier_results(listing: Listing, top: str, spelled: list[str]) -> dict[str, str]:
    """Results inside the input, unless a pattern names one of their tables."""
    reasons = {}
    for file in listing.files:
        home, table = file.result
        if len(home) > len(top) and table not in spelled:
            reasons[file.location.path] = f"{file.location.at(home)} is an earlier result"
    return reasons
