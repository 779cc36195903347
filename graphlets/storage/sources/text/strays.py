"""Words among ids that are otherwise integers: missing values, and footers."""

import re
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from graphlets.errors import InputError
from graphlets.storage.edges import EdgeBatch
from graphlets.storage.sources.choice.sample import NULL_WORDS
from graphlets.storage.sources.tables.batches import no_edges
from graphlets.storage.sources.tables.columns import Columns
from graphlets.storage.sources.text.dialect import is_number
from graphlets.storage.sources.text.ids import narrowest, strings, typed_ids
from graphlets.storage.sources.text.lines import Block

_NUMBER_OR_NULL = re.compile(rf"(?i)-?\d[\d.e+]*|{'|'.join(map(re.escape, NULL_WORDS))}")
_TALLY = re.compile(r"(?i)\W*(\d+ (rows|edges|records|lines)|(total|count|rows|edges)\W* \d+)\W*")
_FOOTER_ROWS = 3


@dataclass(frozen=True)
class Nulls:
    """A block's rows with NA or the like. Only the whole file tells whether those are ids."""

    rows: EdgeBatch
    word: str
    line: int
    has_integers: bool

    def settled(self, are_missing: bool, drop_nulls: bool) -> EdgeBatch:
        if not are_missing:
            return self.rows
        if drop_nulls:
            return no_edges(self.rows.origin, from_text=True, null_rows=len(self.rows.src))
        raise InputError(
            f"{self.rows.origin}, line {self.line}: {self.word} among integer ids is a missing id. "
            "Mend the row, or skip such rows with --drop-nulls"
        )


def without_nulls(
    label: str, block: Block, cells: list[pa.Array], columns: Columns
) -> tuple[list[pa.Array], Nulls | None]:
    """Sets those rows aside, if all other ids of the block are integers."""
    ids = [column.cast(pa.string()) for column in cells[: len(columns.ids)]]
    if not all(_NUMBER_OR_NULL.fullmatch(cell) for c in ids for cell in c[:8].to_pylist()):
        return cells, None
    flags = [pc.is_in(pc.ascii_lower(column), strings(NULL_WORDS)) for column in ids]
    present = [column.filter(pc.invert(flag)) for column, flag in zip(ids, flags, strict=True)]
    if typed_ids(label, present).columns[0].type == pa.string():
        return cells, None
    missing = pc.or_(flags[0], flags[-1])
    src, dst = ids[0].filter(missing), ids[-1].filter(missing)
    group = None if columns.group is None else narrowest(cells[len(ids)].filter(missing))
    rows = EdgeBatch(label, src, dst, pa.string(), from_text=True, group=group)
    first = [src[0].as_py(), dst[0].as_py()]
    word = next(cell for cell in first if cell.lower() in NULL_WORDS)
    marks = [re.compile(rf"(?<!\w){re.escape(cell)}(?!\w)") for cell in first]
    lines = enumerate(block.data.decode().split("\n"), block.line)
    line = next(n for n, text in lines if word in text and all(m.search(text) for m in marks))
    kept = [column.filter(pc.invert(missing)) for column in cells]
    return kept, Nulls(rows, word, line, any(map(len, present)))


def is_tally(cells: list[str]) -> bool:
    return _TALLY.fullmatch(" ".join(cells)) is not None


def closing_words(block: Block, ids: list[pa.Array]) -> tuple[int, list[str]] | None:
    """The block's last row and its line, if it is a tally, or a few words under integers."""
    last = [column[-1].as_py() for column in ids]
    above = [column[: max(0, len(column) - _FOOTER_ROWS)] for column in ids]
    if not is_tally(last) and (
        is_number(last[0]) or any(narrowest(column).type == pa.string() for column in above)
    ):
        return None
    return block.line + block.data.rstrip().count(b"\n"), last
