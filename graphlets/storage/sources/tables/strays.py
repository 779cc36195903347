"""A folder is one table. A stray file in it, such as a node list, must not pass for edges."""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import product
from typing import NamedTuple

from graphlets.errors import InputError
from graphlets.storage.sources.cells import listed
from graphlets.storage.sources.files.listing import ListedFile
from graphlets.storage.sources.registry import format_of
from graphlets.storage.sources.tables.pieces import Opened

_SERIAL = re.compile(r"[0-9a-f-]*\d[0-9a-f-]*")  # What tells one part of a table from the next.
_FEWEST_ROWS, _MOST_ROWS, _MOST_FILES = 6, 1 << 14, 32
_SNIFFED_FILES = 200


class _Rows(NamedTuple):
    first: list[str]
    second: list[str]

    @property
    def names_each_once(self) -> bool:
        return len(set(self.first)) == len(self.first)


def refuse_mixture(folder: object, files: Sequence[ListedFile]) -> None:
    """For files that were refused: advice on how to read a stray one would lead to counting it."""
    first: dict[str | None, str] = {}
    for file in files[:_SNIFFED_FILES]:
        with suppress(InputError), file.blob.unpacked() as content:
            first.setdefault(format_of("", content.name, content.start), file.location.name)
    if first.keys() >= {"parquet", None}:
        raise InputError(
            f"{folder} mixes Parquet and text, such as {first['parquet']} and {first[None]}. "
            "Name the files to read, or narrow the glob"
        ) from None


def refuse_strays(parts: Sequence[tuple[ListedFile, Opened]]) -> None:
    """The files of one folder must agree in format and in the names of their id columns."""
    first: dict[str, ListedFile] = {}
    for file, opened in parts:
        names = sorted(opened.columns.id_names) if opened.columns else []
        ids = f" with ids in {' and '.join(names).lower()}" if names else ""
        if opened.rows is None or any(opened.rows):
            first.setdefault(opened.format + ids, file)
    if len(first) > 1:
        one, two, *_ = (f"{file.location} is {shape}" for shape, file in first.items())
        raise InputError(f"{one}, but {two}. Name the files to read, or narrow the glob")
    # With no header, labels and edges are both two columns. One file of each kind of name is read.
    kinds = {
        _SERIAL.sub("", f.location.name.lower()): (f, o)
        for f, o in parts[::-1]
        if o.format == "text"
    }
    smallest = sorted(kinds.values(), key=lambda pair: pair[0].blob.size or 0)[:_MOST_FILES]
    seen = [(file, _first_rows(opened)) for file, opened in smallest if len(kinds) > 1]
    for (file, rows), (other, edges) in product(seen, seen):
        if (_says_labels(file) and not _says_labels(other)) or _labels_nodes_of(rows, edges):
            raise InputError(
                f"{file.location} looks like labels for the nodes of the edge list "
                f"{other.location.name} beside it. Name the file or files to read"
            )


def refuse_turned(opened: Sequence[Opened]) -> None:
    """Names that do not say which way arcs run may stand in another order in each file."""
    named = [file.columns.id_names for file in opened if file.columns]
    pairs = {tuple(name.lower() for name in names) for names in named}
    if turned := sorted(pair for pair in pairs if pair[::-1] in pairs - {pair}):
        raise InputError(
            f"the files have the columns {listed(turned[0])} in both orders. "
            "Say which way the arcs run with --src and --dst"
        )


def _says_labels(file: ListedFile) -> bool:
    return bool(re.search(r"(?i)(?<![a-z])labels?(?![a-z])", file.location.name))


def _labels_nodes_of(rows: _Rows, edges: _Rows) -> bool:
    """Nearly every node once, with few values beside them."""
    count = len(rows.first)
    if count < _FEWEST_ROWS or not rows.names_each_once or edges.names_each_once:
        return False
    if 2 * len(set(rows.second)) > count:
        return False
    nodes = {*edges.first, *edges.second}
    if count == _MOST_ROWS:  # Only the start is known.
        return not nodes.isdisjoint(rows.first)
    return 10 * len(nodes.intersection(rows.first)) >= 9 * len(nodes)


def _first_rows(opened: Opened) -> _Rows:
    batch = next((batch for batch in opened.pieces[0].read() if len(batch.src)), None)
    ends = (batch.src, batch.dst) if batch else ()
    first, second = [list(map(str, ids[:_MOST_ROWS].to_pylist())) for ids in ends] or ([], [])
    return _Rows(first, second)
