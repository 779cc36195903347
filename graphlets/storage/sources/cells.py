"""Rows of cells as text, in which every container's first rows are judged, and column names."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from graphlets.errors import InputError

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


def find_column(origin: str, names: Sequence[str], wanted: str | int) -> int:
    """A column by its exact name, its name in another case, or its position from 1."""
    if isinstance(wanted, str):
        for spell in (str, lambda name: name.strip().casefold()):
            found = [at for at, name in enumerate(names) if spell(name) == spell(wanted)]
            if len(found) == 1:
                return found[0]
            if found:
                raise InputError(f"{origin} has several columns {wanted!r}. Give a position")
    if isinstance(wanted, int) or wanted.isdecimal():
        if 1 <= int(wanted) <= len(names):
            return int(wanted) - 1
        raise InputError(f"{origin} has no column {wanted}. Positions run from 1 to {len(names)}")
    raise InputError(f"{origin} has no column {wanted!r}. Choose among {listed(names)}")


def listed(names: Sequence[str]) -> str:
    shown = [repr(name[:60]) for name in names[:40]]
    return ", ".join([*shown, "..."] if len(names) > 40 else shown) or "none"
