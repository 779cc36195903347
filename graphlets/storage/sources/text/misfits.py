"""Refuses text whose rows are not edges, though any two of its columns would pass for ids."""

import re
from itertools import pairwise

from graphlets.errors import InputError
from graphlets.storage.sources.choice.names import named_pairs
from graphlets.storage.sources.registry import foreign
from graphlets.storage.sources.request import Request
from graphlets.storage.sources.text.dialect import filled, is_number
from graphlets.storage.sources.text.preamble import Preamble, Row, shown

_OPEN_BRACKET = re.compile(r"[^(\[{]*[(\[{][^)\]}]*")


def check_one_edge_a_row(
    label: str, rows: list[Row], remarks: list[tuple[int, str]], above: Preamble, request: Request
) -> None:
    body = [row.cells[: filled(row.cells)] for row in rows[len(rows) > 3 :]]
    example = f"line {rows[-1].line} is {shown(rows[-1].cells)}"
    opening = sum(any(map(_OPEN_BRACKET.fullmatch, cells[:2])) for cells in body)
    if request.delimiter is None and 2 * opening > len(body):
        raise InputError(
            f"{label} has brackets that span its cells ({example}), as printed tuples and lists "
            "do. Write one bare pair of ids in each row"
        )
    if None not in (request.src, request.dst) or any(
        above.names_columns(row.cells) and named_pairs(row.cells[:60]) for row in rows[:3]
    ):
        return
    firsts = {cells[0].rstrip(":") for cells in body}
    headings = [text[1:].strip() for _, text in remarks if re.fullmatch(r"# \S+", text)]
    is_headed = len(headings) > 2 and remarks[0][0] < rows[0].line < remarks[-1][0]
    if request.comment is None and is_headed and max(map(len, body)) < 3 and firsts & {*headings}:
        raise foreign(label, "an LGL file")
    if _is_transposed([row.cells for row in rows]):
        raise InputError(
            f"{label} has {len(rows)} long rows, as a transposed edge list has. "
            "Put each edge on a line of its own"
        )
    steps = {len(below) - len(cells) for cells, below in pairwise(body)}
    if len(body) > 5 and steps in ({1}, {-1}) and all(map(is_number, body[3][1:])):
        raise InputError(f"{label} is one triangle of a matrix. Write the whole square")
    if request.format is None and (len(set(map(len, body)) - {1}) > 1 or _are_nearest(body)):
        is_header = len(rows) > 3 and {*rows[0].cells}.isdisjoint(c for row in body for c in row)
        _check_neighbours(label, body, example, f" --skip-rows {rows[0].line}" * is_header)
    if not request.drop_nulls and len(rows) > 2:
        _check_lone_cells(label, rows)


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


def _check_lone_cells(label: str, rows: list[Row]) -> None:
    """They are no rows with a missing id, so --drop-nulls would be the wrong advice."""
    first, *rest = rows
    if len(first.cells) == 1 and first.cells[0].isdecimal() and len(rest[0].cells) > 1:
        raise InputError(
            f"{label}, line {first.line}: a number alone, such as a count of the rows or nodes, is "
            f"above the rows. Skip it with --skip-rows {first.line}"
        )
    lone = [row for row in rest if len(row.cells) == 1]
    if (
        len(lone) > 4
        and len(rest) > len(lone) > len(rest) / 5
        and lone[-1].line > rest[-1].line / 2
    ):
        raise InputError(
            f"many rows of {label} have one cell (line {lone[0].line} is {shown(lone[0].cells)}), "
            "so it is no edge list. Write one pair of ids in each row, and lone nodes in --nodes"
        )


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
