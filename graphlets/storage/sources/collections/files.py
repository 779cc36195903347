"""Finds the graphs that some paths mean, and names them."""

import os
import re
from collections.abc import Sequence
from typing import NamedTuple

from graphlets.errors import InputError
from graphlets.storage.edges import InputFile, ReadOptions
from graphlets.storage.results.partitions import choose_partition, list_partitions
from graphlets.storage.results.stored import MANIFEST, PART_PATH, is_result
from graphlets.storage.sources.files.listing import ListedFile, Listing, find_input
from graphlets.storage.sources.registry import names_a_table
from graphlets.storage.sources.request import filter_of
from graphlets.storage.stores.location import Location

_PART = re.compile(r".*(\.parquet/[^/]*|/part[-.]\d[^/]*)", re.DOTALL)
_EXTENSION = re.compile(r"(?<=.)(\.[A-Za-z]\w{0,7})?(\.(gz|gzip|bz2|xz|zst|zstd|zip))?$")


class Entry(NamedTuple):
    """One file, the parts of one table, or a stored result."""

    location: Location
    is_result: bool
    files: dict[str, InputFile]  # By URL.
    table: str | None = None  # One with a log, as it was named.


def find_entries(
    paths: Sequence[str | os.PathLike[str]], options: ReadOptions
) -> tuple[list[Entry], list[str]]:
    """In the order given, with notes. In a folder or a glob, day2 comes before day10."""
    storage, where = options.get("storage_options"), filter_of(options)
    entries: dict[tuple[str, str], Entry] = {}
    notes = []

    def entry_of(home: Location, is_result: bool) -> Entry:
        return entries.setdefault((home.url, home.path), Entry(home, is_result, {}))

    for path in (os.fspath(path) for path in paths):
        if path == "-":
            raise InputError("standard input can hold a collection only as a table: add --graph")
        results = None if names_a_table(path) else _results(Location(path, storage), options)
        if results is not None:
            for result in results:
                entry_of(result, True)
            continue
        listing = find_input(path, options, with_results=True)
        if not isinstance(listing, Listing):
            # A task opens the table again, so this snapshot is no version to know the run by.
            table = {path: InputFile(listing.root, None, None)}
            entries.setdefault((path, ""), Entry(listing.root, False, table, path))
            continue
        notes += listing.notes
        files = where.pick(listing.files) if where else listing.files
        for file in sorted(files, key=_natural_order):
            home, holds_result = _home(file)
            if not (where and holds_result) or where.lenient.pick_results([file]):
                entry_of(home, holds_result).files.setdefault(file.location.url, file.input_file)
    if not entries:
        raise InputError("--where leaves no partition, so there is no graph. Widen it")
    return list(entries.values()), notes


def _results(given: Location, options: ReadOptions) -> Sequence[Location] | None:
    """The result that is named, or those of its partitions that are wanted. None for others."""
    if (choice := options.get("partition")) is not None:
        given = choose_partition(given, choice, "--partition")
    if is_result(given):
        return [given]
    is_folder = (given.info() or {}).get("type") == "directory"
    partitions = list_partitions(given) if is_folder else []
    marks = {ListedFile(each / MANIFEST, {}, given): each for each in partitions}
    where = filter_of(options)
    return [marks[m] for m in (where.pick_results([*marks]) if where else marks)] if marks else None


def _natural_order(listed: ListedFile) -> list[str | int]:
    pieces = re.split(r"(\d+)", listed.location.path)
    return [int(piece) if at % 2 else piece for at, piece in enumerate(pieces)]


def _home(listed: ListedFile) -> tuple[Location, bool]:
    """What a file belongs to, and whether that is the result of a count."""
    file = listed.location
    if listed.folder is None or not _PART.fullmatch(file.path):
        return file, False
    folder = file.path.rpartition("/")[0]
    above = file.at(folder.rpartition("/")[0])
    is_ours = PART_PATH.fullmatch(file.path.removeprefix(f"{above.path}/"))
    if is_ours and not folder.endswith("/features") and is_result(above):
        return above, True
    return file.at(folder), False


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
