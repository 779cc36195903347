"""Compares a column with a condition's value: in the column's type, or as text would have it."""

import re
import uuid
from collections.abc import Iterator
from contextlib import suppress
from datetime import time
from decimal import Decimal
from functools import lru_cache, reduce
from importlib import import_module
from types import ModuleType

import numpy as np
import pyarrow as pa

from graphlets.errors import InputError
from graphlets.storage.arrays import from_buffers
from graphlets.storage.sources.filters.conditions import Condition

_FUNCTIONS = {"=": "equal", "!=": "not_equal", "<": "less", "<=": "less_equal"}
_FUNCTIONS |= {">": "greater", ">=": "greater_equal"}
_NUMBER = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
_PLAIN_NUMBER = r"^-?(0|[1-9]\d{0,39})(\.\d{1,30})?$"  # 007 is a code, and is not 7.
_INTEGER = r"^(0|-?[1-9]\d{0,17})$"
_DAY = r"^\d{4}-\d\d-\d\d"
_MOMENT = _DAY + r"([T ]\d\d(:\d\d(:\d\d(\.\d+)?)?)?(Z|[-+]\d\d(:?\d\d)?)?)?$"
_MISSING = r"^(|NA|N/A|NULL|null|None|NaN|nan|\\N)$"
_NUMBERS = (pa.int64(), pa.decimal256(76, 30), pa.float64())
_MOMENTS = [pa.timestamp(unit, zone) for zone in (None, "UTC") for unit in ("us", "ns")]
_VIEWS = {pa.string_view(): pa.large_string(), pa.binary_view(): pa.large_binary()}
UNCASTABLE = (pa.ArrowException, ValueError, TypeError)


def _compute() -> ModuleType:
    """It is slow to import, and a read with no filter does without it."""
    return import_module("pyarrow.compute")


def strings(*texts: str) -> pa.Array:
    data = [text.encode(errors="replace") for text in texts]
    offsets = np.cumsum([0, *map(len, data)], dtype=np.int32)
    return from_buffers(pa.string(), len(data), offsets, b"".join(data))


def flags(truth: pa.Array) -> np.ndarray:
    """As in SQL, a comparison with null does not hold."""
    numbers = _compute().and_kleene(truth, truth.is_valid()).cast(pa.uint8())
    return np.frombuffer(numbers.buffers()[1] or b"", np.bool_, len(numbers), numbers.offset)


def comparable_type(kind: pa.DataType) -> pa.DataType:
    if pa.types.is_dictionary(kind):
        return comparable_type(kind.value_type)
    if isinstance(kind, pa.BaseExtensionType):
        return kind.storage_type
    return _VIEWS.get(kind, pa.float32() if pa.types.is_float16(kind) else kind)


def comparable(values: pa.Array) -> pa.Array:
    if pa.types.is_dictionary(values.type):
        return comparable(values.dictionary).take(values.indices)
    if isinstance(values, pa.ExtensionArray):
        return values.storage
    kind = comparable_type(values.type)
    return values if kind == values.type else values.cast(kind)


@lru_cache(256)
def literals(origin: str, condition: Condition, declared: pa.DataType) -> pa.Array:
    """The condition's values in a column's type."""
    kind = comparable_type(declared)
    try:
        if pa.types.is_null(kind):
            return pa.nulls(0)
        texts = strings(*condition.values)
        if pa.types.is_timestamp(kind) and kind.tz:
            with suppress(pa.ArrowInvalid):  # With no offset, it is a time in the column's zone.
                return _compute().assume_timezone(texts.cast(pa.timestamp(kind.unit)), kind.tz)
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
            f"Give a value of that type{example}"
        ) from None


def typed_matches(values: pa.Array, operator: str, wanted: pa.Array) -> np.ndarray:
    found = np.zeros(len(values), np.bool_)
    if pa.types.is_null(values.type):
        return found
    values, function = comparable(values), _FUNCTIONS[operator]
    each = (flags(_compute().call_function(function, [values, value])) for value in wanted)
    return reduce(np.logical_or, each, found)


def text_matches(origin: str, cells: pa.Array, condition: Condition) -> np.ndarray:
    """Text has no type, so the value says how to compare: as a number, a time or text."""
    if cells.type == pa.int64() and all(re.match(_INTEGER, value) for value in condition.values):
        return typed_matches(cells, condition.operator, literals(origin, condition, cells.type))
    cells = cells.cast(pa.string())
    present = ~_fits(cells, "^$") & flags(cells.is_valid())
    if condition.operator in ("=", "!="):
        found = np.zeros(len(cells), np.bool_)
        for value in condition.values:
            found |= _equals(cells, value)
        if condition.operator == "=":
            return found
        if re.match(f"{_NUMBER}|{_MOMENT}", condition.values[0]):
            present &= ~_fits(cells, _MISSING)
        return ~found & present

    (value,) = condition.values
    blanked = _without(cells, _MISSING)
    for what, pattern, kinds in (("number", _NUMBER, _NUMBERS), ("date", _MOMENT, _MOMENTS)):
        fits = _fits(blanked, pattern)
        known = flags(blanked.is_valid())
        if not re.match(pattern, value):
            if known.any() and (fits == known).all():
                raise InputError(
                    f"--where {condition}: {condition.column!r} in {origin} holds {what}s, such "
                    f"as {cells[int(fits.argmax())]}. Give a {what} in that form"
                )
            continue
        for kind in kinds if (fits == known).all() else ():
            with suppress(*UNCASTABLE):
                return typed_matches(blanked.cast(kind), condition.operator, _as(value, kind))
        odd = cells[int((known & ~fits).argmax())].as_py() if len(cells) else ""
        raise InputError(
            f"--where {condition} compares {what}s, and {value!r} cannot be compared with "
            f"{odd!r:.60} in {origin}. Mend the one or the other"
        )
    return typed_matches(cells, condition.operator, strings(value)) & present


def _equals(cells: pa.Array, value: str) -> np.ndarray:
    found = typed_matches(cells, "=", strings(value))
    if re.match(_PLAIN_NUMBER, value):  # 7 is 7.0 too.
        digits = f"{Decimal(value):f}"
        digits = digits.rstrip("0").rstrip(".") if "." in digits else digits
        pattern = re.escape(digits) + ("0*" if "." in digits else r"(\.0*)?")
        return _fits(cells, f"^{pattern}$")
    for kind in _MOMENTS if re.match(_MOMENT, value) else ():
        with suppress(*UNCASTABLE):
            return typed_matches(_without(cells, _MISSING).cast(kind), "=", _as(value, kind))
    return found


def _as(value: str, kind: pa.DataType) -> pa.Array:
    """A time with no offset is in UTC, beside times that have one."""
    with suppress(pa.ArrowInvalid):
        if pa.types.is_timestamp(kind) and kind.tz:
            return strings(value).cast(pa.timestamp(kind.unit)).cast(kind)
    return strings(value).cast(kind)


def _fits(cells: pa.Array, pattern: str) -> np.ndarray:
    return flags(_compute().match_substring_regex(cells, pattern))


def _without(cells: pa.Array, pattern: str) -> pa.Array:
    pc = _compute()
    return pc.if_else(pc.match_substring_regex(cells, pattern), pa.nulls(1, cells.type)[0], cells)


def readings(cells: pa.Array) -> Iterator[pa.Array]:
    """The text in each type that holds all of it, for an Arrow expression to choose from."""
    cells = cells.cast(pa.string())
    blanked = _without(cells, _MISSING)
    for kind in (pa.int64(), pa.float64(), pa.date32(), *_MOMENTS[::2], pa.bool_()):
        with suppress(*UNCASTABLE):
            yield blanked.cast(kind)
    yield _without(cells, "^$")
