"""Some rows of a table, as text whatever their types, and what each column of them is like."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cache, cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from graphlets.storage.arrays import as_arrow
from graphlets.storage.ids import id_family

SAMPLE_ROWS, GLANCE_ROWS = 2048, 512
NULL_WORDS = ("na", "n/a", "<na>", "nan", "null", "none", "\\n")
SPREADSHEET_ERRORS = ("#N/A", "#NULL!", "#NUM!", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#SPILL!")
INTEGER = r"0|-?[1-9][0-9]{0,37}"
# As pandas, R and NumPy write whole floats. 1.000 is left out: it may be a thousand.
_WHOLE_FLOAT = r"-?(?:0|[1-9][0-9]*)\.(?:0|00|0000+)|-?[0-9](?:\.[0-9]+)?[eE]\+[0-9]{1,2}"
NUMERIC_ID = re.compile(f"{INTEGER}|{_WHOLE_FLOAT}|(?i:{'|'.join(map(re.escape, NULL_WORDS))})")
_SHAPES = {
    "empty": re.compile(r"<?[-=]+>|--"),  # The arrow of `a -> b`.
    "integer": re.compile(r"-?(0|[1-9]\d{0,37})(\.0*)?|-?\d\.\d+e\+\d\d"),
    "decimal": re.compile(r"[-+]?(0|[1-9]\d*|\d*[.,]\d+)([eE][-+]?\d+)?"),
    "date": re.compile(r"(\d{4}[-/]\d\d[-/]\d\d|\d\d?[/.]\d\d?[/.]\d{4})([T ]\d\d?:\d\d.*)?"),
}
# Years, days as 20260131, and seconds to nanoseconds since 1970.
_CLOCKS = [(1800, 2100), (19000101, 21001231), *((6e8 * 1e3**n, 22e8 * 1e3**n) for n in range(4))]


class Sample(NamedTuple):
    columns: list[list[str]]  # A missing value is "".
    whole: bool = False


# Gives the first rows, or with True, rows from all through the input. That may cost more.
Draw = Callable[[bool], Sample]


class Typing(Enum):
    """How much a container says about the type of its ids."""

    GIVEN = "given"  # Arrays and graphs in memory: every value but a null is an id.
    COLUMNS = "columns"  # Parquet and its kin: strings stay strings, and numbers stay numbers.
    VALUES = "values"  # JSON: strings stay strings, and numbers beside them are spelled out.
    NONE = "none"  # Text and workbooks: the ids are integers if all of them are.


@dataclass
class Table:
    """What a format has decoded, before any rule is applied."""

    origin: str
    schema: pa.Schema
    draw: Draw
    typing: Typing = Typing.COLUMNS
    has_names: bool = True  # False if the columns are only numbered from 1.
    keys: int = 0  # So many of the last columns are partition keys.
    is_edge_list: bool = False  # Its shape has been checked.

    @cached_property
    def sample(self) -> Draw:
        """Nothing is drawn until it is needed, and nothing twice."""
        return cache(self.draw)

    @cached_property
    def profiles(self) -> Callable[[bool], Callable[[int], "Profile"]]:
        """By the argument of ``draw``, and then by column."""
        draw, kinds = self.sample, self.schema.types
        return cache(lambda spread: cache(lambda at: Profile(draw(spread).columns[at], kinds[at])))

    def shown(self, *positions: int) -> str:
        names = (self.schema.names[at] or str(at + 1) for at in positions)
        return " and ".join(name if name.isdecimal() else repr(name[:60]) for name in names)


def picks(rows: int, wanted: int) -> np.ndarray:
    """Rising positions, the same on every run. An even stride could fall in step with the data."""
    if rows <= wanted:
        return np.arange(rows)
    return np.sort(np.random.default_rng(0).choice(rows, wanted, replace=False, shuffle=False))


def as_cells(values: Sequence[Any]) -> list[str]:
    return ["" if value is None or value != value else str(value) for value in values]


def can_sample(kind: pa.DataType) -> bool:
    is_moment = pa.types.is_timestamp(kind) or pa.types.is_date(kind)
    return bool(id_family(kind)) or is_moment or pa.types.is_boolean(kind)


def column_cells(column: pa.Array | pa.ChunkedArray) -> list[str]:
    kind = column.type
    if not can_sample(kind):
        return [""] * len(column)
    if not pa.types.is_temporal(kind):
        return as_cells(column.to_pylist())
    # Python's own times would need pandas for nanoseconds, and end with the year 9999.
    unit = getattr(kind, "unit", "D" if kind == pa.date32() else "ms")
    numbers = pa.int32() if kind == pa.date32() else pa.int64()
    chunks = getattr(column, "chunks", [column])
    ticks = [tick for chunk in chunks for tick in chunk.view(numbers).to_pylist()]
    return as_cells(list(np.array(ticks, f"datetime64[{unit}]")))


def sample_of(columns: Sequence[pa.Array], spread: bool, wanted: int = SAMPLE_ROWS) -> Sample:
    def cells(column: Any) -> list[str]:
        if not spread or len(chosen) == len(column) or not can_sample(column.type):
            return column_cells(column[: len(chosen)])
        if pa.types.is_string_view(column.type) or pa.types.is_binary_view(column.type):
            return as_cells([column[at].as_py() for at in chosen.tolist()])
        return column_cells(column.take(as_arrow(chosen)))

    rows = len(columns[0]) if columns else 0
    chosen = picks(rows, wanted) if spread else np.arange(min(GLANCE_ROWS, rows))
    return Sample([cells(column) for column in columns], len(chosen) == rows)


def pooled(samples: Sequence[Sample], whole: bool) -> Sample:
    """One sample from those of a table's parts, in their order."""
    columns: list[list[str]] = [[] for _ in samples[0].columns]
    rows = [len(sample.columns[0]) for sample in samples]
    share = SAMPLE_ROWS if sum(rows) <= SAMPLE_ROWS else SAMPLE_ROWS // len(samples)
    for sample, count in zip(samples, rows, strict=True):
        chosen = picks(count, share).tolist()
        for column, cells in zip(columns, sample.columns, strict=True):
            column += [cells[at] for at in chosen]
    return Sample(columns, whole and max(rows) <= share and all(s.whole for s in samples))


class Profile:
    """One column of a sample."""

    def __init__(self, cells: list[str], kind: pa.DataType) -> None:
        cells = ["" if cell in SPREADSHEET_ERRORS else cell for cell in cells]
        values = [cell for cell in dict.fromkeys(cells) if cell and cell.lower() not in NULL_WORDS]
        some = values[:: len(values) // 200 + 1]
        fitting = (s for s, pattern in _SHAPES.items() if all(map(pattern.fullmatch, some)))
        self.shape = next(fitting, "text")
        if not cells:  # Only the type is known.
            self.shape = "integer" if id_family(kind) == "number" else "text"
        self.cells: list[Any] = [cell or None for cell in cells]
        if self.shape == "integer":
            numbers = {v: float(v) if "." in v else int(v) for v in filter(_is_whole, values)}
            self.cells = [numbers.get(cell) for cell in cells]
            self.shape = "decimal" if any(n % 1 for n in numbers.values()) else "integer"
        self.filled = [cell for cell in self.cells if cell is not None]
        self.counts = Counter(self.filled)
        self.distinct = len(self.counts)
        self.unique = self.distinct == len(self.filled) > 7
        self.is_fit = self.shape in ("integer", "text")

    @cached_property
    def rises(self) -> bool:
        return self.distinct > 1 and all(a <= b for a, b in pairwise(self.filled))

    @property
    def is_counter(self) -> bool:
        return self.unique and self.rises

    @cached_property
    def is_time(self) -> bool:
        if self.shape != "integer" or not self.counts:
            return self.shape == "date"
        return any(low <= min(self.counts) and max(self.counts) <= high for low, high in _CLOCKS)

    @cached_property
    def is_tally(self) -> bool:
        """Whether its least value is far the commonest, as with counts of events."""
        least = min(self.counts) if self.distinct > 1 else None
        return least in (0, 1) and 4 * self.counts[least] > len(self.filled) > 7

    def resembles(self, other: "Profile") -> bool:
        """Whether it has the other's value in most rows."""
        some = slice(None, None, len(self.cells) // 32 + 1)
        same = [
            a == b is not None for a, b in zip(self.cells[some], other.cells[some], strict=True)
        ]
        return sum(same) > max(7, 0.8 * len(same))

    def holds_lists(self, other: "Profile") -> bool:
        """Whether each cell names several nodes, going by the other end of the edges."""
        if self.shape == "integer" or 4 * len(self.counts.keys() & other.counts) > self.distinct:
            return False
        lists = [re.split(r"\s*[,;|]\s*", cell.strip("[]{}()'\" ")) for cell in self.counts]
        long = [items for items in lists if len(items) > 1]
        items = {item.strip("'\"") for cell in self.counts for item in re.split(_MARKS, cell)}
        known = (items - self.counts.keys()) & set(map(str, other.counts))
        if 3 * len(known) >= max(len(items), 7):
            return True
        is_bracketed = all(cell[0] + cell[-1] in ("[]", "{}") for cell in self.counts)
        return 3 * len(long) > len(lists) and (is_bracketed or len(set(map(len, long))) > 2)


_is_whole = _SHAPES["integer"].fullmatch
_MARKS = r"[\s,;|\[\]{}()]+"
