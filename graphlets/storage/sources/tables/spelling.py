"""What the spelling of an id means: a missing value, an integer, or a word."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from graphlets.errors import InputError
from graphlets.storage.arrays import as_flags, pc, string_buffers, strings
from graphlets.storage.edges import EdgeBatch
from graphlets.storage.ids import WIDE_INTEGER, id_family
from graphlets.storage.sources.cells import is_number, shown
from graphlets.storage.sources.choice import sample as sampled
from graphlets.storage.sources.choice.sample import INTEGER, NUMERIC_ID, Typing
from graphlets.storage.sources.values import NEGATIVE_ZERO

_ROUNDED = re.compile(r"-?[0-9](\.[0-9]{1,13})?E\+(1[1-9]|[2-9][0-9])")  # A spreadsheet's.
_EXPONENT = r"^-?[0-9](\.[0-9]+)?[eE]\+[1-9][0-9]$"
_TALLY = re.compile(r"(?i)\W*(\d+ (rows|edges|records|lines)|(total|count|rows|edges)\W* \d+)\W*")
_FOOTER_ROWS = 3


def _holds(cells: pa.Array, character: str) -> bool:
    return bool((string_buffers(cells)[1] == ord(character)).any())


def _is_among(cells: pa.Array, words: Sequence[str]) -> np.ndarray:
    return as_flags(pc.is_in(cells, strings(words).cast(cells.type)))


def _are_digits(cells: pa.Array) -> bool:
    text = string_buffers(cells)[1]
    return all(part.min() >= ord("0") and part.max() <= ord("9") for part in (text[:64], text))


def blanks(cells: pa.Array) -> np.ndarray:
    """The cells that are missing wherever they stand: empty ones, and spreadsheets' errors."""
    offsets, _ = string_buffers(cells)
    is_blank = offsets[1:] == offsets[:-1]
    if _holds(cells, "#"):
        is_blank |= _is_among(cells, sampled.SPREADSHEET_ERRORS)
    return is_blank


def null_words(columns: Sequence[pa.Array]) -> list[np.ndarray] | None:
    """The cells such as NA, if all the others are whole numbers. None if there is another word."""
    masks = []
    for cells in columns:
        family, none = id_family(cells.type), np.zeros(len(cells), np.bool_)
        if family == "number" or (family == "string" and _are_digits(cells)):
            masks.append(none)
        elif family == "string" and _all_match([cells], NUMERIC_ID.pattern):
            has_letters = string_buffers(cells)[1].max() > ord("9")
            masks.append(
                _is_among(pc.ascii_lower(cells), sampled.NULL_WORDS) if has_letters else none
            )
        else:
            return None
    return masks


def plain_integers(cells: pa.Array) -> pa.Array | None:
    """The strings as int64, if each is the one way to write its value: not 007, -0 or 0x7."""
    if not len(cells):
        return pa.nulls(0, pa.int64())
    offsets, text = string_buffers(cells)
    if offsets[-1] == offsets[-2] or text[0] > ord("9"):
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
    numbers = plain_integers(cells) if id_family(cells.type) == "string" else None
    return cells if numbers is None else numbers


def graph_names(cells: pa.Array) -> pa.Array:
    if cells.type == pa.string() and _holds(cells, "-"):
        cells = pc.replace_substring_regex(cells, NEGATIVE_ZERO, r"\1")
    return narrowest(cells)


def as_integers(label: str, columns: Sequence[pa.Array]) -> tuple[list[pa.Array], bool] | None:
    """Whole numbers in one type, and whether any was written as a float. None for 007 or 1.5."""
    numbers = [narrowest(column) for column in columns]
    if all(pa.types.is_integer(column.type) for column in numbers):
        return numbers, False
    texts = [column.cast(pa.string()) for column in columns]
    if _all_match(texts, INTEGER):
        wide = [column.cast(WIDE_INTEGER) for column in texts]
        if all(pc.min(ids).as_py() >= 0 and pc.max(ids).as_py() < 2**64 for ids in wide):
            return [column.cast(pa.uint64()) for column in texts], False
        return wide, False
    if any(_are_digits(column) and not _all_match([column], INTEGER) for column in texts):
        return None
    floats = [column.cast(pa.float64()) for column in texts]
    if (largest := max(pc.max(pc.abs(column)).as_py() for column in floats)) >= 2**53:
        raise _rounded(label, f"{largest:.0f}")
    if not all(pc.all(pc.equal(column, pc.floor(column))).as_py() for column in floats):
        return None
    return [column.cast(pa.int64()) for column in floats], True


def check_unrounded(label: str, cells: pa.Array) -> None:
    if _holds(cells, "+"):
        for cell in cells.filter(pc.match_substring_regex(cells, _EXPONENT)).unique().to_pylist():
            if _ROUNDED.fullmatch(cell) or abs(float(cell)) >= 2**53:
                raise _rounded(label, cell)


def _rounded(label: str, example: str) -> InputError:
    return InputError(
        f"{label} has ids that went through floating point, near {example}, where different ids "
        "round to one. Export them again as integers or as text"
    )


def first_non_integer(columns: Sequence[pa.Array]) -> str | None:
    for column in (column.cast(pa.string()) for column in columns):
        odd = column.filter(pc.invert(pc.match_substring_regex(column, f"^(?:{INTEGER})$")))
        if len(odd):
            return odd[0].as_py()
    return None


def _all_match(columns: Sequence[pa.Array], pattern: str) -> bool:
    if not all(re.fullmatch(pattern, c) for column in columns for c in column[:4].to_pylist()):
        return False
    return all(pc.all(pc.match_substring_regex(c, f"^(?:{pattern})$")).as_py() for c in columns)


def watching_words(batches: Iterable[EdgeBatch], typing: Typing) -> Iterator[EdgeBatch]:
    """A file's batches, with notes on its first words. Words that close it may be a footer."""
    first = last = None
    rows_before = rows_after = 0
    for batch in batches:
        if first is not None:
            rows_after += len(batch.src)
        elif batch.spelling.is_numeric or not len(batch.src) or typing == Typing.GIVEN:
            rows_before += len(batch.src)
        else:
            notes = _remarks(batch, rows_before > 0) if typing == Typing.NONE else ()
            first = batch = replace(batch, notes=tuple(notes))
        last = batch if len(batch.src) else last
        yield batch
    if first is None or last is None:
        return
    cells = [str(ids[-1]) for ids in (last.src, last.dst)]
    is_odd = typing == Typing.NONE and rows_after < _FOOTER_ROWS and not is_number(cells[0])
    above = [ids[: max(0, len(ids) + rows_after - _FOOTER_ROWS)] for ids in (first.src, first.dst)]
    is_odd = is_odd and rows_before + len(first.src) > 7 and not first_non_integer(above)
    if is_odd or _TALLY.fullmatch(" ".join(cells)):
        raise InputError(
            f"{last.origin}: the row {shown(cells)} comes last, unlike the edges, as a footer "
            "does. Delete it, or if it is an edge, move it up"
        )


def _remarks(batch: EdgeBatch, follows_integers: bool) -> Iterator[str]:
    ends = batch.src, batch.dst
    cells = [str(cell) for ids in ends for cell in ids[:5000].to_pylist()]
    integers = sum(re.fullmatch(INTEGER, cell) is not None for cell in cells[::7])
    if (follows_integers or 2 * integers > len(cells[::7])) and (odd := first_non_integer(ends)):
        yield f"the ids are read as text, since one is {odd[:40]!r}"
    seen: dict[str, str] = {}
    for cell in dict.fromkeys(cells):
        key = " ".join(unicodedata.normalize("NFKC", cell).casefold().split()).rstrip(".")
        if seen.setdefault(key, cell) != cell:
            yield f"ids that look alike stay different: {seen[key][:40]!a}, {cell[:40]!a}"
            return


def typed_table(table: pa.Table) -> pa.Table:
    """Columns of text as integers, floats or strings. An empty cell is null."""
    columns, names = [], []
    for name, cells in zip(table.column_names, table.columns, strict=True):
        cells = pc.if_else(pc.equal(cells, ""), None, cells).combine_chunks()
        if not len(present := cells.drop_null()) and (not name or name.isdecimal()):
            continue
        if plain_integers(present) is not None:
            cells = cells.cast(pa.int64())
        elif _all_match([present], r"-?(0|[1-9]\d{0,14})(\.\d+)?([eE][-+]\d+)?"):
            cells = cells.cast(pa.float64())
        columns.append(cells)
        names.append(name)
    return pa.Table.from_arrays(columns, names)
