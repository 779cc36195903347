"""Finds the graphs that some paths mean, and names them."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from graphlets.errors import InputError
from graphlets.storage.edges import InputFile, ReadOptions
from graphlets.storage.results.partitions import Partition, choose_partition, list_partitions
from graphlets.storage.results.stored import MANIFEST, PART_PATH, is_result
from graphlets.storage.sources.files.listing import (
    Found,
    Listing,
    find_input,
    pick_partitions,
    pick_results,
)
from graphlets.storage.sources.filters.rows import row_filter
from graphlets.storage.sources.lake.tables import names_a_table
from graphlets.storage.stores.location import Location

_PART = re.compile(r".*(\.parquet/[^/]*|/part[-.]\d[^/]*)", re.DOTALL)
_EXTENSION = re.compile(r"(?<=.)(\.[A-Za-z]\w{0,7})?(\.(gz|gzip|bz2|xz|zst|zstd|zip))?$")


@dataclass
class Entry:
    """One file, the parts of one table, or a stored result."""

    location: Location
    is_result: bool = False
    files: list[InputFile] = field(default_factory=list)
    urls: list[str] = field(default_factory=list, repr=False)  # They may hold credentials.


def find_entries(
    paths: Sequence[str | os.PathLike[str]], options: ReadOptions
) -> tuple[list[Entry], list[str]]:
    """In the order given, with notes. In a folder or a glob, day2 comes before day10."""
    storage, where = options.get("storage_options"), row_filter(options.get("where"))
    entries: dict[tuple[str, str], Entry] = {}
    seen, notes = set(), []
    for path in (os.fspath(path) for path in paths):
        if path == "-":
            raise InputError("standard input can hold a collection only as a table: add --graph")
        given = None if names_a_table(path) else Location(path, storage)
        if given and (choice := options.get("partition")) is not None:
            given = choose_partition(given, choice, "--partition")
        if given and is_result(given):
            entries.setdefault(_key(given), Entry(given, is_result=True))
            continue
        if given and (partitions := _partitions(given)):
            marks = {_key(each / MANIFEST): each for each in partitions}
            listed = [Found(each / MANIFEST, {}, given) for each in partitions]
            for each in (marks[_key(mark.location)] for mark in pick_results(listed, where)):
                entries.setdefault(_key(each), Entry(each, is_result=True))
            continue
        listing = find_input(path, options, with_results=True)
        if not isinstance(listing, Listing):
            # A task opens the table again, so this snapshot is no version to know the run by.
            table = InputFile(listing.root, None, None)
            entries.setdefault((path, ""), Entry(listing.root, files=[table], urls=[path]))
            continue
        assert given is not None
        notes += listing.notes
        for found in sorted(pick_partitions(listing.files, where), key=_natural_order):
            home, holds_result = _home(found)
            if holds_result and not pick_results([found], where and where.lenient):
                continue
            entry = entries.setdefault(_key(home), Entry(home, holds_result))
            if _key(found.location) not in seen:
                seen.add(_key(found.location))
                entry.files.append(found.input_file)
                entry.urls.append(url_of(found.location, path, given))
    if not entries:
        raise InputError("--where leaves no partition, so there is no graph. Widen it")
    return list(entries.values()), notes


def _partitions(given: Location) -> list[Partition]:
    info = given.info()
    return list_partitions(given) if info and info["type"] == "directory" else []


def _key(location: Location) -> tuple[str, str]:
    return location.url, location.path


def _natural_order(found: Found) -> list[str | int]:
    pieces = re.split(r"(\d+)", found.location.path)
    return [int(piece) if at % 2 else piece for at, piece in enumerate(pieces)]


def _home(found: Found) -> tuple[Location, bool]:
    """What a file belongs to, and whether that is the result of a count."""
    file = found.location
    if found.folder is None or not _PART.fullmatch(file.path):
        return file, False
    folder = file.path.rpartition("/")[0]
    above = file.at(folder.rpartition("/")[0])
    is_ours = PART_PATH.fullmatch(file.path.removeprefix(f"{above.path}/"))
    if is_ours and not folder.endswith("/features") and is_result(above):
        return above, True
    return file.at(folder), False


def url_of(file: Location, url: str, given: Location) -> str:
    """A found file, spelled with the host and the user of the URL that led to it."""
    if file.is_local:
        return file.path
    if file.path == given.path:
        return url
    url, path = url.rstrip("/"), given.path.rstrip("/")
    if url.endswith(path):
        return url.removesuffix(path) + file.path
    return file.fs.unstrip_protocol(file.path)


def name_entries(entries: Sequence[Entry]) -> list[str]:
    """The names without extensions; where those clash, as much of the paths as differs."""
    names = [
        entry.location.name if entry.is_result else _EXTENSION.sub("", entry.location.name, 1)
        for entry in entries
    ]
    if len(set(names)) < len(names):
        paths = [str(entry.location).split("/") for entry in entries]
        differs = (len(set(level)) > 1 for level in zip(*paths, strict=False))
        shared = next((at for at, differ in enumerate(differs) if differ), min(map(len, paths)) - 1)
        names = ["/".join(path[shared:]) for path in paths]
    if len(set(names)) < len(names):  # URLs that differ only in a query, which is never shown.
        names = [f"{name}#{at}" for at, name in enumerate(names)]
    return [name.encode(errors="backslashreplace").decode() for name in names]
