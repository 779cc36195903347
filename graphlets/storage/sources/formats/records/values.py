"""JSON values as the columns of a table."""

import json
from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from graphlets.errors import InputError
from graphlets.storage.sources.limits import MAX_COLUMNS


def parsed(label: str, text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{label} is truncated or corrupt, or is not JSON ({error}). Fetch or write it again"
        ) from None


def records_table(label: str, records: Sequence[Any], names: Sequence[str] = ()) -> pa.Table:
    """A row for each object, or for each array. Without ``names``, it has every key."""
    if not all(isinstance(record, dict | list) for record in records):
        raise InputError(
            f"{label} has JSON values that are not rows. Write an object for each edge"
        )
    rows = [
        record if isinstance(record, dict) else {str(at): v for at, v in enumerate(record, 1)}
        for record in records
    ]
    names = names or list({key: None for row in rows for key in row})[:MAX_COLUMNS]
    return pa.table([_column([row.get(name) for row in rows]) for name in names], names=names)


def _column(values: list[Any]) -> pa.Array:
    kinds = set(map(type, values)) - {type(None)}
    if kinds & {dict, list}:
        return pa.nulls(len(values), pa.list_(pa.null()))
    try:
        return pa.array(values)
    except (pa.ArrowException, OverflowError, UnicodeError):  # Mixed types, or beyond 64 bits.
        spelled = (None if v is None else str(v).encode(errors="backslashreplace") for v in values)
        return pa.array(spelled, pa.string())
