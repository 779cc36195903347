"""Compares a column with a condition's value: in the column's type, or as text would have it."""

import re
import uuid
from collections.abc import Iterator
from contextlib import suppress
from datetime import time
from decimal import Decimal
from functools import lru_cache, reduce

import numpy as np
import pyarrow as pa

from graphlets.errors import InputError
from graphlets.storage.arrays import as_flags, as_numpy, pc, strings
from graphlets.storage.sources.filters.conditions import Condition
from graphlets.storage.sources.values import DAY, INTEGER, comparable, comparable_type

_FUNCTIONS = {"=": "equal", "!=": "not_equal", "<": "less", "<=": "less_equal"}
_FUNCTIONS |= {">": "greater", ">=": "greater_equal"}
_NUMBER = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
_PLAIN_NUMBER = r"^-?(0|[1-9]\d{0,39})(\.\d{1,30})?$"  # 007 is a code, and is not 7.
_MOMENT = DAY + r"([T ]\d\d(:\d\d(:\d\d(\.\d+)?)?)?(Z|[-+]\d\d(:?\d\d)?)?)?$"
_MISSING = r"^(|NA|N/A|NULL|null|None|NaN|nan|\\N|#N/A|#[A-Z/0]+[!?])$"
_LOCAL_DATE = (  # As 6/1/2021, 01.06.21, 1-Jun-2021, 6/2021 and June 1, 2021.
    r"^(\d\d?[-/. ](\d\d?|[A-Za-z]{3,9})[-/. ]\d\d(\d\d)?|\d\d?/\d{4}"
    r"|[A-Za-z]{3,9}\.? \d\d?, \d{4})([ T,].*)?$"
)
# What text may stand for. A value of one form is never compared with cells of another.
_FORMS = {
    "numbers": _NUMBER,
    "ISO dates": _MOMENT,
    "dates that are not ISO": _LOCAL_DATE,
    "true and false": r"(?i)^(true|false)$",
}
_NUMBERS = (pa.int64(), pa.decimal256(76, 30), pa.float64())
_MOMENTS = [pa.timestamp(unit, zone) for zone in (None, "UTC") for unit in ("us", "ns")]
UNCASTABLE = (pa.ArrowException, ValueError, TypeError)


def flags(truth: pa.Array) -> np.ndarray:
    """As in SQL, a comparison with null does not hold."""
    return as_flags(pc.and_kleene(truth, truth.is_valid()))


@lru_cache(256)
def literals(origin: str, condition: Condition, declared: pa.DataType) -> pa.Array:
    """The condition's values in a column's type."""
    kind = comparable_type(declared)
    try:
        if pa.types.is_null(kind):
            return pa.nulls(0)
        texts = strings(condition.values)
        if pa.types.is_timestamp(kind) and kind.tz:
            with suppress(pa.ArrowInvalid):  # With no offset, it is a time in the column's zone.
                return pc.assume_timezone(texts.cast(pa.timestamp(kind.unit)), kind.tz)
        if pa.types.is_time(kind):
            return pa.array([time.fromisoformat(value) for value in condition.values], kind)
        if kind == pa.binary(16):
            return pa.array([uuid.UUID(value).bytes for value in condition.values], kind)
        if pa.types.is_integer(kind) or pa.types.is_decimal(kind):
            try:
                return texts.cast(kind)
            except pa.ArrowInvalid:  # 100.5 and 1e3 still compare exactly with whole numbers.
                if all(re.match(_NUMBER, value) for value in condition.values):
                    return pa.array([Decimal(value) for value in condition.values])
        return texts.cast(kind)
    except UNCASTABLE:
        example = ", such as 2026-01-31" * (pa.types.is_date(kind) or pa.types.is_timestamp(kind))
        raise InputError(
            f"--where {condition}: column {condition.column!r} of {origin} is {declared}. "
            f"Give one value of that type{example}. A condition is COLUMN>VALUE or the like, "
            "not SQL"
        ) from None


def typed_matches(values: pa.Array, operator: str, wanted: pa.Array) -> np.ndarray:
    found = np.zeros(len(values), np.bool_)
    if pa.types.is_null(values.type):
        return found
    values, function = comparable(values), _FUNCTIONS[operator]
    each = (flags(pc.call_function(function, [values, value])) for value in wanted)
    return reduce(np.logical_or, each, found)


def _form(value: str) -> str | None:
    return next((form for form, pattern in _FORMS.items() if re.match(pattern, value)), None)


def compares_letters(condition: Condition) -> bool:
    """Whether text is compared with these values as it is written, as statistics are."""
    is_ordered = condition.operator not in ("=", "!=")
    return not any(_form(v) or (is_ordered and re.search(r"\d", v)) for v in condition.values)


def text_matches(
    origin: str, cells: pa.Array, condition: Condition, empty_is_null: bool = True
) -> np.ndarray:
    """Text has no type, so the value says how to compare: as a number, a time or text."""
    if cells.type == pa.int64() and all(re.match(INTEGER, value) for value in condition.values):
        return typed_matches(cells, condition.operator, literals(origin, condition, cells.type))
    # Each distinct cell is judged once. A null becomes one of them.
    coded = cells.dictionary_encode(null_encoding="encode")
    cells, operator = coded.dictionary.cast(pa.string()), condition.operator
    try:
        if operator in ("=", "!="):
            kept = reduce(np.logical_or, (_equals(cells, value) for value in condition.values))
        else:
            kept = _in_order(cells, operator, condition.values[0])
    except ValueError as error:
        raise InputError(f"--where {condition}, in {origin}: {error}") from None
    if operator == "!=":
        kept = ~kept & flags(cells.is_valid())
    if operator != "=" and (_form(condition.values[0]) or empty_is_null):
        kept &= ~_fits(cells, _MISSING if _form(condition.values[0]) else "^$")
    return kept[as_numpy(coded.indices)]


def _form_of_all(cells: pa.Array) -> tuple[str | None, pa.Array]:
    """The form that all the cells but the missing ones have, and those cells."""
    known = _without(cells, _MISSING).drop_null()
    form = _form(known[0].as_py()) if len(known) else None
    return form if form and _fits(known, _FORMS[form]).all() else None, known


def _other_form(form: str, known: pa.Array) -> ValueError:
    return ValueError(f"the column holds {form}, such as {known[0]}. Give a value in that form")


def _equals(cells: pa.Array, value: str) -> np.ndarray:
    form, found = _form(value), typed_matches(cells, "=", strings([value]))
    if form is None:
        return found
    theirs, known = _form_of_all(cells)
    if theirs not in (None, form):
        raise _other_form(str(theirs), known)
    if form == "true and false":
        return _fits(cells, f"(?i)^{value}$")
    if form == "dates that are not ISO":  # 6/1/2021 is 06/01/2021 too.
        return _fits(cells, "^" + re.sub(r"(?<!\d)0?(?=\d)", "0?", re.escape(value)) + "$")
    if re.match(_PLAIN_NUMBER, value):  # 7 is 7.0 too.
        digits = f"{Decimal(value):f}"
        digits = digits.rstrip("0").rstrip(".") if "." in digits else digits
        found = _fits(cells, "^" + re.escape(digits) + ("0*$" if "." in digits else r"(\.0*)?$"))
        if "." in digits and found.sum() > 1:
            raise ValueError(
                f"{digits} and {digits}0 may be one number or two codes. Use >= and <="
            )
    for kind in _MOMENTS if form == "ISO dates" else ():
        with suppress(*UNCASTABLE):
            return typed_matches(_without(cells, _MISSING).cast(kind), "=", _as(value, kind))
    return found


def _in_order(cells: pa.Array, operator: str, value: str) -> np.ndarray:
    form, (theirs, known) = _form(value), _form_of_all(cells)
    if "dates that are not ISO" in (form, theirs):
        raise ValueError(
            "dates that are not ISO may put the day or the month first. Write the column and the "
            "value as 2026-01-31"
        )
    if theirs == "ISO dates" and operator in (">=", "<") and re.fullmatch(r"\d{4}(-\d\d)?", value):
        return typed_matches(cells, operator, strings([value])) & _fits(cells, _MOMENT)
    if theirs not in (None, form):
        raise _other_form(str(theirs), known)
    if form in ("numbers", "ISO dates"):
        kinds = _NUMBERS if form == "numbers" else _MOMENTS
        for kind in kinds if theirs or not len(known) else ():
            with suppress(*UNCASTABLE):
                typed = _without(cells, _MISSING).cast(kind)
                return typed_matches(typed, operator, _as(value, kind))
        odd = known[int(_fits(known, _FORMS[form]).argmin())].as_py() if len(known) else value
        raise ValueError(f"it compares {form}, and cannot with {odd!r:.60}. Mend one of the two")
    # As text, v9 comes after v10, 9:30 after 10:00, and May 2020 after June 2021.
    parts = re.findall(r"(\d+)|([A-Za-z]+)|(.)", value)
    loose = (r"\d+" if n else "[A-Za-z]+" if word else re.escape(mark) for n, word, mark in parts)
    exact = (rf"\d{{{len(n)}}}" if n else word if word[1:] else "." for n, word, _ in parts)
    uneven = _fits(cells, f"^{''.join(loose)}$") & ~_fits(cells, f"^{''.join(exact)}$")
    if re.search(r"\d", value) and uneven.any():
        raise ValueError(
            f"{value} and {cells[int(uneven.argmax())]} may be ordered as text or by their "
            "meaning. Write them as numbers or ISO times, or list the values to keep with ="
        )
    return typed_matches(cells, operator, strings([value]))


def _as(value: str, kind: pa.DataType) -> pa.Array:
    """A time with no offset is in UTC, beside times that have one."""
    with suppress(pa.ArrowInvalid):
        if pa.types.is_timestamp(kind) and kind.tz:
            return strings([value]).cast(pa.timestamp(kind.unit)).cast(kind)
    return strings([value]).cast(kind)


def _fits(cells: pa.Array, pattern: str) -> np.ndarray:
    return flags(pc.match_substring_regex(cells, pattern))


def _without(cells: pa.Array, pattern: str) -> pa.Array:
    return pc.if_else(pc.match_substring_regex(cells, pattern), pa.nulls(1, cells.type)[0], cells)


def readings(cells: pa.Array) -> Iterator[pa.Array]:
    """The text in each type that holds all of it, for an Arrow expression to choose from."""
    cells = cells.cast(pa.string())
    blanked = _without(cells, _MISSING)
    for kind in (pa.int64(), pa.float64(), pa.date32(), *_MOMENTS[::2], pa.bool_()):
        with suppress(*UNCASTABLE):
            yield blanked.cast(kind)
    yield _without(cells, "^$")
