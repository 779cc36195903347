"""Plain Arrow values, from those that come encoded and from the names of Hive's folders."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from typing import Any

import pyarrow as pa

from graphlets.storage.arrays import strings

HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"
INTEGER = r"^(0|-?[1-9]\d{0,17})$"
NEGATIVE_ZERO = r"^-(0(\.0*)?)$"
DAY = r"^\d{4}-\d\d-\d\d"
_VIEWS = {pa.string_view(): pa.large_string(), pa.binary_view(): pa.large_binary()}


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


def folder_value(text: str, as_number: bool = False) -> pa.Array:
    """The value of a Hive partition, as one cell."""
    if text == HIVE_NULL:
        return pa.nulls(1, pa.string())
    cell = strings([text])
    return cell.cast(pa.int64()) if as_number and re.match(INTEGER, text) else cell


def partition_values(folders: Sequence[str]) -> list[Any]:
    """The values of one partition key, typed as Hive would."""
    texts = [re.sub(NEGATIVE_ZERO, r"\1", text) for text in folders]
    known = set(texts) - {HIVE_NULL, ""}
    values: dict[str, Any] = {text: text for text in known}
    for pattern, convert in ((INTEGER, int), (DAY, date.fromisoformat)):
        with suppress(ValueError):
            if all(re.fullmatch(pattern, text) for text in known):
                values = {text: convert(text) for text in known}
    return [values.get(text) for text in texts]
