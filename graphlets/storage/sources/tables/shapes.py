"""Tells an edge list from other shapes, of which any two columns would pass for ids."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise, takewhile
from typing import NamedTuple

import numpy as np

from graphlets.errors import InputError
from graphlets.storage.ids import id_family
from graphlets.storage.sources.cells import Row, filled, is_natural, is_number, shown
from graphlets.storage.sources.choice.names import ROW_NUMBER, are_numbered, named_pairs
from graphlets.storage.sources.choice.sample import NULL_WORDS, Table
from graphlets.storage.sources.request import Request

AS_SIDES = "If its rows and columns are two kinds of node, give `graphlets count` --bipartite"
TOTALS = re.compile(r"(?i)\W*((grand|row|col(umn)?)\W?)?(totals?|sums?|all|margins?)\W*")
_WORDS = {"true": 1.0, "false": 0.0, **dict.fromkeys(("", "-", *NULL_WORDS), np.nan)}


class Frame(NamedTuple):
    """What surrounds the entries of a matrix."""

    first: int  # The first row of entries, among the rows given.
    top: list[str] | None
    side: bool  # Whether each row starts with its name.
    size: int


def entries(cells: Sequence[str], size: int) -> np.ndarray:
    cells = [*cells[:size], *[""] * (size - len(cells))]
    try:
        return np.array(cells, float)
    except ValueError:
        return np.array([_WORDS.get(c.lower(), c.replace(",", ".")) for c in cells], float)


def name_key(name: str) -> str:
    """R turns the column names 7 and `a b` into X7 and a.b."""
    return re.sub(r"^[XV](?=\d)|[\W_]", "", name).casefold()


def _is_entry(cell: str) -> bool:
    return is_number(cell) or cell.lower() in _WORDS


def has_edge_header(rows: Sequence[Row]) -> bool:
    """Whether one of the first rows names two ends. Ids such as n1 and n2 would come again."""
    for at, (_, cells) in enumerate(rows[:3]):
        later = {cell for row in rows[at + 1 :] if row.cells != cells for cell in row.cells}
        for (one, other), rank in named_pairs(cells[:60]).items():
            if rank == 0 or (rank == 1 and later.isdisjoint((cells[one], cells[other]))):
                return True
    return False


def as_rows(table: Table, columns: Sequence[Sequence[str]]) -> Iterator[Row]:
    """A typed table as it would be printed. Arrow keeps pandas' names of the rows last."""
    names = table.schema.names[: len(table.schema) - table.keys]
    order = list(range(len(names)))
    if table.has_names and names:
        last = columns[order[-1]]
        texts = [at for at in order if id_family(table.schema.types[at]) == "string"]
        are_names = texts == order[-1:] or (not texts and {*last} <= {*names})
        if (are_names and len({*last}) == len(last)) or ROW_NUMBER.fullmatch(names[-1]):
            order.insert(0, order.pop())
        yield Row(0, ["" if ROW_NUMBER.fullmatch(names[at]) else names[at] for at in order])
    for line, cells in enumerate(zip(*(columns[at] for at in order), strict=True), 1):
        yield Row(line, list(cells))


def other_shape(table: Table, request: Request) -> str | None:
    """One of SHAPES, or None if each row is an edge. The rows are seen only if there is a doubt."""
    names = table.schema.names
    is_plain = {"src", "dst"} <= {*names} or (len(names) < 4 and has_edge_header([Row(0, names)]))
    is_settled = is_plain or request.names_both_ids
    if table.is_edge_list or request.role != "edges" or (is_settled and not request.shape):
        return None
    sample = table.sample(False)
    if len(sample.columns) > 2 and not sample.columns[0]:  # Dask has no first rows to give.
        sample = table.sample(True)
    return shape_of(table.origin, list(as_rows(table, sample.columns)), sample.whole, request)


def shape_of(label: str, rows: Sequence[Row], is_whole: bool, request: Request) -> str | None:
    if request.shape or is_matrix(label, rows, is_whole, request):
        return request.shape or "matrix"
    check_rows(label, rows, request)
    return None


def frame_of(rows: Sequence[Row]) -> Frame:
    grid = [row.cells for row in rows[:64]]
    titles = takewhile(lambda row: filled(row) == 1 and not _is_entry(row[0]), grid[:-1])
    first, has_header = len(list(titles)), rows[0].line == 0
    top, body = grid[first], grid[first + 1 :] or grid
    width = max(map(filled, grid[first:]))
    names = [row[0] for row in body]
    above = top[: filled(top)][-(width - 1) :] if width > 1 else []
    are_distinct, are_words = len(set(names)) == len(names), not all(map(_is_entry, names))
    has_corner = not top[0] or filled(top) == width - 1 or not _is_entry(top[0]) or len(names) > 4
    is_echoed = are_distinct and {*map(name_key, names)} <= {*map(name_key, above)}
    is_indexed = not top[0] and all(above) and are_distinct
    is_headed = has_header or not all(map(_is_entry, top))
    is_keyed = are_distinct and len(rows) > 2 * width  # Numbered rows, far more than columns.
    if (has_corner and is_echoed) or (is_headed and (are_words or is_keyed)):
        return Frame(first + 1, above, True, width - 1)
    if is_indexed and (has_header or len(body) == width - 1):
        return Frame(first + 1, above, True, width - 1)
    if are_words:
        return Frame(first, None, True, width - 1)
    counts = any(top[:width] == [str(start + n) for n in range(width)] for start in (0, 1))
    if is_headed or (counts and len(grid) - first != width):
        return Frame(first + 1, top[:width], False, width)
    return Frame(first, None, False, width)


def is_matrix(label: str, rows: Sequence[Row], is_whole: bool, request: Request) -> bool:
    """Refuses a block of numbers that is neither a matrix to read nor rows of edges."""
    if len(rows) < 3 or request.names_columns or (frame := frame_of(rows)).size < 2:
        return False
    height, size = len(rows) - frame.first, frame.size
    body = [row.cells for row in rows[frame.first : 64]]
    if frame.top and TOTALS.fullmatch(frame.top[-1]):
        size -= 1
    if TOTALS.fullmatch(rows[-1].cells[0]) or size < frame.size == height:
        height, body = height - 1, body[: height - 1]
    # A few odd rows do not make it a table: the reader will name them.
    clean = [row[frame.side :] for row in body if len(row) == len(body[len(body) // 2])]
    clean = [row for row in clean if all(map(_is_entry, row[:200]))]
    if len(clean) < max(2, len(body) if size < 6 else 0.8 * len(body)):
        return False
    if frame.side and {name_key(row[0]) for row in body} <= {*map(name_key, frame.top or [])}:
        return True
    corner = np.nan_to_num([entries(row, min(size, 64)) for row in clean])
    block = corner[: min(corner.shape), : min(corner.shape)]
    is_square = height == size or (height < size and (height > 400 or not is_whole))
    is_mirrored = (block == block.T).all() and len(block) > (3 if frame.top else 2)
    is_hollow = size > 4 and not block.diagonal().any()
    are_flags = size > 2 and np.isin(corner, (0, 1)).all()
    zeros = (corner == 0).mean(axis=0)  # The first column may number the rows.
    is_sparse = size > 4 and max(zeros[:3].min(), zeros[1:4].min()) > 0.3
    if is_square and size > 3 and (is_mirrored or is_hollow or are_flags or is_sparse):
        return True
    if frame.top and not are_numbered(frame.top) and 0 in named_pairs(frame.top[:50]).values():
        return False
    is_crosstab = frame.side and size > 2 and zeros.min() > 0.1
    if request.bipartite and (is_sparse or are_flags or is_crosstab):
        return True
    if is_square and size == 3 and (is_mirrored or are_flags):
        raise InputError(
            f"{label} may be an adjacency matrix or three edges. "
            "Say which with --format matrix, or with --src and --dst"
        )
    if is_square and size > 8 and len(body) > 4 and (not frame.top or are_numbered(frame.top)):
        raise InputError(
            f"{label} is a square of numbers. If it is an adjacency matrix, give --format matrix"
        )
    if (is_sparse and len(body) > 2) or (are_flags and (len(body) > 4 or frame.side)):
        raise InputError(f"{label} looks like a matrix, but is not square. {AS_SIDES}")
    return False


def check_rows(label: str, rows: Sequence[Row], request: Request) -> None:
    """Refuses first rows that are no matrix, and no edges either."""
    if not rows or request.names_both_ids or has_edge_header(rows):
        return
    if rows[0].line == 0 and rows[0].cells[:1] == [""]:  # pandas' index.
        rows = [Row(line, cells[1:]) for line, cells in rows]
    body = [row.cells[: filled(row.cells)] for row in rows[len(rows) > 3 :] if any(row.cells)]
    is_named = rows[0].line == 0 and not are_numbered(rows[0].cells)
    if not is_named and _is_transposed([row.cells for row in rows if row.line]):
        raise InputError(
            f"{label} has a few long rows, as a transposed edge list has. "
            "Put each edge in a row of its own"
        )
    steps = {len(below) - len(cells) for cells, below in pairwise(body)}
    if len(body) > 5 and steps in ({1}, {-1}) and all(map(is_number, body[3][1:])):
        raise InputError(f"{label} is one triangle of a matrix. Write the whole square")
    if request.format == "edgelist":
        return
    has_gaps = any("" in cells for cells in body)  # Optional columns do; lists fill from the left.
    if (len(set(map(len, body)) - {1}) > 1 and not has_gaps) or _are_nearest(body):
        is_header = len(rows) > 3 and {*rows[0].cells}.isdisjoint(c for row in body for c in row)
        skip = f" --skip-rows {rows[0].line}" if is_header and rows[0].line else ""
        _check_neighbours(label, body, f"row {rows[-1].line} is {shown(rows[-1].cells)}", skip)
    if request.group is None and not request.bipartite and _restart(body):
        raise InputError(
            f"the ids of {label} start again from 0 many times, as in a file of many graphs. "
            "Add a column that names each row's graph; or for one graph, give --src 1 --dst 2"
        )


def _restart(body: list[list[str]]) -> bool:
    """Whether the rows fall into runs of different graphs, each numbered from 0 without a gap."""
    if not all(len(cells) == 2 and all(map(is_natural, cells)) for cells in body):
        return False
    rows = [(int(u), int(v)) for u, v in body]
    starts = [at for at in range(1, len(rows)) if rows[at][0] == 0 and 0 not in rows[at - 1]]
    runs = [rows[start:stop] for start, stop in pairwise([0, *starts, len(rows)])]
    nodes = [{end for row in run for end in row} for run in runs]
    graphs = [
        (len(ids), len(run))
        for run, ids in zip(runs, nodes, strict=True)
        if len(ids) > max([*ids, 2]) and len(set(run)) == len(run)
    ]
    is_overlaid = len(set(rows)) < 0.75 * len(rows)
    return is_overlaid and len(dict(graphs)) > 2 and sum(m for _, m in graphs) > 0.7 * len(rows)


def _are_nearest(body: list[list[str]]) -> bool:
    """Whether each node has one row, of the same number of other nodes."""
    firsts, *others = [*map(set, zip(*body, strict=False))] or [set()]
    is_listed = len(firsts) == len(body) > 7 and len(others) > 2
    return is_listed and all(
        len(cells - firsts) < 2 and 3 * len(cells) > len(body) for cells in others
    )


def _check_neighbours(label: str, body: list[list[str]], example: str, skip: str) -> None:
    firsts = {cells[0].rstrip(":") for cells in body}
    seconds = {cells[1] for cells in body if len(cells) > 1}
    later = [cell for cells in body for cell in cells[2:] if cell]
    is_ragged = len(set(map(len, body))) > 2
    known = sum(cell in firsts or cell in seconds for cell in later) / len(later)
    if known > 0.2 and firsts.isdisjoint(seconds) and 3 * len(seconds) <= len(body):
        raise InputError(
            f"{label} has a relation and then several targets in a row ({example}), as SIF has. "
            f"If it is SIF, give --format sif{skip}"
        )
    is_alike = len({is_number(cell) for cell in (*firsts, *seconds, *later)}) == 1
    if len(firsts) == len(body) and is_alike and (is_ragged or (known > 0.5 and len(body) > 7)):
        raise InputError(
            f"each row of {label} starts with another node, and names several more "
            f"({example}). If they list its neighbours, give --format adjlist{skip}"
        )
    if is_alike and known > 0.8 and len(set(map(len, body))) > 4:
        raise InputError(f"the rows of {label} are lists of nodes ({example}). Write pairs of ids")


def _is_transposed(rows: list[list[str]]) -> bool:
    """Sources in one row and targets in the next, perhaps under numbers or above weights."""
    if not 2 <= len(rows) <= 4 or len(set(map(len, rows))) > 1 or len(rows[0]) < len(rows) + 2:
        return False
    if len(rows[0]) > 2 * len(rows) + 1 and all(is_number(c) for row in rows for c in row[1:]):
        return True
    for one, other in pairwise(rows):
        moved = {a for a, b in zip(one, other, strict=True) if a != b}.intersection(other)
        if 2 * len(moved) >= max(len(set(one)), 5):
            return True
    return False
