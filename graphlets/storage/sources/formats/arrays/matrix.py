"""Adjacency matrices as delimited text, with or without names along the top and down the side."""

import re
from collections.abc import Iterator
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from graphlets.errors import InputError
from graphlets.storage.arrays import as_arrow
from graphlets.storage.edges import EdgeBatch
from graphlets.storage.sources.choice.names import are_numbered, named_pairs
from graphlets.storage.sources.choice.sample import NULL_WORDS
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.tables.batches import numbered_nodes
from graphlets.storage.sources.text.dialect import filled, is_number, split
from graphlets.storage.sources.text.ids import named_batch
from graphlets.storage.sources.text.layout import comment_marks, first_rows
from graphlets.storage.sources.text.lines import Head, Text

_WORDS = {"true": 1.0, "false": 0.0, **dict.fromkeys(("", "-", *NULL_WORDS), np.nan)}
_AS_PAIRS = "Write one pair of ids in each row"


class _Frame(NamedTuple):
    """What surrounds the cells."""

    first: int  # The first row of cells, among the rows given.
    top: list[str] | None
    side: bool  # Whether each row starts with its name.
    size: int


def _is_cell(cell: str) -> bool:
    return is_number(cell) or cell.lower() in _WORDS


def _values(cells: list[str], size: int) -> np.ndarray:
    cells = cells[:size] + [""] * (size - len(cells))
    try:
        return np.array(cells, float)
    except ValueError:
        return np.array([_WORDS.get(c.lower(), c.replace(",", ".")) for c in cells], float)


def _key(name: str) -> str:
    """R turns the column names 7 and `a b` into X7 and a.b."""
    return re.sub(r"^[XV](?=\d)|[\W_]", "", name).casefold()


def _frame(rows: list[list[str]]) -> _Frame:
    titles = takewhile(lambda row: filled(row) == 1 and not _is_cell(row[0]), rows[:-1])
    first = len(list(titles))
    top, body = rows[first], rows[first + 1 :] or rows
    width = max(map(filled, rows[first:]))
    names = [row[0] for row in body]
    above = top[: filled(top)][-(width - 1) :] if width > 1 else []
    has_corner = not top[0] or filled(top) == width - 1 or not _is_cell(top[0]) or len(names) > 4
    is_echoed = len(set(names)) == len(names) and {*map(_key, names)} <= {*map(_key, above)}
    if (has_corner and is_echoed) or (
        not all(map(_is_cell, names)) and not all(map(_is_cell, top))
    ):
        return _Frame(first + 1, above, True, width - 1)
    if not top[0] and all(above) and len(set(names)) == len(names) and len(body) == width - 1:
        return _Frame(first + 1, above, True, width - 1)
    if not all(map(_is_cell, names)):
        return _Frame(first, None, True, width - 1)
    counts = any(top[:width] == [str(start + n) for n in range(width)] for start in (0, 1))
    if not all(map(_is_cell, top)) or (counts and len(rows) - first != width):
        return _Frame(first + 1, top[:width], False, width)
    return _Frame(first, None, False, width)


def looks_like_matrix(label: str, head: Head, request: Request) -> bool:
    """Refuses a block of numbers that is neither a square matrix nor rows of edges."""
    if len(head.lines) > 12 and max(len(re.split(r"[\s,;|]", x)) for x in head.lines[-3:]) < 5:
        return False
    found = first_rows(head, request)[1]
    rows = [row.cells for row in found[:64]]
    if len(rows) < 3 or (frame := _frame(rows)).size < 2:
        return False
    body = [row[frame.side :] for row in rows[frame.first :]]
    # A few odd rows do not make it a table: the reader will name them.
    clean = [row for row in body if len(row) == len(body[len(body) // 2])]
    clean = [row for row in clean if all(map(_is_cell, row[:200]))]
    if len(clean) < max(2, len(body) if frame.size < 6 else 0.8 * len(body)):
        return False
    if (
        frame.side
        and frame.top
        and {_key(r[0]) for r in rows[frame.first :]} <= {*map(_key, frame.top)}
    ):
        return True
    if frame.top and not are_numbered(frame.top) and 0 in named_pairs(frame.top[:50]).values():
        return False
    corner = np.nan_to_num([_values(row, min(frame.size, 64)) for row in clean])
    block = corner[: min(corner.shape), : min(corner.shape)]
    height = len(found) - frame.first
    is_square = height == frame.size or (height < frame.size and (height > 400 or not head.whole))
    is_mirrored = (block == block.T).all() and len(block) > 2 + (frame.top is not None)
    is_hollow = frame.size > 4 and not block.diagonal().any()
    are_flags = frame.size > 2 and np.isin(corner, (0, 1)).all()
    zeros = (corner == 0).mean(axis=0)  # The first column may number the rows.
    is_sparse = frame.size > 4 and max(zeros[:3].min(), zeros[1:4].min()) > 0.3
    if is_square and frame.size == 3 and (is_mirrored or are_flags):
        raise InputError(
            f"{label} may be an adjacency matrix or three edges. "
            "Say which with --format matrix or --format edgelist"
        )
    if is_square and frame.size > 3 and (is_mirrored or is_hollow or are_flags or is_sparse):
        return True
    is_wide = frame.size > 8 and frame.top is None and len(body) > 4 and is_square
    if is_wide or is_sparse or (are_flags and len(body) > 4):
        raise InputError(
            f"{label} looks like a matrix of numbers, but not like a square adjacency matrix. "
            f"{_AS_PAIRS}"
        )
    return False


def read(text: Text, request: Request) -> Iterator[EdgeBatch]:
    label, comments = text.label, comment_marks(request)
    delimiter, rows, _ = first_rows(text.head(request.skip_rows), request)
    frame = _frame([row.cells for row in rows[:64]]) if rows else None
    if frame is None or frame.first >= len(rows):
        raise InputError(f"{label} has no rows of a matrix. Check the file")
    side, found, weighted, unknown = [], [], False, 0
    for number, line in text.lines(rows[frame.first].line - 1):
        if line.lstrip().startswith(comments) or not any(cells := split(line, delimiter)):
            continue
        side += cells[: frame.side]
        try:
            if not filled(cells) <= frame.size + frame.side <= len(cells):
                raise ValueError
            values = _values(cells[frame.side :], frame.size)
        except ValueError:
            raise InputError(
                f"{label}, line {number}: this is not a row of {frame.size:,} numbers, as an "
                "adjacency matrix has. Mend the line"
            ) from None
        unknown += int(np.isnan(values).sum())
        found.append(np.flatnonzero((values != 0) & ~np.isnan(values)))
        weighted |= bool((values[found[-1]] != 1).any())
    if len(found) != frame.size:
        raise InputError(
            f"{label} has {len(found):,} rows of {frame.size:,} numbers, and an adjacency matrix "
            f"is square. {_AS_PAIRS}"
        )
    src, dst = np.repeat(np.arange(frame.size), [*map(len, found)]), np.concatenate(found)
    notes = ["read as an adjacency matrix; an entry of zero is no edge"]
    notes += [f"{unknown:,} entries are empty or NA, and are no edges"] * (unknown > 0)
    facts: dict[str, Any] = {"weights": len(src) * weighted, "notes": tuple(notes)}
    names = side or frame.top
    if not names:
        nodes = as_arrow(np.arange(frame.size))
        yield EdgeBatch(label, as_arrow(src), as_arrow(dst), pa.int64(), nodes, 0, True, **facts)
        return
    across = _column_names(label, names, frame.top or names)
    ends = [names[at] for at in src.tolist()], [across[at] for at in dst.tolist()]
    yield named_batch(label, *ends, names, **facts)


def _column_names(label: str, side: list[str], top: list[str]) -> list[str]:
    """The columns' names as the rows spell them. They may come in another order."""
    by_key = {_key(name): name for name in side}
    if set(top) == set(side) and len(set(side)) == len(side):
        return top
    is_in_order = list(map(_key, top)) == list(map(_key, side))
    is_counted = are_numbered(top) and by_key.keys().isdisjoint(map(_key, top))
    across = side if is_in_order or is_counted else [by_key.get(_key(name), "") for name in top]
    if len(set(across) - {""}) != len(side):
        raise InputError(
            f"the rows and the columns of the matrix {label} do not name the same nodes, each "
            f"once. {_AS_PAIRS}"
        )
    return across


def dense_batch(origin: str, matrix: np.ndarray) -> EdgeBatch:
    """Row i of a square array is node i. Zero and NaN are no edges."""
    src, dst = np.nonzero((matrix != 0) & (matrix == matrix))
    weights = len(src) * bool((matrix[src, dst] != 1).any())
    nodes = numbered_nodes(origin, len(matrix), 0, matrix.size)
    return EdgeBatch(origin, as_arrow(src), as_arrow(dst), pa.int64(), weights=weights, **nodes)
