"""The columns of an uploaded table, for the user to choose its ids among."""

from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from graphlets.errors import InputError
from graphlets.storage.ids import id_family
from graphlets.storage.sources.opening import open_paths
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables.parts import first_table

_MOST_COLUMNS, _EXAMPLES, _LONGEST_TEXT = 500, 3, 60


def id_candidates(path: Path) -> list[dict[str, Any]]:
    """Each column whose type can hold ids: its position from 1, its name and its first values.

    There are none if the file is not a table.
    """
    if (table := first_table(partial(open_paths, [path], {}), Request())) is None:
        return []
    candidates = []
    for at, field in enumerate(list(table.schema)[:_MOST_COLUMNS]):
        if id_family(field.type):
            with suppress(InputError):  # The rows may be damaged.
                cells = table.profiles(False)(at).cells[:_EXAMPLES]
                examples = ["" if cell is None else str(cell)[:_LONGEST_TEXT] for cell in cells]
                name = field.name[:_LONGEST_TEXT]
                candidates.append({"position": at + 1, "name": name, "examples": examples})
    return candidates
