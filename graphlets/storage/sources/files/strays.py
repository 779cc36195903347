"""Finds a file of node labels among edge lists. With no header, both are two columns of numbers."""

import re
from collections.abc import Sequence
from contextlib import closing
from typing import Any, NamedTuple

from graphlets.errors import InputError
from graphlets.storage.edges import Piece
from graphlets.storage.sources.files.listing import Found

_SERIAL = re.compile(r"[0-9a-f-]*\d[0-9a-f-]*")  # What tells one part of a table from the next.
_FEWEST_ROWS, _MOST_ROWS, _MOST_FILES = 6, 1 << 14, 32


class _Rows(NamedTuple):
    first: list[str]
    second: list[str]

    @property
    def names_each_once(self) -> bool:
        return len(set(self.first)) == len(self.first)


def refuse_label_files(files: Sequence[tuple[Found, Piece]]) -> None:
    """Looks at one text file of each kind of name in a folder, if there are several kinds."""
    folders: dict[str, dict[str, tuple[Found, Piece]]] = {}
    for file, piece in files:
        if file.folder is not None:
            kinds = folders.setdefault(file.folder.url, {})
            kinds.setdefault(_SERIAL.sub("", file.location.name.lower()), (file, piece))
    for kinds in (kinds for kinds in folders.values() if len(kinds) > 1):
        smallest = sorted(kinds.values(), key=lambda pair: pair[0].info.get("size") or 0)
        seen = [(file, _first_rows(piece)) for file, piece in smallest[:_MOST_FILES]]
        for file, rows in seen:
            for other, edges in seen:
                is_named = _says_labels(file) and not _says_labels(other)
                if is_named or _labels_nodes_of(rows, edges):
                    raise InputError(
                        f"{file.location} looks like labels for the nodes of the edge list "
                        f"{other.location.name} beside it. Name the file or files to read"
                    )


def _says_labels(file: Found) -> bool:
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


def _first_rows(piece: Piece) -> _Rows:
    batches: Any = piece.read()
    with closing(batches):
        batch = next((batch for batch in batches if len(batch.src)), None)
    ends = (batch.src, batch.dst) if batch else ()
    first, second = [list(map(str, ids[:_MOST_ROWS].to_pylist())) for ids in ends] or ([], [])
    return _Rows(first, second)
