"""The columns of an uploaded table, for the user to choose its ids among."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from graphlets.errors import InputError
from graphlets.storage.ids import id_family
from graphlets.storage.sources.choice.verdict import Table
from graphlets.storage.sources.opening import open_paths
from graphlets.storage.sources.request import Request, edges_request

_MOST_COLUMNS, _EXAMPLES, _LONGEST_TEXT = 500, 3, 60


class _SeenError(Exception):
    """Ends the read once the columns are known."""


def id_candidates(path: Path) -> list[dict[str, Any]]:
    """Each column whose type can hold ids: its position from 1, its name and its first values.

    There are none if the file is not a table.
    """
    candidates = []

    def look(table: Table, request: Request) -> None:
        for at, field in enumerate(list(table.schema)[:_MOST_COLUMNS]):
            if id_family(field.type):
                cells = table.profiles(False)(at).cells[:_EXAMPLES]
                examples = ["" if cell is None else str(cell)[:_LONGEST_TEXT] for cell in cells]
                name = field.name[:_LONGEST_TEXT]
                candidates.append({"position": at + 1, "name": name, "examples": examples})
        raise _SeenError

    with suppress(_SeenError, InputError):
        source = open_paths([path], {}, replace(edges_request({}, None), chooser=look))
        next(source.pieces[0].read())  # Some formats show their columns only now.
    return candidates
