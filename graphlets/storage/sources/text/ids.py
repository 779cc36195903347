"""Decides whether ids that were read as text are integers. Different spellings never merge."""

import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphlets.errors import InputError
from graphlets.storage.arrays import from_buffers
from graphlets.storage.edges import EdgeBatch
from graphlets.storage.ids import WIDE_INTEGER

_INTEGER = r"0|-?[1-9][0-9]{0,37}"
# As pandas, R and NumPy write whole floats. 1.000 is left out: it may be a thousand.
_WHOLE_FLOAT = r"-?(?:0|[1-9][0-9]*)\.(?:0|00|0000+)|-?[0-9](?:\.[0-9]+)?[eE]\+[0-9]{1,2}"
_ROUNDED = re.compile(r"-?[0-9](\.[0-9]{1,13})?E\+(1[1-9]|[2-9][0-9])")  # A spreadsheet's.


class Ids(NamedTuple):
    columns: list[pa.Array]
    respelled: bool = False  # Some were written as floats.


def strings(values: Sequence[str]) -> pa.Array:
    """As `pyarrow.array`, which would import pandas."""
    encoded = [value.encode() for value in values]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int64)
    return from_buffers(pa.large_string(), len(values), offsets, b"".join(encoded)).cast(
        pa.string()
    )


def _buffers(cells: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    _, offsets, text = cells.buffers()
    starts = np.frombuffer(offsets, np.int32, len(cells) + 1, 4 * cells.offset)
    return starts, np.frombuffer(text or b"", np.uint8)


def are_trimmed(cells: pa.Array) -> bool:
    """Whether every cell starts and ends with visible ASCII other than a quote."""
    offsets, text = _buffers(cells)
    if (offsets[1:] == offsets[:-1]).any():
        return False
    ends = text.take(offsets[:-1]), text.take(offsets[1:] - 1)
    return all(end.view(np.int8).min() > ord('"') for end in ends)


def plain_integers(cells: pa.Array) -> pa.Array | None:
    """The strings as int64, if each is the one way to write its value: not 007, -0 or 0x7."""
    if not len(cells):
        return pa.nulls(0, pa.int64())
    offsets, text = _buffers(cells)
    if offsets[-1] == offsets[-2] or text[offsets[0]] > ord("9"):
        return None
    firsts = text.take(offsets[:-1])
    if firsts.max() > ord("9"):
        return None
    if firsts.min() <= ord("0"):
        odd = np.flatnonzero(firsts <= ord("0"))
        starts, lengths = offsets[odd], offsets[odd + 1] - offsets[odd]
        zero = (firsts[odd] == ord("0")) & (lengths == 1)
        negative = (firsts[odd] == ord("-")) & (text.take(starts + 1, mode="clip") > ord("0"))
        if not (zero | negative).all():
            return None
    try:
        cells[:32].cast(pa.int64())  # A failing cast is slow, so fail early.
        return cells.cast(pa.int64())
    except pa.ArrowInvalid:
        return None


def narrowest(cells: pa.Array) -> pa.Array:
    numbers = plain_integers(cells) if cells.type == pa.string() else None
    return cells if numbers is None else numbers


def typed_ids(label: str, columns: Sequence[pa.Array]) -> Ids:
    """The columns in one type: integers if every cell is one, else strings."""
    numbers = [c if pa.types.is_integer(c.type) else plain_integers(c) for c in columns]
    if all(column is not None for column in numbers):
        return Ids(numbers)
    texts = [column.cast(pa.string()) for column in columns]
    if _all_match(texts, _INTEGER):
        signed = any(pc.any(pc.starts_with(column, "-")).as_py() for column in texts)
        if not signed and _all_match(texts, "[0-9]{1,20}"):
            wide = [column.cast(WIDE_INTEGER) for column in texts]
            if all(pc.max(column).as_py() < 2**64 for column in wide):
                return Ids([column.cast(pa.uint64()) for column in texts])
        return Ids([column.cast(WIDE_INTEGER) for column in texts])
    if _all_match(texts, f"{_INTEGER}|{_WHOLE_FLOAT}"):
        floats = [column.cast(pa.float64()) for column in texts]
        _check_exact(label, texts, floats)
        if all(pc.all(pc.equal(column, pc.floor(column))).as_py() for column in floats):
            return Ids([column.cast(pa.int64()) for column in floats], respelled=True)
    return Ids(texts)


def first_non_integer(columns: Sequence[pa.Array]) -> str | None:
    for column in columns:
        odd = column.filter(pc.invert(pc.match_substring_regex(column, f"^(?:{_INTEGER})$")))
        if len(odd):
            return odd[0].as_py()
    return None


def mostly_integers(columns: Sequence[pa.Array]) -> bool:
    cells = [cell for column in columns for cell in column[:100].to_pylist()]
    return 2 * sum(re.fullmatch(_INTEGER, cell) is not None for cell in cells) > len(cells)


def look_alikes(columns: Sequence[pa.Array]) -> tuple[str, str] | None:
    """Two of the first ids that differ only in case, spaces, accents' form or a final stop."""
    seen: dict[str, str] = {}
    for cell in dict.fromkeys(cell for column in columns for cell in column[:5000].to_pylist()):
        key = " ".join(unicodedata.normalize("NFKC", cell).casefold().split()).rstrip(".")
        if seen.setdefault(key, cell) != cell:
            return seen[key][:40], cell[:40]
    return None


def named_batch(
    label: str, src: Sequence[str], dst: Sequence[str], nodes: Sequence[str], **facts: Any
) -> EdgeBatch:
    """A whole graph whose nodes have names, which are integers if all are written so."""
    columns = [strings(names) for names in (src, dst, nodes)]
    numbers = [plain_integers(column) for column in columns]
    if all(column is not None for column in numbers):
        columns = numbers
    kind = columns[0].type
    return EdgeBatch(label, columns[0], columns[1], kind, columns[2], from_text=True, **facts)


def _all_match(columns: Sequence[pa.Array], pattern: str) -> bool:
    if not all(re.fullmatch(pattern, c) for column in columns for c in column[:4].to_pylist()):
        return False
    return all(pc.all(pc.match_substring_regex(c, f"^(?:{pattern})$")).as_py() for c in columns)


def _check_exact(label: str, texts: Sequence[pa.Array], floats: Sequence[pa.Array]) -> None:
    for text, values in zip(texts, floats, strict=True):
        suspects = pc.or_(pc.greater_equal(pc.abs(values), 2.0**53), pc.match_substring(text, "E"))
        for cell in text.filter(suspects).to_pylist():
            if _ROUNDED.fullmatch(cell) or abs(Decimal(cell)) >= 2**53:
                raise InputError(
                    f"{label} has ids that went through floating point, near {cell}, where "
                    "different ids round to one. Export them again as integers or as text"
                )
