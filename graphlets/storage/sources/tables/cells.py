"""Rows of cells as text, in which every container's first rows are judged."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

_NUMBER = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")


class Row(NamedTuple):
    line: int  # 0 for the column names of a typed table.
    cells: list[str]


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_natural(cell: str) -> bool:
    return cell.isascii() and cell.isdigit() and len(cell) < 100


def filled(cells: Sequence[str]) -> int:
    """How many cells there are, without the empty ones that a spreadsheet pads a row with."""
    count = len(cells)
    while count and not cells[count - 1]:
        count -= 1
    return count


def usual(values: Iterable[int]) -> int:
    """The most frequent value; of equally frequent ones the last, as titles come first."""
    return Counter(reversed(list(values))).most_common(1)[0][0]


def shown(cells: Sequence[str]) -> str:
    text = " ".join(cells[:12]).strip()
    return repr(text if len(text) <= 60 else text[:57] + "...")
